"""What the judge is given."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

FOREVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Approval:
    at: datetime
    """No later than the approval's commit."""
    id: str
    proposal: object
    reason: str = ""
    """Why the officer chose to sound again."""
    override: bool = False
    """The approver overrode the blackout."""
    silent: bool = False
    """It is the Cancel that was approved with an all-clear, to go if that is held."""

    @property
    def message(self):
        return self.proposal.message


@dataclass(frozen=True)
class Act:
    """What a person did, to the card that they were looking at."""

    at: datetime
    kind: str
    """`confirm`, `undo`, `refuse`, `assign`, `stand down`, `retry`, `backup` or `release`."""
    message_id: str
    channel: str = ""
    destination: str = ""
    media: tuple = ()
    """For `confirm`, the media that the steps confirmed so far prove."""

    @classmethod
    def on(cls, delivery, at, kind, media=None):
        media = delivery.media if media is None else media
        return cls(at, kind, delivery.message_id, delivery.channel, delivery.destination, tuple(media))


@dataclass
class Trouble:
    kind: str
    """A stand-in's fault by its name, or one of these:

    `crash`   an attempt may have been lost, from its claim until the lease lapsed or the restart
    `stall`   an attempt was slow to start or to be recorded
    `off`     Tocsin could send nothing
    `pause`   a cancel was waiting for approval
    """
    start: datetime
    end: datetime = FOREVER
    channel: str | None = None
    """None for every channel."""


@dataclass(frozen=True)
class Look:
    at: datetime
    reach: dict
    """By medium: its reach, and the id of the message that the board shows for it."""


@dataclass
class Record:
    playbook: object
    approvals: list
    received: list
    acts: list = field(default_factory=list)
    troubles: list = field(default_factory=list)
    looks: list = field(default_factory=list)
    end: datetime = FOREVER
    references: dict = field(default_factory=dict)
    """A message's id by a request's reference. It only chooses between messages that have the very same words."""
    slack: timedelta = timedelta(0)
    """How long a request takes when all is well."""
    settling: timedelta = timedelta(seconds=75)
    """How long a lost request may still be on its way: three timeouts and 30 seconds."""
    retrying: timedelta = timedelta(seconds=75)
    """The longest wait between tries on a waking medium. Other media get twice that."""
