"""Connections and transactions, on SQLite or PostgreSQL."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from pydantic_core import from_json, to_json
from sqlalchemy import URL, Connection, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError
from sqlmodel import Session

from orchestrator.store.turns import Turns
from workflows.problems import refusal

MIGRATION_LOCK = 0x70C51
"""PostgreSQL advisory lock, so that processes which start together migrate one after another."""
SQLITE_PATIENCE = 30
"""Seconds that a writer waits in all: for its turn, and then for another program's lock."""
LEEWAY = 0.25
"""Seconds by which it may wait longer, so that a short stay in line costs no further statement."""

_SQLITE = {"timeout": SQLITE_PATIENCE, "check_same_thread": False}
_POSTGRESQL = {
    "connect_timeout": 5,
    # Without these, a query to a machine that has died waits for a quarter of an hour or more.
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "tcp_user_timeout": 15_000,
    # A frozen process must not keep an incident locked, so the server ends a transaction left idle.
    "options": "-c idle_in_transaction_session_timeout=10000",
}


class Database:
    def __init__(self, url: str) -> None:
        address = _address(url)
        self.sqlite = address.get_backend_name() == "sqlite"
        self.path = Path(address.database) if self.sqlite and address.database else None
        options: dict[str, Any] = {"hide_parameters": True, "pool_size": 10, "max_overflow": 20}
        options |= {"json_serializer": lambda value: to_json(value).decode(), "json_deserializer": from_json}
        if self.sqlite:
            self.pool = create_engine(address, connect_args=_SQLITE, **options)
            event.listen(self.pool, "connect", _set_up_sqlite)
            event.listen(self.pool, "begin", _begin_sqlite)
        else:
            address = address.set(drivername="postgresql+psycopg")
            self.pool = create_engine(address, pool_pre_ping=True, connect_args=_POSTGRESQL, **options)
        self._writer = self.pool.execution_options(writes=True)
        self._turns: WeakValueDictionary[str, Turns] = WeakValueDictionary()
        self._turns_lock = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Session]:
        """Rows stay usable after the block."""
        with Session(self.pool, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def write(
        self, locking: str | None = None, *, urgent: bool = False, patience: float = SQLITE_PATIENCE
    ) -> Iterator[Session]:
        """One transaction, committed if the block ends well. Never nest one, and never send inside one.

        `locking` names the row that it will lock first. A process's writers to one row then wait here, holding no
        connection, so that a process which freezes is in the server's queue for that row only once. An `urgent` one
        goes to the head of that line. On SQLite it gives up after `patience` seconds, however many are ahead of it.
        """
        with (
            self._turn(locking, urgent, patience) as waited,
            Session(self._writer, expire_on_commit=False) as session,
            session.begin(),
        ):
            if self.sqlite and (left := patience - waited + LEEWAY) < SQLITE_PATIENCE:
                session.connection(execution_options={"patience": left})
            yield session

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Reads that all see one moment, however long they take. Writers are not held up."""
        with self.pool.connect() as connection:
            if not self.sqlite:
                connection.execution_options(isolation_level="REPEATABLE READ")
                self.take_time(connection)
            yield connection

    def take_time(self, connection: Connection) -> None:
        """Exempt this transaction from the limit on idleness."""
        if not self.sqlite:
            connection.execute(text("SET LOCAL idle_in_transaction_session_timeout = 0"))

    def revision(self) -> str | None:
        with self.pool.connect() as connection:
            return revision_of(connection)

    def migrate(self, revision: str = "head") -> None:
        with self._writer.begin() as connection:
            if not self.sqlite:
                self.take_time(connection)
                connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": MIGRATION_LOCK})
            command.upgrade(migration_config(connection), revision)

    def close(self) -> None:
        self.pool.dispose()

    def _turn(self, locking: str | None, urgent: bool, patience: float) -> AbstractContextManager[float]:
        # SQLite has one writer, and its own busy handler sleeps in growing steps. A lock hands over at once.
        key = "" if self.sqlite else locking
        if key is None:
            return nullcontext(0)
        with self._turns_lock:
            return self._turns.setdefault(key, Turns()).take(urgent=urgent, at_most=patience if self.sqlite else None)


def migration_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "orchestrator.store:migrations")
    return config


def revision_of(connection: Connection) -> str | None:
    """None where Tocsin has made no tables."""
    return MigrationContext.configure(connection).get_current_revision()


def revisions() -> list[str]:
    """Every revision that this version can migrate from, newest first."""
    return [script.revision for script in ScriptDirectory.from_config(migration_config()).walk_revisions()]


def _address(url: str) -> URL:
    with suppress(ArgumentError, ValueError):
        if (address := make_url(url)).get_backend_name() in ("sqlite", "postgresql", "postgres"):
            return address
    said = "Give an address such as postgresql://USER:PASSWORD@HOST/DATABASE, or leave it out to use SQLite."
    raise refusal("database", "database_url", said)


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")


def _begin_sqlite(connection: Connection) -> None:
    options = connection.get_execution_options()
    with _waiting(connection, options["patience"]) if "patience" in options else nullcontext():
        # A writer takes the lock up front. Upgrading a read to a write fails if another process wrote meanwhile.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writes") else "BEGIN")


@contextmanager
def _waiting(connection: Connection, seconds: float) -> Iterator[None]:
    """The connection goes back to the pool, so its next writer must find the whole wait again."""
    run = connection.connection.cursor().execute
    run(f"PRAGMA busy_timeout = {round(seconds * 1000)}")
    try:
        yield
    finally:
        run(f"PRAGMA busy_timeout = {SQLITE_PATIENCE * 1000}")
