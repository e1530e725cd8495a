"""Giving a day to each time in a form that was typed without one."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from workflows.incident import LONGEST_DURATION, Incident
from workflows.message import full_time
from workflows.problems import refusal
from workflows.reading.spelling import squeeze
from workflows.reading.times_of_day import JUST_MISSED, NEAREST, dated, has_no_date, parse_moment

_LOOKS_BACK = {"onset": timedelta(hours=6), "requested_at": timedelta(hours=23)}


def with_dates(incident: Incident, now: datetime, zone: ZoneInfo) -> Incident:
    """`until` also gives the duration."""
    send_at = incident.send_at and dated(incident.send_at, now, zone)
    start = _aware(send_at or now, zone).replace(microsecond=0)
    changes: dict[str, Any] = {"send_at": send_at}
    for name in ("until", "next_update", "onset", "requested_at"):
        if moment := getattr(incident, name):
            # `Tomorrow` is said now, whenever the message is to go.
            since = start if name != "requested_at" and moment.date() == NEAREST else now
            changes[name] = dated(moment, since, zone, _LOOKS_BACK.get(name, JUST_MISSED))
    if until := changes.get("until"):
        changes["duration"] = _aware(until, zone) - start
        if not timedelta(minutes=1) <= changes["duration"] <= LONGEST_DURATION:
            ends = full_time(_aware(until, zone).astimezone(zone))
            said = (
                f"The warning would end at {ends}. Give a time from 1 minute to 31 days ahead, with its day if needed."
            )
            raise refusal("duration", "duration", said)
    return incident.model_copy(update=changes)


def with_fixed_days(form: Mapping[str, Any], now: datetime, zone: ZoneInfo) -> dict[str, Any]:
    """A submitted form, whose updates and review read these two times on later days."""
    fixed = dict(form)
    for key, value in form.items():
        for name in (name for name in _LOOKS_BACK if squeeze(name) == squeeze(key)):
            with suppress(ValueError):
                if has_no_date(moment := parse_moment(value)):
                    fixed[key] = dated(moment, now, zone, _LOOKS_BACK[name]).isoformat(" ")
    return fixed


def _aware(moment: datetime, zone: ZoneInfo) -> datetime:
    return moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC)
