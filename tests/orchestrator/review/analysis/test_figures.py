"""Every expected value here is worked out from the script's clock, not read back from the product."""

from datetime import timedelta

import pytest

from orchestrator.engine import actions
from orchestrator.engine.approval import approve
from orchestrator.engine.transaction import changing
from orchestrator.review.analysis.summary import headlines, story
from orchestrator.review.display.chart import Axis
from orchestrator.review.display.swim_lanes import lanes_of
from orchestrator.review.documents.false_alert import draft_report
from orchestrator.review.formatting import Wall, span
from orchestrator.store.tables import Delivery
from tests.orchestrator.review.scripted import at, reviewed
from tests.support import NIGHT, bundled
from workflows.playbook import RetryPolicy, Targets
from workflows.vocabulary import Medium

MINUTE = 60


def media(figures):
    return {m.medium: (m.result, m.channel, m.approval_to_reached, m.by_backup, m.missed) for m in figures.media}


def steps(figures):
    names = ("request_to_draft", "draft_to_approval", "request_to_approval", "approval_to_first_send")
    return tuple(getattr(figures, name) for name in names)


def relays(figures):
    return [(relay.channel, relay.asked_at, relay.took, relay.confirmed_by) for relay in figures.relays]


def rules(desk):
    return {finding.key: finding for finding in reviewed(desk).findings}


def test_the_alerts_figures_equal_those_worked_out_from_the_script(scripted):
    alert = reviewed(scripted).figures[0]
    assert (alert.request.at, alert.request.afterwards) == (at("13:52"), False)
    assert (alert.drafted_at, alert.approved_at, alert.first_send_at) == (at("14:00"), at("14:03"), at("14:03"))
    assert steps(alert) == (8 * MINUTE, 3 * MINUTE, 11 * MINUTE, 0)
    assert media(alert) == {
        # The crew that confirmed is only a stop-gap.
        "wea": ("never reached", None, None, False, True),
        "feed": ("never reached", None, None, False, False),
        # Everbridge is asked for its counts after 5 s.
        "subscribers": ("reached", "everbridge", 5, False, False),
        "web": ("reached", "web", 0, False, False),
    }
    assert alert.never_reached == ["wea", "feed"]
    assert (alert.media[0].reach, alert.media[0].stop_gaps) == ("stop-gap", ("Field crews: 1 of 1 task",))
    # Under the stop-gap, IPAWS is tried again for phones.
    assert [(s.channel, s.ending, s.lost) for s in alert.setbacks] == [
        ("ipaws", "backup", 60),
        ("ncem", "undelivered", None),
        ("ipaws", "undelivered", None),
    ]
    assert "No connection" in alert.setbacks[0].cause
    assert "not confirmed" in alert.setbacks[1].cause
    assert relays(alert) == [
        ("ncem", at("14:04"), None, ""),
        ("field", at("14:09"), MINUTE, "Engine 4"),
    ]


def test_so_do_those_of_the_update_and_the_retraction(scripted):
    _, update, retraction = reviewed(scripted).figures
    # The update's form is a copy of the alert's, whose request time is not its own.
    assert (steps(update), steps(retraction)) == ((None, MINUTE, None, 0), (None, 0, None, 0))
    quick = {"subscribers": ("reached", "everbridge", 5, False, False), "web": ("reached", "web", 0, False, False)}
    assert media(update) == quick | dict.fromkeys(("wea", "feed"), ("reached", "ipaws", 0, False, False))
    assert media(retraction) == quick | {
        # The crew that carried the warning has not confirmed the correction.
        "wea": ("reached in part", "ncem", 150, False, True),
        "feed": ("reached", "ncem", 150, False, False),
    }
    assert update.setbacks == retraction.setbacks == []
    assert relays(update) == [("field", at("14:21"), None, "")]
    assert relays(retraction) == [("ncem", at("14:30"), 150, "Watch officer"), ("field", at("14:30"), None, "")]


def test_the_scripted_incident_has_these_findings_and_each_cites_its_events(scripted):
    review = reviewed(scripted)
    found = [
        (f.rule, f.message, [review.record.events[number - 1].kind for number in f.events])
        for f in review.findings
        if f.rule != "warning-waved-through"
    ]
    assert sorted(found) == [
        ("approval-escalated", 1, ["page"]),
        ("approval-escalated", 2, ["page"]),
        ("backup-used", 1, ["attempt", "backup"]),
        ("backup-used", 1, ["outcome", "backup"]),
        *[("never-reached", 1, ["approved", "exhausted", "superseded"])] * 2,
        ("no-answer", 1, ["attempt", "backup"]),
        ("outage", None, ["outcome", "outcome", "delivered"]),
        ("partly-reached", 3, ["approved", "reached"]),
        ("retraction", 3, ["approved", "drafted", "approved"]),
        ("solo-release", 2, ["approved"]),
        ("target-missed", 1, ["approved", "exhausted", "superseded"]),
        ("target-missed", 1, ["opened", "approved"]),
        ("target-missed", 3, ["approved", "reached"]),
    ]
    by_key = rules(scripted)
    assert "27 min after it was approved" in by_key["retraction-3"].text
    assert "This is a new warning" in by_key["warning-waved-through-2"].text
    assert [value for value, _, _ in headlines(review)] == ["11 min", "Not reached", "2 of 4", "7"]
    assert "Never reached: Phones (WEA), IPAWS public feed. A stop-gap stood in" in story(review)[0]


def test_the_lanes_show_each_handover_and_keep_outcomes_apart(scripted):
    review = reviewed(scripted)
    lanes = {(lane.channel, lane.state): lane for lane in lanes_of(review, *review.messages[0])}
    ncem = lanes["ncem", "cancelled"]
    assert ncem.bars == [("awaiting", at("14:04"), at("14:21"))]
    assert {(mark.kind, mark.at) for mark in ncem.marks} >= {("backup", at("14:04")), ("stopped", at("14:21"))}
    assert lanes["field", "delivered"].result == "Confirmed +7 min"
    assert len(lanes["ipaws", "cancelled"].deliveries) == 2
    assert "paused" in {bar.phase for bar in lanes["ipaws", "cancelled"].bars}
    assert "neighbourhoods" not in {channel for channel, _ in lanes}


def test_a_long_quiet_stretch_is_cut_from_the_chart_and_the_rest_runs_evenly():
    axis = Axis([at("02:00"), at("02:01"), at("07:00"), at("07:02")], 0, 370)
    places = [axis.x(at(clock).timestamp()) for clock in ("02:00", "02:01", "07:00", "07:01", "07:02")]
    assert places == pytest.approx([0, 100, 170, 270, 370])


def test_a_clean_incident_has_no_finding_but_its_warnings(desk):
    desk.launch()
    desk.run()
    assert {finding.rule for finding in reviewed(desk).findings} <= {"warning-waved-through"}


def test_a_hold_does_not_count_against_the_target(make_desk):
    desk = make_desk(at=NIGHT)
    desk.launch("water-outage", media="wea", duration="12h")
    desk.run(hours=1)
    assert media(reviewed(desk).figures[0]) == {"wea": ("not reached yet", None, None, False, False)}
    desk.run(hours=5)
    (wea,) = reviewed(desk).figures[0].media
    assert (wea.approval_to_reached, wea.held, wea.missed) == (5 * 3600, 5 * 3600, False)


def test_an_override_is_a_finding_and_the_target_runs_from_it(make_desk):
    desk = make_desk(at=NIGHT)
    desk.fail(ipaws="refuse")
    desk.launch("water-outage", media="wea", duration="12h")
    desk.run(minutes=30)
    actions.release_hold(desk.engine, desk.delivery("ipaws").id, "officer", "The hospital asked.")
    desk.run(minutes=3, people=False)
    actions.confirm(desk.engine, desk.delivery("ncem").id, "officer")
    (override,) = (finding for finding in rules(desk).values() if finding.rule == "blackout-override")
    assert "The hospital asked." in override.text
    assert "3 min after its hold ended" in rules(desk)["target-missed-1-wea"].text


def test_an_unknown_is_serious_until_it_is_settled(make_desk):
    playbook = bundled("wake-county")
    once = playbook.channels["ipaws"].model_copy(update={"retry": RetryPolicy(attempts=1, first_wait="0s")})
    desk = make_desk(playbook.model_copy(update={"channels": playbook.channels | {"ipaws": once}}))
    desk.fail(ipaws="hang")
    desk.launch(media="wea")
    desk.run(seconds=30)
    assert rules(desk)["unknown-1-ipaws"].level == "serious"
    actions.settle_unknown(desk.engine, desk.delivery("ipaws").id, "officer", went_out=True, reason="FEMA says so.")
    assert rules(desk)["unknown-1-ipaws"].level == "attention"


def test_leaving_phones_out_is_a_finding_only_for_a_threat_to_life(desk):
    desk.launch(media="web")
    assert rules(desk)["wea-left-out-1"].level == "serious"
    desk.launch("water-outage", media="web")
    assert "wea-left-out-1" not in rules(desk)


def test_a_failure_shows_though_its_medium_was_reached_and_a_retry_has_its_cost(desk):
    desk.fail(x="refuse", mastodon="flaky")
    desk.launch(media="social")
    desk.run(minutes=2)
    setbacks = reviewed(desk).figures[0].setbacks
    assert {(s.channel, s.ending) for s in setbacks} == {("x", "undelivered"), ("mastodon", "recovered")}
    last = max(event.at for event in desk.events("delivered") if event.channel == "mastodon")
    assert max(s.lost for s in setbacks if s.channel == "mastodon") == (last - at("14:00")).total_seconds() > 0
    assert "delivery-failed-1-x" in rules(desk)


def test_a_looser_playbook_does_not_erase_a_miss(desk):
    row = desk.submit(media="web")
    desk.run(minutes=11)
    assert [finding.rule for finding in rules(desk).values()] == ["never-approved"]
    approve(desk.engine, row.id, row.digest, "approver")
    desk.engine.playbook = desk.playbook.model_copy(update={"targets": Targets(request_to_approval="1h")})
    assert "target-missed-1-approval" in rules(desk)


def test_what_a_monitor_heard_is_among_the_figures(desk):
    desk.launch("garner-evacuation", media="eas")
    with changing(desk.engine, desk.incident) as change:
        change.record_on(desk.delivery("ncem"), "heard", "Heard.", station="WXYZ", delay_seconds=95.0)
    assert [(item.station, item.delay) for item in reviewed(desk).figures[0].heard] == [("WXYZ", 95)]


def test_times_name_their_zone_when_the_clocks_change_and_their_day_when_it_does():
    start = at("00:30").replace(month=11, day=1)
    wall = Wall(bundled("wake-county").zone, start)
    assert [wall.time(start + timedelta(hours=hours)) for hours in (0, 1, 24)] == [
        "1:30:00 AM",
        "1:30:00 AM EST",
        "Nov 2, 12:30:00 AM EST",
    ]
    assert [span(seconds) for seconds in (0.44, 59.7, 365, 7380)] == ["0.4 s", "1 min", "6 min 5 s", "2 h 3 min"]


def test_doubt_about_one_medium_of_a_delivery_is_an_unknown_too(desk):
    desk.launch(media="wea, feed")
    desk.run(seconds=1)
    with changing(desk.engine, desk.incident) as change:
        change.get(Delivery, desk.delivery("ipaws").id).unsure = (Medium.WEA,)
    (doubt,) = (finding for finding in rules(desk).values() if finding.rule == "unknown")
    assert doubt.text.endswith("whether it went out on: Phones (WEA).")

    with changing(desk.engine, desk.incident) as change:
        change.get(Delivery, desk.delivery("ipaws").id).reached = (Medium.FEED,)
    desk.retract()
    report = draft_report(desk.engine, desk.incident)
    assert ("but not confirmed for Phones (WEA)" in report, "47 CFR 10.520" in report) == (True, True)
