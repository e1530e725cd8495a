"""Whoever had the warning gets its end, and nobody else does."""

from datetime import datetime

import pytest

from orchestrator.engine import drafts, follow_ups
from orchestrator.engine.attempts import attempt, conclude
from orchestrator.engine.tickets import claim, due_tickets
from orchestrator.store.tables import MessageRow
from tests.scenarios.receipts import ON_PHONES, cap, code, parameter, public, triple, types
from workflows.problems import Refusal


def eastern(text):
    return datetime.fromisoformat(f"2026-12-{text}-05:00")


@pytest.mark.parametrize(("kind", "cap_type"), [("cancel", "Cancel"), ("all-clear", "Update")])
def test_an_alert_that_lands_while_its_end_waits_for_approval_gets_that_end(make_desk, kind, cap_type):
    desk = make_desk("us-generic")
    desk.launch(media="wea")
    in_flight = claim(desk.engine, due_tickets(desk.engine))
    ending = desk.submit_follow_up(kind)
    for claimed in in_flight:
        conclude(desk.engine, claimed, attempt(desk.engine, claimed))
    desk.run(seconds=10)
    desk.approve(ending)
    desk.run(minutes=1)
    alert, end = desk.received("ipaws")
    assert (cap(end, "msgType"), cap(end, "references"), end.to) == (cap_type, triple(alert), ON_PHONES)
    assert desk.reach() == {"wea": "full"}


def test_a_submitted_cancel_pauses_the_warning_which_goes_on_when_the_cancel_is_discarded(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="down")
    desk.launch(media="wea")
    desk.run(seconds=2)
    cancel = desk.submit_follow_up("cancel")
    desk.fail(ipaws=None)
    desk.run(minutes=10)
    assert (desk.received("ipaws"), desk.received("field"), desk.reach()) == ([], [], {"wea": "none"})
    assert desk.pages("The warning is paused")
    drafts.discard(desk.engine, cancel.id, "officer")
    desk.run(seconds=1)
    assert (types(desk), desk.received("field"), desk.reach()) == (["Alert"], [], {"wea": "full"})


def test_a_hold_that_ends_while_the_cancel_waits_for_approval_wakes_nobody(make_desk):
    desk = make_desk("us-generic", at=eastern("18T06:50"))
    desk.launch("water-outage", media="wea, web")
    desk.run(minutes=8)
    cancel = desk.submit_follow_up("cancel")
    desk.run(minutes=3)
    desk.approve(cancel)
    desk.run()
    assert (desk.received("ipaws"), len(desk.received("web"))) == ([], 2)


def test_a_scheduled_message_can_be_canceled_and_nothing_goes(make_desk):
    desk = make_desk("us-generic")
    desk.launch("water-outage", send_at="2026-12-19 09:00", duration="4h")
    desk.run(minutes=10)
    desk.follow_up("cancel")
    desk.run()
    assert public(desk) == []


def test_crews_who_carried_the_warning_carry_the_all_clear_and_phones_that_never_had_it_stay_quiet(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="refuse")
    desk.launch("garner-evacuation", media="wea")
    desk.run(minutes=2)
    warned = desk.received("field", ".eml")
    assert desk.reach() == {"wea": "stop-gap"}
    desk.fail(ipaws=None)
    desk.follow_up("all-clear")
    desk.run(minutes=2)
    cleared = desk.received("field", ".eml")[len(warned) :]
    assert ["all clear" in item.summary.lower() for item in cleared] == [True] * len(warned)
    assert (desk.received("ipaws"), desk.reach()) == ([], {"wea": "stop-gap"})


def test_an_all_clear_that_the_state_does_not_answer_sends_no_crew_door_to_door(desk):
    desk.launch("water-outage", media="wea")
    desk.run(minutes=1)
    desk.fail(ncem="silent")
    desk.follow_up("all-clear")
    desk.run(minutes=11)
    assert (len(desk.received("ncem", ".eml")), desk.received("field"), types(desk)) == (1, [], ["Alert"])
    assert desk.reach() == {"wea": "none"}
    assert desk.pages("Still open", "all-clear has not reached")


def test_at_night_phones_stop_repeating_the_warning_at_once_and_hear_the_all_clear_at_seven(make_desk):
    desk = make_desk("us-generic", at=eastern("18T22:30"))
    desk.launch(media="wea", duration="6h")
    desk.run(minutes=35)
    desk.follow_up("all-clear")
    desk.run(minutes=1)
    assert desk.reach() == {"wea": "none"}
    desk.run()
    alert, silence, all_clear = desk.received("ipaws")
    assert (cap(silence, "msgType"), cap(silence, "references")) == ("Cancel", triple(alert))
    assert (silence.at, all_clear.at, cap(all_clear, "msgType")) == (eastern("18T23:05"), eastern("19T07:00"), "Alert")
    assert desk.reach() == {"wea": "full"}


def test_in_wake_the_nights_silent_cancel_is_asked_of_the_state(make_desk):
    desk = make_desk(at=eastern("18T22:30"))
    desk.launch(media="wea", duration="6h")
    desk.run(minutes=35)
    desk.follow_up("all-clear")
    desk.run()
    silence, all_clear = desk.received("ncem", ".eml")
    assert (silence.at, all_clear.at) == (eastern("18T23:05"), eastern("19T07:00"))
    assert ("cancel" in silence.summary.lower(), "all clear" in all_clear.summary.lower()) == (True, True)
    assert (types(desk), desk.received("field"), desk.reach()) == (["Alert"], [], {"wea": "full"})


@pytest.fixture
def overtaken(make_desk):
    """An all-clear is approved seconds before the blackout, and IPAWS is back only once that has begun."""
    desk = make_desk("us-generic", at=eastern("18T22:55"))
    desk.launch(media="wea", duration="6h")
    desk.run(minutes=4, seconds=55)
    desk.fail(ipaws="down")
    desk.follow_up("all-clear")
    desk.run(seconds=6)
    desk.fail(ipaws=None)
    return desk


def test_an_all_clear_that_the_blackout_overtakes_silences_phones_and_wakes_nobody(overtaken):
    overtaken.run(minutes=1)
    alert, silence = overtaken.received("ipaws")
    assert (cap(silence, "msgType"), cap(silence, "references")) == ("Cancel", triple(alert))
    overtaken.run(hours=7)
    assert (types(overtaken), overtaken.reach()) == (["Alert", "Cancel"], {"wea": "none"})


def test_an_all_clear_that_the_blackout_overtakes_is_heard_at_seven(overtaken):
    overtaken.run()
    assert (types(overtaken), overtaken.reach()) == (["Alert", "Cancel", "Alert"], {"wea": "full"})
    assert overtaken.received("ipaws")[-1].at == eastern("19T07:00")


@pytest.mark.parametrize(
    ("event", "hazard", "wea_class", "notice_event"),
    [
        ("RWT", "Weekly test", "WEA Test", "RWT"),
        ("LAE", "Water outage", "Public Safety", "CEM"),
        ("CAE", "Child abduction", "Amber", "CAE"),
    ],
)
def test_a_notice_keeps_the_wea_class_of_its_alert(make_desk, event, hazard, wea_class, notice_event):
    desk = make_desk("us-generic")
    desk.launch("water-outage", event=event, hazard=hazard, media="wea", duration="2h")
    desk.run(minutes=1)
    desk.follow_up("all-clear")
    desk.run(minutes=1)
    desk.retract()
    desk.run(minutes=1)
    sent = desk.received("ipaws")
    assert [parameter(item, "WEAHandling") for item in sent] == [wea_class] * 3
    assert [code(item) for item in sent] == [event, notice_event, notice_event]


def test_a_retraction_for_the_wrong_place_calls_nobody_safe_and_opens_a_draft_for_the_right_one(make_desk):
    desk = make_desk("us-generic")
    desk.launch("garner-evacuation", media="wea")
    desk.run(minutes=1)
    key = follow_ups.draft_for_right_place(desk.retract(wrong_place=True))
    desk.run(minutes=1)
    alert, retraction = desk.received("ipaws")
    assert (cap(retraction, "references"), cap(retraction, "polygon")) == (triple(alert), cap(alert, "polygon"))
    assert ("wrong area" in retraction.summary, "no danger" in retraction.summary.lower()) == (True, False)

    (draft,) = desk.rows(MessageRow, status="draft")
    assert key in (draft.id, draft.incident_id)
    with pytest.raises(Refusal):
        drafts.submit(desk.engine, draft.id, "officer")
    place = {"location": "north Apex", "area": {"polygon": "35.74,-78.86 35.74,-78.85 35.73,-78.85 35.73,-78.86"}}
    drafts.save_draft(desk.engine, draft.id, draft.form | place, "officer")
    desk.approve(drafts.submit(desk.engine, draft.id, "officer"))
    desk.run(minutes=1)
    again = desk.received("ipaws")[2]
    assert (cap(again, "msgType"), code(again)) == ("Alert", "EVI")
    assert ("north Apex" in again.summary, b"Garner." in again.content) == (True, False)
