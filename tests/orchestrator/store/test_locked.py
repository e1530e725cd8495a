"""While another program holds SQLite's lock, a writer is answered in its own time, and pages can still be read."""

import sqlite3
from contextlib import closing, contextmanager
from datetime import timedelta

import pytest
from sqlalchemy import event, text
from sqlalchemy.exc import OperationalError

from orchestrator.access import sessions
from orchestrator.store import database as databases
from orchestrator.store import faults, turns
from orchestrator.store.database import SQLITE_PATIENCE, Database
from tests.orchestrator.web.fixtures import console, make_console  # noqa: F401


@contextmanager
def locked(database):
    with closing(sqlite3.connect(database.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


@pytest.fixture
def database(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/locked.db")) as database:
        yield database


def patience_at_each_begin(database):
    seen = []

    def look(connection, cursor, statement, *_):
        if statement.startswith("BEGIN"):
            seen.append(cursor.execute("PRAGMA busy_timeout").fetchone()[0] / 1000)

    event.listen(database.pool, "before_cursor_execute", look)
    return seen


def test_time_in_line_comes_off_the_wait_for_the_lock_and_the_next_writer_has_its_whole_wait(database, monkeypatch):
    seen, readings = patience_at_each_begin(database), iter([0, SQLITE_PATIENCE])
    with database.write() as session:
        session.exec(text("CREATE TABLE note (text)"))
    with monkeypatch.context() as patch, locked(database):
        patch.setattr(turns, "monotonic", lambda: next(readings))
        with pytest.raises(OperationalError) as failure, database.write() as session:
            session.exec(text("DELETE FROM note"))
    with database.write() as session:
        session.exec(text("DELETE FROM note"))
    assert seen == [SQLITE_PATIENCE, databases.LEEWAY, SQLITE_PATIENCE]
    assert faults.cause_of(failure.value) == faults.LOCKED


def test_a_writer_that_never_got_its_turn_is_told_of_the_lock(database):
    with database.write(), pytest.raises(OperationalError) as failure, database.write(patience=0):
        pytest.fail("It went ahead of the holder.")
    assert faults.cause_of(failure.value) == faults.LOCKED


def test_someone_who_has_been_away_can_still_read_readiness(console, monkeypatch):  # noqa: F811
    monkeypatch.setattr(sessions, "SEEN_PATIENCE", 0)
    monkeypatch.setattr("orchestrator.operations.writable.PATIENCE_MS", 20)
    officer = console.client("officer")
    console.desk.clock.now += sessions.SEEN_EVERY + timedelta(minutes=1)
    with locked(console.engine.database):
        shown = officer.get("/readiness")
    assert (shown.status_code, "another program holds its lock" in shown.text) == (200, True)
