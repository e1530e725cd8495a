"""Connections and transactions, on SQLite or PostgreSQL."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection, create_engine, event, make_url, text
from sqlmodel import Session

MIGRATION_LOCK = 0x70C51
"""PostgreSQL advisory lock, so that processes which start together migrate one after another."""


class Database:
    def __init__(self, url: str) -> None:
        address = make_url(url)
        self.sqlite = address.get_backend_name() == "sqlite"
        self.path = Path(address.database) if self.sqlite and address.database else None
        options: dict[str, Any] = {"hide_parameters": True, "pool_size": 10, "max_overflow": 20}
        if self.sqlite:
            self.pool = create_engine(address, connect_args={"timeout": 30, "check_same_thread": False}, **options)
            event.listen(self.pool, "connect", _set_up_sqlite)
            event.listen(self.pool, "begin", _begin_sqlite)
        else:
            # A frozen process must not keep an incident locked, so the server ends a transaction left idle.
            arguments = {"connect_timeout": 5, "options": "-c idle_in_transaction_session_timeout=10000"}
            address = address.set(drivername="postgresql+psycopg")
            self.pool = create_engine(address, pool_pre_ping=True, connect_args=arguments, **options)
        self._writer = self.pool.execution_options(writes=True)
        # SQLite's own busy handler sleeps in growing steps. A lock hands over at once.
        self._one_writer = threading.Lock() if self.sqlite else nullcontext()

    @contextmanager
    def read(self) -> Iterator[Session]:
        """Rows stay usable after the block."""
        with Session(self.pool, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """One transaction, committed if the block ends well. Never nest one, and never send inside one."""
        with self._one_writer, Session(self._writer, expire_on_commit=False) as session, session.begin():
            yield session

    def migrate(self, revision: str = "head") -> None:
        with self._writer.begin() as connection:
            if not self.sqlite:
                connection.execute(text("SET LOCAL idle_in_transaction_session_timeout = 0"))
                connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": MIGRATION_LOCK})
            command.upgrade(migration_config(connection), revision)

    def close(self) -> None:
        self.pool.dispose()


def migration_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "orchestrator.store:migrations")
    return config


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")


def _begin_sqlite(connection: Connection) -> None:
    # A writer takes the lock up front. Upgrading a read to a write fails if another process wrote meanwhile.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")
