"""The record of one incident, read at one moment. All else in the review is a pure function of it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from sqlmodel import Session, col, select

from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import approved_messages
from orchestrator.engine.people import counted
from orchestrator.engine.titles import title_of
from orchestrator.review.analysis.reach import Shortfall, shortfall_of
from orchestrator.review.analysis.reach import channel_title as channel_title
from orchestrator.review.integrity.evidence import Entry, Evidence, evidence_of, snapshot
from orchestrator.store.tables import Delivery, Goal, IncidentRow, MessageRow
from orchestrator.store.timeline import Kind
from workflows.geography.atlas import NO_MAP, Atlas
from workflows.geography.people import Headcount, People, people_in
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.vocabulary import Medium, MessageKind, Reach, State, labels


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
    def standing_events(self) -> Sequence[Entry]:
        """Those since a confirmation was last taken back."""
        undone = [index for index, event in enumerate(self.events) if event.kind == Kind.UNDONE]
        return self.events[undone[-1] :] if undone else self.events

    @cached_property
    def delivered(self) -> Entry | None:
        return first(self.standing_events, Kind.DELIVERED) if self.state is State.DELIVERED else None

    @property
    def attempts(self) -> int:
        return sum(event.kind == Kind.ATTEMPT for event in self.events)

    @cached_property
    def used(self) -> bool:
        """False for a backup that was never needed, and for a notice that had nothing to correct."""
        if not self.began and any(event.data.get("state") == State.STANDBY for event in self.events[-2:]):
            return self.state not in (State.STANDBY, State.CANCELLED)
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
    shortfalls: Mapping[Medium, Shortfall] = field(default_factory=dict)
    counted: Headcount | None = None
    """As it was submitted."""

    @property
    def silent(self) -> bool:
        """It is the Cancel that went with an all-clear, under that approval."""
        return self.with_all_clear and self.row.kind is MessageKind.CANCEL

    @property
    def with_all_clear(self) -> bool:
        """Nobody drafted it: an all-clear's approval covered it."""
        return self.approval is not None and "part_of" in self.approval.data

    @property
    def label(self) -> str:
        return f"Message {self.row.number} ({'silent Cancel' if self.silent else self.row.kind})"

    @cached_property
    def approval(self) -> Entry | None:
        return first(self.events, Kind.APPROVED)

    @cached_property
    def ending(self) -> Entry | None:
        return first(self.events, Kind.SUPERSEDED, Kind.EXPIRED)

    def ending_of(self, medium: Medium) -> Entry | None:
        """A quiet update leaves some media with this message, and a wrong clock can expire it for a while."""
        revived = max((event.number for event in self.of_kind(Kind.CLOCK)), default=0)
        for event in self.of_kind(Kind.SUPERSEDED, Kind.EXPIRED):
            if event.number > revived if event.kind == Kind.EXPIRED else medium not in event.data.get("kept", ()):
                return event
        return None

    def changes_in(self, medium: Medium) -> list[Entry]:
        """Each change in a medium's reach."""
        return [event for event in self.of_kind(Kind.REACHED, Kind.REACH) if event.data["medium"] == medium]

    def reach_of(self, medium: Medium) -> Reach:
        """From the timeline. The first release's events do not give it, so there it is the stored figure."""
        said = [event.data["reach"] for event in self.changes_in(medium) if "reach" in event.data]
        return Reach(said[-1]) if said else self.goals[medium].reach

    def is_stop_gap(self, backup: Entry) -> bool:
        return all(backup.channel in self.goals[medium].stop_gaps for medium in backup.data["media"])

    def took_over(self, backup: Entry) -> str:
        """What to say of a backup that started. One that delivered nothing must not read as a rescue."""
        own = (one for one in self.courses if one.channel == backup.channel and {*one.media} & {*backup.data["media"]})
        media = labels(backup.data["media"])
        return f"took over {media}" if any(one.delivered for one in own) else f"was tried next for {media}"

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
    atlas: Atlas = NO_MAP
    """The map as it is now, which may be newer than the incident."""

    @property
    def events(self) -> Sequence[Entry]:
        return self.evidence.events

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.sent[0].message.timezone) if self.sent else self.playbook.zone

    @property
    def name(self) -> str:
        """As its alert had it. The incident's own title says only what is left in force."""
        return title_of(self.sent[0].message) if self.sent else self.incident.title

    def people_under(self, sent: Sent) -> People | None:
        """Today's map counts them only for a message that kept no count."""
        return sent.counted.area if sent.counted else people_in(sent.message.area.geometry(), self.atlas)

    @property
    def agency(self) -> str:
        return self.sent[0].message.source if self.sent else self.playbook.agency.replace("{county}", "").strip()

    def title(self, channel: str) -> str:
        return channel_title(self.playbook, channel)

    def of_kind(self, *kinds: str) -> list[Entry]:
        return [event for event in self.events if event.kind in kinds]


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
            shortfalls={
                goal.medium: shortfall_of(session, engine.playbook, row, goal)
                for goal in goals
                if goal.message_id == row.id
            },
            counted=counted(session, row.id),
        )
        for row in approved_messages(session, incident_id)
    ]
    return Record(incident, sent, evidence, engine.playbook, engine.keys.public_key, engine.clock(), engine.atlas())
