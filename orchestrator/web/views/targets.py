"""One medium's tile on the board: how far it has reached, in which color, and who is left."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import func
from sqlmodel import Session, select

from orchestrator.engine.core import Engine
from orchestrator.engine.standing import climb_of
from orchestrator.review.analysis.reach import Shortfall, kind_of, shortfall_of
from orchestrator.store.columns import includes
from orchestrator.store.tables import Delivery, Goal, IncidentRow, MessageRow, Progress
from workflows.vocabulary import Medium, MessageKind, Reach, State

Tone = Literal["good", "wait", "bad", "quiet"]

_NOT_OUT = {
    Medium.WEA: "No phone alert has gone out.",
    Medium.EAS: "Nothing has aired on TV or radio.",
    Medium.NWR: "Nothing has aired on weather radio.",
    Medium.SUBSCRIBERS: "No subscriber has had a call or a text.",
    Medium.SOCIAL: "Nothing is posted on social media.",
    Medium.PRESS: "No news release has gone out.",
    Medium.SIRENS: "No siren has sounded.",
}


@dataclass(frozen=True)
class Target:
    medium: Medium
    status: Progress
    held_until: datetime | None
    rung: int
    trying: list[str]
    backup: list[str]
    deadline: datetime | None
    reached_at: datetime | None
    reached_by: str | None
    reach: Reach
    message_id: str
    kind: str
    """Of its message, which after a quiet update is not the latest."""
    tone: Tone
    live: bool
    paused: bool
    """A cancel is waiting for approval."""
    backup_is_stop_gap: bool
    unwritten: int
    short: Shortfall
    waiting: tuple[str, ...] = ()
    """Channels that are paused for it while a backup has it, though they may go on trying for other media."""
    withheld: bool = False
    """A last check stopped it, since it would have misled by then. Nothing takes its place."""

    @property
    def is_cancel(self) -> bool:
        return self.kind.lower().endswith(MessageKind.CANCEL)

    @property
    def not_out(self) -> str:
        """What is true of the medium itself, whatever a stop-gap has done."""
        if self.short.only_stop_gaps:
            return "Only a stop-gap had the warning."
        if self.is_cancel:
            return "The warning has not been stopped here."
        usual = f"The {self.kind} has not gone out this way."
        return _NOT_OUT.get(self.medium, usual) if self.kind == MessageKind.ALERT else usual

    def as_json(self) -> dict[str, Any]:
        facts = asdict(self)
        short = facts.pop("short")
        return facts | {name: short[name] for name in ("left", "left_count", "not_needed", "stop_gaps")}


def is_live(goal: Goal, row: MessageRow, now: datetime) -> bool:
    """Its message is still to be sent on this medium."""
    return goal.replaced_at is None and row.expires_at is not None and row.expires_at > now


def is_withheld(goal: Goal, row: MessageRow) -> bool:
    """It was stopped short, and not by a later message of its own incident."""
    if goal.replaced_at is None or goal.reach is Reach.FULL:
        return False
    return row.superseded_at is None or goal.replaced_at < row.superseded_at


def is_late(goal: Goal, now: datetime, *, halted: bool) -> bool:
    """For a goal that is unfinished. Its deadline is cleared once it has passed, and also while a cancel waits."""
    if goal.rung > 0 or goal.status is Progress.EXHAUSTED:
        return True
    return goal.deadline <= now if goal.deadline else not halted


def target_of(engine: Engine, session: Session, incident: IncidentRow, row: MessageRow, goal: Goal) -> Target:
    now, short = engine.clock(), shortfall_of(session, engine.playbook, row, goal)
    live, halted = is_live(goal, row, now), incident.halted_by is not None
    unfinished = live and goal.reach is not Reach.FULL and not short.not_needed
    below = climb_of(goal, row.kind, ()).next_rung if unfinished and short.climbing else None
    backup = goal.ladder[below]["channels"] if below is not None and goal.status is Progress.OPEN else []
    withheld = is_withheld(goal, row) and not short.not_needed
    tone: Tone
    if goal.reach is Reach.FULL:
        tone = "good"
    elif withheld:
        tone = "wait"
    elif short.not_needed or goal.replaced_at:
        tone = "quiet"
    else:
        tone = "bad" if not live or short.failed or is_late(goal, now, halted=halted) else "wait"
    return Target(
        medium=goal.medium,
        status=goal.status,
        held_until=_held_until(session, goal) if unfinished else None,
        rung=goal.rung,
        trying=goal.channels,
        backup=backup,
        deadline=goal.deadline,
        reached_at=goal.reached_at,
        reached_by=goal.reached_by,
        reach=goal.reach,
        message_id=row.id,
        kind=kind_of(row),
        tone=tone,
        live=live,
        paused=unfinished and halted,
        backup_is_stop_gap=bool(backup) and goal.stop_gaps.issuperset(backup),
        unwritten=goal.unwritten,
        short=short,
        waiting=tuple(goal.paused),
        withheld=withheld,
    )


def _held_until(session: Session, goal: Goal) -> datetime | None:
    query = select(func.min(Delivery.held_until)).where(Delivery.message_id == goal.message_id)
    return session.exec(query.where(Delivery.state == State.HELD, includes(Delivery.media, goal.medium))).one()
