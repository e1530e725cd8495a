"""The admin's pages for the county's own wording."""

import pytest
from starlette.datastructures import FormData

from orchestrator.store.wording import WordingRow
from orchestrator.web.form import template_fields
from tests.orchestrator.web.steps import FILLED, has, post_form, press, save_zones, start_draft, tree, words
from workflows.wording.phrasebook import bundled_phrasebook

TEMPLATES = "/admin/wording/templates"
SHELTER = f"{TEMPLATES}/chemical-shelter"


@pytest.fixture
def admin(console):
    return console.client("admin")


def edit(admin, address, do="save", **changes):
    return press(admin, admin.get(address), "template", do=do, **changes)


def test_the_editor_gives_back_every_bundled_template_as_it_was():
    for template in bundled_phrasebook().templates:
        shown = template_fields.fields_of(template)
        posted = [
            (name, one) for name, value in shown.items() for one in ([value] if isinstance(value, str) else value)
        ]
        assert template_fields.template_from(template_fields.fields_from(FormData(posted)), template) == template


def test_a_copy_is_previewed_refused_until_it_fits_and_then_offered_to_the_officer(console, admin):
    copy, long = f"{TEMPLATES}?copy=chemical-shelter", {"es.alarm": "Hay " + "mucho " * 12 + "{substance} {where}."}
    ours = {"key": "ours", "title": "<u>Ours</u>", "en.order": "Get indoors"}
    shown = edit(admin, copy, "preview", **ours)
    assert ("Get indoors" in words(shown, "preview"), words(shown, "verdict")) == (True, "It fits")
    refused = edit(admin, copy, **ours, **long)
    assert (refused.status_code, "of 90" in words(refused, "about-es.alarm")) == (422, True)
    assert console.desk.rows(WordingRow) == []

    assert edit(admin, copy, **ours).headers["location"] == f"{TEMPLATES}/ours"
    assert "<u>Ours</u> yours, version 1" in words(admin.get("/admin/wording"), "yours")
    save_zones(console)
    officer = console.client("officer")
    assert "<u>Ours</u>" in words(officer.get("/new?mode=drill"))
    address = start_draft(officer, "ours")
    assert "Get indoors" in words(post_form(officer, address, "autosave", FILLED), "public-view")
    press(admin, admin.get("/admin/wording"), "retire-ours")
    assert "Ours" not in words(officer.get("/new?mode=drill"))
    assert "has been retired" in words(officer.get(address), "notices")


def test_a_review_is_shown_until_its_words_change_and_an_earlier_version_can_be_put_back(admin):
    assert words(admin.get(SHELTER), "review-es") == "Spanish: model-written, not reviewed."
    stale = admin.get(SHELTER)
    for language in ("en", "es"):
        press(admin, admin.get(SHELTER), f"record-{language}", reviewed_by="Health Department")
    assert press(admin, stale, "template", do="save", title="Late").status_code == 409
    assert not has(edit(admin, SHELTER, "preview", **{"es.over": "Ya puede salir."}), "record-es")
    edit(admin, SHELTER, **{"es.over": "Ya puede salir."})
    assert "English: reviewed by Health Department on 2026-12-18. Spanish: model-written, not reviewed." in words(
        admin.get("/admin/wording"), "yours"
    )
    edit(admin, f"{SHELTER}?version=2")
    shown = admin.get(SHELTER)
    assert "reviewed by Health Department" in words(shown, "review-es")
    assert len(tree(shown).xpath("//*[@id='history']//a")) == 5


def test_shelters_are_renamed_and_retired_and_a_file_goes_out_and_in(console, admin):
    api = console.api("admin", "admin")
    press(admin, admin.get("/admin/shelters"), "add", name="the high school")
    assert "Go to the high school.Vaya a la escuela" in words(admin.get("/admin/shelters"), "saved")
    api.post("/admin/shelters", json={"name": "the library", "replaces": "the high school"})
    exported = admin.get("/admin/wording/export").content
    api.post("/admin/shelters/retire", json={"name": "the library"})
    assert api.get("/admin/shelters").json() == []
    assert api.post("/admin/wording", files={"file": ("w.yaml", exported)}).json()["said"] == [
        "Templates changed: 0. Shelters changed: 1."
    ]
    assert api.get("/admin/shelters").json() == [{"name": "the library", "es": ""}]
    refused = admin.post("/admin/wording", files={"file": ("w.yaml", b"shelters:\n\t- name: x")})
    assert (refused.status_code, "Line 2 holds a tab" in refused.text) == (422, True)
