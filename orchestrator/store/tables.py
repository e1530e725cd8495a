"""The engine's tables. Every wait is a due time here, so a restart forgets nothing."""

from datetime import date, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import Index, UniqueConstraint
from sqlmodel import Field

from orchestrator.store.columns import json_column, media_column, time_column, typed_column, word_column
from orchestrator.store.rows import Row
from workflows import vocabulary
from workflows.outcomes import Move
from workflows.vocabulary import Medium, MessageKind, Mode, State


class Chain(Row, table=True):
    """The head of one timeline. A change locks this row first, so an incident changes one step at a time."""

    id: str = Field(primary_key=True)
    length: int = 0
    head: str = ""
    seal: str = ""


class Event(Row, table=True):
    """One entry on a timeline. Triggers refuse to update or delete it."""

    chain_id: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    at: datetime = time_column()
    kind: str
    text: str
    actor: str | None = None
    channel: str | None = None
    message_id: str | None = None
    delivery_id: str | None = None
    data: dict[str, Any] = json_column(dict)
    hash: str


class IncidentRow(Row, table=True):
    __tablename__ = "incident"

    id: str = Field(primary_key=True)
    mode: Mode = word_column(Mode)
    playbook: str
    title: str = ""
    opened_by: str
    opened_at: datetime = time_column(index=True)
    launched_at: datetime | None = time_column(optional=True, index=True)
    expires_at: datetime | None = time_column(optional=True, index=True)
    latest_id: str | None = None
    """The latest approved message."""
    ended: MessageKind | None = word_column(MessageKind, optional=True)
    """The all-clear, cancel or retraction that ended it."""
    halted_by: str | None = None
    """The cancel that waits for approval. Until it is decided, nothing more is sent."""
    about_id: str | None = None
    """For the alert that tells those outside a narrowed area: the other incident's message that it speaks of."""


class Status(StrEnum):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    APPROVED = "approved"
    DISCARDED = "discarded"


class Timer(StrEnum):
    ALTERNATES = "alternates"
    QUIET = "quiet"
    REMINDER = "reminder"
    EXPIRY = "expiry"
    HALTED = "halted"
    SILENCE = "silence"
    """The blackout begins, and an all-clear may not have reached phones."""
    OTHERS = "others"
    """It has made another incident's message false, and that is put right under the other's lock."""


class MessageRow(Row, table=True):
    __tablename__ = "message"
    __table_args__ = (Index("ix_message_status", "status"),)

    id: str = Field(primary_key=True)
    incident_id: str = Field(index=True)
    kind: MessageKind = word_column(MessageKind)
    status: Status = word_column(Status)
    number: int = 0
    """Its place among the incident's approved messages, from 1."""
    follows_id: str | None = None
    form: dict[str, Any] = typed_column()
    """The incident file as typed, which need not be valid while it is a draft."""
    content: str = ""
    """The composed message, as JSON."""
    digest: str = ""
    author: str
    edited_at: datetime = time_column()
    submitted_by: str | None = None
    submitted_at: datetime | None = time_column(optional=True)
    approved_by: str | None = None
    approved_at: datetime | None = time_column(optional=True)
    expires_at: datetime | None = time_column(optional=True)
    superseded_at: datetime | None = time_column(optional=True)
    timer: Timer | None = word_column(Timer, optional=True)
    due_at: datetime | None = time_column(optional=True, index=True)


class ProposalRow(Row, table=True):
    """Everything that a message's digest covers, as JSON. It is large, and read only to approve and to review."""

    __tablename__ = "proposal"

    message_id: str = Field(primary_key=True)
    body: str


class Progress(StrEnum):
    """Whether a goal is still climbing its ladder. Its `reach` says how far the message has got."""

    OPEN = "open"
    REACHED = "reached"
    """In full or in part."""
    EXHAUSTED = "exhausted"
    """The ladder ran out. A late delivery or confirmation can still reach it."""
    STOPPED = "stopped"
    """A later message replaced it, or it is a notice with nobody on the medium itself to tell."""


class Goal(Row, table=True):
    """One medium of one message, and how far down its ladder it has gone."""

    message_id: str = Field(primary_key=True)
    medium: Medium = word_column(Medium, primary_key=True)
    incident_id: str = Field(index=True)
    ladder: list[dict[str, Any]] = json_column(list)
    """For each rung: its `channels`, its deadline in `seconds`, those of them that are `stop_gaps`, and each channel
    and destination that goes only at `night`."""
    rung: int = 0
    status: Progress = word_column(Progress)
    deadline: datetime | None = time_column(optional=True, index=True)
    second_chance: int | None = None
    """The rung whose deadline was started again, because it passed while Tocsin was not trying."""
    released: bool = False
    """Someone overrode the blackout for this medium, and so for its backups too."""
    early: bool = False
    """Someone released it from a hold, so it waits for no schedule either."""
    reached_at: datetime | None = time_column(optional=True)
    reached_by: str | None = None
    """The channel."""
    reach: vocabulary.Reach = word_column(vocabulary.Reach, default=vocabulary.Reach.NONE)
    paused: list[str] = json_column(list)
    """The channels that wait while another route to the same audience is pending."""
    replaced_at: datetime | None = time_column(optional=True)
    """When a later message took this medium over. A quiet update leaves the waking media with the alert."""
    wide: bool = False
    """It has so many deliveries that they are dealt with in batches, after what is urgent."""
    unwritten: int = 0
    """How many of them are not stored yet."""
    due_at: datetime | None = time_column(optional=True, index=True)
    """When to look at it again."""
    failures: int = 0
    """The final failures that someone has been paged about."""
    reminders: int = 0
    remind_at: datetime | None = time_column(optional=True)

    @property
    def stop_gaps(self) -> frozenset[str]:
        return frozenset(name for rung in self.ladder for name in rung.get("stop_gaps", ()))

    @property
    def channels(self) -> list[str]:
        return list(self.ladder[self.rung]["channels"]) if self.ladder else []


STAND_DOWN = "stand-down:"


class Delivery(Row, table=True):
    __table_args__ = (
        Index("ix_delivery_message", "message_id", "channel", "state"),
        Index("ix_delivery_destination", "incident_id", "channel", "destination"),
        Index("ix_delivery_channel", "channel", "settled_at"),
        # Covers the channel statistics, which would otherwise read every rendering.
        Index("ix_delivery_figures", "incident_id", "channel", "state", "stopped", "started_at", "settled_at"),
    )

    id: str = Field(primary_key=True)
    """Also the reference that the receiver sees."""
    incident_id: str
    message_id: str
    position: int
    channel: str
    destination: str
    media: tuple[Medium, ...] = media_column()
    dropped: tuple[Medium, ...] = media_column()
    """Media that it must stop trying for, because another route or a later message has them."""
    reached: tuple[Medium, ...] = media_column()
    unsure: tuple[Medium, ...] = media_column()
    """It was delivered for other media, and may have gone out on these too."""
    state: State = word_column(State)
    stopped: State | None = word_column(State, optional=True)
    """Set once it must send no more: the state it ends in, if nothing went out."""
    decided: bool = False
    """A person, or the end of its message, settled the state. Transports that end later do not change it."""
    may_be_out: bool = False
    retried: bool = False
    """Another delivery has taken its place: a fresh try, or the release that a press office passed on."""
    relay: bool = False
    backup: bool = False
    rendering: dict[str, Any] = json_column(dict)
    tried: list[str] = json_column(list)
    follows: list[str] = json_column(list)
    """Deliveries of earlier messages that this one must not overtake."""
    steps: dict[str, dict[str, str]] = json_column(dict)
    """A relay's confirmed steps by key, each with `at` and `by`. A medium on which it is to stand down is a step
    too, with an empty `by` until someone has told the office."""
    assigned_to: str = ""
    """The crew that has a task."""
    code_id: int | None = None
    detail: str = ""
    evidence: dict[str, Any] = json_column(dict)
    attempts: int = 0
    held_until: datetime | None = time_column(optional=True)
    started_at: datetime | None = time_column(optional=True)
    settled_at: datetime | None = time_column(optional=True)

    @property
    def wanted(self) -> tuple[Medium, ...]:
        return tuple(medium for medium in self.media if medium not in self.dropped)

    @property
    def to_stand_down(self) -> tuple[Medium, ...]:
        """Media on which the other office must still be told not to act."""
        return tuple(medium for medium in self.media if self.steps.get(STAND_DOWN + medium, {}).get("by") == "")

    @property
    def media_out(self) -> tuple[Medium, ...]:
        """The media that it went out on, or may have, if it went out at all."""
        # A relay may have acted on media that it has not confirmed yet. A machine's answer is exact.
        return self.media if self.relay or not self.reached else (*self.reached, *self.unsure)


class Transport(Row, table=True):
    """One way by which a delivery goes. It is what a runner claims."""

    __table_args__ = (Index("ix_transport_due", "due_at", "channel"),)

    id: str = Field(primary_key=True)
    delivery_id: str = Field(index=True)
    incident_id: str
    channel: str
    mode: Mode = word_column(Mode)
    name: str
    urgent: bool
    state: State = word_column(State)
    due_at: datetime | None = time_column(optional=True)
    attempt_id: str | None = None
    """The attempt that holds the lease."""
    lease_until: datetime | None = time_column(optional=True, index=True)
    move: Move | None = word_column(Move, optional=True)
    sends: int = 0
    questions: int = 0
    misses: int = 0
    doubt: bool = False
    repeat_refused: bool = False
    out: bool = False
    repeats: int = 0
    forced: bool = False
    """Someone asked for its next try, so a pause does not stop that one."""
    stamped: datetime | None = time_column(optional=True)
    carried: tuple[Medium, ...] = media_column()
    """The media of the request made at `stamped`."""
    memo: dict[str, Any] = json_column(dict)
    detail: str = ""


class Attempt(Row, table=True):
    id: str = Field(primary_key=True)
    delivery_id: str = Field(index=True)
    transport: str
    move: Move = word_column(Move)
    started_at: datetime = time_column()
    ended_at: datetime | None = time_column(optional=True)
    outcome: str | None = None
    detail: str = ""
    transcript: list[dict[str, str]] = json_column(list)
    """Each `request` and `reply`, with secrets and codes blanked."""


class Way(StrEnum):
    URL = "url"
    EMAIL = "email"
    CALL = "call"
    TEXT = "text"


class Purpose(StrEnum):
    NEWS = "news"
    TROUBLE = "trouble"
    """The first page of something that needs action."""
    TURN = "turn"
    """A call or a repeat, for all of an audience's open alarms."""
    TEST = "test"
    RING = "ring"
    """A call that takes no answer, such as one to say that a request is waiting."""


class Page(Row, table=True):
    """A call for someone's attention, to one of their addresses."""

    id: str = Field(primary_key=True)
    chain_id: str
    mode: Mode = word_column(Mode)
    audience: str
    address: int
    """Its place in the site file's list. The address itself is a secret."""
    title: str
    body: str
    attempts: int = 0
    due_at: datetime | None = time_column(optional=True, index=True)
    raised_at: datetime | None = time_column(optional=True)
    way: Way = word_column(Way, default=Way.URL)
    purpose: Purpose = word_column(Purpose, default=Purpose.TROUBLE)
    person: str = ""
    """In place of `address`: the key of someone on call, or the channel of an office."""
    covers: list[str] = json_column(list)
    """The alarms that it is about, or the delivery that waits at an office."""
    sid: str = ""
    """Twilio's name for the call or text, until it is known how that ended."""
    placed_at: datetime | None = time_column(optional=True, index=True)
    """When Twilio took it. From then on it is due only to be asked about."""

    @property
    def facts(self) -> dict[str, Any]:
        """For an event on how it went. By them the review tells which pages were about the same thing."""
        return {"audience": self.audience, "page": self.id, "raised_at": self.raised_at and self.raised_at.isoformat()}


class Pulse(Row, table=True):
    """One row: when a runner was last known to be at work."""

    id: int = Field(default=1, primary_key=True, sa_column_kwargs={"autoincrement": False})
    at: datetime = time_column()


class Code(Row, table=True):
    __table_args__ = (UniqueConstraint("practice", "fingerprint", name="uq_code"),)

    id: int | None = Field(default=None, primary_key=True)
    practice: bool
    """Made up for drills, which never touch the real list."""
    sealed: str
    fingerprint: str
    """Keyed, so that importing a list again cannot bring a used code back."""
    label: str
    valid_from: date | None = None
    valid_to: date | None = None
    used_by: str | None = None
    retired: bool = False


class PartnerRow(Row, table=True):
    __tablename__ = "partner"

    name: str = Field(primary_key=True)
    partner: dict[str, Any] = json_column(dict)
    sealed_address: str
    retired: bool = False
    """Removed from the directory. The address stays, so that what it was told can still be retracted."""


class ZoneRow(Row, table=True):
    __tablename__ = "zone"
    # SQLite would otherwise read through each zone's points to get at its box.
    __table_args__ = (Index("ix_zone_box", "west", "south", "east", "north", "name"),)

    name: str = Field(primary_key=True)
    zone: dict[str, Any] = json_column(dict)
    west: float = -180
    south: float = -90
    east: float = 180
    north: float = 90
    """The box around it. One that is left out is the whole Earth, so that the zone is never missed."""
