"""Backups that either database can write and either can read, and the move from one database to another.

A backup is gzipped JSON lines: a header, then each table's rows in batches, then the count of rows.
"""

import base64
import gzip
import json
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any

from alembic.migration import MigrationContext
from sqlalchemy import Column, Connection, Date, DateTime, Integer, LargeBinary, MetaData, Table, func, select
from sqlalchemy.exc import DBAPIError
from sqlmodel import Session

from orchestrator.engine.core import Engine
from orchestrator.operations.restored import hand_over
from orchestrator.store import timeline
from orchestrator.store.database import Database
from orchestrator.store.tables import Chain
from workflows.problems import Refusal, refusal

FORMAT = "tocsin-backup-1"
BATCH = 200

Batch = tuple[str, list[dict[str, Any]]]
"""A table's name, and some of its rows."""


def back_up(engine: Engine, path: Path) -> int:
    """Write the database as it stood at one moment, while the site runs. Returns the count of rows."""
    if path.exists():
        raise refusal("backup", "file", f"{path} exists already. Give the backup a new name.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".tocsin-backup-") as folder:
            # It gets its name only once it is whole, so a crash leaves nothing that looks like a backup.
            partial = Path(folder) / "partial"
            partial.touch(mode=0o600)
            count = _write(engine, partial)
            with partial.open("rb") as written:
                os.fsync(written.fileno())
            partial.rename(path)
    except OSError as failure:
        raise refusal("backup", "file", f"{path} cannot be written: {failure.strerror}.") from None
    return count


def restore(engine: Engine, path: Path) -> list[str]:
    """Fill an empty database, sending nothing. Returns the incidents that had work in hand, which a person must see."""
    lines = _lines(path)
    header = next(lines, None)
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise _damaged(path)
    if header["public_key"] != engine.keys.public_key:
        said = "The backup was made under another secret key. Put that site's key file back, then restore."
        raise refusal("secret-key", "secret_key", said)
    with _filling(engine.database, header["revision"]) as session:
        _insert(session.connection(), _batches_in(lines, path))
        return hand_over(engine, session, datetime.fromisoformat(header["made_at"]))


def move(source: Database, engine: Engine) -> int:
    """Copy a stopped site's rows exactly, so that it carries on where it was. Returns the count of rows."""
    with source.snapshot() as old, _filling(engine.database, _revision(old)) as session:
        count = _insert(session.connection(), _batches_of(old))
        site = session.get_one(Chain, timeline.SITE)
        if site.length and site.seal != engine.keys.sign(timeline.head_statement(site.id, site.length, site.head)):
            said = "The old database was sealed under another secret key. Give this site the same key."
            raise refusal("secret-key", "secret_key", said)
    return count


def _write(engine: Engine, path: Path) -> int:
    count = 0
    with gzip.open(path, "wt", 6, encoding="utf-8") as file, engine.database.snapshot() as connection:
        header = {"format": FORMAT, "revision": _revision(connection), "public_key": engine.keys.public_key}
        print(json.dumps(header | {"made_at": engine.clock().isoformat()}), file=file)
        for name, rows in _batches_of(connection):
            print(json.dumps({"table": name, "rows": rows}, default=_as_text), file=file)
            count += len(rows)
        print(json.dumps({"count": count}), file=file)
    return count


def _lines(path: Path) -> Iterator[Any]:
    try:
        with gzip.open(path, "rt", encoding="utf-8") as file:
            yield from map(json.loads, file)
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError):
        raise _damaged(path) from None
    except OSError as failure:
        raise refusal("backup", "file", f"{path} cannot be read: {failure.strerror}. Check the path.") from None


def _batches_in(lines: Iterator[Any], path: Path) -> Iterator[Batch]:
    count, promised = 0, None
    # Read to the very end, where gzip checks its sum.
    for line in lines:
        if "table" in line:
            count += len(line["rows"])
            yield line["table"], line["rows"]
        promised = line.get("count")
    if promised != count:
        raise _damaged(path)


def _damaged(path: Path) -> Refusal:
    return refusal("backup", "file", f"{path} is damaged, or is not a Tocsin backup. Nothing was restored.")


def _revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def _tables(connection: Connection) -> dict[str, Table]:
    """As the database has them, so that values are copied as stored and no table can be forgotten."""
    found = MetaData()
    found.reflect(connection, only=lambda name, _: name != "alembic_version")
    return {table.name: table for table in found.sorted_tables}


def _batches_of(connection: Connection) -> Iterator[Batch]:
    for name, table in _tables(connection).items():
        query = select(table).order_by(*table.primary_key).execution_options(yield_per=BATCH)
        for rows in connection.execute(query).mappings().partitions(BATCH):
            yield name, [dict(row) for row in rows]


@contextmanager
def _filling(database: Database, revision: str | None) -> Iterator[Session]:
    """One transaction, so that a failure leaves the database empty."""
    with database.write() as session:
        connection = session.connection()
        database.take_time(connection)
        if revision != _revision(connection):
            said = "That data is from another version of Tocsin. Use that version for this step, then upgrade."
            raise refusal("backup", "file", said)
        site = session.get_one(Chain, timeline.SITE, with_for_update=True)
        session.delete(site)
        session.flush()
        if any(connection.execute(select(table).limit(1)).first() for table in _tables(connection).values()):
            said = "This site's database is not empty, and is never overwritten. Point the site at a new one."
            raise refusal("not-empty", "database_url", said)
        yield session


def _insert(connection: Connection, batches: Iterable[Batch]) -> int:
    tables, count = _tables(connection), 0
    for name, rows in batches:
        try:
            table = tables[name]
            connection.execute(table.insert(), [{c.name: _typed(c, row[c.name]) for c in table.c} for row in rows])
        except (KeyError, ValueError, DBAPIError) as failure:
            said = f"The rows of `{name}` do not fit this database ({type(failure).__name__}). Nothing was changed."
            raise refusal("backup", "file", said) from None
        count += len(rows)
    if connection.dialect.name == "postgresql":
        for table in tables.values():
            if (key := table.autoincrement_column) is not None and isinstance(key.type, Integer):
                counter = func.pg_get_serial_sequence(f'"{table.name}"', key.name)
                connection.execute(select(func.setval(counter, func.max(key))))
    return count


def _as_text(value: date | bytes) -> str:
    return value.isoformat() if isinstance(value, date) else base64.b64encode(value).decode()


def _typed(column: Column[Any], value: Any) -> Any:
    if isinstance(value, str):
        if isinstance(column.type, DateTime):
            return datetime.fromisoformat(value)
        if isinstance(column.type, Date):
            return date.fromisoformat(value)
        if isinstance(column.type, LargeBinary):
            return base64.b64decode(value)
    return value
