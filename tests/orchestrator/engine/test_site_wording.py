from datetime import date

import pytest

from orchestrator.engine import drafts, site_wording, wording_edits
from orchestrator.engine.change import message_of
from orchestrator.store.tables import Event
from orchestrator.store.wording import TEMPLATE, WordingRow
from workflows.problems import Refusal
from workflows.vocabulary import Mode
from workflows.wording.own import OwnWording, Shelter, read_wording, write_wording
from workflows.wording.phrasebook import bundled_phrasebook

KEY = "chemical-shelter"
BUNDLED = bundled_phrasebook().template(KEY)
REVIEWED_ON = date(2026, 12, 1)


def reworded(template=BUNDLED, language="en", **parts):
    return template.model_copy(update={language: template.words(language).model_copy(update=parts)})


def book(desk):
    with desk.engine.database.read() as session:
        return site_wording.phrasebook_of(session)


def exported(desk, **options):
    with desk.engine.database.read() as session:
        return write_wording(site_wording.exported(session, **options))


def imported(desk, text):
    return wording_edits.import_wording(desk.engine, read_wording(text), "admin")


def test_each_change_is_a_version_and_a_line_on_the_timeline_and_a_stale_edit_is_refused(desk):
    wording_edits.save_template(desk.engine, reworded(over="The air is clean."), "admin", 0)
    with pytest.raises(Refusal, match="admin has changed this"):
        wording_edits.save_template(desk.engine, reworded(over="All is well."), "another", 0)
    with pytest.raises(Refusal, match="already a template"):
        wording_edits.save_template(desk.engine, BUNDLED, "admin")
    with pytest.raises(Refusal, match="too like"):
        wording_edits.save_template(desk.engine, BUNDLED.model_copy(update={"key": "chemicalshelter"}), "admin")
    wording_edits.retire_template(desk.engine, KEY, "admin")
    assert book(desk).template(KEY).en.over == "The air is clean."
    offered = [*book(desk).offered(["SPW"]), *book(desk).other_actions("chemical-evacuation")]
    assert KEY not in [template.key for template in offered]
    assert [event.text for event in desk.rows(Event, kind="wording")] == [
        f"admin edited the template {KEY} (version 1).",
        f"admin retired the template {KEY} (version 2).",
    ]


@pytest.mark.parametrize(
    "body", ["{", "[]", '{"key": 5}', reworded(reworded(over="{x}"), "es", over="{x}").model_dump_json()]
)
def test_an_unreadable_template_is_left_out_and_a_retraction_still_goes(desk, body):
    desk.launch(media=["web"])
    wording_edits.save_template(desk.engine, BUNDLED.model_copy(update={"key": "ours"}), "admin")
    with desk.engine.database.write() as session:
        session.add(
            WordingRow(kind=TEMPLATE, key=KEY, version=1, body=body, change="", saved_by="", saved_at=desk.clock())
        )
    assert (book(desk).template(KEY), book(desk).template("ours").title) == (BUNDLED, BUNDLED.title)
    assert desk.retract().status == "approved"


def test_an_edit_clears_only_its_own_languages_review_even_when_the_file_is_imported_twice(desk):
    for version, language in enumerate(("en", "es")):
        wording_edits.record_review(desk.engine, KEY, language, "Health Department", REVIEWED_ON, "admin", version)
    edited = exported(desk).replace(BUNDLED.es.order[0], "Entre a su casa").replace("2026-12-01", "12/1/2026")
    assert [note.rule for note in imported(desk, edited).notes] == ["review-cleared"]
    assert imported(desk, edited).templates == 0
    template = book(desk).template(KEY)
    assert template.en.review == "reviewed by Health Department on 2026-12-01"
    assert template.es.review == "model-written, not reviewed"


def test_an_export_gives_another_site_the_same_wording(make_desk):
    one, other = make_desk(), make_desk()
    ours = reworded(over="No: it's #1.").model_copy(update={"key": "ours"})
    shelters = (Shelter(name="Garner High School", es="la escuela secundaria de Garner"),)
    wording_edits.import_wording(one.engine, OwnWording(templates=(ours,), retired=(KEY,), shelters=shelters), "admin")
    done = imported(other, exported(one, bundled=True))
    assert (done.templates, done.shelters) == (2, 1)
    assert (book(other), exported(other)) == (book(one), exported(one))


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        ({"templates": (reworded(alarm=("Toxic {substance} " + "very " * 20 + "{where}.",)),)}, "en.alarm.*of 90"),
        ({"templates": (reworded(reviewed_by="Health", reviewed_on=date(2099, 1, 1)),)}, "still to come"),
        ({"templates": (reworded(over="Over."),), "retired": ("nothing",)}, "no template"),
        ({"shelters": (Shelter(name="The school"), Shelter(name="the school"))}, "Two shelters"),
    ],
)
def test_a_file_with_a_mistake_changes_nothing(desk, wrong, said):
    with pytest.raises(Refusal, match=said):
        imported(desk, write_wording(OwnWording(**{"shelters": (Shelter(name="The library"),)} | wrong)))
    assert desk.rows(WordingRow) == []


def test_an_edit_reaches_no_message_that_is_submitted_or_sent_nor_its_all_clear(desk):
    ours = reworded(order=("Get indoors",), over="The first words.").model_copy(update={"key": "ours"})
    wording_edits.save_template(desk.engine, ours, "admin")
    form = {"template": "ours", "blanks": {"place": "Apex", "substance": "chlorine"}, "media": ["wea", "web"]}
    draft = drafts.open_incident(desk.engine, Mode.DRILL, form | {"area": {"circle": "35.73,-78.85 1"}}, "officer")
    row, desk.incident = drafts.submit(desk.engine, draft.id, "officer"), draft.incident_id

    wording_edits.save_template(desk.engine, reworded(ours, order=("Head in",), over="Later words."), "admin", 1)
    wording_edits.retire_template(desk.engine, "ours", "admin")
    desk.approve(row)
    desk.run(seconds=2)
    sent = desk.received("ipaws")[0].content.decode()
    assert ("Get indoors" in sent, "Head in" in sent) == (True, False)

    assert "Head in" in message_of(desk.submit_follow_up("update")).plain().wea_90
    ending = message_of(desk.submit_follow_up("all-clear")).model_dump_json()
    assert ("The first words." in ending, "Later words." in ending) == (True, False)
