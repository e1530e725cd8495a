"""Whether the database takes writes. One that only answers can approve nothing and send nothing."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta

from sqlalchemy import text
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session, select

from orchestrator.engine.clock import PULSE_EVERY
from orchestrator.engine.core import Engine
from orchestrator.store import faults
from orchestrator.store.database import SQLITE_PATIENCE, Database
from orchestrator.store.tables import Pulse

STALE_AFTER = 2 * PULSE_EVERY
PATIENCE_MS = 2000
"""For a lock. An approval waits much longer, but a monitor does not."""
LEAST_ROOM = 2_000_000
"""Bytes. A pulse can be stored on a full disk for a while, in room that the journal already has. A warning cannot."""


def why_unwritable(engine: Engine) -> str | None:
    """A runner's fresh pulse is proof enough, so a healthy site is asked for no write, however often it is checked."""
    if (path := engine.database.path) and not path.exists():
        # Open connections would go on writing to a file that the next start cannot find.
        return faults.GONE
    if (free := faults.free_bytes(engine.database)) is not None and free < LEAST_ROOM:
        return faults.FULL
    try:
        with _impatient(engine.database, writes=False) as session:
            pulse = session.exec(select(Pulse.at)).first()
        if pulse is None or abs(engine.clock() - pulse) > STALE_AFTER:
            _try_a_write(engine.database)
    except SQLAlchemyError as failure:
        return faults.cause_of(failure)
    return None


def _try_a_write(database: Database) -> None:
    with _impatient(database, writes=True) as session:
        if pulse := session.exec(select(Pulse).with_for_update()).first():
            # SQLite skips a write that changes nothing, and a fresh time would hide downtime that is not made good yet.
            pulse.at += timedelta(microseconds=1)


@contextmanager
def _impatient(database: Database, *, writes: bool) -> Iterator[Session]:
    """It takes no turn among this process's writers, who may all be waiting for the same lock."""
    with database.pool.connect().execution_options(writes=writes) as connection, ExitStack() as afterwards:
        if database.sqlite and writes:
            # Put back, not closed: on a full disk, a database that has lost its last connection cannot be read again.
            run = connection.connection.cursor().execute
            afterwards.callback(run, f"PRAGMA busy_timeout = {SQLITE_PATIENCE * 1000}")
            run(f"PRAGMA busy_timeout = {PATIENCE_MS}")
        with Session(connection) as session, session.begin():
            if not database.sqlite:
                session.connection().execute(text(f"SET LOCAL lock_timeout = {PATIENCE_MS}"))
            yield session
