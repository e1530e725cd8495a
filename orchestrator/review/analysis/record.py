"""The record of one incident, read at one moment. All else in the review is a pure function of it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from sqlmodel import Session, col, select

from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import approved_messages
from orchestrator.review.integrity.evidence import Entry, Evidence, evidence_of, snapshot
from orchestrator.store.tables import Delivery, Goal, IncidentRow, MessageRow
from orchestrator.store.timeline import Kind
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.vocabulary import Medium, State


def first(events: Iterable[Entry], *kinds: str) -> Entry | None:
    return next((event for event in events if event.kind in kinds), None)


@dataclass(frozen=True)
class Course:
    """One delivery, and the events that tell how it went."""

    id: str
    channel: str
    title: str
    destination: str
    media: tuple[Medium, ...]
    relay: bool
    backup: bool
    may_be_out: bool
    unsure: tuple[Medium, ...]
    """Media that may have gone out, though it was delivered for others only."""
    rendering: dict[str, Any]
    events: Sequence[Entry]

    @property
    def state(self) -> State:
        """From the timeline, which is signed, and not from the delivery's row, which is not."""
        return State(self.events[-1].data.get("state", State.STANDBY)) if self.events else State.STANDBY

    @cached_property
    def began(self) -> Entry | None:
        """Its first attempt."""
        return first(self.events, Kind.ATTEMPT)

    @cached_property
    def delivered(self) -> Entry | None:
        return first(self.events, Kind.DELIVERED) if self.state is State.DELIVERED else None

    @property
    def attempts(self) -> int:
        return sum(event.kind == Kind.ATTEMPT for event in self.events)

    @cached_property
    def used(self) -> bool:
        """False for a backup that was never needed."""
        return any(event.data.get("state") not in (State.STANDBY, State.CANCELLED) for event in self.events)

    @property
    def name(self) -> str:
        return self.title if self.destination.casefold() in self.title.casefold() else self.full_name

    @property
    def full_name(self) -> str:
        return f"{self.title} ({self.destination})"

    def words(self, event: Entry) -> str:
        """What one of its events says, without the delivery's name in front."""
        for name in (self.full_name, self.title):
            if event.text.startswith((f"{name}: ", f"{name} by ")):
                rest = event.text[len(name) :].lstrip(": ")
                return rest[:1].upper() + rest[1:]
        return event.text


@dataclass(frozen=True)
class Sent:
    """An approved message."""

    row: MessageRow
    message: Message
    goals: dict[Medium, Goal]
    courses: Sequence[Course]
    events: Sequence[Entry]

    @property
    def label(self) -> str:
        return f"Message {self.row.number} ({self.row.kind})"

    @cached_property
    def approval(self) -> Entry | None:
        return first(self.events, Kind.APPROVED)

    @cached_property
    def ending(self) -> Entry | None:
        return first(self.events, Kind.SUPERSEDED, Kind.EXPIRED)

    def of_kind(self, *kinds: str) -> list[Entry]:
        return [event for event in self.events if event.kind in kinds]


@dataclass(frozen=True)
class Record:
    incident: IncidentRow
    sent: Sequence[Sent]
    evidence: Evidence
    playbook: Playbook
    public_key: str
    read_at: datetime

    @property
    def events(self) -> Sequence[Entry]:
        return self.evidence.events

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.sent[0].message.timezone) if self.sent else self.playbook.zone

    @property
    def agency(self) -> str:
        return self.sent[0].message.source if self.sent else self.playbook.agency.replace("{county}", "").strip()

    def title(self, channel: str) -> str:
        return channel_title(self.playbook, channel)

    def of_kind(self, *kinds: str) -> list[Entry]:
        return [event for event in self.events if event.kind in kinds]


def channel_title(playbook: Playbook, channel: str) -> str:
    """A channel may have left the playbook since it was used."""
    return playbook.channels[channel].title if channel in playbook.channels else channel


def read_record(engine: Engine, incident_id: str) -> Record:
    with snapshot(engine) as session:
        return record_in(session, engine, incident_id)


def record_in(session: Session, engine: Engine, incident_id: str) -> Record:
    incident = found(session.get(IncidentRow, incident_id), incident_id)
    evidence = evidence_of(session, incident_id)
    goals = session.exec(select(Goal).filter_by(incident_id=incident_id)).all()
    of_message: dict[str | None, list[Entry]] = defaultdict(list)
    of_delivery: dict[str | None, list[Entry]] = defaultdict(list)
    for event in evidence.events:
        of_message[event.message_id].append(event)
        of_delivery[event.delivery_id].append(event)

    courses: dict[str, list[Course]] = defaultdict(list)
    query = select(Delivery).filter_by(incident_id=incident_id).order_by(col(Delivery.position), col(Delivery.id))
    for row in session.exec(query):
        course = Course(
            id=row.id,
            channel=row.channel,
            title=channel_title(engine.playbook, row.channel),
            destination=row.destination,
            media=row.media,
            relay=row.relay,
            backup=row.backup,
            may_be_out=row.may_be_out,
            unsure=row.unsure,
            rendering=row.rendering,
            events=of_delivery[row.id],
        )
        courses[row.message_id].append(course)
    sent = [
        Sent(
            row=row,
            message=message_of(row),
            goals={goal.medium: goal for goal in goals if goal.message_id == row.id},
            courses=courses[row.id],
            events=of_message[row.id],
        )
        for row in approved_messages(session, incident_id)
    ]
    return Record(incident, sent, evidence, engine.playbook, engine.keys.public_key, engine.clock())
