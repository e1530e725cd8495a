"""A message's swim lanes: what each channel was doing, and when."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from orchestrator.review.analysis.figures import Figures
from orchestrator.review.analysis.record import Course, Sent
from orchestrator.review.analysis.setbacks import is_trouble
from orchestrator.review.analysis.summary import Review
from orchestrator.review.display.tables import Row, Table, grouped
from orchestrator.review.formatting import count, span
from orchestrator.review.integrity.evidence import Entry
from orchestrator.store.timeline import Kind
from workflows.vocabulary import State, labels

PHASES = {
    "deciding": "Before approval",
    "held": "Held",
    "paused": "Paused",
    "trying": "Sending or retrying",
    "awaiting": "Awaiting confirmation",
}
MARKS = {
    "step": "Request, draft",
    "approved": "Approved",
    "attempt": "Attempt",
    "setback": "Attempt failed",
    "backup": "Backup began",
    "stopped": "Stopped",
    "unknown": "Unknown",
    "failed": "Failed",
    "delivered": "Accepted by a system",
    "confirmed": "Confirmed by a person",
    "undone": "Confirmation taken back",
    "heard": "Heard on air",
}
"""Later ones are drawn over earlier ones."""

_PHASE_OF = {
    State.HELD: "held",
    State.PAUSED: "paused",
    State.DUE: "trying",
    State.SENDING: "trying",
    State.AWAITING: "awaiting",
}
_MARK_OF = {
    Kind.ATTEMPT: "attempt",
    Kind.CANCELLED: "stopped",
    Kind.UNKNOWN: "unknown",
    Kind.FAILED: "failed",
    Kind.CONFIRMED: "confirmed",
    Kind.UNDONE: "undone",
    Kind.HEARD: "heard",
}


class Bar(NamedTuple):
    phase: str
    start: datetime
    end: datetime


class Mark(NamedTuple):
    kind: str
    at: datetime
    text: str


@dataclass(frozen=True)
class Lane:
    title: str
    detail: str
    result: str
    bars: Sequence[Bar]
    marks: Sequence[Mark]
    state: State | None = None
    channel: str = ""
    deliveries: frozenset[str] = frozenset()
    loud: bool = False
    """It is for phones or the air."""


def lanes_of(review: Review, sent: Sent, figures: Figures) -> list[Lane]:
    """A lane for the decision, then one for each channel and outcome, so that no failure hides among successes."""
    used = sorted((course for course in sent.courses if course.used), key=lambda course: _woke(course).number)
    lanes = [_decision(figures)]
    for of_channel in grouped(used, lambda course: course.channel).values():
        for courses in grouped(of_channel, lambda course: course.state).values():
            lanes.append(_lane(courses, figures, review.record.read_at))
    return lanes


def condensed(lanes: Sequence[Lane]) -> list[Lane]:
    """For paper: the channels whose systems took the message at the first try share a lane."""
    smooth = [
        lane
        for lane in lanes
        if lane.state is State.DELIVERED and {mark.kind for mark in lane.marks} <= {"attempt", "delivered"}
        if not lane.loud
    ]
    if len(smooth) < 3:
        return list(lanes)
    slowest = max(smooth, key=lambda lane: max(mark.at for mark in lane.marks))
    shared = Lane(
        title=f"{len(smooth)} channels, at the first try",
        detail=", ".join(lane.title for lane in smooth),
        result=slowest.result,
        bars=_merged([bar for lane in smooth for bar in lane.bars]),
        marks=[mark for lane in smooth for mark in lane.marks],
        state=State.DELIVERED,
        deliveries=frozenset(key for lane in smooth for key in lane.deliveries),
    )
    return [*(lane for lane in lanes if lane not in smooth), shared]


def unused(sent: Sent) -> str:
    busy = {course.channel for course in sent.courses if course.used}
    idle = dict.fromkeys(course.title for course in sent.courses if course.channel not in busy)
    what = "Backups that were not started" if sent.message.warns else "Not needed, or not started"
    return f"{what}: {', '.join(idle)}." if idle else ""


def lane_table(review: Review, lanes: Sequence[Lane]) -> Table:
    """The chart in words."""
    time, rows = review.wall.time, []
    for lane in lanes:
        parts = []
        for kind, marks in grouped(lane.marks, lambda mark: mark.kind).items():
            if kind == "step":
                parts += [(mark.at, f"{mark.text} {time(mark.at)}.") for mark in marks]
                continue
            times = list(dict.fromkeys(time(at) for at in sorted(mark.at for mark in marks)))
            when = ", ".join(times) if len(times) <= 6 else f"{len(marks):,} times, {times[0]} to {times[-1]}"
            parts.append((min(mark.at for mark in marks), f"{MARKS[kind]}: {when}."))
        parts += [(bar.start, f"{PHASES[bar.phase]} {time(bar.start)} to {time(bar.end)}.") for bar in lane.bars]
        course = " ".join(words for _, words in sorted(parts, key=lambda part: part[0]))
        rows.append(Row((lane.title, lane.detail, course, lane.result), lane.state in (State.FAILED, State.UNKNOWN)))
    return Table("The chart as a table", ("Lane", "For", f"Course ({review.wall.name})", "Result"), (2, 2, 5, 2), rows)


def _woke(course: Course) -> Entry:
    return next(event for event in course.events if event.data["state"] != State.STANDBY)


def _decision(figures: Figures) -> Lane:
    if figures.with_all_clear:
        return Lane(
            "Decision", "Approved with the all-clear", "", [], [Mark("approved", figures.approved_at, "Approved")]
        )
    marks = [Mark("step", figures.drafted_at, "Drafted"), Mark("approved", figures.approved_at, "Approved")]
    if request := figures.request:
        marks.insert(0, Mark("step", request.at, "Requested" + (" (entered afterwards)" if request.afterwards else "")))
    start = min(mark.at for mark in marks)
    bars = [Bar("deciding", start, figures.approved_at)] if start < figures.approved_at else []
    took = span((figures.approved_at - start).total_seconds())
    return Lane("Decision", "Request to approval" if request else "Draft to approval", f"Took {took}", bars, marks)


def _lane(courses: Sequence[Course], figures: Figures, now: datetime) -> Lane:
    course, state = courses[0], courses[0].state
    media = labels(medium for course in courses for medium in course.media) or "Courtesy copy"
    word = {State.DELIVERED: "Confirmed" if course.relay else "Delivered", State.CANCELLED: "Stopped"}.get(state)
    result = word or state.capitalize()
    if state not in _PHASE_OF:
        ended = max(next(e.at for e in course.standing_events if e.data["state"] == state) for course in courses)
        result += f" +{span((ended - figures.approved_at).total_seconds())}"
    return Lane(
        title=course.title,
        detail=media if len(courses) == 1 else f"{media}, {count(len(courses), 'delivery', 'deliveries')}",
        result=result,
        bars=_merged([bar for course in courses for bar in _bars(course, now)]),
        marks=[mark for course in courses for mark in _marks(course)],
        state=state,
        channel=course.channel,
        deliveries=frozenset(course.id for course in courses),
        loud=any(medium.needs_code for course in courses for medium in course.media),
    )


def _bars(course: Course, now: datetime) -> Iterator[Bar]:
    moments = [(event.at, event.data["state"]) for event in course.events]
    for (start, state), (end, _) in pairwise([*moments, (now, None)]):
        if state in _PHASE_OF and end > start:
            yield Bar(_PHASE_OF[state], start, end)


def _merged(bars: list[Bar]) -> list[Bar]:
    merged: list[Bar] = []
    for bar in sorted(bars):
        if merged and merged[-1].phase == bar.phase and bar.start <= merged[-1].end:
            merged[-1] = merged[-1]._replace(end=max(merged[-1].end, bar.end))
        else:
            merged.append(bar)
    return merged


def _marks(course: Course) -> Iterator[Mark]:
    if course.backup:
        yield Mark("backup", _woke(course).at, _woke(course).text)
    for event in course.events:
        if event.kind == Kind.DELIVERED:
            yield Mark("confirmed" if course.relay or "person" in event.data else "delivered", event.at, event.text)
        elif event.kind in _MARK_OF:
            yield Mark(_MARK_OF[Kind(event.kind)], event.at, event.text)
        elif is_trouble(event):
            yield Mark("setback", event.at, event.text)
