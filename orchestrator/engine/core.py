"""The parts that every step of the engine works with."""

import random
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from channels.base import Job
from orchestrator.engine.channel_sets import Outlets
from orchestrator.engine.links import Links
from orchestrator.keys import Keys
from orchestrator.maps.current import CurrentMap
from orchestrator.site import Site
from orchestrator.store.database import Database
from workflows.geography.atlas import Atlas
from workflows.outcomes import Move
from workflows.playbook import Playbook
from workflows.problems import Problem, refusal
from workflows.vocabulary import Clock, Mode
from workflows.wording.phrasebook import Phrasebook

TOCSIN = "Tocsin"
"""The actor of what no person did."""


@dataclass(frozen=True)
class Ticket:
    """Names a transport that is due. It gives no right to send: only a claim does."""

    transport_id: str
    incident_id: str
    channel: str
    mode: Mode
    urgent: bool


@dataclass(frozen=True)
class Claim:
    """The right to make one attempt, until the lease ends."""

    ticket: Ticket
    attempt_id: str
    move: Move
    job: Job
    lease_until: datetime


class Runner(Protocol):
    """Where attempts are made. It is called after a commit, and must never block or raise."""

    def room(self, ticket: Ticket) -> int:
        """How many such attempts it could start at once. They are claimed in the transaction that made them due."""

    def start(self, claims: Sequence[Claim]) -> None: ...

    def ring(self, tickets: Sequence[Ticket]) -> None:
        """Something changed. `tickets` are due and unclaimed; other due times may have moved."""


class NoRunner:
    """For a process that only writes, and for a drill that looks for due work itself."""

    def room(self, ticket: Ticket) -> int:
        return 0

    def start(self, claims: Sequence[Claim]) -> None:
        pass

    def ring(self, tickets: Sequence[Ticket]) -> None:
        pass


@dataclass
class Filed:
    """The site and playbook as their files have them. The engine's own also have what admins set on the screen."""

    site: Site
    playbook: Playbook
    own_playbook: bool = False
    """It is the site's own file, and not a bundled one."""
    revision: int = 0
    """Of the stored settings that the engine has taken up."""
    problems: list[Problem] = field(default_factory=list)
    """With any of those that it could not use."""
    lock: threading.Lock = field(default_factory=threading.Lock)


@dataclass
class Engine:
    database: Database
    playbook: Playbook
    site: Site
    keys: Keys
    clock: Clock
    outlets_by_mode: dict[Mode, Outlets]
    runner: Runner = field(default_factory=NoRunner)
    chance: Callable[[], float] = random.random
    phrasebook: Phrasebook | None = None
    """In place of the stored one, for a drill that borrows a site's templates."""

    def __post_init__(self) -> None:
        self.filed = Filed(self.site, self.playbook)
        self.catch_up: Callable[[], None] = lambda: None
        """Takes up settings that another process has just saved. It is called only when something is missing."""
        self.links = Links(self.keys, self.site)
        self.map = CurrentMap(self.database)
        self.seen_at: datetime | None = None
        """The clock's last reading while timers ran, by which a step backward shows."""

    def atlas(self) -> Atlas:
        """The site's map as it is now. It never raises: one that is missing or broken is empty."""
        return self.map.atlas()

    def outlets(self, mode: Mode) -> Outlets:
        if mode not in self.outlets_by_mode:
            self.catch_up()
        if mode not in self.outlets_by_mode:
            how = "turn it on" if mode is Mode.LIVE else "add FEMA's lab"
            said = f"{mode.capitalize()} mode is off on this site. An admin can {how}, under Admin or in the site file."
            raise refusal("mode", "mode", said)
        return self.outlets_by_mode[mode]

    def close(self) -> None:
        for outlets in self.outlets_by_mode.values():
            outlets.close()
        self.database.close()
