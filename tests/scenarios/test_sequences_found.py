"""Faults that random sequences found in the engine, each cut down to the steps that it needs."""

from contextlib import closing

import pytest

from tests.sequences.sites import Benches
from tests.sequences.world import play


@pytest.fixture(scope="module")
def judged():
    def judged(*script):
        world = play(benches, [*script, ("finish",)])
        assert world.verdict.wrongs == []
        return world

    with closing(Benches()) as benches:
        yield judged


def follow_up(change):
    return ("draft", change), ("submit",), ("approve",)


def got(world, channel):
    return [item.summary for item in world.record.received if item.channel == channel]


def test_a_cancel_that_is_being_retried_does_not_arrive_after_the_all_clear(judged):
    world = judged(
        *(("open", "us-generic", "14:00", "wea"), ("approve",), ("fault", "ipaws", "down", 5)),
        *(*follow_up("cancel"), ("wait", 10), *follow_up("all-clear")),
    )
    assert "All clear" in got(world, "ipaws")[-1]


def test_the_silent_cancel_does_not_arrive_after_an_all_clear_that_was_released(judged):
    world = judged(
        *(("open", "us-generic", "02:00", "wea"), ("approve",), ("fault", "ipaws", "down", 5)),
        *(*follow_up("all-clear"), ("wait", 10), ("release", 0)),
    )
    assert "All clear" in got(world, "ipaws")[-1]


def test_a_wea_that_is_confirmed_after_a_held_all_clear_gets_its_silent_cancel(judged):
    world = judged(
        *(("open", "wake-county", "02:00", "wea, eas"), ("fault", "ncem", "down", 5), ("approve",)),
        *(*follow_up("all-clear"), ("confirm", 0)),
    )
    assert "CANCEL" in got(world, "ncem")[0]


def test_crews_whose_task_is_in_doubt_are_not_given_it_again_as_a_stop_gap(judged):
    world = judged(
        *(("open", "us-generic", "14:00", "wea, field"), ("fault", "ipaws", "refuse")),
        *(("aim", "ipaws", "stall before the record"), ("aim", "field", "crash before the record", 1), ("approve",)),
        *(("wait", 130),),
    )
    assert len(got(world, "field")) == 2


def test_no_page_says_that_phones_were_missed_when_only_crews_are_left(judged):
    world = judged(
        *(("open", "us-generic", "14:00", "wea"), ("fault", "ipaws", "down", 65), ("approve",), ("wait", 62)),
        *(*follow_up("wider"), ("wait", 130)),
    )
    assert any("the update has not reached Field crews" in page for page in got(world, "pager"))
    assert not any("the update has not gone out" in page for page in got(world, "pager"))


def test_an_office_that_has_the_all_clear_gets_no_cancel_when_night_falls(judged):
    world = judged(("open", "wake-county", "22:56", "wea"), ("approve",), *follow_up("all-clear"))
    (request,) = got(world, "ncem")
    assert "ALL CLEAR" in request


def test_a_confirmation_counts_on_a_task_that_has_since_been_made_afresh(judged):
    world = judged(
        *(("open", "us-generic", "14:00", "field"), ("fault", "field", "refuse", 30), ("approve",)),
        *(("retry", 0), ("confirm", 0), ("confirm", 1)),
    )
    assert world.looks[0].reach["field"][0] == "partial"


def test_news_leaves_alone_a_request_that_is_being_made_by_phone(judged):
    world = judged(
        *(("open", "wake-county", "14:00", "wea, eas, web"), ("fault", "ncem", "down", 30), ("approve",)),
        *(*follow_up("news"), ("confirm", -1)),
    )
    assert got(world, "ncem") == []


def test_crews_who_stand_in_for_phones_too_get_a_nights_cancel_once(judged):
    world = judged(
        *(("open", "us-generic", "02:00", "wea, field"), ("fault", "ipaws", "refuse"), ("approve",), ("wait", 5)),
        *follow_up("cancel"),
    )
    assert ["CANCEL" in sheet for sheet in got(world, "field")] == [False, False, True, True]


def test_news_for_the_feed_waits_for_a_repeat_that_is_only_paused(judged):
    world = judged(
        *(("open", "minnesota-county", "14:00", "eas, feed"), ("fault", "ipaws", "hang", 70), ("approve",)),
        *(("wait", 70), *follow_up("news")),
    )
    assert got(world, "ipaws") == ["TEST: Broken pipeline, report 1", "TEST: Broken pipeline, report 2"]


def test_news_does_not_send_out_crews_who_are_out_already(judged):
    world = judged(
        *(("open", "us-generic", "14:00", "wea, field, web"), ("fault", "ipaws", "down", 100), ("approve",)),
        *follow_up("news"),
    )
    assert len(got(world, "field")) == 2


def test_word_to_stand_down_outlasts_the_message_that_it_came_with(judged):
    world = judged(
        *(("open", "minnesota-county", "14:00", "wea"), ("fault", "ipaws", "down", 65), ("approve",), ("wait", 70)),
        *(("fault", "dispatch", "down", 30), *follow_up("wider"), ("retract",)),
    )
    assert "SEND NOTHING NEW" in got(world, "dispatch")[-1]


@pytest.mark.parametrize(
    ("at", "action", "downtime", "then"),
    [("22:59", "boil", 90, []), ("14:00", "leave", 2, [("draft", "cancel"), ("submit",)])],
)
def test_a_fax_in_doubt_does_not_let_its_email_through_a_hold_or_a_pause(at, action, downtime, then):
    script = [("open", "wake-county", at, "wea, eas", action), ("aim", "ncem", "crash before the send", downtime)]
    with closing(Benches(sockets=True)) as benches:
        assert play(benches, [*script, ("approve",), *then, ("finish",)]).verdict.wrongs == []


def test_crews_who_missed_an_update_are_called_when_the_next_leaves_their_zone_out(judged):
    world = judged(
        *(("open", "us-generic", "14:00", "field"), ("approve",), ("fault", "field", "down", 10)),
        *(*follow_up("new action"), *follow_up("narrower")),
    )
    assert any("Call Field crews" in page for page in got(world, "pager"))


def test_a_request_that_is_confirmed_in_part_by_phone_still_goes_in_writing_for_the_rest(judged):
    world = judged(
        ("open", "wake-county", "14:00", "eas, nwr"),
        ("fault", "ncem", "down", 10),
        ("approve",),
        ("confirm", 0, "first"),
    )
    (request,) = got(world, "ncem")
    assert ("[X] Weather radio" in request, "[X] TV and radio" in request) == (True, False)


def test_a_last_repeat_is_made_while_it_is_still_safe(judged):
    world = judged(
        *(("open", "us-generic", "14:00", "partners"), ("fault", "partners", "down", 270)),
        *(("aim", "partners", "lose before the record"), ("approve",), ("wait", 300)),
    )
    repeat = next(item for item in world.record.received if item.channel == "partners")
    # A webhook takes a repeat for 300 s, and the usual wait leaves it to chance whether one comes in time.
    assert (repeat.at - world.approvals[0].at).total_seconds() < 290


def test_a_held_all_clear_stops_the_warning_where_an_earlier_cancel_was_refused(judged):
    world = judged(
        *(("open", "minnesota-county", "22:59", "wea", "boil"), ("approve",), ("wait", 70)),
        *(("fault", "ipaws", "refuse", 100), *follow_up("cancel"), ("wait", 300), *follow_up("all-clear")),
    )
    assert len(got(world, "ipaws")) == 3


def test_a_retraction_does_not_wait_to_learn_how_a_request_in_hand_has_ended(judged):
    world = judged(
        *(("open", "wake-county", "14:00", "wea, feed", "leave"), ("fault", "ipaws", "down"), ("approve",)),
        *(("wait", 75), ("confirm", 0, "all"), ("aim", "ipaws", "stall before the record"), ("wait", 15), ("retract",)),
    )
    assert len(got(world, "ncem")) >= 2


def test_a_try_that_the_blackout_held_does_not_go_beside_the_backup_in_the_morning(judged):
    world = judged(
        *(("open", "minnesota-county", "22:59", "eas, nwr, feed", "boil"), ("fault", "ipaws", "down", 65)),
        *(("approve",), ("wait", 70), ("retry", 3)),
    )
    assert world.met["retry"] == 1


def test_an_alert_that_is_still_being_tried_ends_when_the_shortened_warning_does(judged):
    world = judged(
        *(("open", "wake-county", "14:00", "eas, feed", "leave"), ("approve",), ("wait", 20), ("confirm", 0, "all")),
        *(*follow_up("shorter"), ("wait", 20), ("undo", 0)),
    )
    assert any("The alert has expired. Never reached: TV and radio" in page for page in got(world, "pager"))


def test_an_office_that_the_cancel_never_reached_is_told_of_the_retraction(judged):
    world = judged(
        *(("open", "minnesota-county", "14:00", "wea", "leave"), ("fault", "ipaws", "down", 400), ("approve",)),
        *(("wait", 660), ("fault", "dispatch", "down", 30), *follow_up("cancel"), ("wait", 5), ("retract",)),
    )
    assert "SEND NOTHING NEW" in got(world, "dispatch")[-1]


def test_word_to_stand_down_that_is_tried_again_outlasts_the_next_update(judged):
    world = judged(
        *(("open", "us-generic", "14:00", "eas", "leave"), ("fault", "ipaws", "down", 65), ("approve",), ("wait", 140)),
        *(("fault", "nws", "refuse", 10), *follow_up("longer"), ("wait", 20), ("draft", "sound again"), ("submit",)),
        *(("aim", "nws", "lose before the send"), ("retry", 0), ("approve",)),
    )
    assert "SEND NOTHING NEW" in got(world, "nws")[-1]


def test_ipaws_is_tried_again_after_an_undo_though_it_has_carried_the_feed(judged):
    world = judged(
        *(("open", "minnesota-county", "14:00", "wea, feed", "leave"), ("fault", "ipaws", "down", 70), ("approve",)),
        *(("wait", 65), ("confirm", 0, "all"), ("wait", 300), ("undo", 0)),
    )
    assert [item.to for item in world.record.received if item.channel == "ipaws"] == ["PUBLIC", "CMAS"]
