"""An ending that waits, while a warning begins over the same people."""

import re

import pytest

from orchestrator.engine import directory, drafts, follow_ups
from orchestrator.web.views.board import board_of
from orchestrator.web.views.incidents import in_force
from tests.scenarios.test_overtaken import COUNTY, FAR, LEAVE
from tests.support import NIGHT
from tests.workflows.wording.built import DRAWN, ZONES
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind, Mode

STANDS = b"Another warning still stands"
BY_HAND = {"en": {"wea_90": "All clear in Apex.", "wea_360": "All clear in Apex. Go outside."}}


@pytest.mark.parametrize("how", ["widens into it", "is followed by quiet news"])
def test_a_held_all_clear_gives_way_however_the_other_warning_came_to_stand(make_desk, how):
    desk = make_desk("us-generic", at=NIGHT)
    ours = desk.launch(media="wea").incident_id
    other = desk.launch(media="wea, web", area=FAR, duration="8h").incident_id
    desk.run(minutes=1)
    desk.incident = ours
    desk.follow_up("all-clear")
    desk.run(minutes=1)
    if how == "widens into it":
        desk.incident = other
        desk.follow_up("update", area=COUNTY)
    else:
        desk.launch(media="wea, web", duration="8h")
        desk.run(minutes=1)
        desk.follow_up("update")
    desk.run(hours=5, minutes=5)
    (all_clear,) = (item for item in desk.received("ipaws") if "All clear" in item.summary)
    assert STANDS in all_clear.content


def test_a_search_for_a_child_does_not_keep_an_all_clear_from_anyone(make_desk):
    desk = make_desk("us-generic", at=NIGHT)
    desk.launch(media="wea")
    desk.run(minutes=1)
    desk.follow_up("all-clear")
    blanks = {"place": "Apex", "person": "Girl, 6", "suspect": "Blue van"}
    search = {"template": "child-abduction", "blanks": blanks, "area": COUNTY, "checklist": True, "duration": "8h"}
    draft = drafts.open_incident(desk.engine, Mode.DRILL, search | {"media": "wea"}, "officer")
    desk.approve(drafts.submit(desk.engine, draft.id, "officer"))
    desk.run(hours=5, minutes=5)
    assert [item for item in desk.received("ipaws") if "All clear" in item.summary]


def test_a_held_all_clear_that_says_another_warning_stands_is_heard(make_desk):
    desk = make_desk("us-generic", at=NIGHT)
    desk.launch(media="web", duration="8h")
    desk.launch(media="wea")
    desk.run(minutes=1)
    desk.follow_up("all-clear")
    desk.launch(media="wea", duration="8h")
    desk.run(hours=5, minutes=5)
    assert b"Another warning still stands" in desk.received("ipaws")[-1].content
    assert "All clear" in desk.received("ipaws")[-1].summary


def test_a_cancel_that_was_held_tells_subscribers_that_a_newer_warning_stands(make_desk):
    desk = make_desk("us-generic", at=NIGHT)
    desk.launch(media="subscribers", duration="8h")
    desk.run(minutes=5)
    desk.follow_up("cancel")
    desk.launch(media="web", duration="8h")
    desk.run(hours=5, minutes=5)
    assert STANDS in desk.received("everbridge")[-1].content


def test_a_held_all_clear_goes_in_its_first_words_once_the_newer_warning_has_ended(make_desk):
    desk = make_desk("us-generic", at=NIGHT)
    desk.launch(media="wea")
    desk.run(minutes=1)
    desk.follow_up("all-clear")
    desk.launch(media="web", duration="1h")
    desk.run(hours=5, minutes=5)
    (all_clear,) = (item for item in desk.received("ipaws") if "All clear" in item.summary)
    assert STANDS not in all_clear.content


@pytest.mark.parametrize(("kind", "fault"), [("retraction", "down"), ("all-clear", "down"), ("all-clear", "slow")])
def test_an_ending_that_is_late_is_not_the_last_word_inside_a_newer_warning(make_desk, kind, fault):
    desk = make_desk("us-generic")
    desk.launch(media="wea")
    desk.run(seconds=5)
    desk.fail(ipaws=fault)
    desk.retract() if kind == "retraction" else desk.follow_up(kind)
    desk.run(seconds=5)
    desk.fail(ipaws=None)
    desk.launch(media="wea", **LEAVE)
    desk.run(minutes=3, people=False)
    sounded = [item.content for item in desk.received("ipaws") if b"<msgType>Cancel<" not in item.content]
    assert (STANDS in sounded[-1], b"Leave now" in b"".join(sounded[:-1])) == (True, True)


@pytest.mark.parametrize(
    ("kind", "stopped"), [("all-clear", True), ("retraction", True), ("wrong place", False), ("outside", True)]
)
def test_a_release_stops_repeating_on_phones_when_a_warning_begins_there(make_desk, kind, stopped):
    desk = make_desk("us-generic")
    desk.launch(media="wea", area=COUNTY)
    desk.run(seconds=5)
    if kind == "outside":
        desk.follow_up("update", area=FAR)
        desk.run(seconds=5)
        outside = follow_ups.open_disregard(desk.engine, desk.incident, "officer")
        desk.approve(drafts.submit(desk.engine, outside.id, "officer"))
    else:
        desk.follow_up(kind) if kind == "all-clear" else desk.retract(wrong_place=kind == "wrong place")
    desk.run(seconds=5)
    release = re.search(rb"<identifier>([^<]+)", desk.received("ipaws")[-1].content)[1]
    desk.launch(media="wea", **LEAVE)
    desk.run(seconds=5)
    last = desk.received("ipaws")[-1].content
    assert (b"<msgType>Cancel<" in last and release in last) == stopped


def test_those_outside_get_no_all_clear_of_their_own(make_desk):
    desk = make_desk("us-generic")
    desk.launch(media="wea", area=COUNTY)
    desk.follow_up("update", area=FAR)
    outside = follow_ups.open_disregard(desk.engine, desk.incident, "officer")
    desk.approve(drafts.submit(desk.engine, outside.id, "officer"))
    with pytest.raises(Refusal, match="go to its own board"):
        follow_ups.open_follow_up(desk.engine, outside.incident_id, MessageKind.ALL_CLEAR, "officer")


def test_a_zone_that_is_to_get_ready_is_not_told_to_disregard_that(make_desk):
    desk = make_desk("us-generic")
    directory.save_zones(desk.engine, ZONES, "admin")
    desk.launch(media="wea", area={"zones": ["Zone 1"]}, event="CEM", response="Prepare", action="Get ready", text={})
    desk.follow_up("update", area={"zones": ["Zone 2"]}, **LEAVE)
    assert not board_of(desk.engine, desk.incident).narrowed
    with pytest.raises(Refusal, match="nobody outside"):
        follow_ups.open_disregard(desk.engine, desk.incident, "officer")


@pytest.mark.parametrize("kind", ["all-clear", "cancel"])
def test_an_ending_is_not_approved_in_words_from_before_another_warning_began(make_desk, kind):
    desk = make_desk("us-generic")
    ours = desk.launch(media="wea, web").incident_id
    desk.run(seconds=5)
    waiting = desk.submit_follow_up(kind)
    desk.launch(media="web")
    with pytest.raises(Refusal, match="Another warning has begun"):
        desk.approve(waiting)
    with pytest.raises(Refusal, match="Another warning has begun"):
        drafts.submit(desk.engine, waiting.id, "officer")
    desk.incident = ours
    desk.follow_up(kind)
    desk.run(seconds=5)
    assert desk.reach() == {"wea": "full", "web": "full"}
    assert b"Another warning still stands" in desk.received("ipaws")[-1].content


def test_a_warning_stops_on_phones_though_an_all_clear_written_by_hand_is_withheld(make_desk):
    desk = make_desk("us-generic")
    ours = desk.launch(media="wea")
    desk.run(seconds=5)
    desk.fail(ipaws="down")
    desk.follow_up("all-clear", text=BY_HAND)
    desk.run(seconds=5)
    desk.launch(media="web")
    desk.stand_in("ipaws").set_fault(None)
    desk.run(seconds=30)
    assert desk.pages("was stopped on Phones", "have not been told")
    alert, cancel = (item.content for item in desk.received("ipaws"))
    assert (b"<msgType>Cancel<" in cancel, desk.delivery("ipaws", ours).id.encode() in alert) == (True, True)
    assert desk.delivery("ipaws", ours).id.encode() in cancel.partition(b"<references>")[2]


def test_a_warning_stays_paused_until_the_last_waiting_cancel_is_withdrawn(make_desk):
    desk = make_desk("us-generic")
    desk.launch(media="wea")
    first, second = (desk.submit_follow_up("cancel") for _ in range(2))
    drafts.discard(desk.engine, second.id, "officer")
    desk.run(seconds=5)
    assert not desk.received("ipaws")
    drafts.discard(desk.engine, first.id, "officer")
    desk.run(seconds=5)
    assert len(desk.received("ipaws")) == 1


@pytest.mark.parametrize("area", [COUNTY, {"zones": ["Zone 2"]} | DRAWN], ids=["county", "drawn beside a zone"])
def test_a_held_lift_is_not_heard_once_its_zone_is_warned_again_unnamed(make_desk, area):
    desk = make_desk("us-generic", at=NIGHT)
    directory.save_zones(desk.engine, ZONES, "admin")
    desk.launch(media="wea", area={"zones": ["Zone 1", "Zone 2"]}, duration="8h")
    desk.run(minutes=1)
    lift = follow_ups.open_follow_up(desk.engine, desk.incident, MessageKind.ALL_CLEAR, "officer", zones=["Zone 1"])
    desk.approve(drafts.submit(desk.engine, lift.id, "officer"))
    desk.run(minutes=1)
    desk.follow_up("update", area=area, location="Wake County", **LEAVE)
    desk.run(hours=5, minutes=5)
    assert not [item for item in desk.received("ipaws") if "All clear" in item.summary]
    assert board_of(desk.engine, desk.incident).zone_status == {"Zone 1": "order", "Zone 2": "order"}


@pytest.mark.parametrize("fault", ["down", "slow"])
def test_a_lift_is_not_sent_or_repeated_inside_a_newer_warning_and_the_officer_is_told(make_desk, fault):
    desk = make_desk("us-generic")
    directory.save_zones(desk.engine, ZONES, "admin")
    ours = desk.launch(media="wea, feed", area={"zones": ["Zone 1", "Zone 2"]}).incident_id
    desk.run(seconds=5)
    desk.fail(ipaws=fault)
    lift = follow_ups.open_follow_up(desk.engine, ours, MessageKind.ALL_CLEAR, "officer", zones=["Zone 1"])
    desk.approve(drafts.submit(desk.engine, lift.id, "officer"))
    desk.run(seconds=0)
    desk.fail(ipaws=None)
    desk.launch(media="wea", area={"zones": ["Zone 1"]}, **LEAVE)
    began, desk.incident = desk.clock(), ours
    desk.run(seconds=50, people=False)
    tries = [event for event in desk.events("attempt") if (event.message_id, event.channel) == (lift.id, "ipaws")]
    assert {event.data["move"] for event in tries if event.at > began} <= {"look-up"}
    assert desk.pages("Send that warning again" if fault == "slow" else "was not sent on")


def test_an_all_clear_stops_repeating_when_a_scheduled_warning_begins_there(make_desk):
    desk = make_desk("us-generic")
    ours = desk.launch(media="wea").incident_id
    desk.launch(media="web", send_at="2026-12-18 14:30")
    desk.run(minutes=5)
    desk.incident = ours
    desk.follow_up("all-clear")
    desk.run(minutes=20)
    assert "All clear" in desk.received("ipaws")[-1].summary
    desk.run(minutes=6)
    assert b"<msgType>Cancel<" in desk.received("ipaws")[-1].content


def test_the_state_is_told_to_stop_the_all_clear_and_not_the_new_warning(desk):
    ours = desk.launch(media="wea").incident_id
    desk.run(seconds=5)
    desk.follow_up("all-clear")
    desk.run(minutes=3)
    desk.launch(media="wea", **LEAVE)
    desk.run(seconds=5, people=False)
    request = desk.received("ncem", ".eml")[-1].summary
    assert ("Do NOT stop any other warning" in request, "warning no longer applies" in request) == (True, False)
    assert ("An outdated message about: Chlorine" in request, "Canceled: " in request) == (True, False)
    with desk.engine.database.read() as session:
        listed = {item.incident.id: item.summary for item in in_force(session, desk.clock())}
    assert listed[ours] == "An outdated message is not stopped on phones"
