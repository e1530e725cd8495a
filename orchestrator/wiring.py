"""Where the parts are put together."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from orchestrator.engine.core import Engine
from orchestrator.keys import Keys
from orchestrator.outlets import DrillOutlets, Outlets, SiteOutlets
from orchestrator.runners.threads import ThreadRunner
from orchestrator.site import Site, load_playbook, read_file
from orchestrator.store.database import Database
from workflows.playbook import Playbook
from workflows.problems import refusal
from workflows.vocabulary import Clock, Mode

DRILL_MEMORY = 500
"""How many received messages the stand-ins of a running site remember."""


def real_time() -> datetime:
    return datetime.now(UTC)


def open_engine(
    site: Site, clock: Clock = real_time, playbook: Playbook | None = None, drill_memory: int | None = DRILL_MEMORY
) -> Engine:
    """An engine on the site's database, brought up to date. It sends nothing until it is given a runner."""
    playbook = playbook or load_playbook(site.playbook)
    secret = site.secret_key.get_secret_value() if site.secret_key else read_file(site.key_file).decode().strip()
    keys = Keys(secret)
    outlets: dict[Mode, Outlets] = {}
    for mode, is_on in ((Mode.LIVE, site.live), (Mode.LAB, bool(site.lab))):
        if is_on:
            outlets[mode] = SiteOutlets(mode, playbook, clock, site)
    site.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    database = Database(site.database())
    database.migrate()
    outlets = {Mode.DRILL: DrillOutlets(playbook, clock, drill_memory), **outlets}
    return Engine(database, playbook, site, keys, clock, outlets)


def drill_outlets(engine: Engine) -> DrillOutlets:
    outlets = engine.outlets(Mode.DRILL)
    assert isinstance(outlets, DrillOutlets)
    return outlets


@contextmanager
def running(engine: Engine) -> Iterator[None]:
    """Send what is due for as long as the block lasts, picking up where the last process stopped."""
    for outlets in engine.outlets_by_mode.values():
        outlets.warm()
    with _sole_runner(engine):
        runner = ThreadRunner(engine)
        runner.begin(alone=engine.database.sqlite)
        try:
            yield
        finally:
            runner.stop()


@contextmanager
def _sole_runner(engine: Engine) -> Iterator[None]:
    """On SQLite one process sends. Knowing that lets a restart take over a dead process's leases at once."""
    if engine.database.path is None:
        yield
        return
    with engine.database.path.with_suffix(".lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise refusal("running", "site", "Tocsin is running on this database already. Stop it first.") from None
        yield
