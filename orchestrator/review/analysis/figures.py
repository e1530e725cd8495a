"""The figures of each message, worked out from its events. Lengths of time are in seconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from orchestrator.review.analysis.reach import Shortfall
from orchestrator.review.analysis.record import Course, Record, Sent, first
from orchestrator.review.analysis.setbacks import Setback, between, setbacks_of
from orchestrator.review.integrity.evidence import Entry
from orchestrator.review.kinds import Added
from orchestrator.store.timeline import Kind
from workflows.reading.spelling import parse_time
from workflows.rules.moves import UNDER_WAY
from workflows.vocabulary import Medium, MessageKind, Reach, State, in_order

Result = Literal["reached", "reached in part", "never reached", "not reached yet", "stopped", "not needed"]


@dataclass(frozen=True)
class Request:
    at: datetime
    afterwards: bool
    """Entered in the review, and not on the form at the time."""
    event: int | None = None


@dataclass(frozen=True)
class MediumFigures:
    medium: Medium
    result: Result
    """`stopped` is a medium that a later message overtook before it was reached. A stop-gap never reaches one."""
    reached_at: datetime | None
    """When it was reached in full or, if it never was, in part."""
    channel: str | None
    by_backup: bool
    approval_to_reached: float | None
    held: float
    """Time in a hold before its first send, which does not count against the target."""
    target: float | None
    missed: bool
    events: tuple[int, ...]
    reach: Reach = Reach.NONE
    left: str = ""
    """Who was not told, where it was reached in part."""
    stop_gaps: tuple[str, ...] = ()


@dataclass(frozen=True)
class RelayFigures:
    delivery: str
    channel: str
    name: str
    state: State
    asked_at: datetime
    confirmed_at: datetime | None
    confirmed_by: str
    took: float | None
    """From the first attempt to the confirmation."""


@dataclass(frozen=True)
class Heard:
    station: str
    at: datetime
    delay: float | None


@dataclass(frozen=True)
class Figures:
    number: int
    kind: str
    request: Request | None
    drafted_at: datetime
    approved_at: datetime
    first_send_at: datetime | None
    request_to_draft: float | None
    draft_to_approval: float | None
    request_to_approval: float | None
    approval_target: float
    approval_to_first_send: float | None
    media: Sequence[MediumFigures]
    setbacks: Sequence[Setback]
    relays: Sequence[RelayFigures]
    heard: Sequence[Heard]
    left_alone: Sequence[Medium] = ()
    """Media that an update did not go to, and that kept an earlier message."""
    silent: bool = False
    """It is the Cancel that went with an all-clear."""
    with_all_clear: bool = False
    """It is that, or the update that went with a lift."""

    @property
    def never_reached(self) -> list[Medium]:
        return [item.medium for item in self.media if item.result in ("never reached", "stopped")]


def figures_of(record: Record, sent: Sent) -> Figures:
    approved_at = sent.approval.at if sent.approval else sent.row.approved_at or sent.row.edited_at
    draft, attempt = first(sent.events, Kind.OPENED, Kind.DRAFTED), first(sent.events, Kind.ATTEMPT)
    drafted_at, first_send_at = draft.at if draft else approved_at, attempt.at if attempt else None
    request, targets = _request(record, sent), _targets(record, sent)
    requested_at = request.at if request else None
    return Figures(
        number=sent.row.number,
        kind=sent.row.kind.value,
        request=request,
        drafted_at=drafted_at,
        approved_at=approved_at,
        first_send_at=first_send_at,
        request_to_draft=between(requested_at, drafted_at),
        draft_to_approval=between(drafted_at, approved_at),
        request_to_approval=between(requested_at, approved_at),
        approval_target=targets["request_to_approval"],
        approval_to_first_send=between(approved_at, first_send_at),
        media=[
            _medium(sent, medium, approved_at, targets["reached"].get(medium), record.read_at)
            for medium in in_order(sent.goals)
        ],
        setbacks=setbacks_of(record, sent),
        relays=[_relay(course, course.began) for course in sent.courses if course.relay and course.began],
        heard=[Heard(e.data["station"], e.at, e.data.get("delay_seconds")) for e in sent.of_kind(Kind.HEARD)],
        left_alone=_left_alone(record, sent),
        silent=sent.silent,
        with_all_clear=sent.with_all_clear,
    )


def moment_in(text: object, zone: ZoneInfo) -> datetime:
    """A time as someone typed it. With no offset it is on the clock of `zone`."""
    moment = parse_time(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)


def _request(record: Record, sent: Sent) -> Request | None:
    if entered := sent.of_kind(Added.REQUEST_TIME):
        return Request(datetime.fromisoformat(entered[-1].data["requested_at"]), True, entered[-1].number)
    typed = sent.row.form.get("requested_at")
    # An update starts as a copy of the form before it, whose request was not for this message.
    copied = any(old.row.form.get("requested_at") == typed for old in record.sent if old.row.number < sent.row.number)
    return Request(moment_in(typed, ZoneInfo(sent.message.timezone)), False) if typed and not copied else None


def _targets(record: Record, sent: Sent) -> dict[str, Any]:
    """Those in force at the approval, so that a looser playbook cannot erase a miss."""
    now = record.playbook.targets
    current = {
        "request_to_approval": now.request_to_approval.total_seconds(),
        "reached": {medium: length.total_seconds() for medium, length in now.reached.items()},
    }
    return current | (sent.approval.data.get("targets", {}) if sent.approval else {})


def _left_alone(record: Record, sent: Sent) -> tuple[Medium, ...]:
    earlier = (medium for old in record.sent if old.row.number < sent.row.number for medium in old.goals)
    return in_order(m for m in earlier if m not in sent.goals) if sent.row.kind is MessageKind.UPDATE else ()


def _medium(sent: Sent, medium: Medium, approved_at: datetime, target: float | None, now: datetime) -> MediumFigures:
    goal, ending, reach = sent.goals[medium], sent.ending_of(medium), sent.reach_of(medium)
    short = sent.shortfalls.get(medium, Shortfall())
    ran_out = next((event for event in sent.of_kind(Kind.EXHAUSTED) if medium in event.data["media"]), None)
    courses = [course for course in sent.courses if medium in course.media]
    credited, reached = _reaching(sent, medium, courses)
    own = [course for course in courses if course.channel not in goal.stop_gaps]
    result: Result
    if reached:
        result = "reached" if reach is Reach.FULL else "reached in part"
    elif short.not_needed:
        result = "not needed"
    elif ending and ending.kind == Kind.SUPERSEDED and not ran_out:
        result = "stopped"
    elif ending or (ran_out and not any(course.state in UNDER_WAY for course in own)):
        result = "never reached"
    else:
        result = "not reached yet"
    until = reached.at if reached else ending.at if ending else now
    start = min(max(approved_at, _end_of_hold(own, now) or approved_at), until)
    channel = credited.channel if credited else None
    return MediumFigures(
        medium=medium,
        result=result,
        reached_at=reached.at if reached else None,
        channel=channel,
        by_backup=bool(channel and goal.ladder and channel not in goal.ladder[0]["channels"]),
        approval_to_reached=between(approved_at, reached.at if reached else None),
        held=max(0.0, (start - approved_at).total_seconds()),
        target=target,
        missed=target is not None and result != "not needed" and (until - start).total_seconds() > target,
        events=tuple(event.number for event in (sent.approval, ran_out, reached or ending) if event),
        reach=reach,
        left=_left(short) if reach is Reach.PARTIAL else "",
        stop_gaps=short.stop_gaps,
    )


def _left(short: Shortfall) -> str:
    """A crowd is only counted, since the tables of failures and relays name each one."""
    return short.who_is_left if short.left_count == len(short.left) else f"{short.left_count:,} destinations"


def _reaching(sent: Sent, medium: Medium, courses: Sequence[Course]) -> tuple[Entry | None, Entry | None]:
    """The event that names the channel, and the one that gives the time. What was taken back counts for neither."""
    changes, reach = sent.changes_in(medium), sent.reach_of(medium)
    credited = first(reversed(changes), Kind.REACHED)
    if credited is None or reach not in (Reach.FULL, Reach.PARTIAL):
        return None, None
    if any(course.id == credited.delivery_id and credited not in course.standing_events for course in courses):
        # Another route had it too, so the medium stayed reached.
        own = (c.delivered for c in courses if c.delivered and c.channel not in sent.goals[medium].stop_gaps)
        credited = min(own, key=lambda event: event.number, default=credited)
    in_full = changes[-1] if reach is Reach.FULL and changes[-1].number > credited.number else credited
    return credited, in_full


def _end_of_hold(courses: Sequence[Course], now: datetime) -> datetime | None:
    """When a medium that was held from the outset became free to go."""
    ends = []
    for course in (course for course in courses if course.used and not course.backup):
        held = first(course.events, Kind.HELD)
        if held is None or (course.began and course.began.number < held.number):
            return None
        freed = next((e.at for e in course.events if e.number > held.number and e.data["state"] != State.HELD), now)
        # If Tocsin was down when the hold ended, the delay counts.
        ends.append(min(freed, datetime.fromisoformat(held.data["until"])) if held.data.get("until") else freed)
    return min(ends, default=None)


def _relay(course: Course, began: Entry) -> RelayFigures:
    # A request can be closed as delivered long after the last step that anyone confirmed.
    steps = [event for event in course.standing_events if event.kind == Kind.CONFIRMED]
    done = course.delivered and (steps[-1] if steps else course.delivered)
    return RelayFigures(
        delivery=course.id,
        channel=course.channel,
        name=course.name,
        state=course.state,
        asked_at=began.at,
        confirmed_at=done.at if done else None,
        confirmed_by=str(done.data.get("who") or done.data.get("person") or "") if done else "",
        took=between(began.at, done.at if done else None),
    )
