"""The parts that every step of the engine works with."""

import random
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
from workflows.problems import refusal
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
        self.links = Links(self.keys, self.site)
        self.map = CurrentMap(self.database)
        self.seen_at: datetime | None = None
        """The clock's last reading while timers ran, by which a step backward shows."""

    def atlas(self) -> Atlas:
        """The site's map as it is now. It never raises: one that is missing or broken is empty."""
        return self.map.atlas()

    def outlets(self, mode: Mode) -> Outlets:
        if mode not in self.outlets_by_mode:
            how = "Set `live: true`" if mode is Mode.LIVE else "Add the `lab` settings"
            raise refusal("mode", "mode", f"{mode.capitalize()} mode is off on this site. {how} in the site file.")
        return self.outlets_by_mode[mode]

    def close(self) -> None:
        for outlets in self.outlets_by_mode.values():
            outlets.close()
        self.database.close()
