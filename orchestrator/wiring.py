"""Where the parts are put together."""

import gc
import logging
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from functools import partial

from filelock import FileLock, Timeout
from sqlalchemy.exc import OperationalError

from channels.transports.site_network import use_network
from orchestrator.engine.channel_sets import DrillOutlets
from orchestrator.engine.core import Engine
from orchestrator.engine.set_aside import report
from orchestrator.engine.sheet_maps import AHEAD_EVERY, DrawingAhead
from orchestrator.engine.transaction import changing
from orchestrator.engine.warm_up import warm_map, warm_up
from orchestrator.operations.alarm import DatabaseAlarm
from orchestrator.operations.backup_schedule import BackupSchedule
from orchestrator.operations.expiry import mark_expired
from orchestrator.operations.health import sweeping
from orchestrator.operations.housekeeping import every, heartbeat
from orchestrator.operations.memory import share_one_heap
from orchestrator.operations.opening import Expect, bring_up, note_use
from orchestrator.operations.restored import call_for_a_look
from orchestrator.readiness import secret_key
from orchestrator.readiness.preflight import LOOK_EVERY, Preflight
from orchestrator.readiness.schedule import run_if_due
from orchestrator.runners.cluster import WebRunner, WorkerRunner
from orchestrator.runners.queues import Queue
from orchestrator.runners.threads import ThreadRunner
from orchestrator.setup import current, stored
from orchestrator.site import Site
from orchestrator.store.database import Database
from orchestrator.store.timeline import SITE
from workflows.playbook import Playbook
from workflows.problems import Problem, refusal
from workflows.vocabulary import Clock, Mode

log = logging.getLogger(__name__)

DRILL_MEMORY = 500
"""How many received messages the stand-ins of a running site remember."""
DATABASE_WAIT = 30
HEARTBEAT_EVERY = 30
ALARM_EVERY = 5
READINESS_EVERY = 60
RESTORED_EVERY = 300
EXPIRY_EVERY = 60
BACKUPS_EVERY = 120
"""Seconds between looks at whether one is due."""
MAP_EVERY = 3
SETTINGS_EVERY = 1
"""Seconds within which a process takes up what an admin saved through another."""
SETTLING_IN = 15
"""Seconds before the first readiness check, so that a restart first sends what it finds waiting."""


def real_time() -> datetime:
    return datetime.now(UTC)


def open_engine(
    site: Site,
    clock: Clock = real_time,
    playbook: Playbook | None = None,
    drill_memory: int | None = DRILL_MEMORY,
    *,
    expect: Expect = Expect.AS_LEFT,
    any_key: bool = False,
) -> Engine:
    """An engine on the site's database, brought up to date. It sends nothing until it is given a runner.

    It refuses a secret key that is not the site's, except with `any_key`, which is for replacing a lost one.
    """
    _redis_url(site)
    files = current.filed(site, playbook)
    keys = secret_key.keys_of(site)
    site.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    use_network(site.network, site.data_dir)
    with ExitStack() as unless_opened:
        database = unless_opened.enter_context(closing(Database(site.database())))
        bring_up(database, site, expect, DATABASE_WAIT)
        if not any_key:
            secret_key.admit(database, keys, site)
        with database.read() as session:
            rows = stored.rows_in(session)
        playbook = current.in_the_clear(files, rows).playbook
        drills = unless_opened.enter_context(closing(DrillOutlets(playbook, clock, drill_memory)))
        engine = Engine(database, playbook, site, keys, clock, {Mode.DRILL: drills})
        engine.filed, engine.catch_up = files, partial(current.refresh, engine)
        current.adopt(engine, rows)
        unless_opened.pop_all()
    return engine


def drill_outlets(engine: Engine) -> DrillOutlets:
    outlets = engine.outlets(Mode.DRILL)
    assert isinstance(outlets, DrillOutlets)
    return outlets


@contextmanager
def running(engine: Engine) -> Iterator[None]:
    """For a web process: send what is due while the block lasts, picking up where the last process stopped."""
    share_one_heap()
    url = _redis_url(engine.site)
    # Only a web process sends the heartbeat, since with none left nobody could approve a warning.
    beating = every(HEARTBEAT_EVERY, "heartbeat", partial(heartbeat, engine), first_after=1)
    alarm = every(ALARM_EVERY, "database alarm", DatabaseAlarm(engine).check, first_after=ALARM_EVERY)
    # So that a map which another process has loaded is opened before a preview needs it.
    maps = every(MAP_EVERY, "map", partial(warm_map, engine))
    runner = WebRunner(engine, url) if url else ThreadRunner(engine)
    expiry = every(EXPIRY_EVERY, "expiry", partial(mark_expired, engine), first_after=EXPIRY_EVERY)
    # At once, and again in case the database took no writes then.
    restored = every(RESTORED_EVERY, "restore's page", partial(call_for_a_look, engine))
    with _sending(engine, runner), beating, alarm, maps, expiry, restored, _checking(engine), _backing_up(engine):
        yield


@contextmanager
def listening(engine: Engine) -> Iterator[None]:
    """For a process that only serves the public side. What a confirmation makes due, the others' sweeps find."""
    share_one_heap()
    settings = every(SETTINGS_EVERY, "settings", engine.catch_up, first_after=SETTINGS_EVERY)
    with settings, every(MAP_EVERY, "map", partial(warm_map, engine)):
        yield


@contextmanager
def working(engine: Engine, queues: Collection[Queue]) -> Iterator[None]:
    """For a worker: run the tasks of `queues` while the block lasts."""
    if not (url := _redis_url(engine.site)):
        said = "A worker needs `redis_url` and PostgreSQL. Without them, `tocsin serve` sends everything itself."
        raise refusal("cluster", "redis_url", said)
    # Imported here, so that a site with no cluster never loads Celery.
    from orchestrator.runners.consumer import Consumer

    runner = WorkerRunner(engine, url, queues)
    consumer = Consumer(url, queues, runner.take, well=partial(sweeping, engine))
    # A site that is not live has only stand-ins to check, and those are a web process's.
    with _sending(engine, runner), _checking(engine, only_live=True):
        consumer.open()
        try:
            yield
        finally:
            consumer.close()


@contextmanager
def sole_runner(database: Database) -> Iterator[None]:
    """On SQLite one process sends. Knowing that lets a restart take over a dead process's leases at once."""
    if database.path is None:
        yield
        return
    lock = FileLock(database.path.with_suffix(".lock"), blocking=False, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise refusal("running", "site", "Tocsin is running on this database already. Stop it first.") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _sending(engine: Engine, runner: ThreadRunner) -> Iterator[None]:
    broken = [
        problem
        for mode, outlets in engine.outlets_by_mode.items()
        if mode in runner.modes
        for problem in outlets.broken()
    ]
    with sole_runner(engine.database), every(SETTINGS_EVERY, "settings", engine.catch_up, first_after=SETTINGS_EVERY):
        _check_key(engine)
        runner.begin(alone=engine.database.sqlite)
        try:
            _report(engine, [*broken, *engine.filed.problems])
            if Mode.DRILL in runner.modes:
                warm_up(engine)
            # A full collection of all that start-up loaded takes 80 ms, and could fall in the middle of a launch.
            gc.freeze()
            preflight = every(LOOK_EVERY, "pre-flight", Preflight(engine, runner.sends_at_once).look)
            with preflight, every(AHEAD_EVERY, "maps for paper", DrawingAhead(engine).look, first_after=AHEAD_EVERY):
                yield
        finally:
            gc.unfreeze()
            runner.stop()


def _check_key(engine: Engine) -> None:
    """A site whose database takes no writes just now still starts, so that it can page about that."""
    try:
        secret_key.check_at_start(engine)
        note_use(engine.database, engine.site)
    except OperationalError:
        log.exception("The secret key could not be noted")


def _report(engine: Engine, broken: Sequence[Problem]) -> None:
    """The other channels still work, so the site starts without these."""
    # A kind that is not installed is missing in every mode, and is worth one page.
    for fault in dict.fromkeys(f"{problem.field}: {problem.message}" for problem in broken):
        said = f"Tocsin has started without a channel. {fault}"
        log.error(said)
        with changing(engine, SITE) as change:
            report(change, said)


@contextmanager
def _backing_up(engine: Engine) -> Iterator[None]:
    schedule = BackupSchedule(engine)
    with every(BACKUPS_EVERY, "backups", schedule.look, first_after=BACKUPS_EVERY), closing(schedule):
        yield


def _checking(engine: Engine, *, only_live: bool = False) -> AbstractContextManager[None]:
    def check() -> None:
        if engine.site.live or not only_live:
            run_if_due(engine)

    return every(READINESS_EVERY, "readiness", check, first_after=SETTLING_IN)


def _redis_url(site: Site) -> str | None:
    if site.redis_url is None:
        return None
    if site.database().startswith("sqlite"):
        said = "A cluster needs PostgreSQL, since only one process can send from SQLite."
        raise refusal("cluster", "database_url", f"{said} Set `database_url`, or remove `redis_url`.")
    from redis.connection import parse_url

    url = site.redis_url.get_secret_value()
    with suppress(ValueError):
        if url.startswith(("redis://", "rediss://")) and parse_url(url):  # type: ignore[no-untyped-call]
            return url
    raise refusal("cluster", "redis_url", "Give an address such as redis://:PASSWORD@HOST:6379/0.")
