import json
import math

import pytest

from orchestrator.engine import drafts
from orchestrator.store.tables import IncidentRow, Status
from tests.orchestrator.web.steps import (
    APEX,
    FILLED,
    fields_on,
    post_form,
    row_at,
    save_zones,
    start_draft,
    tree,
    words,
)
from tests.support import form
from workflows.incident import Incident
from workflows.reading.documents import validate
from workflows.vocabulary import Mode


@pytest.fixture
def officer(console):
    save_zones(console)
    return console.client("officer")


def test_a_template_is_refused_until_its_blanks_are_filled_and_needs_no_script(console, officer):
    address = start_draft(officer)
    refused = post_form(officer, address, "submit", FILLED | {"blank.substance": ""})
    assert refused.status_code == 422
    assert (words(refused, "about-blank.substance"), words(refused, "about-blank.place")) == ("Needed", "")
    assert post_form(
        officer, address, "submit", {"blank.substance": "chlorine", "blank.substance_es": "cloro"}
    ).is_redirect
    row = row_at(console, address)
    assert row.status is Status.SUBMITTED
    assert "Toxic chlorine in downtown Apex" in row.form["text"]["en"]["wea_90"]
    assert "Fuga toxica de cloro en downtown Apex" in row.form["text"]["es"]["wea_90"]


def test_a_second_click_on_a_template_opens_the_same_draft(console, officer):
    sent = {"template": "chemical-shelter", "page": "one page"}
    assert len({officer.post("/new?mode=drill", data=sent).headers["location"] for _ in range(2)}) == 1
    assert len(console.desk.rows(IncidentRow)) == 1
    assert "Live mode is off" in officer.post("/new?mode=live", data=sent).text


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"media": "WEA, eas", "checklist": "confirmed", "response": "shelter, avoid", "lists": "vulnerable facilities"},
        {"area": {"counties": ["Wake", "Durham"], "circle": "35.85,-78.8 6.5"}, "sign": "GAS LEAK\n\nSTAY IN"},
        {"send_at": "2026-12-18T13:30:00-08:00", "onset": "2026-12-18 18:00", "Source": "Town of Apex"},
        {"text": {"English": {"headline": "One\ntwo"}, "vi": {"wea_360": "Vào nhà", "description": "Khí clo"}}},
    ],
)
def test_saving_a_draft_from_the_api_unchanged_alters_nothing_that_is_sent(console, officer, changes):
    given = form(**changes)
    address = f"/drafts/{drafts.open_incident(console.engine, Mode.DRILL, given, 'dispatch').id}"
    assert post_form(officer, address).is_redirect
    saved = row_at(console, address).form
    assert saved != given
    assert drafts.preview(console.engine, saved, Mode.DRILL) == drafts.preview(console.engine, given, Mode.DRILL)


def test_every_field_of_an_incident_survives_a_save(console, officer):
    given = form(
        event="CEM",
        wea_class="Public Safety",
        media=["wea", "subscribers", "signs"],
        category=["CBRNE", "Health"],
        response=["Shelter", "Avoid"],
        onset="2026-12-18 18:00",
        send_at="2026-12-18T13:30:00-08:00",
        blackout_override="The plume is moving.",
        sound_again="Many slept through it.",
        wrong_place=True,
        area={
            "counties": ["037183"],
            "polygons": [APEX.polygons[0]],
            "circles": ["35.85,-78.8 6.5"],
            "zones": ["Apex south"],
            "description": "Near the tracks",
            "annexed": "Cary",
        },
        source="Town of Apex",
        requested_by={"name": "Chief Diaz", "agency": "Apex Fire", "phone": "919-555-0142"},
        requested_at="2026-12-18 13:52",
        more_info="https://alerts.example.org",
        checklist=dict.fromkeys(console.engine.playbook.checklist.questions, True),
        lists=["vulnerable facilities"],
        sign="GAS LEAK\n\nSTAY IN",
    )
    before = validate(Incident, given)
    assert [name for name, field in Incident.model_fields.items() if getattr(before, name) == field.default] == []
    address = f"/drafts/{drafts.open_incident(console.engine, Mode.DRILL, given, 'dispatch').id}"
    assert post_form(officer, address).is_redirect
    assert validate(Incident, row_at(console, address).form).model_dump() == before.model_dump()


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"area": 5, "text": [1], "media": {"a": 1}, "checklist": [], "event": None},
        {"area": {"polygon": [1, [2]], "circles": [{}]}, "text": {"en": 3}},
    ],
)
def test_a_draft_that_cannot_be_read_still_opens(console, officer, given):
    opened = console.api("officer", "draft").post("/incidents", json={"mode": "drill", "form": given}).json()
    assert opened["problems"]
    assert "to mend" in words(officer.get(opened["location"]), "verdict")


def test_problems_stand_beside_their_fields_with_counts_and_a_fix_that_keeps_the_expiry_live(officer):
    changes = {
        "text.en.wea_90": "x" * 95,
        "text.en.wea_360": "Don’t go out in Apex until {until}.",
        "media": ["wea", "eas"],
    }
    shown = post_form(officer, start_draft(officer), "autosave", FILLED | changes)
    assert words(shown, "count-text.en.wea_90") == "95 / 90, 5 over"
    assert tree(shown).get_element_by_id("text.en.wea_90").get("aria-invalid") == "true"
    assert "Don't go out in Apex until {until}." in tree(shown).xpath("//*[@data-field='text.en.wea_360']/@data-fix")
    assert "needs a yes to each question" in words(shown, "about-checklist")
    assert "ZCZC-CIV-CEM-037183" in words(shown, "public-view")
    assert "Next to it, and not warned: Apex south" in words(shown, "overlaps")


def test_the_form_warns_of_an_incident_in_force_on_the_same_ground_only(console, officer):
    console.desk.launch()
    address = start_draft(officer)
    assert "already in force" in words(post_form(officer, address, "autosave", FILLED), "overlaps")
    assert "already in force" not in post_form(officer, address, "autosave", {"area.zones": ["Apex south"]}).text


def test_one_page_never_writes_over_what_another_saved(console, officer):
    address = start_draft(officer)
    mine = fields_on(officer.get(address)) | {"do": "autosave"}
    assert [officer.post(address, data=mine | {"duration": length}).status_code for length in ("3h", "4h")] == [
        200,
        200,
    ]
    post_form(officer, address, "save", {"duration": "5h"})
    stale = officer.post(address, data=mine | {"duration": "6h"})
    assert (stale.status_code, fields_on(stale)["duration"]) == (409, ["6h"])
    assert row_at(console, address).form["duration"] == "5h"
    officer.post(address, data=mine | {"duration": "6h", "do": "overwrite"})
    assert row_at(console, address).form["duration"] == "6h"


def test_a_map_file_becomes_the_area_and_the_approver_sees_what_simplifying_added(console, officer):
    turns = [step * math.tau / 400 for step in range(400)]
    ring = [[-78.7 + (r := 0.03 + 0.004 * math.sin(25 * a)) * math.cos(a), 35.8 + r * math.sin(a)] for a in turns]
    upload = {"map_file": ("plume.geojson", json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]]]}))}
    address = start_draft(officer)
    post_form(officer, address, "map", FILLED, upload)
    approval = post_form(officer, address, "submit").headers["location"]
    assert "zones" not in row_at(console, address).form["area"]
    assert "were added to fit" in words(officer.get(approval))
    assert [feature["properties"]["kind"] for feature in officer.get(f"{approval}/area").json()] == ["area", "added"]


def test_a_bad_file_is_refused_and_what_was_typed_is_kept(console, officer):
    address = start_draft(officer)
    refused = post_form(officer, address, "map", {"duration": "7h"}, {"map_file": ("a.txt", b"hello")})
    assert "not a map file" in words(refused, "about-form")
    assert row_at(console, address).form["duration"] == "7h"


def test_a_cap_file_fills_the_form_with_notes_and_a_language_can_be_added(console, officer):
    console.desk.launch()
    console.desk.run(seconds=1)
    upload = {"cap_file": ("alert.xml", console.desk.received("ipaws")[0].content)}
    address = officer.post("/new?mode=drill", data={"template": "cap"}, files=upload).headers["location"]
    assert "About the file" in words(officer.get(address), "notices")
    post_form(officer, address, "language", {"language": "vi"})
    shown = post_form(officer, address, "autosave", {"text.vi.headline": "Vào nhà ngay", "media": ["web"]})
    assert fields_on(shown)["event"] == ["SPW"]
    assert "Vào nhà ngay" in words(shown, "preview")


def test_a_playbook_with_no_county_of_its_own_takes_one_by_name(make_console):
    console = make_console("us-generic")
    officer = console.client("officer")
    changes = FILLED | {"area.zones": [], "area.other_counties": "Harris, TX"}
    approval = officer.get(post_form(officer, start_draft(officer), "submit", changes).headers["location"])
    assert "ALL of Harris County" in words(approval, "where")
    assert "CST" in words(approval, "where")
