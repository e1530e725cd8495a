"""The plan: a playbook applied to a message at a given time."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Literal

from workflows.message import Message, full_time
from workflows.playbook import Condition, Playbook
from workflows.problems import Problem, error, warning
from workflows.rules.authority import several_counties
from workflows.rules.blackout import Hold, blackout_hold
from workflows.vocabulary import Frozen, Medium, in_order, labels

Ladder = tuple[tuple[str, ...], ...]


class Rung(Frozen):
    channels: tuple[str, ...]
    deadline: timedelta
    """How long it has to deliver before the next rung starts."""


class Entry(Frozen):
    channel: str
    media: tuple[Medium, ...]
    """Empty for a courtesy copy."""
    action: Literal["send", "hold", "standby"]
    due: datetime | None
    reason: str


class Plan(Frozen):
    ladders: dict[Medium, tuple[Rung, ...]]
    entries: tuple[Entry, ...]


class Routing(Frozen):
    """The channels that the playbook picks for a message, before it is known which of them can be used."""

    ladders: dict[Medium, Ladder]
    reasons: dict[Medium, str]
    copies: tuple[str, ...]

    def media_by_channel(self) -> dict[str, tuple[Medium, ...]]:
        media: dict[str, list[Medium]] = {name: [] for name in self.copies}
        for medium, ladder in self.ladders.items():
            for name in (name for rung in ladder for name in rung):
                media.setdefault(name, []).append(medium)
        return {name: in_order(carried) for name, carried in media.items()}


def route(message: Message, playbook: Playbook) -> Routing:
    routes = [route for route in playbook.routes if _holds(route.when, message)]
    ladders, reasons = {}, {}
    for medium in message.media:
        special = next((route for route in routes if medium in route.ladders), None)
        ladders[medium] = (special or playbook).ladders.get(medium, ())
        if special:
            reasons[medium] = special.reason
    copies = dict.fromkeys(name for medium in message.media for name in playbook.copies.get(medium, ()))
    return Routing(ladders=ladders, reasons=reasons, copies=tuple(copies))


def plan(
    message: Message,
    playbook: Playbook,
    routing: Routing,
    usable: Mapping[str, bool],
    now: datetime,
    stop_gaps: Collection[tuple[str, Medium]] = (),
) -> Plan:
    """`usable` names the channels that are set up and have someone to send to, and says which are relays."""

    def deadline(medium: Medium, names: tuple[str, ...]) -> timedelta:
        # A stop-gap's longer time must not delay the backup of a true route on the same rung.
        timed = [name for name in names if (name, medium) not in stop_gaps] or names
        return max(_deadline(playbook, medium, name, usable[name]) for name in timed)

    ladders = {
        medium: tuple(
            Rung(channels=names, deadline=deadline(medium, names))
            for rung in ladder
            if (names := tuple(name for name in rung if name in usable))
        )
        for medium, ladder in routing.ladders.items()
    }
    first: dict[tuple[str, datetime | None], list[Medium]] = defaultdict(list)
    backups: dict[str, dict[Medium, Rung]] = defaultdict(dict)
    holds = {medium: hold_on(message, medium, playbook, now) for medium in ladders}
    for medium, ladder in ladders.items():
        hold = holds[medium]
        for name in ladder[0].channels if ladder else ():
            first[name, hold.until if hold else None].append(medium)
        for above, rung in pairwise(ladder):
            for name in rung.channels:
                backups[name][medium] = above

    entries = [_first(name, media, holds[media[0]], routing, now) for (name, _), media in first.items()]
    schedule = _schedule(message, now)
    entries += [_first(name, [], schedule, routing, now) for name in routing.copies if name in usable]
    entries.sort(key=lambda entry: entry.action != "send")
    entries += [_standby(name, above, playbook) for name, above in backups.items()]
    return Plan(ladders=ladders, entries=tuple(entries))


def hold_on(message: Message, medium: Medium | None, playbook: Playbook, now: datetime) -> Hold | None:
    """What keeps a medium waiting: its schedule, then any blackout. With no medium, the schedule alone."""
    schedule = _schedule(message, now)
    if medium is None:
        return schedule
    return blackout_hold(message, medium, playbook.blackout, schedule.until if schedule else now) or schedule


def check_plan(message: Message, planned: Plan, now: datetime) -> Iterator[Problem]:
    if message.expires <= now:
        yield error("expired", "duration", "The message has expired already. Give it a new duration.")
    if message.send_at and message.send_at < now - timedelta(minutes=1):
        yield error("schedule", "send_at", "The scheduled time is past. Give a later one, or none to send now.")
    late = [entry for entry in planned.entries if entry.action == "hold" and entry.due and entry.due >= message.expires]
    if late and late[0].due:
        said = (
            f"{labels(medium for entry in late for medium in entry.media)} would be held until "
            f"{full_time(message.local(late[0].due))}, and the message expires before then. Lengthen it, uncheck "
            "those boxes, or give a reason to override the blackout."
        )
        yield error("expires-while-held", "duration", said)
    # One medium without a channel must not stop the warning on the others.
    level = warning if any(planned.ladders.values()) else error
    for medium in (medium for medium, ladder in planned.ladders.items() if not ladder):
        why = "no partner serves this area" if medium is Medium.PARTNERS else "no channel for it is set up in this mode"
        yield level(
            "no-channel", "media", f"{medium.label} will not be reached: {why}. Uncheck it, or reach it by hand."
        )


def spoken(length: timedelta) -> str:
    seconds = int(length.total_seconds())
    return f"{seconds // 60} min" if seconds > 60 and seconds % 60 == 0 else f"{seconds} s"


def _holds(when: Condition, message: Message) -> bool:
    return (
        (not when.kinds or message.kind in when.kinds)
        and when.several_counties in (None, several_counties(message))
        and (when.ticked is None or when.ticked in message.media)
    )


def _deadline(playbook: Playbook, medium: Medium, name: str, relay: bool) -> timedelta:
    failover = playbook.failover
    usual = failover.relay if relay else failover.media.get(medium, failover.automatic)
    return playbook.channels[name].deadline or usual


def _schedule(message: Message, now: datetime) -> Hold | None:
    if message.send_at is None or message.send_at <= now:
        return None
    return Hold(message.send_at, f"Scheduled for {full_time(message.local(message.send_at))}.")


def _first(name: str, media: list[Medium], hold: Hold | None, routing: Routing, now: datetime) -> Entry:
    special = dict.fromkeys(routing.reasons[medium] for medium in media if medium in routing.reasons)
    usual = "First choice." if media else "A courtesy copy. It does not count as reaching anyone."
    return Entry(
        channel=name,
        media=in_order(media),
        action="hold" if hold else "send",
        due=hold.until if hold else now,
        reason=" ".join([hold.reason, *special] if hold else special) or usual,
    )


def _standby(name: str, above: dict[Medium, Rung], playbook: Playbook) -> Entry:
    def condition(rung: Rung) -> str:
        titles = " or ".join(playbook.channels[channel].title for channel in rung.channels)
        return f"{titles} within {spoken(rung.deadline)}"

    conditions = dict.fromkeys(condition(rung) for rung in above.values())
    reason = f"Backup, if not delivered by {'; or by '.join(conditions)}."
    return Entry(channel=name, media=in_order(above), action="standby", due=None, reason=reason)
