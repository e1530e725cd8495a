"""When a recurring test is due, on the jurisdiction's calendar."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from workflows.playbook import Exercise

WEDNESDAY = 2
_WARN_WITHIN = {"week": timedelta(days=2), "month": timedelta(days=7)}


@dataclass(frozen=True)
class Due:
    state: Literal["done", "due", "due soon", "overdue"]
    by: date
    """The last day of the first period that still lacks its test."""
    next_sent: datetime | None
    """For a test that the state sends: when it next does."""


def when_due(exercise: Exercise, last_done: datetime | None, now: datetime) -> Due:
    """`now` is on the jurisdiction's clock."""
    start, end = _period(exercise, now.date())
    done_on = last_done.astimezone(now.tzinfo).date() if last_done else None
    next_sent = _next_sent(exercise, now)
    if done_on and done_on >= start:
        return Due("done", _period(exercise, end + timedelta(days=1))[1], next_sent)
    if done_on and done_on < _period(exercise, start - timedelta(days=1))[0]:
        return Due("overdue", end, next_sent)
    return Due("due soon" if end - now.date() < _WARN_WITHIN[exercise.every] else "due", end, next_sent)


def _period(exercise: Exercise, day: date) -> tuple[date, date]:
    """The first and last day of the calendar month, or of the week from Sunday."""
    if exercise.every == "week":
        start = day - timedelta(days=day.isoweekday() % 7)
        return start, start + timedelta(days=6)
    return day.replace(day=1), _next_month(day) - timedelta(days=1)


def _next_month(day: date) -> date:
    return (day.replace(day=28) + timedelta(days=4)).replace(day=1)


def _next_sent(exercise: Exercise, now: datetime) -> datetime | None:
    first = now.date().replace(day=1)
    for month in (first, _next_month(first), _next_month(_next_month(first))):
        if time := exercise.first_wednesday.get("odd" if month.month % 2 else "even"):
            sent = datetime.combine(month + timedelta(days=(WEDNESDAY - month.weekday()) % 7), time, now.tzinfo)
            if sent >= now:
                return sent
    return None
