"""Restoring and moving old data into a version that has migrations after it, which these tests add."""

import gzip
import json
import tempfile
from contextlib import closing

import pytest
from sqlalchemy import text

from orchestrator.operations.backup import back_up, restore
from orchestrator.store import database as store
from tests.live_site import broken_chains
from tests.released.stored_site import BACKUP, CASES, unpack_sqlite
from workflows.problems import Refusal

REWRITES = """
    op.add_column("message", sa.Column("status_then", sa.String()))
    op.execute("UPDATE message SET status_then = status")
    with op.batch_alter_table("message") as table:
        table.alter_column("status_then", nullable=False)
    op.execute("UPDATE api_token SET label = label || ' (old)'")
    op.create_table("seeded", sa.Column("name", sa.String(), primary_key=True))
    op.execute("INSERT INTO seeded VALUES ('in every database')")
    op.execute("INSERT INTO seeded SELECT name FROM zone")
"""
FAILS_ON_ROWS = """
    op.create_table("half_made", sa.Column("role", sa.String(), primary_key=True))
    op.execute("INSERT INTO half_made SELECT 'the same' FROM account")
"""


@pytest.fixture
def add_revision(tmp_path, monkeypatch):
    """Adds a migration after the last one. Its text is the body of `upgrade`."""
    (folder := tmp_path / "versions").mkdir()
    config_of = store.migration_config

    def with_the_folder(connection=None):
        config = config_of(connection)
        config.set_main_option("path_separator", "newline")
        config.set_main_option("version_locations", f"orchestrator.store:migrations/versions\n{folder}")
        return config

    def add(body):
        known = store.revisions()
        head = f"revision, down_revision = 'later{len(known)}', {known[0]!r}"
        source = f"import sqlalchemy as sa\nfrom alembic import op\n{head}\ndef upgrade():\n    {body.strip()}\n"
        (folder / f"later{len(known)}.py").write_text(source)

    monkeypatch.setattr(store, "migration_config", with_the_folder)
    return add


@pytest.fixture
def scratch(tmp_path, monkeypatch, new_site):
    """Where temporary folders go from now on."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def column(engine, query):
    with engine.database.snapshot() as connection:
        return sorted(connection.execute(text(query)).scalars())


def is_empty(engine):
    return column(engine, "SELECT id FROM chain UNION SELECT name FROM account") == ["site"]


def assert_rewritten(engine, submitted_is):
    message = f"SELECT status_then || ', ' || status FROM message WHERE id = '{CASES['submitted']['message']}'"
    assert column(engine, message) == [f"submitted, {submitted_is}"]
    assert column(engine, "SELECT DISTINCT label FROM api_token") == ["Scripts (old)"]
    assert column(engine, "SELECT name FROM seeded") == ["Apex north", "Apex south", "in every database"]
    assert column(engine, "SELECT version_num FROM alembic_version") == store.revisions()[:1]
    assert not broken_chains(engine)


def with_header(path, **changes):
    header, rest = gzip.decompress(BACKUP.read_bytes()).split(b"\n", 1)
    path.write_bytes(gzip.compress(json.dumps(json.loads(header) | changes).encode() + b"\n" + rest, 1))
    return path


def test_an_old_backup_is_migrated_and_then_handed_over(new_site, add_revision, tocsin):
    add_revision(REWRITES)
    code, said = tocsin("restore", BACKUP, "--site", new_site.file)
    assert (code, CASES["submitted"]["incident"] in said) == (0, True), said
    assert_rewritten(new_site.engine, submitted_is="draft")
    with pytest.raises(Refusal, match="not empty"):
        restore(new_site.engine, BACKUP)


def test_a_backup_is_read_at_its_own_revision_and_not_by_todays_tables(make_desk, add_revision, tmp_path):
    old = make_desk()
    row = old.submit(media="web")
    add_revision("op.alter_column('message', 'status', new_column_name='stage')")
    old.engine.database.migrate()
    back_up(old.engine, file := tmp_path / "backup")
    add_revision("op.alter_column('message', 'stage', new_column_name='status')")
    new = make_desk()
    assert restore(new.engine, file) == [row.incident_id]
    assert column(new.engine, "SELECT status FROM message") == ["draft"]


def test_a_restore_that_fails_leaves_nothing_behind(new_site, add_revision, scratch, tmp_path):
    add_revision(FAILS_ON_ROWS)
    engine, before = new_site.engine, set(scratch.iterdir())
    (cut := tmp_path / "cut").write_bytes(BACKUP.read_bytes()[:-100])
    for file, why in [
        (with_header(tmp_path / "newer", revision="9999"), "revision `9999`, which this version .* does not know"),
        (with_header(tmp_path / "alias", revision="head"), "revision `head`, which this version .* does not know"),
        (with_header(tmp_path / "format", format="tocsin-backup-9"), "format `tocsin-backup-9`"),
        (cut, "damaged"),
        (BACKUP, "cannot be migrated from revision `0001`"),
    ]:
        with pytest.raises(Refusal, match=why):
            restore(engine, file)
        assert is_empty(engine)
        assert set(scratch.iterdir()) == before


@pytest.mark.parametrize("database", ["sqlite"])
def test_a_restore_that_runs_out_of_room_says_so_and_can_be_run_again(new_site):
    def allow(pages):
        with new_site.engine.database.write() as session:
            session.exec(text(f"PRAGMA max_page_count = {pages}"))

    allow(200)
    with pytest.raises(Refusal, match="disk is full"):
        restore(new_site.engine, BACKUP)
    assert is_empty(new_site.engine)
    allow(1_000_000)
    assert CASES["held"]["incident"] in restore(new_site.engine, BACKUP)


@pytest.mark.parametrize("database", ["postgresql"])
def test_the_move_migrates_on_the_way_and_never_changes_the_old_file(new_site, add_revision, tocsin, tmp_path):
    def move(source):
        return tocsin("move-to-postgresql", "--from", source, "--site", new_site.file)

    add_revision(REWRITES)
    newer = unpack_sqlite(tmp_path / "newer.db")
    with closing(store.Database(f"sqlite:///{newer}")) as database, database.write() as session:
        session.exec(text("UPDATE alembic_version SET version_num = '9999'"))
    (blank := tmp_path / "blank.db").touch()
    for source, why in [(newer, "revision `9999`"), (blank, "not a Tocsin database")]:
        code, said = move(source)
        assert (code != 0, why in said, source.exists()) == (True, True, True), said
        assert is_empty(new_site.engine)

    before = unpack_sqlite(old := tmp_path / "old.db").read_bytes()
    assert move(old)[0] == 0
    assert (tmp_path / "old.db.moved").read_bytes() == before
    assert_rewritten(new_site.engine, submitted_is="submitted")
