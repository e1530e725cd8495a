"""The contract between the engine and a kind of channel."""

import logging
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar

from pydantic import Field, SecretStr

from workflows.directory import DirectoryEntry, PartnerAddress
from workflows.message import Message
from workflows.outcomes import Move, NotSent, Outcome, Unknown
from workflows.playbook import ChannelSpec, Playbook
from workflows.problems import Problem
from workflows.reading.documents import validate
from workflows.rendering import Rendering
from workflows.vocabulary import Clock, Frozen, Medium, MessageKind, Mode

if TYPE_CHECKING:
    from channels.stand_ins.base import StandIn

BOARD = "board"
"""The transport of a relay with no address: the task is shown on the duty officer's board."""
HANDED_OVER = "handed_over"
OFTEN, EACH_MINUTE, SELDOM = timedelta(seconds=20), timedelta(minutes=1), timedelta(minutes=5)
"""Values for `Channel.check_every`."""


class ChannelSettings(Frozen):
    """A channel's addresses and secrets, as the site sets them. Every secret is a `SecretStr`, at any depth."""

    timeout: float = Field(default=15, gt=0, le=60)
    """Seconds for one request."""
    ca_file: Path | None = None
    """Trust this certificate authority in place of the system's."""


class NoOptions(Frozen):
    pass


@dataclass(frozen=True)
class Earlier:
    """An earlier message of the incident that this channel carried, or may have carried, to this destination."""

    reference: str
    kind: MessageKind
    stamped: datetime
    expires: datetime
    certain: bool
    media: tuple[Medium, ...]
    evidence: dict[str, Any]
    memo: dict[str, Any]


@dataclass(frozen=True)
class Exchange:
    """One request and its reply, kept for the record. The engine blanks secrets and codes before storing it."""

    request: str
    reply: str


@dataclass(frozen=True)
class Official:
    """The officer as another office should know them. Whatever their account lacks is empty."""

    name: str = ""
    title: str = ""
    phone: str = ""


@dataclass
class Job:
    """One transport of one delivery, with the fields that are filled in at send time."""

    message: Message
    rendering: Rendering
    media: tuple[Medium, ...]
    """What to ask for now: some or all of the media that were rendered. None, on a follow-up to another office,
    tells it to drop the earlier message, which another route now replaces."""
    stamped: datetime
    """When this send was claimed, in whole seconds. Stored before the send; a repeat or look-up gets the same."""
    reference: str = "PREVIEW"
    """The delivery's identifier: letters, digits and hyphens, never reused, the same for every attempt."""
    incident: str = "PREVIEW"
    transport: str = ""
    repeat: bool = False
    """An earlier request for this job may have arrived."""
    officer: str = ""
    code: SecretStr | None = None
    code_label: str = ""
    tried: tuple[str, ...] = ()
    """For a backup: one sentence on each earlier rung, saying what happened and whether it may have gone out."""
    earlier: tuple[Earlier, ...] = ()
    confirm_url: str | None = None
    """Where the other office confirms. It is a secret."""
    address: PartnerAddress | None = None
    """From the partner directory. Never given in a drill."""
    memo: dict[str, Any] = field(default_factory=dict)
    """What earlier attempts remembered, and the evidence of a `Pending`."""
    transcript: list[Exchange] = field(default_factory=list)
    save_memo: Callable[[dict[str, Any]], None] = lambda _: None
    leased: Callable[[], bool] = lambda: True
    """False once the lease is running out. Another runner may then take over, so nothing more may be sent."""
    written: Callable[[], None] = lambda: None
    """Called when a request has left, before its reply is read."""
    official: Official = field(default_factory=Official)
    """Who `officer`, an account's name, is."""
    draw_map: Callable[[Any, int], str | None] | None = None
    """For a sheet's `AreaMap`, at a height. It is quick, never raises, and may give no map."""

    @property
    def key(self) -> str:
        """For idempotency keys and Message-IDs."""
        return f"{self.reference}-{self.transport}" if self.transport else self.reference

    def remember(self, **facts: Any) -> None:
        """Store JSON values durably, now, for a look-up after a crash."""
        self.memo.update(facts)
        self.save_memo(self.memo)

    def hand_over(self) -> None:
        """Store that the receiver may have it from now on. See `Channel.records_handover`."""
        try:
            self.remember(**{HANDED_OVER: self.stamped.timestamp()})
        except Exception:
            raise Ended(NotSent("The database did not answer, so the message was not handed over.")) from None


@dataclass(frozen=True)
class Reading:
    """One thing that a probe found."""

    name: str
    level: Literal["ok", "warning", "error"]
    detail: str


@dataclass(frozen=True)
class Ahead:
    """What a channel will be asked to send if the messages that are waiting are approved."""

    renderings: tuple[Rendering, ...] = ()
    addresses: Mapping[str, PartnerAddress] = field(default_factory=dict)
    """By partner. Never given in a drill."""


S = TypeVar("S", bound=ChannelSettings)
P = TypeVar("P", bound=Frozen)


class Channel(ABC, Generic[S, P]):
    """A kind of channel.

    The class methods are pure and see no settings, so a preview needs no credentials and can leak none.
    An instance does the sending, and is shared between threads.
    """

    Settings: type[S]
    Options: type[P]
    """The playbook's `options` for the channel. They shape the rendering, and hold no address or secret."""
    stand_in: ClassVar[type["StandIn"]]
    media: ClassVar[frozenset[Medium]]
    """What it can carry."""
    needs_settings: ClassVar[bool] = True
    """False where it works with no settings."""
    needs_code: ClassVar[bool] = False
    """It carries an authentication code from the code list."""
    can_look_up: ClassVar[bool] = False
    acts_at_expiry: ClassVar[bool] = False
    check_every: ClassVar[timedelta] = SELDOM
    """How soon a `check_in` that passed may be repeated, within what the service rations or charges for."""

    def __init__(self, spec: ChannelSpec, settings: S, mode: Mode, clock: Clock) -> None:
        self.spec = spec
        self.settings = settings
        self.mode = mode
        self.clock = clock

    @classmethod
    def options(cls, spec: ChannelSpec) -> P:
        return validate(cls.Options, spec.options, prefix=f"channels.{spec.name}.options")

    @classmethod
    def check(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Problem]:
        """This channel's own hard limits. The message is unmarked, as it would be live."""
        return []

    @classmethod
    def together(cls, message: Message, media: tuple[Medium, ...]) -> list[tuple[Medium, ...]]:
        """The media in groups, each of which one request can carry. Each group is a delivery of its own."""
        return [media]

    @classmethod
    @abstractmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        """One rendering for each destination. It must not raise on a message that fails its checks."""

    @classmethod
    def read_aloud(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...], language: str) -> str:
        """The marked words that go on air by this channel. Empty where it carries no audio for them."""
        return ""

    @classmethod
    def show(cls, spec: ChannelSpec, job: Job) -> str:
        """What `tocsin render` prints."""
        return "\n\n".join(filter(None, (job.rendering.title, job.rendering.text)))

    @classmethod
    def script(cls, spec: ChannelSpec, job: Job) -> str:
        """What the duty officer says now, when `job.media` may be fewer than were rendered."""
        return job.rendering.script

    @classmethod
    def is_stop_gap(cls, spec: ChannelSpec, medium: Medium) -> bool:
        """Whether it only reaches some of that medium's people another way, as crews do for phones."""
        return False

    @classmethod
    def paper(cls, spec: ChannelSpec, job: Job) -> bytes | None:
        """The printable PDF, for channels that have one."""
        return None

    @classmethod
    def release(cls, spec: ChannelSpec, message: Message, rendering: Rendering, edited_text: str) -> Rendering | None:
        """For a relay whose office edits the text and passes it on: what is then sent. A blank edit keeps the text."""
        return None

    def transports(self, rendering: Rendering) -> tuple[str, ...]:
        """The ways by which a delivery goes, all at once, each with its own attempts."""
        return ("",)

    def repeat_window(self, rendering: Rendering, transport: str) -> timedelta:
        """For how long after `Job.stamped` the receiver takes a repeat as the same request."""
        return timedelta(0)

    def looks_up(self, rendering: Rendering, transport: str) -> bool:
        return self.can_look_up

    def records_handover(self, rendering: Rendering, transport: str) -> bool:
        """Whether `send` calls `Job.hand_over`, then checks its lease, before the step that cannot be taken back.

        A runner that died without doing so sent nothing, so the message is sent again. It is worth a write where there
        is neither a key nor a look-up.
        """
        return False

    @abstractmethod
    def send(self, job: Job) -> Outcome:
        """Send once. Raising `Ended` is the same as returning its outcome; any other exception counts as unknown."""

    def look_up(self, job: Job) -> Outcome:
        """After a lost reply, find out without sending.

        Return `NotSent` only where the service shows that it is not there. Whatever is raised counts as unknown.
        """
        return Unknown("This service has no look-up.")

    def poll(self, job: Job) -> Outcome:
        """Ask for the final status after a `Pending`. `NotSent` starts a fresh send; `Unknown` polls again."""
        return self.look_up(job)

    @abstractmethod
    def probe(self, playbook: Playbook) -> list[Reading]:
        """Show that the channel would work, sending nothing to the public."""

    def probe_directory(self, entries: Sequence[DirectoryEntry]) -> list[Reading]:
        """As `probe`, for the partners' own addresses."""
        return []

    def check_in(self, playbook: Playbook) -> list[Reading]:
        """Sign in, and find what would stop a send, while a message waits for approval. It warns nobody.

        An outage that is raised as `Ended` is looked at again soon. An error reading is taken for a wrong setting.
        A warning is shown to the approver.
        """
        return self.probe(playbook)

    @property
    def answers_ahead(self) -> bool:
        """Whether `check_in` hears from whoever would take a send. If not, its passing shows nothing."""
        return True

    def stay_ready(self, ahead: Ahead) -> None:
        """Keep connections open for these sends, and raise `Ended` if the service does not answer. It warns nobody.

        It is called every two seconds while a message waits for approval, and then once with nothing ahead.
        """

    def at_expiry(self, message: Message, evidence: dict[str, Any]) -> None:
        """With `acts_at_expiry`: stop showing what was delivered as current. It must be safe to repeat."""

    @property
    def has_media_list(self) -> bool:
        """Whether there is anyone to send a `release` to."""
        return False

    def contact(self) -> str:
        """The phone number to call about a relay."""
        return ""

    def close(self) -> None:
        """Let go of connections."""


class Ended(Exception):
    """Ends a send, look-up or poll early, with its outcome."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.detail)
        self.outcome = outcome


AnyChannel = Channel[Any, Any]


def make_move(channel: AnyChannel, move: Move, job: Job) -> Outcome:
    """Send, look up or poll, and always come back with an outcome."""
    asking = move in (Move.LOOK_UP, Move.POLL)
    call = {Move.LOOK_UP: channel.look_up, Move.POLL: channel.poll}.get(move, channel.send)
    try:
        return call(job)
    except Ended as ended:
        # A question that could not be asked says nothing about whether the warning went out.
        return Unknown(ended.outcome.detail) if asking else ended.outcome
    except Exception as failure:
        return Unknown(report_defect(channel.spec.name, failure))


def report_defect(channel: str, failure: Exception) -> str:
    """Log where a channel's code failed, and return a sentence for people. The exception's text may hold a secret."""
    where = "".join(traceback.format_tb(failure.__traceback__))
    logging.getLogger(__name__).error("%s raised %s\n%s", channel, type(failure).__name__, where)
    return f"The channel's code failed with {type(failure).__name__}. The log says where."
