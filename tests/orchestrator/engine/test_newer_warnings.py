"""An ending that waits, while a warning begins over the same people."""

import pytest

from orchestrator.engine import directory, drafts, follow_ups
from orchestrator.web.views.board import board_of
from tests.scenarios.test_overtaken import COUNTY, FAR, LEAVE
from tests.support import NIGHT
from tests.workflows.wording.built import DRAWN, ZONES
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind, Mode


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
    assert not [item for item in desk.received("ipaws") if "All clear" in item.summary]
    assert len(desk.pages("A newer warning is in force", "have not been told")) == 1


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


def test_subscribers_whose_cancel_was_withheld_can_still_be_told(make_desk):
    desk = make_desk("us-generic", at=NIGHT)
    ours = desk.launch(media="subscribers", duration="8h").incident_id
    desk.run(minutes=5)
    desk.follow_up("cancel")
    desk.launch(media="web", duration="8h")
    desk.run(hours=5, minutes=5)
    assert desk.pages("The cancel was not sent on Subscribers", "send an all-clear")
    desk.incident, before = ours, len(desk.received("everbridge"))
    desk.follow_up("all-clear")
    desk.run(minutes=5)
    assert desk.reach() == {"subscribers": "full"}
    assert b"Another warning still stands" in desk.received("everbridge")[before].content


@pytest.mark.parametrize("kind", ["all-clear", "cancel"])
def test_an_ending_is_not_approved_in_words_from_before_another_warning_began(make_desk, kind):
    desk = make_desk("us-generic")
    ours = desk.launch(media="wea, web").incident_id
    desk.run(seconds=5)
    waiting = desk.submit_follow_up(kind)
    desk.launch(media="web")
    with pytest.raises(Refusal, match="Another warning has begun"):
        desk.approve(waiting)
    desk.incident = ours
    desk.follow_up(kind)
    desk.run(seconds=5)
    assert desk.reach() == {"wea": "full", "web": "full"}
    assert b"Another warning still stands" in desk.received("ipaws")[-1].content


def test_a_warning_stops_on_phones_though_its_all_clear_is_withheld_by_day(make_desk):
    desk = make_desk("us-generic")
    ours = desk.launch(media="wea")
    desk.run(seconds=5)
    desk.fail(ipaws="down")
    desk.follow_up("all-clear")
    desk.run(seconds=5)
    desk.launch(media="web")
    desk.stand_in("ipaws").set_fault(None)
    desk.run(seconds=30)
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
