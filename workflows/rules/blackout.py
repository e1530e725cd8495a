"""The blackout rule: what may wake people at night."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from workflows.message import Message, clock_time
from workflows.playbook import Blackout
from workflows.vocabulary import Medium, MessageKind

_CANCELS_SILENTLY = frozenset({Medium.WEA, Medium.EAS, Medium.NWR, Medium.FEED, Medium.SIRENS})
"""Here a cancel only stops the warning. At night an office is asked for no more than that: see `hushed`."""


@dataclass(frozen=True)
class Hold:
    until: datetime
    reason: str


def blackout_end(rule: Blackout, zone: ZoneInfo, now: datetime) -> datetime | None:
    """When the blackout that covers `now` ends, or None outside one. It follows the wall clock, not a length."""
    local = now.astimezone(zone)
    clock = local.time()
    overnight = rule.start > rule.end
    if not ((clock >= rule.start or clock < rule.end) if overnight else rule.start <= clock < rule.end):
        return None
    day = local.date() + timedelta(days=1 if clock >= rule.end else 0)
    # With an end inside the hour that the clocks repeat, the first of the two may be past already.
    ends = (datetime.combine(day, rule.end.replace(fold=fold), zone).astimezone(UTC) for fold in (0, 1))
    return next((end for end in ends if end > now), None)


def blackout_start(rule: Blackout, zone: ZoneInfo, now: datetime) -> datetime | None:
    """When the next blackout begins after `now`, or None where the playbook has none."""
    if rule.start == rule.end or not rule.media:
        return None
    today = now.astimezone(zone).date()
    starts = (_when_clocks_reach(datetime.combine(today + timedelta(days=n), rule.start, zone)) for n in range(3))
    return next(start for start in starts if start > now)


def quiet_hours(message: Message) -> tuple[time, time] | None:
    """When people who carry out this all-clear or cancel must make no sound, though they stop the warning at once."""
    ends = message.kind in (MessageKind.ALL_CLEAR, MessageKind.CANCEL)
    return message.night if ends and not message.blackout_override else None


def hushed(message: Message, now: datetime) -> bool:
    """A cancel is never held from an office, which must stop the warning. So at night the office airs nothing."""
    if message.kind is not MessageKind.CANCEL or not (hours := quiet_hours(message)):
        return False
    rule = Blackout.model_construct(start=hours[0], end=hours[1])
    return blackout_end(rule, ZoneInfo(message.timezone), now) is not None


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
        return None if medium in _CANCELS_SILENTLY else "a cancel does not wake people"
    if message.public_test:
        return "a test does not wake people"
    strikes_tonight = message.severe_before(end)
    if message.urgency in ("Future", "Past") and not strikes_tonight:
        return f"its urgency is {message.urgency}"
    if message.orders_shelter_or_evacuation:
        return None
    if message.event in rule.quiet_events:
        return None if message.extreme_local_emergency else f"{message.event} is a quiet code"
    return None if message.urgent_and_severe or strikes_tonight else "it is not both urgent and severe"


def _when_clocks_reach(wall: datetime) -> datetime:
    """For a time that the clocks skip, the moment at which they jump over it."""
    moment = min(wall.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
    while moment.astimezone(wall.tzinfo) < wall:
        moment += timedelta(minutes=1)
    return moment
