"""Backups on a schedule: checked by restoring, limited in number, and on Readiness."""

import gzip
import shutil
from contextlib import closing
from datetime import timedelta

import pytest

from orchestrator import wiring
from orchestrator.operations import backup, checked_backup
from orchestrator.operations.backup_schedule import BackupSchedule, job_for
from orchestrator.readiness.vitals import vitals
from orchestrator.site import Backups, load_site
from orchestrator.store.tables import Chain
from tests.live_site import broken_chains
from workflows.problems import Refusal
from workflows.vocabulary import Mode

PLAN = {"every": "6h", "keep": 2}


@pytest.fixture
def in_process(monkeypatch):
    """A process of its own takes seconds to start, so only one test has it."""
    monkeypatch.setattr(BackupSchedule, "_run_apart", lambda self: checked_backup.run(job_for(self._engine)))


def files(desk):
    return sorted((desk.site.data_dir / "backups").iterdir())


def reading(desk):
    (row,) = [row for row in vitals(desk.engine) if row.name == "database backup"]
    return row.level, row.detail


def later(desk, **length):
    desk.clock.now += timedelta(**length)
    return BackupSchedule(desk.engine).look()


def test_a_cluster_makes_one_in_a_process_apart_and_it_restores(make_desk, postgres):
    desk = make_desk(database_url=postgres.fresh_database(), backups=PLAN)
    desk.launch(media="web")
    desk.run(seconds=1)
    with closing(wiring.open_engine(desk.site, desk.clock)) as second:
        assert [BackupSchedule(engine).look() for engine in (desk.engine, second)] == [True, False]
    (file,) = files(desk)
    assert (reading(desk)[0], "restored as a test" in reading(desk)[1], file.stat().st_mode & 0o077) == ("ok", True, 0)
    assert backup.restore((new := make_desk()).engine, file) == [desk.incident]
    assert not broken_chains(new.engine)


def test_only_so_many_are_kept_and_none_begins_during_a_live_launch(make_desk, in_process):
    desk = make_desk(live_channels=["web"], backups=PLAN)
    assert [later(desk, hours=hours) for hours in (0, 5, 1)] == [True, False, True]
    (not_ours := files(desk)[0].with_name("before-the-upgrade.backup")).touch()
    second = files(desk)[-1]
    desk.clock.now += timedelta(hours=6)
    desk.launch(mode=Mode.LIVE, media="web")
    assert [later(desk, minutes=minutes) for minutes in (14, 2)] == [False, True]
    assert (files(desk)[:2], len(files(desk))) == ([not_ours, second], 3)
    desk.clock.now += timedelta(hours=13)
    assert reading(desk) == ("warning", "A backup is overdue. The last good one was made 13 hours ago.")


def test_backups_of_a_damaged_record_never_push_out_the_last_whole_one(make_desk, in_process):
    desk = make_desk(backups={"every": "6h", "keep": 1})
    desk.launch(media="web")
    assert later(desk, hours=0)
    (whole,) = files(desk)
    with desk.engine.database.write() as session:
        session.get(Chain, desk.incident).head = "0" * 64
    assert [later(desk, hours=6) for _ in range(2)] == [True, True]
    assert (files(desk)[0], len(files(desk)), "fail their check" in reading(desk)[1]) == (whole, 2, True)


@pytest.mark.parametrize(("fault", "said"), [("no room", "MB free in"), ("cut short", "damaged")])
def test_a_failure_shows_costs_no_good_backup_and_is_tried_again(make_desk, in_process, monkeypatch, fault, said):
    desk = make_desk(backups={"every": "6h", "keep": 1})
    assert later(desk, hours=0)
    good, write, usage = files(desk), backup.write, shutil.disk_usage(".")

    def badly(*arguments):
        write(*arguments)
        arguments[-1].write_bytes(gzip.compress(gzip.decompress(arguments[-1].read_bytes()).splitlines()[0]))

    with monkeypatch.context() as patch:
        if fault == "no room":
            patch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=checked_backup.RESERVE))
        else:
            patch.setattr(backup, "write", badly)
        assert later(desk, hours=6)
    assert (reading(desk)[0], said in reading(desk)[1], files(desk)) == ("error", True, good)
    assert [later(desk, minutes=minutes) for minutes in (59, 1)] == [False, True]
    assert (reading(desk)[0], len(files(desk)), files(desk) == good) == ("ok", 1, False)
    files(desk)[0].unlink()
    assert "no longer in the backups folder" in reading(desk)[1]


def test_a_new_site_has_them_and_an_older_live_one_is_told(tocsin, tmp_path, make_desk):
    file = tmp_path / "tocsin.yaml"
    assert tocsin("init", "--site", file)[0] == 0
    assert load_site(file).backups == Backups(every=timedelta(days=1), keep=7)
    assert tocsin("migrate", "--site", file)[0] == 0
    assert "checked it by restoring" in tocsin("backup", "--site", file)[1]
    older = make_desk(live_channels=["web"])
    assert (later(older, days=1), reading(older)[0]) == (False, "warning")
    file.write_text("backups: off")
    assert load_site(file).backups == "off"
    for wrong, why in [("{every: 5m}", "from 1h"), ("{keep: 0}", "keep: 7"), ("daily", "keep: 7")]:
        file.write_text(f"backups: {wrong}")
        with pytest.raises(Refusal, match=why):
            load_site(file)
