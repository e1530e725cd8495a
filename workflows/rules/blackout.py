"""The blackout rule: what may wake people at night."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from workflows.message import Message, clock_time
from workflows.playbook import Blackout
from workflows.vocabulary import Medium, MessageKind


@dataclass(frozen=True)
class Hold:
    until: datetime
    reason: str


def blackout_end(rule: Blackout, zone: ZoneInfo, now: datetime) -> datetime | None:
    """When the blackout that covers `now` ends, or None outside one. It follows the wall clock, not a length."""
    local = now.astimezone(zone)
    time = local.time()
    overnight = rule.start > rule.end
    if not ((time >= rule.start or time < rule.end) if overnight else rule.start <= time < rule.end):
        return None
    day = local.date() + timedelta(days=1 if time >= rule.end else 0)
    # With an end inside the hour that the clocks repeat, the first of the two may be past already.
    ends = (datetime.combine(day, rule.end.replace(fold=fold), zone).astimezone(UTC) for fold in (0, 1))
    return next((end for end in ends if end > now), None)


def blackout_hold(message: Message, medium: Medium, rule: Blackout, now: datetime) -> Hold | None:
    if medium not in rule.media or message.blackout_override:
        return None
    end = blackout_end(rule, ZoneInfo(message.timezone), now)
    if end is None or not (why := _why_held(message, medium, rule, end)):
        return None
    return Hold(end, f"Held for the blackout until {clock_time(message.local(end))}: {why}.")


def _why_held(message: Message, medium: Medium, rule: Blackout, end: datetime) -> str | None:
    if message.kind is MessageKind.RETRACTION:
        return None
    if message.kind is MessageKind.ALL_CLEAR:
        return "an all-clear does not wake people"
    if message.kind is MessageKind.CANCEL:
        # On the other waking media a cancel makes no sound: it stops the alert from sounding.
        return "a cancel does not wake people" if medium is Medium.SUBSCRIBERS else None
    if message.event in ("EVI", "SPW") or {"Shelter", "Evacuate"} & set(message.responses):
        return None
    if message.event in rule.quiet_events:
        return f"{message.event} is a quiet code"
    begins_tonight = message.onset is not None and message.onset < end
    if message.urgent_and_severe or (message.severity in ("Extreme", "Severe") and begins_tonight):
        return None
    return "it is not both urgent and severe"
