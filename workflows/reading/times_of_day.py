"""Times as an officer says them, with no date: `3 pm`, `tomorrow 7:30 am`. The day is settled when it is known."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Annotated

from pydantic import BeforeValidator

from workflows.reading.spelling import parse_clock_time, parse_time

NEAREST, TODAY, TOMORROW = (date(1970, 1, day) for day in (1, 2, 3))
"""Dates that stand for a day yet to be settled. No warning has a use for the real ones."""
JUST_MISSED = timedelta(hours=3)
"""A time no further back than this is today's, and is past. Taking it for tomorrow's would put a warning off a day."""

_DAYS = {"": NEAREST, "today": TODAY, "tonight": NEAREST, "tomorrow": TOMORROW}
_SPOKEN = re.compile(
    r"(?:(?P<before>today|tonight|tomorrow),? )?(?:at )?(?P<clock>noon|midnight|\d.{0,14}?)"
    r"(?: (?P<zone>[a-z]{1,2}[sd]t|utc))?(?:,? (?P<after>today|tonight|tomorrow))?"
)
_UNTIL = re.compile(r"\s*(?:until|till?|through|thru)\s+(.+)", re.IGNORECASE)


def parse_moment(value: object) -> datetime:
    """A date with a time, or a time of day on one of the dates above."""
    if isinstance(value, str) and (found := _SPOKEN.fullmatch(" ".join(value.lower().split()))):
        with suppress(ValueError):
            clock, word = parse_clock_time(found["clock"]), found["before"] or found["after"] or ""
            # `Tonight at 9:00` may be said for 9 PM, and the midnight of a day is its end.
            if not (word == "tonight" and 4 <= clock.hour <= 12) and not (_DAYS[word] != NEAREST and not clock.hour):
                return parse_time(f"{_DAYS[word]} {clock:%H:%M:%S} {found['zone'] or ''}".strip())
    return parse_time(value)


def until_in(duration: object) -> str | None:
    """The time in `until 6pm`."""
    return found[1] if isinstance(duration, str) and (found := _UNTIL.fullmatch(duration)) else None


def has_no_date(moment: datetime) -> bool:
    return moment.date() in (NEAREST, TODAY, TOMORROW)


def dated(moment: datetime, now: datetime, zone: tzinfo, back: timedelta = JUST_MISSED) -> datetime:
    """With no day given, the first such time since `back` before `now`."""
    if not has_no_date(moment):
        return moment
    today = now.astimezone(zone).date()
    days = {TODAY: (0,), TOMORROW: (1,), NEAREST: (-1, 0, 1, 2)}[moment.date()]
    choices = [datetime.combine(today + timedelta(days=n), moment.timetz()) for n in days]
    since = now.astimezone(UTC) - back
    return next((one for one in choices if one.replace(tzinfo=one.tzinfo or zone) > since), choices[-1])


SpokenMoment = Annotated[datetime, BeforeValidator(parse_moment)]
