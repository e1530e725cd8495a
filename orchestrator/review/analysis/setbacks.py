"""Every failure of a message, with the time that it cost. Deliveries that failed alike are told together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from orchestrator.review.analysis.record import Course, Record, Sent, first
from orchestrator.review.integrity.evidence import Entry
from orchestrator.store.timeline import Kind
from workflows.rules.moves import UNDER_WAY
from workflows.vocabulary import Medium, Reach, State, in_order, labels

Ending = Literal["backup", "recovered", "undelivered", "open"]
UNANSWERED = "The request arrived, and was not confirmed in time."
_BAD = ("not-sent", "refused", "unknown")


@dataclass(frozen=True)
class Setback:
    channel: str
    destinations: tuple[str, ...]
    deliveries: tuple[str, ...]
    media: tuple[Medium, ...]
    cause: str
    ending: Ending
    outcome: str
    lost: float | None
    """From the first attempt until a backup took over or it got through, if either has. For several, the longest."""
    events: tuple[int, ...]
    backup_event: int | None
    tries: int = 0
    """Attempts that failed. For several deliveries, the most."""
    takeovers: tuple[int, ...] = ()
    """The event of each backup that it set off. Its media may go down different ladders."""


class _One(NamedTuple):
    course: Course
    lost: float | None
    event: int
    takeovers: tuple[int, ...]


def between(start: datetime | None, end: datetime | None) -> float | None:
    return (end - start).total_seconds() if start and end else None


def is_trouble(event: Entry) -> bool:
    return event.kind in (Kind.FAILED, Kind.UNKNOWN) or event.data.get("outcome") in _BAD


def is_setback(event: Entry) -> bool:
    """A failure, or what one set off."""
    return is_trouble(event) or event.kind in (Kind.BACKUP, Kind.EXHAUSTED, Kind.UNDONE, Kind.SET_ASIDE)


def setbacks_of(record: Record, sent: Sent) -> list[Setback]:
    backups = sent.of_kind(Kind.BACKUP)
    reached = {medium.value for medium in sent.goals if sent.reach_of(medium) is Reach.FULL}
    groups: dict[tuple[str, str, Ending, str, int | None], list[_One]] = defaultdict(list)
    for course in sent.courses:
        trouble = next(filter(is_trouble, course.events), None)
        start = course.began or trouble
        takeovers = [event for event in backups if start and _takes_over(sent, event, course, start)]
        if not start or not (trouble or takeovers):
            continue
        backup = takeovers[0] if takeovers else None
        ending, outcome, until = _what_followed(record, sent, course, takeovers, reached)
        lost = between(start.at, until)
        one = _One(course, lost, (trouble or start).number, tuple(event.number for event in takeovers))
        groups[course.channel, _cause(course, trouble, backup), ending, outcome, backup and backup.number].append(one)
    found = [
        Setback(
            channel=channel,
            destinations=tuple(one.course.destination for one in group),
            deliveries=tuple(one.course.id for one in group),
            media=in_order(medium for one in group for medium in one.course.media),
            cause=cause,
            ending=ending,
            outcome=outcome,
            lost=max((one.lost for one in group if one.lost is not None), default=None),
            events=tuple(sorted([one.event for one in group] + ([number] if number else []))),
            backup_event=number,
            tries=max(sum(event.data.get("outcome") in _BAD for event in one.course.events) for one in group),
            takeovers=tuple(sorted({number for one in group for number in one.takeovers})),
        )
        for (channel, cause, ending, outcome, number), group in groups.items()
    ]
    return sorted(found, key=lambda setback: setback.events)


def _takes_over(sent: Sent, backup: Entry, course: Course, start: Entry) -> bool:
    """The backup is on the rung just below this delivery's, for one of its media."""
    # Those that it began with: a medium that is paused for its backup is split off into a delivery of its own.
    for medium in (medium for medium in start.data["media"] if medium in backup.data["media"]):
        rungs = {name: index for index, rung in enumerate(sent.goals[medium].ladder) for name in rung["channels"]}
        if backup.number > start.number and rungs.get(backup.channel) == rungs.get(course.channel, -2) + 1:
            return True
    return False


def _cause(course: Course, trouble: Entry | None, backup: Entry | None) -> str:
    if backup and course.relay and backup.data["cause"] == "deadline" and first(course.events, Kind.AWAITING):
        return UNANSWERED
    if not backup and course.relay and trouble and _expired_unconfirmed(course, trouble):
        return UNANSWERED
    if trouble and not (backup and backup.number < trouble.number):
        return course.words(trouble)
    if backup and backup.data["cause"] == "person":
        return f"{backup.actor} did not wait for it."
    if backup and course.delivered and course.delivered.number < backup.number:
        return course.words(course.delivered)
    return "It had not delivered by its deadline."


def _expired_unconfirmed(course: Course, trouble: Entry) -> bool:
    by_the_clock = trouble.kind == Kind.FAILED and not trouble.data.keys() & {"outcome", "person"}
    return by_the_clock and first(course.events, Kind.AWAITING) is not None


def _what_followed(
    record: Record, sent: Sent, course: Course, takeovers: Sequence[Entry], reached: set[str]
) -> tuple[Ending, str, datetime | None]:
    """A stop-gap takes nothing over, so the time lost runs on."""
    said, backups = [], []
    for event in takeovers:
        media, stop_gap = event.data["media"], sent.is_stop_gap(event)
        backups += [] if stop_gap else [event]
        did = f"was asked, as a stop-gap for {labels(media)}" if stop_gap else sent.took_over(event)
        said.append(f"{record.title(event.channel or '')} {did}.")
    if backups:
        later = course.delivered and course.delivered.number > backups[0].number
        return "backup", " ".join([*said, *(["It got through later."] if later else [])]), backups[0].at
    ending, outcome, until = _ending(course, reached, overdue=bool(takeovers))
    return ending, " ".join([*said, outcome]), until


def _ending(course: Course, reached: set[str], *, overdue: bool) -> tuple[Ending, str, datetime | None]:
    arrived = first(course.events, Kind.AWAITING) if course.relay and not overdue else None
    if course.delivered or (arrived and course.state is State.AWAITING):
        through = arrived or course.delivered
        return "recovered", "It got through.", through.at if through else None
    if course.state in UNDER_WAY:
        waits = {State.PAUSED: "It is paused.", State.AWAITING: "It is still not confirmed."}
        return "open", waits.get(course.state, "Tocsin is still trying."), None
    end = "It may have gone out; nobody has found out." if course.state is State.UNKNOWN else "Never delivered."
    if course.state is not State.UNKNOWN and course.may_be_out:
        end = "Never confirmed; it may have gone out."
    if course.media and all(medium in reached for medium in course.media):
        end += f" Other deliveries reached {labels(course.media)}."
    return "undelivered", end, None
