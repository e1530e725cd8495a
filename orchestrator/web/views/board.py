"""The board: which media are not yet reached, what the officer must do now, and where each channel stands."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import approved_messages
from orchestrator.store.tables import Delivery, Event, Goal, IncidentRow, MessageRow, Progress, Status
from orchestrator.web.views import incidents
from orchestrator.web.views.deliveries import Line, goals_of, is_current, line_of
from workflows.message import Message
from workflows.problems import refusal
from workflows.vocabulary import Medium, Reach, State

WHOLE_CHANNEL = 30
"""A channel with more deliveries than this shows its counts, and only the few that most need someone."""
FEW = 5
RECENT_EVENTS = 15
_MOST_PRESSING = (State.UNKNOWN, State.FAILED, State.AWAITING, State.PAUSED, State.HELD)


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


@dataclass(frozen=True)
class Lane:
    channel: str
    counts: dict[State, int]
    lines: list[Line]

    @property
    def total(self) -> int:
        return sum(self.counts.values())


@dataclass(frozen=True)
class Coverage:
    zone: str
    done: int
    asked: int


@dataclass(frozen=True)
class Board:
    incident: IncidentRow
    standing: str
    length: int
    messages: list[MessageRow]
    row: MessageRow
    message: Message
    current: bool
    pending: list[incidents.Pending]
    targets: list[Target]
    lanes: list[Lane]
    to_do: list[Line]
    zones: list[Coverage]
    events: list[Event]

    @property
    def unreached(self) -> list[Target]:
        return [target for target in self.targets if target.status is not Progress.REACHED]

    @property
    def reached(self) -> list[Target]:
        return [target for target in self.targets if target.status is Progress.REACHED]

    @property
    def lines(self) -> list[Line]:
        """Trouble first, and what is settled last."""
        order = [*_MOST_PRESSING, State.DUE, State.SENDING, State.DELIVERED, State.CANCELLED, State.STANDBY]
        lines = (line for lane in self.lanes for line in lane.lines)
        return sorted(lines, key=lambda line: order.index(line.delivery.state))

    @property
    def heard(self) -> dict[str, float | None]:
        return {name: delay for line in self.lines for name, delay in line.delivery.evidence.get("heard", {}).items()}

    def as_json(self) -> dict[str, Any]:
        return {
            "incident": self.incident,
            "standing": self.standing,
            "timeline_length": self.length,
            "message_id": self.row.id,
            "messages": [
                row.model_dump(include={"id", "kind", "number", "approved_by", "approved_at"}) for row in self.messages
            ],
            "pending": [{"id": item.id, "kind": item.kind, "status": item.status} for item in self.pending],
            "media": [asdict(target) for target in self.targets],
            "to_do": [line.delivery.id for line in self.to_do],
            "channels": [
                {"channel": lane.channel, "counts": lane.counts, "deliveries": [line.as_json() for line in lane.lines]}
                for lane in self.lanes
            ],
            "zones": [asdict(zone) for zone in self.zones],
            "heard_on_air": self.heard,
        }


def board_of(engine: Engine, incident_id: str, message_id: str = "") -> Board:
    """For the latest message, unless another is named."""
    now = engine.clock()
    with engine.database.read() as session:
        # Read first, so that a change made while the rest is read still counts as news.
        length = incidents.length_of(session, incident_id)
        incident = found(session.get(IncidentRow, incident_id), incident_id)
        if not (messages := approved_messages(session, incident_id)):
            raise refusal("state", "incident", "Nothing has been approved for this incident yet.")
        row = found({row.id: row for row in messages}.get(message_id), message_id) if message_id else messages[-1]
        goals = goals_of(session, row.id)
        counts, shown = _deliveries(session, row.id)
        lines = [line_of(engine, incident.mode, row, goals, delivery) for delivery in shown]
        by_channel: dict[str, list[Line]] = defaultdict(list)
        for line in lines:
            by_channel[line.delivery.channel].append(line)
        message, current = message_of(row), is_current(row, now)
        return Board(
            incident=incident,
            standing=incidents.standing_of(incident, now),
            length=length,
            messages=messages,
            row=row,
            message=message,
            current=current,
            pending=[
                item
                for kind in (Status.SUBMITTED, Status.DRAFT)
                for item in incidents.pending(session, kind, incident_id)
            ],
            targets=[_target(goal, shown) for goal in goals.values()],
            lanes=[Lane(name, counts[name], by_channel[name]) for name in dict.fromkeys([*by_channel, *counts])],
            to_do=_to_do(lines, goals, current),
            zones=_coverage(session, engine, row.id, message, list(counts)),
            events=incidents.events_before(session, incident_id, None, RECENT_EVENTS),
        )


def _deliveries(session: Session, message_id: str) -> tuple[dict[str, dict[State, int]], list[Delivery]]:
    counts: dict[str, dict[State, int]] = defaultdict(dict)
    tally = select(Delivery.channel, Delivery.state, func.count()).where(Delivery.message_id == message_id)
    for channel, state, count in session.exec(tally.group_by(col(Delivery.channel), col(Delivery.state))):
        counts[channel][State(state)] = count
    small = [channel for channel, states in counts.items() if sum(states.values()) <= WHOLE_CHANNEL]
    query = select(Delivery).filter_by(message_id=message_id)
    shown = list(session.exec(query.where(col(Delivery.channel).in_(small))))
    for channel in (channel for channel in counts if channel not in small):
        for state in (state for state in _MOST_PRESSING if state in counts[channel]):
            first = query.filter_by(channel=channel, state=state).order_by(col(Delivery.position))
            shown += session.exec(first.limit(FEW))
    return counts, sorted(shown, key=lambda delivery: (delivery.position, delivery.id))


def _target(goal: Goal, deliveries: list[Delivery]) -> Target:
    held = (one.held_until for one in deliveries if one.state is State.HELD and goal.medium in one.media)
    below = goal.ladder[goal.rung + 1 : goal.rung + 2]
    return Target(
        medium=goal.medium,
        status=goal.status,
        held_until=next(held, None) if goal.status is Progress.OPEN else None,
        rung=goal.rung,
        trying=goal.channels,
        backup=below[0]["channels"] if below and goal.status is Progress.OPEN else [],
        deadline=goal.deadline,
        reached_at=goal.reached_at,
        reached_by=goal.reached_by,
        reach=goal.reach,
    )


def _to_do(lines: list[Line], goals: dict[Medium, Goal], current: bool) -> list[Line]:
    """What only a person can move on, with the work for unreached media first."""

    def wanting(line: Line) -> list[int]:
        return [
            i
            for i, goal in enumerate(goals.values())
            if goal.medium in line.delivery.media and goal.status is not Progress.REACHED
        ]

    def needs_someone(line: Line) -> bool:
        delivery = line.delivery
        if delivery.state is State.UNKNOWN:
            return True
        # A request whose email and fax both failed can still be made by phone.
        by_phone = delivery.state is State.FAILED and not delivery.retried and bool(wanting(line))
        return (
            current
            and line.can_confirm
            and not delivery.decided
            and (by_phone or delivery.state not in (State.FAILED, State.CANCELLED))
        )

    return sorted(filter(needs_someone, lines), key=lambda line: min(wanting(line), default=len(goals)))


def _coverage(
    session: Session, engine: Engine, message_id: str, message: Message, channels: list[str]
) -> list[Coverage]:
    """Of the work that is given out zone by zone."""
    specs = engine.playbook.channels
    by_zone = [name for name in channels if name in specs and specs[name].kind != "partners"]
    query = select(col(Delivery.rendering)["zone"].as_string(), Delivery.state).where(
        Delivery.message_id == message_id,
        col(Delivery.channel).in_(by_zone),
        col(Delivery.state).not_in([State.STANDBY, State.CANCELLED]),
        ~col(Delivery.retried),
    )
    states: dict[str, list[State]] = defaultdict(list)
    for zone, state in session.exec(query) if message.area.zones else ():
        states[zone].append(State(state))
    zones = [Coverage(zone, states[zone].count(State.DELIVERED), len(states[zone])) for zone in message.area.zones]
    return zones if any(zone.asked for zone in zones) else []
