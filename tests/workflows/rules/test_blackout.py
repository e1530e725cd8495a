from datetime import UTC, datetime, time, timedelta
from itertools import product
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import AFTERNOON, NIGHT, message
from workflows.incident import SEVERITIES, URGENCIES
from workflows.playbook import Blackout
from workflows.rules.blackout import blackout_end, blackout_hold, blackout_start
from workflows.vocabulary import WAKING_MEDIA, Medium, MessageKind

EASTERN = ZoneInfo("America/New_York")
RULE = Blackout()
at = datetime.fromisoformat


@pytest.mark.parametrize(
    ("now", "end"),
    [
        ("2026-12-18T22:59:59-05:00", None),
        ("2026-12-18T23:00:00-05:00", "2026-12-19T07:00:00-05:00"),
        ("2026-12-19T06:59:59-05:00", "2026-12-19T07:00:00-05:00"),
        ("2026-12-19T07:00:00-05:00", None),
        # The night that loses an hour, then both passes of the hour that comes twice.
        ("2026-03-07T23:30:00-05:00", "2026-03-08T07:00:00-04:00"),
        ("2026-11-01T01:30:00-04:00", "2026-11-01T07:00:00-05:00"),
        ("2026-11-01T01:30:00-05:00", "2026-11-01T07:00:00-05:00"),
        ("2026-12-18T03:30:00+00:00", None),
    ],
)
def test_the_window_follows_the_wall_clock(now, end):
    assert blackout_end(RULE, EASTERN, at(now)) == (end and at(end))


@given(st.datetimes(datetime(2026, 1, 1), datetime(2028, 1, 1), timezones=st.just(UTC)))  # noqa: DTZ001
def test_a_hold_always_ends_at_the_next_seven_in_the_morning(now):
    end = blackout_end(RULE, EASTERN, now)
    assert (end is not None) == (now.astimezone(EASTERN).hour not in range(7, 23))
    if end:
        assert end.astimezone(EASTERN).time() == time(7)
        assert timedelta(0) < end - now <= timedelta(hours=9)


def test_a_window_inside_one_day_and_an_empty_one():
    assert blackout_end(Blackout(start="01:00", end="05:00"), EASTERN, NIGHT) == at("2026-12-18T05:00:00-05:00")
    assert blackout_end(Blackout(start="02:00", end="02:00"), EASTERN, NIGHT) is None


@pytest.mark.parametrize(
    ("rule", "now", "start"),
    [
        ({}, "2026-12-18T22:59:59-05:00", "2026-12-18T23:00:00-05:00"),
        ({}, "2026-12-18T23:00:00-05:00", "2026-12-19T23:00:00-05:00"),
        ({}, "2026-03-08T01:00:00-05:00", "2026-03-08T23:00:00-04:00"),
        ({}, "2026-12-19T03:30:00+00:00", "2026-12-18T23:00:00-05:00"),
        # A start that the clocks skip, and one that comes twice.
        ({"start": "02:30"}, "2026-03-08T01:00:00-05:00", "2026-03-08T03:00:00-04:00"),
        ({"start": "01:30"}, "2026-11-01T00:00:00-04:00", "2026-11-01T01:30:00-04:00"),
        ({"start": "07:00"}, "2026-12-18T12:00:00-05:00", None),
        ({"media": []}, "2026-12-18T12:00:00-05:00", None),
    ],
)
def test_when_the_next_blackout_begins(rule, now, start):
    assert blackout_start(Blackout(**rule), EASTERN, at(now)) == (start and at(start))


TONIGHT, TOMORROW = at("2026-12-18T06:59:00-05:00"), at("2026-12-18T07:00:00-05:00")
SAMPLE = message("water-outage", at=NIGHT)


def coded(event, response, urgency, severity, onset):
    fields = {"event": event, "responses": (response,), "urgency": urgency, "severity": severity, "onset": onset}
    return SAMPLE.model_copy(update=fields)


@pytest.mark.parametrize(
    ("codes", "onset", "why"),
    [
        ("CEM Shelter Future Moderate", None, "its urgency is Future"),
        ("EVI Evacuate Future Extreme", TOMORROW, "its urgency is Future"),
        ("EVI Evacuate Future Moderate", TONIGHT, "its urgency is Future"),
        ("SPW Shelter Past Extreme", None, "its urgency is Past"),
        ("EVI Evacuate Future Severe", TONIGHT, None),
        ("EVI Monitor Unknown Minor", None, None),
        ("SPW Monitor Expected Moderate", None, None),
        ("LAE Shelter Expected Moderate", None, None),
        ("LAE Avoid Immediate Extreme", None, None),
        ("LAE Avoid Immediate Severe", None, "LAE is a quiet code"),
        ("LAE Avoid Expected Extreme", None, "LAE is a quiet code"),
        ("LAE Avoid Future Extreme", TONIGHT, "LAE is a quiet code"),
        ("MEP Monitor Immediate Extreme", None, "MEP is a quiet code"),
        ("RWT Monitor Expected Severe", None, "RWT is a quiet code"),
        ("CEM Avoid Expected Severe", None, None),
        ("CEM Avoid Future Severe", TONIGHT, None),
        ("CEM Avoid Unknown Extreme", TONIGHT, None),
        ("CEM Avoid Unknown Extreme", TOMORROW, "it is not both urgent and severe"),
        ("CEM Avoid Immediate Moderate", TONIGHT, "it is not both urgent and severe"),
    ],
)
def test_what_is_held_at_night(codes, onset, why):
    hold = blackout_hold(coded(*codes.split(), onset), Medium.WEA, RULE, NIGHT)
    assert (hold and hold.reason) == (why and f"Held for the blackout until 7:00 AM: {why}.")


def test_a_threat_to_life_is_exactly_what_the_night_lets_through():
    events, responses = ("EVI", "CEM", "LAE", "MEP"), ("Shelter", "Avoid")
    for codes in product(events, responses, URGENCIES, SEVERITIES, (None, TONIGHT, TOMORROW)):
        warning = coded(*codes)
        assert warning.threat_to_life == (blackout_hold(warning, Medium.WEA, RULE, NIGHT) is None), codes


def test_an_override_lifts_the_hold():
    overridden = SAMPLE.model_copy(update={"blackout_override": "Dialysis patients need to know."})
    assert blackout_hold(overridden, Medium.WEA, RULE, NIGHT) is None


def test_only_media_that_wake_people_are_held_and_only_at_night():
    quiet = message("water-outage", at=NIGHT)
    assert {medium for medium in Medium if blackout_hold(quiet, medium, RULE, NIGHT)} == WAKING_MEDIA
    assert not any(blackout_hold(quiet, medium, RULE, AFTERNOON) for medium in Medium)


@pytest.mark.parametrize(
    ("kind", "held"),
    [("retraction", set()), ("all-clear", WAKING_MEDIA), ("cancel", {Medium.SUBSCRIBERS, Medium.FIELD})],
)
def test_a_notice_is_held_by_its_kind_whatever_its_codes(kind, held):
    for codes in ("EVI Evacuate Immediate Extreme", "LAE Avoid Future Minor"):
        notice = coded(*codes.split(), None).model_copy(update={"kind": MessageKind(kind)})
        assert {medium for medium in Medium if blackout_hold(notice, medium, RULE, NIGHT)} == held
