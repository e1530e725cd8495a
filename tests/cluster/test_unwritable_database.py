"""A database that answers and takes no writes lets no warning go, so it must not look healthy."""

import sqlite3
from contextlib import closing, contextmanager
from datetime import timedelta

import psycopg
import pytest

from orchestrator.engine.clock import beat, last_beat
from orchestrator.operations import health, writable
from orchestrator.operations.alarm import DatabaseAlarm
from orchestrator.operations.housekeeping import heartbeat
from tests.servers import HOST


@pytest.fixture
def desk(make_any_desk, monkeypatch):
    monkeypatch.setattr(writable, "PATIENCE_MS", 20)
    monkeypatch.setattr(health, "sweeping", lambda _: True)
    desk = make_any_desk("us-generic", live_channels=["web"], heartbeat_url=f"http://{HOST}:1")
    beat(desk.engine)
    return desk


@contextmanager
def locked_by_another_program(desk):
    if path := desk.engine.database.path:
        with closing(sqlite3.connect(path, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            yield
    else:
        with psycopg.connect(desk.site.database()) as other:
            other.execute("LOCK TABLE pulse, chain")
            yield


def checks(desk, alarm, count, **apart):
    for _ in range(count):
        desk.clock.now += timedelta(**apart)
        alarm.check()


def test_under_a_foreign_lock_the_site_is_not_ready_and_pages_every_five_minutes(desk, caplog):
    alarm, pulse = DatabaseAlarm(desk.engine), last_beat(desk.engine)
    with locked_by_another_program(desk):
        checks(desk, alarm, 1, seconds=10)
        assert health.not_ready(desk.engine) == "The database cannot be written: another program holds its lock."
        assert (heartbeat(desk.engine), "heartbeat is withheld" in caplog.text) == (False, True)
        assert desk.pages() == []
        checks(desk, alarm, 5, minutes=1)
        assert len(desk.pages("holds its lock", "No warning can go")) == 1
        checks(desk, alarm, 1, minutes=1)
        assert len(desk.pages()) == 2
    checks(desk, alarm, 2, seconds=5)
    assert health.not_ready(desk.engine) is None
    assert ["written again" in page for page in desk.pages()] == [False, False, True]
    assert last_beat(desk.engine) - pulse < timedelta(seconds=1), "A check must not pass for a runner's pulse"


def test_a_relapse_after_the_good_news_is_paged_as_soon_as_the_last_call_is_over(desk):
    alarm = DatabaseAlarm(desk.engine)
    for pages in (1, 1, 2):
        with locked_by_another_program(desk):
            checks(desk, alarm, 2, seconds=20)
        checks(desk, alarm, 1, seconds=10)
        assert len(desk.pages("No warning can go")) == pages


def test_a_page_that_no_pager_took_is_tried_again_at_the_next_check(desk):
    alarm = DatabaseAlarm(desk.engine)
    with locked_by_another_program(desk):
        desk.fail(pager="down")
        checks(desk, alarm, 2, seconds=10)
        desk.fail(pager=None)
        checks(desk, alarm, 2, seconds=5)
    assert len(desk.pages()) == 1


def test_a_read_only_postgresql_is_not_ready(make_desk, postgres):
    desk = make_desk(database_url=(url := postgres.fresh_database()))
    beat(desk.engine)
    with psycopg.connect(url) as other:
        other.execute(f"ALTER DATABASE {other.info.dbname} SET default_transaction_read_only = on")
    desk.engine.database.close()
    desk.clock.now += timedelta(seconds=10)
    assert health.not_ready(desk.engine) == "The database cannot be written: it is read-only."
