import pytest

from orchestrator.engine import actions
from orchestrator.review.analysis import remarks
from orchestrator.review.display.tables import tables_of
from tests.orchestrator.review.scripted import at, reviewed
from workflows.problems import Refusal


@pytest.fixture
def add(desk):
    desk.launch(media="web")
    desk.run(seconds=1)
    return lambda act, *arguments: act(desk.engine, desk.incident, "reviewer", *arguments)


def test_a_request_time_entered_afterwards_is_marked_and_the_latest_counts(desk, add):
    add(remarks.enter_request_time, "2026-12-18T18:55Z", "From memory")
    assert reviewed(desk).figures[0].request.at == at("13:55")
    add(remarks.enter_request_time, "2026-12-18 13:30", "The dispatch log")
    review = reviewed(desk)
    assert review.figures[0].request_to_approval == 30 * 60
    assert tables_of(review, *review.messages[0])[0].rows[0].cells[1] == "1:30:00 PM (entered afterwards)"
    assert any("entered afterwards" in finding.text for finding in review.findings)
    assert len(desk.events("request-time")) == 2


def test_a_correction_is_a_new_event_and_the_old_one_stands(desk, add):
    before = desk.events()
    add(remarks.correct, 4, "The deputy approved it.")
    assert desk.events()[:-1] == before
    assert [event.number for event in reviewed(desk).remarks.corrections[4]] == [len(before) + 1]


def test_an_action_is_open_then_overdue_then_done_once(desk, add):
    add(remarks.add_action, "Tick WEA by default.", "Operations chief", "12/20/2026", "wea-left-out-1")

    def status():
        review = reviewed(desk)
        return review.remarks.actions[0].status(review.today)

    assert status() == "Open"
    desk.run(days=3)
    assert status() == "Overdue"
    for _ in range(2):
        add(remarks.close_action, desk.events("action")[0].number, "Playbook changed.")
    assert (status(), len(desk.events("action-done"))) == ("Done", 1)


def test_a_sign_off_covers_only_what_the_signer_saw(desk, add):
    seen = len(desk.events())
    actions.add_note(desk.engine, desk.incident, "officer", "One more thing.")
    with pytest.raises(Refusal, match="has grown"):
        add(remarks.sign_off, "Director", seen)
    add(remarks.sign_off, "Director", seen + 1)
    assert reviewed(desk).standing == "Signed off by reviewer"
    add(remarks.add_note, "An afterthought.")
    assert reviewed(desk).standing == "Signed off by reviewer; 1 event added since"


def test_bad_input_names_its_field_and_records_nothing(desk, add):
    before = len(desk.events())
    for field, *call in [
        ("text", remarks.add_note, "  "),
        ("text", remarks.add_note, "x" * 4001),
        ("owner", remarks.add_action, "Do it.", "", "2027-01-15"),
        ("due", remarks.add_action, "Do it.", "Chief", "soon"),
        ("due", remarks.add_action, "Do it.", "Chief", "2025-01-15"),
        ("finding", remarks.add_action, "Do it.", "Chief", "2027-01-15", "no-such"),
        ("action", remarks.close_action, 1),
        ("event", remarks.correct, before + 1, "Wrong."),
        ("at", remarks.enter_request_time, "2026-12-18 14:01", "Log"),
        ("at", remarks.enter_request_time, "yesterday", "Log"),
        ("source", remarks.enter_request_time, "2026-12-18 13:00", ""),
        ("message", remarks.enter_request_time, "2026-12-18 13:00", "Log", 2),
        ("role", remarks.sign_off, "", before),
    ]:
        with pytest.raises(Refusal) as refused:
            add(*call)
        assert refused.value.problems[0].field == field
    assert len(desk.events()) == before
    with pytest.raises(Refusal, match="nothing with the id"):
        remarks.add_note(desk.engine, "site", "reviewer", "The site's timeline is no incident.")
