"""Whether the database takes writes. One that only answers can approve nothing and send nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from sqlalchemy import text
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session, select

from orchestrator.engine.clock import PULSE_EVERY
from orchestrator.engine.core import Engine
from orchestrator.store.database import Database
from orchestrator.store.tables import Pulse

STALE_AFTER = 2 * PULSE_EVERY
PATIENCE_MS = 2000
"""For a lock. An approval waits much longer, but a monitor does not."""

_LOCKED = "The database cannot be written: another program holds its lock."
_FULL = "The database cannot be written: its disk is full, or failing."
_READ_ONLY = "The database cannot be written: it is read-only."
_CAUSES = {
    "SQLITE_BUSY": _LOCKED,
    "SQLITE_FULL": _FULL,
    "SQLITE_IOERR": _FULL,
    "SQLITE_READONLY": _READ_ONLY,
    "55P03": _LOCKED,
    "53100": _FULL,
    "58030": _FULL,
    "25006": _READ_ONLY,
}
"""By SQLite's name for the error, or PostgreSQL's code. The driver's own words could name a path or a host."""


def why_unwritable(engine: Engine) -> str | None:
    """A runner's fresh pulse is proof enough, so a healthy site is asked for no write, however often it is checked."""
    try:
        with _impatient(engine.database, writes=False) as session:
            pulse = session.exec(select(Pulse.at)).first()
        if pulse is None or abs(engine.clock() - pulse) > STALE_AFTER:
            _try_a_write(engine.database)
    except SQLAlchemyError as failure:
        cause = getattr(failure, "orig", None)
        code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
        return next((said for key, said in _CAUSES.items() if code.startswith(key)), "The database is not answering.")
    return None


def _try_a_write(database: Database) -> None:
    with _impatient(database, writes=True) as session:
        if pulse := session.exec(select(Pulse).with_for_update()).first():
            # SQLite skips a write that changes nothing, and a fresh time would hide downtime that is not made good yet.
            pulse.at += timedelta(microseconds=1)


@contextmanager
def _impatient(database: Database, *, writes: bool) -> Iterator[Session]:
    """It takes no turn among this process's writers, who may all be waiting for the same lock."""
    with database.pool.connect().execution_options(writes=writes) as connection:
        if database.sqlite and writes:
            # The shorter wait must not go back into the pool, so this connection is closed after use.
            connection.detach()
            connection.connection.cursor().execute(f"PRAGMA busy_timeout = {PATIENCE_MS}")
        with Session(connection) as session, session.begin():
            if not database.sqlite:
                session.connection().execute(text(f"SET LOCAL lock_timeout = {PATIENCE_MS}"))
            yield session
