from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import AFTERNOON, NIGHT, message
from workflows.playbook import Blackout
from workflows.rules.blackout import blackout_end, blackout_hold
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


MILD = {"urgency": "Future", "severity": "Moderate"}


@pytest.mark.parametrize(
    ("changes", "held"),
    [
        ({"event": "EVI", **MILD}, False),
        ({"event": "LAE", "response": "Shelter", **MILD}, False),
        ({"event": "LAE"}, True),
        ({"event": "MEP", "urgency": "Immediate", "severity": "Extreme"}, True),
        ({"event": "RWT"}, True),
        ({"event": "CEM"}, False),
        ({"event": "CEM", **MILD}, True),
        ({"event": "CEM", "urgency": "Future", "onset": "2026-12-18T06:00"}, False),
        ({"event": "CEM", "urgency": "Future", "onset": "2026-12-18T08:00"}, True),
        ({"event": "CEM", **MILD, "onset": "2026-12-18T06:00"}, True),
        ({"event": "LAE", "blackout_override": "Dialysis patients need to know."}, False),
    ],
)
def test_what_is_held_at_night(changes, held):
    assert bool(blackout_hold(message("water-outage", at=NIGHT, **changes), Medium.WEA, RULE, NIGHT)) is held


def test_only_media_that_wake_people_are_held_and_only_at_night():
    quiet = message("water-outage", at=NIGHT)
    assert {medium for medium in Medium if blackout_hold(quiet, medium, RULE, NIGHT)} == WAKING_MEDIA
    assert not any(blackout_hold(quiet, medium, RULE, AFTERNOON) for medium in Medium)


@pytest.mark.parametrize(("kind", "held"), [("retraction", False), ("all-clear", True), ("cancel", False)])
def test_a_retraction_never_waits_and_an_all_clear_always_does(kind, held):
    notice = message("water-outage", at=NIGHT, event="CEM").model_copy(update={"kind": MessageKind(kind)})
    assert bool(blackout_hold(notice, Medium.WEA, RULE, NIGHT)) is held
