"""One fault at a time: readiness names the cause, and the heartbeat stops where no warning could go."""

import resource
import shutil
import sqlite3
from contextlib import closing, contextmanager
from datetime import timedelta

import pytest
from sqlalchemy import text
from sqlalchemy.exc import OperationalError

from orchestrator.engine import alarms
from orchestrator.engine.clock import beat
from orchestrator.engine.transaction import audit
from orchestrator.keys import Keys
from orchestrator.operations import health, lost_key, writable
from orchestrator.operations.housekeeping import heartbeat
from orchestrator.operations.metrics import exposition
from orchestrator.readiness.schedule import run_if_due
from orchestrator.readiness.secret_key import check_at_start
from tests.cluster.test_operations import monitor, samples  # noqa: F401
from tests.cluster.test_unwritable_database import locked_by_another_program
from tests.desk import SECRET
from tests.orchestrator.web.fixtures import Console
from workflows.vocabulary import Mode


class Watched:
    def __init__(self, console):
        self.desk, self.engine = console.desk, console.engine
        self._anyone, self._reader = console.anonymous(), console.client("reviewer")
        check_at_start(self.engine)
        beat(self.engine)
        run_if_due(self.engine)
        self._usual = []
        self._usual = self.signals()[-1]

    def signals(self):
        """The cause that /readyz gives, the heartbeat, `tocsin_database_up`, and what is new on Readiness."""
        self.desk.clock.now += timedelta(seconds=7)
        readings = self._reader.get("/api/v1/readiness").json()["readings"]
        trouble = [(one["level"], one["detail"]) for one in readings if one["level"] != "ok"]
        assert all(level in self._reader.get("/readiness").text.lower() for level, _ in trouble[:1])
        up = samples(exposition(self.engine).decode())["tocsin_database_up",]
        news = [pair for pair in trouble if pair not in self._usual]
        return self._anyone.get("/readyz").json().get("cause"), heartbeat(self.engine), up, news

    def assert_well(self):
        self.desk.run(seconds=1, people=False)
        assert self.signals() == (None, True, 1, [])


@pytest.fixture
def site(stack, make_desk, monitor, monkeypatch):  # noqa: F811
    monkeypatch.setattr(writable, "PATIENCE_MS", 20)
    monkeypatch.setattr(health, "sweeping", lambda _: True)
    site = Watched(Console(stack, make_desk, "us-generic", live_channels=["ipaws"], heartbeat_url=monitor.url))
    site.assert_well()
    return site


@contextmanager
def no_file_can_grow(_):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def file_moved_away(desk):
    away = (path := desk.engine.database.path).rename(path.with_name("away"))
    yield
    away.rename(path)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [(no_file_can_grow, "disk is full"), (locked_by_another_program, "holds its lock"), (file_moved_away, "deleted")],
)
def test_a_database_that_takes_no_writes_fails_every_signal(site, fault, cause):
    with fault(site.desk):
        why, beating, up, news = site.signals()
        if fault is no_file_can_grow:
            with pytest.raises(OperationalError):
                site.desk.launch(mode=Mode.LIVE, media="wea")
    assert (cause in why, beating, up) == (True, False, 0)
    assert news == [("error", f"{why} No warning can go. Use the manual procedure.")]
    site.assert_well()


def test_a_filling_disk_pages_while_warnings_still_go(site, monkeypatch):
    def with_free(megabytes):
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=megabytes * 10**6))
        why, beating, _, news = site.signals()
        return why is None, beating, [level for level, _ in news]

    usage = shutil.disk_usage(".")
    assert with_free(400) == (True, True, ["warning"])
    assert (run_if_due(site.engine), run_if_due(site.engine)) == (True, False)
    site.desk.run(seconds=1)
    assert site.desk.pages("400 MB free")
    assert with_free(40) == (True, True, ["error"])
    assert with_free(1) == (False, False, ["error", "error"])


def test_a_key_that_goes_wrong_under_a_running_site(site):
    engine, key_file = site.engine, site.engine.site.key_file
    engine.site = engine.site.model_copy(update={"secret_key": None})
    key_file.write_text("another secret key, also only for tests")
    why, beating, _, [(level, said)] = site.signals()
    assert (why, beating, level, "would not start again" in said) == (None, True, "error", True)
    key_file.write_text(SECRET)
    site.assert_well()

    own, engine.keys = engine.keys, Keys("another secret key, also only for tests")
    with engine.database.write() as session:
        lost_key.adopt(engine, session, "admin")
    engine.keys = own
    assert ("key has been replaced" in health.not_ready(engine), heartbeat(engine)) == (True, False)


def test_with_a_dead_pager_warnings_go_and_the_monitor_is_left_to_call(site):
    site.desk.fail(pager="down")
    site.desk.clock.now += timedelta(hours=1)
    run_if_due(site.engine)
    # By then the page about it is given up, and holds the heartbeat no more.
    site.desk.clock.now += timedelta(hours=1)
    site.desk.run(seconds=1, people=False)
    why, beating, _, news = site.signals()
    assert (why, beating, {level for level, _ in news}) == (None, False, {"error"})
    assert health.needs_a_person(site.engine) == "No pager of the duty officer's answers."
    site.desk.fail(pager=None)
    assert heartbeat(site.engine)


def test_a_row_set_aside_shows_and_holds_the_heartbeat_until_it_is_acknowledged(site):
    desk = site.desk
    desk.launch(mode=Mode.LIVE, media="feed")
    with desk.engine.database.write() as session:
        session.exec(text("UPDATE transport SET memo = '{'"))
    desk.run(seconds=1, people=False)
    why, beating, _, [(level, said)] = site.signals()
    assert (why, beating, level, desk.incident in said) == (None, False, "error", True)
    alarms.acknowledge(desk.engine, desk.incident, desk.events("page")[-1].number, "officer")
    assert heartbeat(desk.engine)
    desk.clock.now += timedelta(hours=30)
    assert not [row for row in health.readings_now(desk.engine) if row.name == "set aside"]


def test_a_missing_damaged_or_newer_database_is_refused_and_left_as_it_is(desk, tocsin):
    audit(desk.engine, "admin", "note", "Someone has been here.")
    (file := desk.site.data_dir / "site.yaml").write_text(f"data_dir: .\nsecret_key: {SECRET}")
    assert tocsin("verify", "--site", file)[0] == 0
    desk.engine.database.close()
    path = desk.engine.database.path
    whole = path.read_bytes()
    with closing(sqlite3.connect(path)) as other, other:
        other.execute("UPDATE alembic_version SET version_num = '9999'")
    cases = [(path.read_bytes(), "newer version"), (b"not a database" * 100, "damaged"), (whole[:9000], "damaged")]
    for content, why in [*cases, (b"", "no database"), (None, "no database")]:
        path.unlink() if content is None else path.write_bytes(content)
        for command in ("verify", "backup", "migrate", "doctor"):
            code, said = tocsin(command, "--site", file)
            assert (code, why in said) == (1, True), (command, said)
        assert content == b"" or (path.read_bytes() if path.exists() else None) == content
    assert [tocsin(*words, "--site", file)[0] for words in (["migrate", "--new"], ["migrate"])] == [0, 0]


def test_a_postgresql_that_has_been_emptied_is_not_taken_for_a_new_site(postgres, tocsin, tmp_path):
    url = postgres.fresh_database()
    (file := tmp_path / "site.yaml").write_text(f"secret_key: {SECRET}\ndatabase_url: {url}")
    assert tocsin("user", "add", "ada", "--role", "admin", "--site", file)[0] == 0
    postgres._execute(f"DROP DATABASE {(name := url.rpartition('/')[2])} WITH (FORCE)")
    postgres.empty_database(name)
    assert "There is no database" in tocsin("migrate", "--site", file)[1]
