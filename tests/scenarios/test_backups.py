"""Whole incidents in which channels fail."""

from datetime import timedelta

import pytest

from channels.registry import kind_named
from orchestrator.engine import actions
from tests.support import bundled
from workflows.playbook import RetryPolicy
from workflows.problems import Refusal
from workflows.vocabulary import Medium


def blocked(alert):
    return {name for name in ("CMAS", "EAS", "NWEM", "PUBLIC") if f"<value>{name}</value>".encode() in alert.content}


def test_every_medium_is_reached_and_no_backup_is_touched(desk):
    desk.launch()
    desk.run()
    assert all(desk.reached().values())
    assert desk.states("ncem") == desk.states("field") == {"standby"}
    assert not desk.events("backup")
    (alert,) = desk.received("ipaws")
    assert blocked(alert) == {"EAS", "NWEM"}


def test_with_ipaws_down_ncem_takes_over_at_the_deadline_and_is_told_what_was_tried(desk):
    desk.fail(ipaws="down")
    approved = desk.launch(media="wea")
    desk.run(seconds=59)
    assert (desk.states("ipaws"), desk.states("ncem")) == ({"due"}, {"standby"})
    desk.run(seconds=1)
    assert (desk.states("ipaws"), desk.states("ncem")) == ({"paused"}, {"awaiting"})
    assert desk.reached() == {"wea": None}
    assert "It did not go out" in desk.received("ncem", ".eml")[0].summary
    assert any("NCEM" in page and "takes over" in page for page in desk.pages())
    desk.fail(ipaws=None)
    desk.run()
    assert desk.reached(approved) == {"wea": "ncem"}
    assert not desk.received("ipaws")


def test_a_refusal_starts_the_backup_without_waiting(desk):
    desk.fail(ipaws="refuse")
    desk.launch(media="wea")
    desk.run(seconds=0.1)
    assert desk.states("ncem") == {"awaiting"}


def test_silence_from_ncem_as_well_starts_the_field_crews(desk):
    desk.fail(ipaws="down", ncem="silent")
    desk.launch(media="wea")
    desk.run(minutes=5, seconds=59)
    assert desk.states("field") == {"standby"}
    desk.run(seconds=1)
    assert desk.states("field") == desk.states("ncem") == {"awaiting"}
    desk.run(minutes=2)
    assert (desk.reach(), desk.states("ipaws")) == ({"wea": "stop-gap"}, {"due"})


@pytest.mark.parametrize("fault", ["lost-reply", "flaky"])
def test_ipaws_holds_one_alert_and_no_backup_starts(desk, fault):
    desk.fail(ipaws=fault)
    desk.launch(media="wea")
    desk.run()
    assert len(desk.received("ipaws")) == 1
    assert desk.reached() == {"wea": "ipaws"}
    assert not desk.events("backup")


def test_a_silent_ncem_moves_eas_to_nws_and_wea_to_ipaws_with_eas_blocked(desk):
    desk.fail(ncem="silent")
    desk.launch("garner-evacuation", media="wea, eas, nwr")
    desk.run()
    assert desk.reached() == {"wea": "ipaws", "eas": "nws", "nwr": "nws"}
    (alert,) = desk.received("ipaws")
    assert blocked(alert) == {"EAS", "NWEM"}
    (request,) = desk.received("nws", ".eml")
    assert "MAY HAVE GONE OUT" in request.summary


def test_several_counties_never_touch_ipaws_even_when_ncem_is_down(desk):
    desk.fail(ncem="down")
    desk.launch("harris-multi-county", media="wea, eas, feed")
    desk.run(minutes=7)
    assert desk.reach() == {"wea": "stop-gap", "eas": "full", "feed": "none"}
    assert not desk.deliveries("ipaws")


def test_only_the_medium_that_was_not_confirmed_moves_down(desk):
    desk.launch("garner-evacuation", media="wea, eas, nwr")
    desk.run(minutes=1, people=False)
    actions.confirm(desk.engine, desk.delivery("ncem").id, "officer", ["eas_broadcast", "wea_sent"], "Watch officer")
    desk.run(minutes=4, people=False)
    assert desk.reached() == {"wea": "ncem", "eas": "ncem", "nwr": None}
    assert {(d.media, d.state) for d in desk.deliveries("nws")} == {(("nwr",), "awaiting"), (("eas",), "standby")}
    step = desk.delivery("ncem").steps["eas_broadcast"]
    assert step == {"by": "Watch officer", "at": (desk.clock() - timedelta(minutes=4)).isoformat()}


def test_a_late_confirmation_stands_down_a_backup_that_has_not_gone(desk):
    desk.fail(ipaws="down")
    desk.launch("garner-evacuation", media="wea, eas")
    desk.run(minutes=5, seconds=5, people=False)
    actions.confirm(desk.engine, desk.delivery("ncem").id, "officer")
    desk.fail(ipaws=None)
    desk.run()
    assert desk.reached() == {"wea": "ncem", "eas": "ncem"}
    assert desk.states("ipaws") == {"failed"}
    assert not desk.received("ipaws")


def test_a_relay_fails_at_once_when_all_of_its_transports_do(desk):
    desk.fail(ncem="refuse")
    desk.launch("garner-evacuation", media="eas")
    desk.run(seconds=0.1)
    assert (desk.states("ncem"), desk.states("nws")) == ({"failed"}, {"awaiting"})


def test_a_ladder_that_runs_out_pages_and_its_last_rung_keeps_trying(desk):
    desk.fail(ipaws="down")
    desk.launch(media="feed")
    desk.run(minutes=5)
    assert any("no backup is left" in page for page in desk.pages())
    desk.fail(ipaws=None)
    desk.run()
    assert desk.reached() == {"feed": "ipaws"}


def test_nothing_is_retried_past_expiry(desk):
    desk.fail(ipaws="down")
    desk.launch(media="feed", duration="2m")
    desk.run(minutes=2)
    desk.fail(ipaws=None)
    desk.run()
    assert desk.states("ipaws") == {"failed"}
    assert not desk.received("ipaws")


def test_the_officer_can_start_the_backup_retry_now_and_report_a_refusal(desk):
    desk.fail(ipaws="down", web="down")
    row = desk.launch(media="wea, web")
    desk.run(seconds=10)
    desk.fail(web=None)
    actions.retry_now(desk.engine, desk.delivery("web").id, "officer")
    actions.start_backup(desk.engine, row.id, [Medium.WEA], "officer", rung=0)
    with pytest.raises(Refusal, match="no backup left"):
        actions.start_backup(desk.engine, row.id, [Medium.WEA], "officer", rung=0)
    desk.run(seconds=0.1)
    assert (desk.states("web"), desk.states("ncem")) == ({"delivered"}, {"awaiting"})
    assert "NCEM" in actions.retry_now(desk.engine, desk.delivery("ipaws").id, "officer")
    desk.run(seconds=20)
    assert desk.states("ipaws") == {"paused"}
    actions.report_refused(desk.engine, desk.delivery("ncem").id, "officer", "Their terminal is down.")
    desk.run(seconds=0.1)
    assert desk.states("field") == {"awaiting"}


def test_a_failed_last_rung_can_be_tried_afresh_once(desk):
    desk.fail(ipaws="refuse")
    desk.launch(media="feed")
    desk.run(seconds=1)
    desk.fail(ipaws=None)
    failed = desk.delivery("ipaws")
    actions.retry_now(desk.engine, failed.id, "officer")
    with pytest.raises(Refusal):
        actions.retry_now(desk.engine, failed.id, "officer")
    desk.run()
    assert desk.reached() == {"feed": "ipaws"}
    assert len(desk.received("ipaws")) == 1


@pytest.mark.parametrize(("went_out", "reached"), [(True, "ipaws"), (False, "ncem")])
def test_the_officer_settles_an_unknown(make_desk, went_out, reached):
    playbook = bundled("wake-county")
    once = playbook.channels["ipaws"].model_copy(update={"retry": RetryPolicy(attempts=1, first_wait="0s")})
    desk = make_desk(playbook.model_copy(update={"channels": playbook.channels | {"ipaws": once}}))
    desk.fail(ipaws="hang")
    desk.launch(media="wea")
    desk.run(seconds=30)
    assert (desk.states("ipaws"), desk.states("ncem")) == ({"unknown"}, {"standby"})
    assert any("cannot tell" in page for page in desk.pages())
    actions.settle_unknown(desk.engine, desk.delivery("ipaws").id, "officer", went_out=went_out, reason="FEMA says so.")
    desk.run(minutes=3)
    assert desk.reached() == {"wea": reached}


def test_when_ipaws_takes_eas_and_refuses_wea_only_wea_moves_down(make_desk):
    desk = make_desk("minnesota-county")
    desk.stand_in("ipaws").refused_media = {"wea"}
    desk.launch("aitkin-chlorine", media="wea, eas")
    desk.run()
    assert desk.reached() == {"wea": "dispatch", "eas": "ipaws"}
    assert desk.states("nws") == {"standby"}
    assert "It did not go out" in desk.received("dispatch", ".eml")[0].summary


def test_a_medium_that_no_feed_shows_after_a_lost_reply_may_have_gone_and_is_retracted_too(make_desk):
    desk = make_desk("minnesota-county")
    desk.fail(ipaws="lost-reply")
    desk.stand_in("ipaws").hidden_feeds = {"wea"}
    desk.launch("aitkin-chlorine", media="wea, eas")
    desk.run(seconds=10)
    assert "MAY HAVE GONE OUT" in desk.received("dispatch", ".eml")[0].summary
    desk.retract()
    assert desk.delivery("ipaws").media == ("wea", "eas")


def test_a_late_confirmation_stops_a_backup_in_doubt_from_being_repeated(desk):
    desk.fail(ipaws="hang")
    desk.launch("garner-evacuation", media="wea, eas")
    desk.run(minutes=5, people=False)
    actions.confirm(desk.engine, desk.delivery("ncem").id, "officer")
    desk.fail(ipaws=None)
    desk.run(minutes=10)
    assert not desk.received("ipaws")
    assert any("Call National Weather Service" in page and "not sent twice" in page for page in desk.pages())


def test_a_rung_gets_its_turn_when_tocsin_itself_was_down_through_the_deadline(desk):
    desk.launch(media="wea")
    desk.clock.now += timedelta(minutes=3)
    desk.run()
    assert desk.reached() == {"wea": "ipaws"}
    assert desk.states("ncem") == {"standby"}


def test_a_defect_in_one_channels_code_stops_no_other(desk, monkeypatch):
    def defective(*_):
        raise KeyError("a secret")

    monkeypatch.setattr(kind_named("mastodon"), "render", defective)
    monkeypatch.setattr(kind_named("ipaws"), "repeat_window", defective)
    desk.launch(media="wea, social")
    desk.run()
    assert desk.reached()["wea"] == "ncem"
    assert desk.states("x") == {"delivered"}
    assert "channel-defect" in {warning["rule"] for warning in desk.events("approved")[0].data["warnings"]}
    assert "a secret" not in str(desk.events())
