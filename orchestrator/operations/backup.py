"""Backups that either database can write and either can read, and the move from one database to another.

A backup is gzipped JSON lines: a header, then each table's rows in batches, then the count of rows.
Rows from an earlier revision are migrated in a scratch database, so the site's own is only ever filled, in one step.
"""

import base64
import gzip
import json
import os
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any

from pydantic_core import from_json
from sqlalchemy import (
    JSON,
    Column,
    Connection,
    Date,
    DateTime,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    cast,
    func,
    literal,
    select,
)
from sqlalchemy.exc import DBAPIError, OperationalError
from sqlmodel import Session

from orchestrator.engine.core import Engine
from orchestrator.operations.restored import hand_over
from orchestrator.readiness.secret_key import fits
from orchestrator.store import timeline
from orchestrator.store.database import Database, revision_of, revisions
from orchestrator.store.tables import Chain
from workflows.problems import Refusal, refusal

FORMAT = "tocsin-backup-1"
BATCH = 200
BATCH_OF_FILES = 8
"""For a table whose rows hold bytes, such as an MP3 of up to a megabyte."""
AS_STORED = "as stored"
"""In a row: the columns whose values cannot be read, and are carried as the text that the database held."""

Batch = tuple[str, list[dict[str, Any]]]
"""A table's name, and some of its rows."""


def back_up(engine: Engine, path: Path) -> int:
    """Write the database as it stood at one moment, while the site runs. Returns the count of rows."""
    if path.exists():
        raise refusal("backup", "file", f"{path} exists already. Give the backup a new name.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".tocsin-backup-") as folder:
            # It gets its name only once it is whole, so a crash leaves nothing that looks like a backup.
            count = write(engine.database, engine.keys.public_key, engine.clock(), partial := Path(folder) / "partial")
            partial.rename(path)
    except OSError as failure:
        raise refusal("backup", "file", f"{path} cannot be written: {failure.strerror}.") from None
    return count


def restore(engine: Engine, path: Path, *, first: Callable[[Session, str], object] | None = None) -> list[str]:
    """Fill an empty database, sending nothing. Returns the incidents that had work in hand, which a person must see.

    A backup made under another key needs `first`, to make the engine's key the site's. It is given the old public key.
    """
    lines = _lines(path)
    header = _header(lines, path)
    other_key = header["public_key"] != engine.keys.public_key
    if other_key and first is None:
        said = "The backup was made under another secret key. Put that site's key file back, then restore."
        raise refusal("secret-key", "secret_key", f"{said} If that key is really lost, add --lost-key.")
    with _filling(engine.database) as session:
        _copy(_batches_in(lines, path), header["revision"], session.connection())
        if other_key and first:
            first(session, header["public_key"])
        return hand_over(engine, session, datetime.fromisoformat(header["made_at"]))


@contextmanager
def trial_restore(path: Path, folder: Path) -> Iterator[tuple[Database, int]]:
    """The backup in a scratch database under `folder`, and how many of its rows cannot be read."""
    lines, unreadable = _lines(path), 0

    def counted() -> Iterator[Batch]:
        nonlocal unreadable
        for name, rows in _batches_in(lines, path):
            unreadable += sum(AS_STORED in row for row in rows)
            yield name, rows

    revision = _header(lines, path)["revision"]
    with _scratch(revision, folder) as scratch:
        with scratch.write() as session:
            _clear(session.connection())
            _insert(session.connection(), counted())
        yield scratch, unreadable


def move(source: Database, engine: Engine) -> int:
    """Copy a stopped site's rows exactly, so that it carries on where it was. Returns the count of rows."""
    with source.snapshot() as old, _filling(engine.database) as session:
        if (revision := revision_of(old)) is None:
            raise refusal("move", "from", "That is not a Tocsin database. Name the right one with --from.")
        count = _copy(_batches_of(old), revision, session.connection())
        if not fits(session, engine.keys):
            said = "The old database was sealed under another secret key. Give this site the same key."
            raise refusal("secret-key", "secret_key", said)
    return count


def write(database: Database, public_key: str, now: datetime, path: Path) -> int:
    """To a file that only its owner can read, and through to the disk. Returns the count of rows."""
    count = 0
    path.touch(mode=0o600)
    with gzip.open(path, "wt", 6, encoding="utf-8") as file, database.snapshot() as connection:
        header = {"format": FORMAT, "revision": revision_of(connection), "public_key": public_key}
        print(json.dumps(header | {"made_at": now.isoformat()}), file=file)
        for name, rows in _batches_of(connection):
            print(json.dumps({"table": name, "rows": rows}, default=_as_text), file=file)
            count += len(rows)
        print(json.dumps({"count": count}), file=file)
    with path.open("r+b") as written:
        os.fsync(written.fileno())
    return count


def _header(lines: Iterator[Any], path: Path) -> dict[str, Any]:
    header = next(lines, None)
    if not isinstance(header, dict) or not header.keys() >= {"format", "revision", "public_key", "made_at"}:
        raise _damaged(path)
    if header["format"] != FORMAT:
        raise _too_new(f"the format `{str(header['format'])[:40]}`")
    return header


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


def _too_new(what: str) -> Refusal:
    said = f"That data has {what}, which this version of Tocsin does not know. Nothing was changed."
    return refusal("newer-version", "file", f"{said} Use the version that wrote it, or a later one.")


def _tables(connection: Connection) -> dict[str, Table]:
    """As the database has them, so that values are copied as stored and no table can be forgotten."""
    found = MetaData()
    found.reflect(connection, only=lambda name, _: name != "alembic_version")
    return {table.name: table for table in found.sorted_tables}


def _batches_of(connection: Connection) -> Iterator[Batch]:
    for name, table in _tables(connection).items():
        size = BATCH_OF_FILES if any(isinstance(column.type, LargeBinary) for column in table.c) else BATCH
        # Fetched as text and read here, so that one bad value does not fail its whole batch.
        readers = {column.name: reader for column in table.c if (reader := _reader_for(column))}
        columns = [cast(column, Text).label(column.name) if column.name in readers else column for column in table.c]
        query = select(*columns).order_by(*table.primary_key).execution_options(yield_per=size)
        for rows in connection.execute(query).mappings().partitions(size):
            yield name, [_read(dict(row), readers) for row in rows]


def _reader_for(column: Column[Any]) -> Callable[[str], Any] | None:
    readers: dict[type, Callable[[str], Any]] = {
        JSON: from_json,
        DateTime: datetime.fromisoformat,
        Date: date.fromisoformat,
    }
    return next((reader for kind, reader in readers.items() if isinstance(column.type, kind)), None)


def _read(row: dict[str, Any], readers: Mapping[str, Callable[[str], Any]]) -> dict[str, Any]:
    for name, reader in readers.items():
        try:
            row[name] = None if row[name] is None else reader(row[name])
        except ValueError:
            row.setdefault(AS_STORED, []).append(name)
    return row


@contextmanager
def _filling(database: Database) -> Iterator[Session]:
    """One transaction, so that a failure leaves the database empty."""
    with _scratch("head") as new, new.snapshot() as connection:
        seeded = _counts(connection)
    with _minding_the_disk(), database.write() as session:
        connection = session.connection()
        database.take_time(connection)
        # Locked first, so that of two restores at once the second finds the database in use.
        connection.execute(select(Chain).filter_by(id=timeline.SITE).with_for_update())
        if any(count > seeded.get(name, 0) for name, count in _counts(connection).items()):
            said = "This site's database is not empty, and is never overwritten. Point the site at a new one."
            raise refusal("not-empty", "database_url", said)
        _clear(connection)
        yield session


@contextmanager
def _scratch(revision: str, within: Path | None = None) -> Iterator[Database]:
    """A new database at that revision, in a folder that only its owner can read."""
    with (
        tempfile.TemporaryDirectory(prefix="tocsin-restore-", dir=within) as folder,
        closing(Database(f"sqlite:///{folder}/scratch.db")) as database,
    ):
        database.migrate(revision)
        yield database


def _counts(connection: Connection) -> dict[str, int]:
    tables = _tables(connection).items()
    return {name: connection.execute(select(func.count()).select_from(table)).scalar_one() for name, table in tables}


def _clear(connection: Connection) -> None:
    """Remove what the migrations put in a new database, such as the site's timeline. The data brings its own."""
    for table in reversed(_tables(connection).values()):
        if connection.execute(select(table).limit(1)).first():
            connection.execute(table.delete())


def _copy(batches: Iterable[Batch], revision: str, connection: Connection) -> int:
    """Store rows that were written at `revision` as today's migrations would have left them."""
    if revision not in revisions():
        raise _too_new(f"the database revision `{str(revision)[:40]}`")
    if revision == revision_of(connection):
        return _insert(connection, batches)
    with _scratch(revision) as scratch:
        with scratch.write() as session:
            _clear(session.connection())
            _insert(session.connection(), batches)
        try:
            with _minding_the_disk():
                scratch.migrate()
        except Refusal:
            raise
        except Exception as failure:
            # A migration can fail in any way, and its own words could quote the rows.
            said = f"The data cannot be migrated from revision `{revision}` ({type(failure).__name__})."
            fix = "Nothing was changed. Use the version of Tocsin that wrote it."
            raise refusal("migration", "file", f"{said} {fix}") from failure
        with scratch.snapshot() as migrated:
            return _insert(connection, _batches_of(migrated))


@contextmanager
def _minding_the_disk() -> Iterator[None]:
    """A full disk must not pass for a bad backup."""
    try:
        yield
    except OperationalError as failure:
        if getattr(failure.orig, "sqlite_errorname", "") != "SQLITE_FULL":
            raise
        said = "The disk is full, so nothing was changed. Make room in the data folder and in TMPDIR."
        raise refusal("disk-full", "data_dir", said) from None


def _insert(connection: Connection, batches: Iterable[Batch]) -> int:
    tables, count = _tables(connection), 0
    for name, rows in batches:
        try:
            table = tables[name]
            with _minding_the_disk():
                _insert_batch(connection, table, rows)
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


def _insert_batch(connection: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
    """PostgreSQL takes no broken JSON, so there such a value is kept as a JSON string."""
    whole = []
    for row in rows:
        raw = row.get(AS_STORED, ()) if connection.dialect.name == "sqlite" else ()
        values = {c.name: literal(row[c.name], Text) if c.name in raw else _typed(c, row[c.name]) for c in table.c}
        if raw:
            connection.execute(table.insert().values(values))
        else:
            whole.append(values)
    if whole:
        connection.execute(table.insert(), whole)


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
