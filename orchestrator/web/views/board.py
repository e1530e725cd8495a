"""The board: which media are not yet reached, what the officer must do now, and where each channel stands."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, String, cast, func, or_
from sqlmodel import Session, col, select

from orchestrator.engine import restores
from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.follow_ups import draft_for_right_place, told_outside
from orchestrator.engine.history import ALONE, all_goals, approved_messages, lifts_among, standing_goals
from orchestrator.store.columns import includes
from orchestrator.store.tables import STAND_DOWN, Delivery, Event, Goal, IncidentRow, MessageRow, Progress, Status
from orchestrator.web.views import incidents
from orchestrator.web.views.afterward import Afterward, afterward_of
from orchestrator.web.views.deliveries import Line, goals_of, lines_of
from orchestrator.web.views.targets import Target, is_withheld, target_of
from orchestrator.web.views.titles import incident_title
from workflows.message import Message
from workflows.problems import refusal
from workflows.rules.follow_ups import narrowed_from
from workflows.rules.zones import ZoneStatus, zones_to_show
from workflows.vocabulary import Medium, Reach, State, in_order

WHOLE_CHANNEL = 30
"""A channel with more deliveries than this shows its counts, and only the few that most need someone."""
FEW = 5
RECENT_EVENTS = 15
_MOST_PRESSING = (State.UNKNOWN, State.FAILED, State.AWAITING, State.PAUSED, State.HELD)


@dataclass(frozen=True)
class Lane:
    message_id: str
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
class Lift:
    """An all-clear for some zones, which goes out beside the warning for the rest."""

    message_id: str
    zones: tuple[str, ...]
    targets: list[Target]
    untold: tuple[Medium, ...] = ()
    """Media that had the warning, and that it left out."""

    @property
    def missed(self) -> tuple[Medium, ...]:
        """Where people in its zones may have the warning as the last word."""
        short = (one.medium for one in self.targets if one.reach is not Reach.FULL and not one.short.not_needed)
        return in_order({*short, *self.untold})

    def as_json(self) -> dict[str, Any]:
        return {"message_id": self.message_id, "zones": self.zones, "media": [one.as_json() for one in self.targets]}


@dataclass(frozen=True)
class Board:
    incident: IncidentRow
    standing: str
    length: int
    messages: list[MessageRow]
    row: MessageRow
    message: Message
    pending: list[incidents.Pending]
    targets: list[Target]
    cancels: list[Target]
    """A Cancel that stops the warning on phones, beside the all-clear that is to sound there."""
    untold: tuple[Medium, ...]
    """Media that had the warning, and that the all-clear left out."""
    lanes: list[Lane]
    stand_down: list[Line]
    to_do: list[Line]
    zones: list[Coverage]
    narrowed: bool
    right_place: MessageRow | None
    """The alert that a retraction for the wrong place began."""
    events: list[Event]
    lifts: list[Lift] = field(default_factory=list)
    zone_status: dict[str, ZoneStatus] = field(default_factory=dict)
    title: str = ""
    phones_unwarned: bool = False
    """None of several messages is known to have reached phones, and IPAWS can have taken none."""
    afterward: list[Afterward] = field(default_factory=list)
    """Of the message shown, and of the lifts."""
    restored_from: datetime | None = None
    """The time of the backup that this was restored from, until someone has checked what was sent since."""

    @property
    def last_words(self) -> Message:
        """An ending is reworded when another warning begins or ends over its area."""
        wordings = (one for one in reversed(self.messages) if one.id.replace(ALONE, "") == self.row.id)
        return message_of(next(wordings, self.row))

    @property
    def current(self) -> bool:
        return any(target.live for target in self.targets)

    @property
    def reached(self) -> list[Target]:
        return [target for target in self.targets if target.reach is Reach.FULL]

    @property
    def not_needed(self) -> list[Target]:
        return [target for target in self.targets if target.short.not_needed]

    @property
    def unreached(self) -> list[Target]:
        return [target for target in self.targets if target.reach is not Reach.FULL and not target.short.not_needed]

    @property
    def short(self) -> list[Target]:
        """All that has yet to arrive: the warning's own, a silent Cancel's, and those of all-clears for some zones."""
        every = (*self.targets, *self.cancels, *(target for lift in self.lifts for target in lift.targets))
        return [target for target in every if target.reach is not Reach.FULL and not target.short.not_needed]

    @property
    def never_told(self) -> list[Target]:
        """What Tocsin will not send after all, so that only a person can tell those people."""
        lifts = (one for lift in self.lifts for one in lift.targets)
        stopped = (one for one in lifts if one.status is Progress.STOPPED or one.withheld)
        return [one for one in (*(one for one in self.targets if one.withheld), *stopped) if one in self.short]

    def not_lifted_on(self, zone: str) -> tuple[Medium, ...]:
        return next((lift.missed for lift in reversed(self.lifts) if zone in lift.zones), ())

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
            "halted_by": self.incident.halted_by,
            "media": [target.as_json() for target in self.targets],
            "cancels": [target.as_json() for target in self.cancels],
            "stand_down": [line.as_json() for line in self.stand_down],
            "to_do": [line.delivery.id for line in self.to_do],
            "channels": self._channels(),
            "zones": [asdict(zone) for zone in self.zones],
            "zone_status": self.zone_status,
            "lifts": [lift.as_json() for lift in self.lifts],
            "heard_on_air": self.heard,
            "narrowed": self.narrowed,
            "restored_from": self.restored_from,
            "right_place_draft": self.right_place and self.right_place.id,
        }

    def _channels(self) -> list[dict[str, Any]]:
        """Each once, though it may be at work for two messages."""
        merged: dict[str, dict[str, Any]] = {}
        for lane in self.lanes:
            entry = merged.setdefault(lane.channel, {"channel": lane.channel, "counts": Counter(), "deliveries": []})
            entry["counts"].update(lane.counts)
            entry["deliveries"] += [line.as_json() for line in lane.lines]
        return list(merged.values())


def board_of(engine: Engine, incident_id: str, message_id: str = "") -> Board:
    """Each medium as of the latest message that it is to carry, unless one message is named."""
    with engine.database.read() as session:
        # Read first, so that a change made while the rest is read still counts as news.
        length = incidents.length_of(session, incident_id)
        incident = found(session.get(IncidentRow, incident_id), incident_id)
        every = all_goals(session, incident_id)
        shown = goals_of(session, message_id) if message_id else standing_goals(session, incident_id)
        # After the goals, so that a message which is approved meanwhile leaves none without its row.
        rows = {row.id: row for row in approved_messages(session, incident_id)}
        if not (messages := list(rows.values())):
            raise refusal("state", "incident", "Nothing has been approved for this incident yet.")
        row = (
            found(rows.get(message_id), message_id) if message_id else rows.get(incident.latest_id or "", messages[-1])
        )
        standing = [] if message_id else [goal for goal in every if goal.replaced_at is None]
        lifted = lifts_among(messages)
        if row.id not in lifted:
            # A medium on which the latest message was withheld must not simply vanish.
            gone = (goal for goal in every if goal.message_id == row.id and goal.replaced_at)
            ours = (goal for goal in gone if row.superseded_at is None or is_withheld(goal, row))
            shown = shown | {goal.medium: goal for goal in ours if goal.medium not in shown}
        beside = [
            goal for goal in standing if shown.get(goal.medium, goal) is not goal and goal.message_id not in lifted
        ]
        sent = [message_of(one) for one in messages]
        zone_status = zones_to_show(sent)
        lifts = [] if message_id else _lifts(engine, session, incident, rows, every, zone_status)
        targets, cancels = (
            [target_of(engine, session, incident, rows[goal.message_id], goal) for goal in goals]
            for goals in (shown.values(), beside)
        )
        lanes = _lanes(engine, session, incident, row)
        for other in (one for one in reversed(messages) if one is not row):
            if kept := [goal.medium for goal in standing if goal.message_id == other.id]:
                only = or_(*(includes(Delivery.media, medium) for medium in kept))
                lanes += _lanes(engine, session, incident, other, only)
        message, warned = message_of(row), (goal.medium for goal in every if goal.reach is not Reach.NONE)
        of_lifts = [one for lift in lifts for one in lift.targets]
        endings = (row, *(rows[lift.message_id] for lift in lifts))
        return Board(
            incident=incident,
            standing=incidents.standing_of(incident, engine.clock()),
            length=length,
            messages=messages,
            row=row,
            message=message,
            pending=[
                item
                for kind in (Status.SUBMITTED, Status.DRAFT)
                for item in incidents.pending(session, kind, incident_id)
            ],
            targets=targets,
            cancels=cancels,
            untold=() if message_id or message.warns else in_order(medium for medium in warned if medium not in shown),
            lanes=lanes,
            stand_down=_stand_down(engine, session, incident, messages),
            to_do=_to_do([line for lane in lanes for line in lane.lines], [*targets, *cancels, *of_lifts]),
            zones=_zones(session, engine, rows, [one for one in lanes if message_id or one.message_id not in lifted]),
            narrowed=not incident.ended and narrowed_from(sent) is not None and not _told_outside(session, incident_id),
            right_place=session.get(MessageRow, draft_for_right_place(rows.get(incident.latest_id or "", row))),
            events=incidents.events_before(session, incident_id, None, RECENT_EVENTS),
            lifts=lifts,
            zone_status=zone_status,
            title=incident_title(session, incident),
            phones_unwarned=len(messages) > 1 and _phones_unwarned(session, incident_id, every),
            afterward=[after for one in endings if (after := afterward_of(session, one, rows, every))],
            restored_from=restores.unchecked(session, [incident_id]).get(incident_id),
        )


def _lifts(
    engine: Engine,
    session: Session,
    incident: IncidentRow,
    rows: dict[str, MessageRow],
    every: Sequence[Goal],
    zone_status: dict[str, ZoneStatus],
) -> list[Lift]:
    """While a zone shows as lifted, its all-clear shows on every medium, even those where it was stopped."""
    lifted, lifts = lifts_among(rows.values()), []
    last = {zone: key for key, lift in lifted.items() for zone in lift.lifts}
    relied_on = {key for zone, key in last.items() if zone_status.get(zone) is ZoneStatus.LIFTED and not incident.ended}
    for key, lift in lifted.items():
        whole = key in relied_on
        if goals := [goal for goal in every if goal.message_id == key and (whole or goal.replaced_at is None)]:
            before = (goal for goal in every if rows[goal.message_id].number < rows[key].number)
            warned = {goal.medium for goal in before if goal.reach in (Reach.FULL, Reach.PARTIAL)}
            untold = in_order(warned - {goal.medium for goal in goals}) if whole else ()
            targets = [target_of(engine, session, incident, rows[key], goal) for goal in goals]
            lifts.append(Lift(key, lift.lifts, targets, untold))
    return lifts


def _phones_unwarned(session: Session, incident_id: str, goals: Sequence[Goal]) -> bool:
    if any(goal.medium is Medium.WEA and goal.reach in (Reach.FULL, Reach.PARTIAL) for goal in goals):
        return False
    doubted = select(Delivery.id).filter_by(incident_id=incident_id, relay=False, may_be_out=True)
    return session.exec(doubted.where(includes(Delivery.media, Medium.WEA)).limit(1)).first() is None


def _lanes(
    engine: Engine, session: Session, incident: IncidentRow, row: MessageRow, *only: ColumnElement[bool]
) -> list[Lane]:
    counts: dict[str, dict[State, int]] = defaultdict(dict)
    tally = select(Delivery.channel, Delivery.state, func.count()).where(Delivery.message_id == row.id, *only)
    for channel, state, count in session.exec(tally.group_by(col(Delivery.channel), col(Delivery.state))):
        counts[channel][State(state)] = count
    small = [channel for channel, states in counts.items() if sum(states.values()) <= WHOLE_CHANNEL]
    query = select(Delivery).filter_by(message_id=row.id).where(*only)
    shown = list(session.exec(query.where(col(Delivery.channel).in_(small))))
    for channel in (channel for channel in counts if channel not in small):
        for state in (state for state in _MOST_PRESSING if state in counts[channel]):
            first = query.filter_by(channel=channel, state=state).order_by(col(Delivery.position))
            shown += session.exec(first.limit(FEW))
    lines: dict[str, list[Line]] = defaultdict(list)
    for line in lines_of(engine, session, incident, row, sorted(shown, key=lambda one: (one.position, one.id))):
        lines[line.delivery.channel].append(line)
    return [Lane(row.id, name, counts[name], lines[name]) for name in dict.fromkeys([*lines, *counts])]


def _stand_down(engine: Engine, session: Session, incident: IncidentRow, messages: Sequence[MessageRow]) -> list[Line]:
    """Of any message that has not expired: after that, its request no longer asks for anything."""
    query = select(Delivery).where(Delivery.incident_id == incident.id, col(Delivery.relay))
    marked = session.exec(query.where(cast(Delivery.steps, String).contains(STAND_DOWN))).all()
    lines = []
    for row in (row for row in messages if row.expires_at and row.expires_at > engine.clock()):
        if waiting := [one for one in marked if one.message_id == row.id and one.to_stand_down]:
            lines += lines_of(engine, session, incident, row, sorted(waiting, key=lambda one: one.position))
    return lines


def _to_do(lines: list[Line], targets: list[Target]) -> list[Line]:
    """What only a person can move on: the work for unreached media first, and what is paused last."""
    short = [(target.message_id, target.medium) for target in targets if target.reach is not Reach.FULL]

    def wanting(line: Line) -> list[int]:
        mine = [(line.delivery.message_id, medium) for medium in line.asked.wanted]
        return [number for number, key in enumerate(short) if key in mine]

    def needs_someone(line: Line) -> bool:
        delivery = line.delivery
        if delivery.state is State.UNKNOWN:
            return True
        # A request whose email and fax both failed can still be made by phone.
        by_phone = delivery.state is State.FAILED and not delivery.retried and bool(wanting(line))
        return (
            line.current
            and line.can_confirm
            and not delivery.decided
            and (by_phone or delivery.state not in (State.FAILED, State.CANCELLED))
        )

    def order(line: Line) -> tuple[bool, int]:
        return bool(line.asked.paused) and line.asked.paused == line.asked.wanted, min(
            wanting(line), default=len(short)
        )

    return sorted(filter(needs_someone, lines), key=order)


def _zones(session: Session, engine: Engine, rows: dict[str, MessageRow], lanes: list[Lane]) -> list[Coverage]:
    """Of the latest message for which crews have work."""
    for message_id in dict.fromkeys(lane.message_id for lane in lanes):
        channels = [lane.channel for lane in lanes if lane.message_id == message_id]
        if zones := _coverage(session, engine, message_id, message_of(rows[message_id]), channels):
            return zones
    return []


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


def _told_outside(session: Session, incident_id: str) -> bool:
    return (alert := told_outside(session, incident_id)) is not None and alert.status is Status.APPROVED
