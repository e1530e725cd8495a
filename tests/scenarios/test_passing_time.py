"""Downtime, a clock that is set, and what changes while a message waits for approval."""

from datetime import timedelta

import pytest

from orchestrator.engine.tickets import claim, due_tickets
from tests.scenarios.receipts import cap, public, types
from workflows.problems import Refusal
from workflows.vocabulary import Mode


def test_a_crash_in_the_middle_of_the_send_costs_phones_neither_the_alert_nor_their_turn(make_desk):
    desk = make_desk("us-generic", live_channels=["ipaws", "field"])
    desk.launch(mode=Mode.LIVE, media="wea")
    assert claim(desk.engine, due_tickets(desk.engine))
    desk.clock.now += timedelta(seconds=90)
    desk.restart()
    desk.run(minutes=5, people=False)
    assert (types(desk), desk.received("field"), desk.reach()) == (["Alert"], [], {"wea": "full"})


def test_a_clock_that_is_set_back_stalls_no_retry_and_someone_is_told(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="down")
    desk.launch(media="wea")
    desk.run(seconds=5)
    desk.clock.now -= timedelta(hours=1)
    desk.fail(ipaws=None)
    desk.run(seconds=30)
    assert (types(desk), desk.reach()) == (["Alert"], {"wea": "full"})
    assert len(desk.pages("clock was set back")) == 1


def test_a_warning_that_a_wrong_clock_expired_goes_out_once_the_clock_is_put_right(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="down")
    desk.launch(media="wea")
    desk.run(seconds=5)
    desk.fail(ipaws=None)
    right = desk.clock.now
    desk.clock.now += timedelta(hours=3)
    desk.run(seconds=1)
    assert (types(desk), len(desk.pages("has expired", "Never reached"))) == ([], 1)
    desk.clock.now = right
    desk.run(seconds=30)
    assert (types(desk), desk.reach()) == (["Alert"], {"wea": "full"})


def test_a_warning_approved_with_a_minute_to_live_goes_back_to_its_author(make_desk):
    desk = make_desk("us-generic")
    row = desk.submit(media="wea")
    desk.run(minutes=119)
    with pytest.raises(Refusal, match="only 60 s of it is left"):
        desk.approve(row)
    desk.run(minutes=1)
    assert (public(desk), len(desk.pages("was not sent", "draft again"))) == ([], 1)


def test_a_warning_approved_late_keeps_its_expiry_and_the_officer_is_asked_to_check_it(make_desk):
    desk = make_desk("us-generic")
    row = desk.submit(media="wea")
    desk.run(minutes=30)
    desk.approve(row)
    desk.run(seconds=1)
    assert [cap(item, "expires") for item in desk.received("ipaws")] == ["2026-12-18T16:00:00-05:00"]
    assert desk.pages("approved only now", "still true")


def test_a_playbook_edited_since_submission_is_applied_at_approval(make_desk):
    desk = make_desk("us-generic")
    playbook = desk.playbook
    barred_code = {"events": playbook.events.model_copy(update={"allowed": ("CEM",)})}
    barred_route = {"ladders": playbook.ladders | {"wea": (("field",),)}}
    for edit, said in ((barred_code, "SPW"), (barred_route, "no longer go by ipaws")):
        desk.engine.playbook = playbook
        row = desk.submit(media="wea")
        desk.engine.playbook = playbook.model_copy(update=edit)
        with pytest.raises(Refusal, match=f"rules have changed.*{said}"):
            desk.approve(row)
    desk.run(minutes=1)
    assert public(desk) == []
