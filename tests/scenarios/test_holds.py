"""Whole incidents at night, and on a schedule."""

from datetime import datetime

import pytest

from orchestrator.engine import actions
from orchestrator.engine.approval import approve
from tests.support import NIGHT
from workflows.problems import Refusal

SEVEN = datetime.fromisoformat("2026-12-18T07:00:00-05:00")
LATE_EVENING = datetime.fromisoformat("2026-12-17T22:59:30-05:00")


def test_a_water_outage_at_two_holds_the_waking_media_until_seven(make_desk):
    desk = make_desk(at=NIGHT)
    desk.launch("water-outage")
    desk.run(hours=4, minutes=59)
    assert {medium for medium, channel in desk.reached().items() if not channel} == {"wea", "subscribers"}
    assert desk.states("ipaws") == {"held"}
    assert (desk.reach()["subscribers"], desk.states("everbridge")) == ("stop-gap", {"held", "delivered"})
    assert not desk.events("backup")
    desk.run()
    assert [item.at for item in desk.received("ipaws") + desk.received("everbridge")] == [SEVEN, NIGHT, SEVEN]
    assert [item.to.endswith("(by email only)") for item in desk.received("everbridge")] == [True, False]
    assert all(desk.reached().values())


def test_chlorine_at_two_holds_nothing(make_desk):
    desk = make_desk(at=NIGHT)
    desk.launch(media="wea, subscribers, sirens")
    desk.run(minutes=2)
    assert all(desk.reached().values())
    assert not desk.events("held")


def test_media_that_share_a_channel_are_held_one_by_one(make_desk):
    desk = make_desk(at=NIGHT)
    desk.launch("water-outage", media="wea, feed")
    desk.run(minutes=1)
    assert desk.reached() == {"wea": None, "feed": "ipaws"}
    assert b"<value>CMAS</value>" in desk.received("ipaws")[0].content


def test_a_retry_that_runs_into_the_blackout_is_held_and_the_quiet_medium_goes_on(make_desk):
    desk = make_desk(at=LATE_EVENING)
    desk.fail(ipaws="down")
    desk.launch("water-outage", media="wea, feed")
    desk.run(seconds=29)
    desk.fail(ipaws=None)
    desk.run(hours=1)
    assert desk.reached() == {"wea": None, "feed": "ipaws"}
    assert desk.states("ncem") == {"standby"}
    desk.run()
    assert desk.goals()["wea"].reached_at == SEVEN


def test_a_backup_that_wakes_people_obeys_the_blackout(make_desk):
    desk = make_desk(at=LATE_EVENING)
    desk.fail(ipaws="refuse", ncem="silent")
    desk.launch("water-outage", media="wea")
    desk.run(hours=1)
    assert desk.states("field") == {"held"}
    desk.run()
    assert {item.at for item in desk.received("field")} == {SEVEN}


def test_an_approver_overrides_a_hold_with_a_reason_for_the_backups_too(make_desk):
    desk = make_desk(at=NIGHT)
    desk.fail(ipaws="refuse")
    desk.launch("water-outage", media="wea, subscribers")
    with pytest.raises(Refusal, match="Say why"):
        actions.release_hold(desk.engine, desk.delivery("ipaws").id, "approver", " ")
    actions.release_hold(desk.engine, desk.delivery("ipaws").id, "approver", "The hospital has no water.")
    desk.run(minutes=2)
    assert desk.reached() == {"wea": "ncem", "subscribers": None}
    (override,) = desk.events("override")
    assert (override.actor, override.data["reason"]) == ("approver", "The hospital has no water.")


def test_a_blackout_that_begins_while_approval_waits_cannot_swallow_the_message(make_desk):
    desk = make_desk(at=LATE_EVENING)
    row = desk.submit("water-outage", media="wea", duration="2h")
    desk.run(minutes=1)
    with pytest.raises(Refusal, match="blackout has begun"):
        approve(desk.engine, row.id, row.digest, "approver")
    approve(desk.engine, row.id, row.digest, "approver", override_reason="People must fill their baths now.")
    desk.run(minutes=1)
    assert desk.reached() == {"wea": "ipaws"}


def test_a_scheduled_message_goes_at_its_time_and_lasts_from_then(desk):
    desk.launch("water-outage", media="wea, web", send_at="2026-12-18 16:00", duration="1h")
    desk.run()
    assert {item.at for item in desk.received() if item.channel != "pager"} == {SEVEN.replace(hour=16)}
    assert b"<expires>2026-12-18T17:00:00-05:00" in desk.received("ipaws")[0].content
