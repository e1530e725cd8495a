"""Times in a form that are at odds with each other, with the clocks, or with its words."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from workflows.incident import LONGEST_DURATION, Incident
from workflows.message import Message, full_time
from workflows.problems import Problem, error, warning
from workflows.reading.spelling import parse_clock_time

_IMMEDIATE = timedelta(hours=1)
_DAY_MINUTES = 24 * 60
_SLACK_MINUTES = 15
"""People round, and the expiry moves on while a draft is written."""
_UNTIL = re.compile(
    r"\b(?:until|till?|through|expires at|hasta las?) (?P<time>(?:1[0-2]|0?[1-9])(?::[0-5]\d)? ?[ap]\.? ?m\b|noon\b"
    r"|midnight\b|(?:[01]\d|2[0-3]):[0-5]\d\b)\.?(?: (?P<zone>(?-i:[A-Z]{1,2}[SD]T|UTC))\b)?",
    re.IGNORECASE,
)


def check_times(incident: Incident, message: Message) -> Iterator[Problem]:
    for name in ("send_at", "until", "onset", "next_update", "requested_at"):
        if typed := getattr(incident, name):
            yield from _other_season(name, typed, message)
    if not message.warns:
        return
    ends = full_time(message.local(message.expires))
    if message.onset and message.onset >= message.expires:
        said = (
            f"The warning expires at {ends}, before the hazard begins at {full_time(message.local(message.onset))}. "
            "Lengthen the duration, or correct or take out `onset`."
        )
        yield error("expires-before-onset", "duration", said)
    for field, words in _by_hand(incident).items():
        if stated := next((found for found in _UNTIL.finditer(words) if _is_not_expiry(found, message)), None):
            said = f"This says `{stated[0].rstrip('.')}`, but the warning expires at {ends}. Change one of them."
            yield warning("time-and-expiry", field, said)


def check_schedule(message: Message, now: datetime) -> Iterator[Problem]:
    if message.send_at is None:
        return
    wait, when = message.send_at - now, full_time(message.local(message.send_at))
    if wait > LONGEST_DURATION:
        yield warning(
            "schedule-far", "send_at", f"Nothing goes out for {wait.days} days, until {when}. Check the date."
        )
    elif wait > _IMMEDIATE and message.urgency == "Immediate" and not message.is_test:
        said = f"The urgency is Immediate, but nothing goes out until {when}. Check the time, or take it out."
        yield warning("schedule-far", "send_at", said)


def _other_season(field: str, typed: datetime, message: Message) -> Iterator[Problem]:
    """`EST` in July is an hour off the wall clock."""
    if typed.tzinfo is None:
        return
    local = message.local(typed)
    seasons = {local.replace(month=month, day=1).utcoffset() for month in (1, 7)}
    if typed.utcoffset() in seasons - {local.utcoffset()}:
        said = (
            f"The clocks are on {local.tzname()} that day, so this is {full_time(local)}. "
            "For the time on the wall clock, leave the zone out."
        )
        yield warning("time-zone", field, said, typed.replace(tzinfo=None).isoformat(" "))


def _by_hand(incident: Incident) -> dict[str, str]:
    fields = {"action": incident.action} | {f"extra.{language}": line for language, line in incident.extra.items()}
    return fields | {f"text.{tag}.{name}": words for tag, text in incident.text.items() for name, words in text}


def _is_not_expiry(found: re.Match[str], message: Message) -> bool:
    expires, stated = message.local(message.expires), parse_clock_time(found["time"])
    if found["zone"] not in (None, expires.tzname()):
        return False
    apart = ((stated.hour - expires.hour) * 60 + stated.minute - expires.minute) % _DAY_MINUTES
    return min(apart, _DAY_MINUTES - apart) > _SLACK_MINUTES
