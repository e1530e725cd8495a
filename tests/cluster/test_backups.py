"""Backup, restore and the move to PostgreSQL."""

import gzip
import threading

import pytest
from typer.testing import CliRunner

from orchestrator import wiring
from orchestrator.cli import app
from orchestrator.engine import actions
from orchestrator.engine.approval import approve
from orchestrator.engine.code_list import import_codes
from orchestrator.engine.directory import save_partners
from orchestrator.engine.drafts import discard
from orchestrator.engine.launch import WIDE
from orchestrator.engine.tickets import claim, due_tickets
from orchestrator.engine.transaction import audit
from orchestrator.keys import Keys
from orchestrator.operations.backup import back_up, restore
from orchestrator.store.schema import METADATA
from orchestrator.store.tables import Code, Event
from tests.desk import SECRET
from tests.live_site import broken_chains
from tests.support import NIGHT
from workflows.directory import CodeEntry, DirectoryEntry, Partner
from workflows.problems import Refusal


def everything(desk, but=()):
    with desk.engine.database.snapshot() as connection:
        return {
            name: sorted(map(repr, connection.execute(table.select())))
            for name, table in METADATA.tables.items()
            if name not in but
        }


def command(folder, *arguments, **site):
    """Run a command on the site whose data is in `folder`."""
    settings = {"data_dir": folder, "secret_key": SECRET} | site
    (folder / "site.yaml").write_text("".join(f"{key}: '{value}'\n" for key, value in settings.items() if value))
    arguments = [*map(str, arguments), "--site", str(folder / "site.yaml")]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).output


@pytest.fixture
def file(tmp_path):
    return tmp_path / "tocsin.backup"


def test_a_backup_of_one_database_restores_into_the_other_and_back(make_desk, postgres, tmp_path):
    first, second, third = make_desk(), make_desk(database_url=postgres.fresh_database()), make_desk()
    import_codes(first.engine, [CodeEntry(code="ALPHA-1", valid_to="2027-01-31")], "admin")
    first.launch("garner-evacuation", media="eas, web", location="el Río, Garner")
    first.run()
    for number, (old, new) in enumerate([(first, second), (second, third)]):
        new.clock.now = old.clock()
        back_up(old.engine, path := tmp_path / str(number))
        assert path.stat().st_mode & 0o077 == 0
        assert b"ALPHA-1" not in gzip.decompress(path.read_bytes())
        assert restore(new.engine, path) == []
        assert everything(new, but=("event", "chain")) == everything(old, but=("event", "chain"))
        assert new.rows(Event, chain_id=first.incident) == old.rows(Event, chain_id=first.incident)
        assert not broken_chains(new.engine)
    import_codes(second.engine, [CodeEntry(code="BRAVO-2")], "admin")
    assert len(second.rows(Code, practice=False)) == 2


def test_a_backup_taken_while_the_site_writes_is_of_one_moment(make_any_desk, tmp_path):
    busy, done = make_any_desk(), threading.Event()

    def write():
        while not done.is_set():
            audit(busy.engine, "admin", "note", "Still writing.")

    (writer := threading.Thread(target=write)).start()
    try:
        for number in range(2):
            back_up(busy.engine, path := tmp_path / str(number))
            restore((restored := make_any_desk()).engine, path)
            assert not broken_chains(restored.engine)
    finally:
        done.set()
        writer.join()


def test_a_restored_site_sends_nothing_until_a_person_has_looked(make_any_desk, file):
    old = make_any_desk(at=NIGHT)
    in_flight = old.launch(media="wea, sirens")
    claim(old.engine, due_tickets(old.engine))
    held, due = old.launch("water-outage", media="wea"), old.launch(media="wea, web")
    waiting = old.submit(media="wea")
    back_up(old.engine, file)

    new = make_any_desk(at=NIGHT)
    assert set(restore(new.engine, file)) == {row.incident_id for row in (in_flight, held, due, waiting)}
    with pytest.raises(Refusal, match="not waiting for approval"):
        approve(new.engine, waiting.id, waiting.digest, "approver")
    new.run(minutes=20)
    assert [new.states("ipaws", row) for row in (in_flight, held, due)] == [{"unknown"}] * 3
    assert not new.received()

    unsure = new.delivery("ipaws", due)
    actions.settle_unknown(new.engine, unsure.id, "officer", went_out=False, reason="FEMA has no record of it.")
    new.run()
    assert new.reached(due)["wea"] == "ncem"
    assert {item.channel for item in new.received()} == {"ncem", "pager"}
    assert not broken_chains(new.engine)


def test_what_was_paused_or_not_yet_written_stays_unsent_after_a_restore(make_any_desk, file):
    old = make_any_desk()
    old.fail(ipaws="down")
    behind_a_backup = old.launch(media="wea")
    old.run(seconds=61, people=False)
    behind_a_cancel = old.launch(media="wea")
    cancel = old.submit_follow_up("cancel")
    address = old.stand_in("partners").webhook_address()
    partners = [DirectoryEntry(partner=Partner(name=f"P{n}", via="webhook"), address=address) for n in range(WIDE + 1)]
    save_partners(old.engine, partners, "admin")
    crowd = old.launch(media="partners")
    assert [old.states("ipaws", row) for row in (behind_a_backup, behind_a_cancel)] == [{"paused"}] * 2
    assert not old.deliveries("partners")
    back_up(old.engine, file)

    new = make_any_desk(at=old.clock())
    restore(new.engine, file)
    discard(new.engine, cancel.id, "officer")
    first, *rest = new.deliveries("partners", crowd)
    actions.settle_unknown(new.engine, first.id, "officer", went_out=True, reason="Their desk read it back.")
    new.run(people=False)
    assert {item.channel for item in new.received()} <= {"pager"}
    assert [new.states("ipaws", row) for row in (behind_a_backup, behind_a_cancel)] == [{"unknown"}] * 2
    assert (len(rest) >= WIDE, {delivery.state for delivery in rest}) == (True, {"unknown"})
    assert not broken_chains(new.engine)


def test_a_restored_site_can_retract_what_may_have_gone_out(make_desk, file):
    old, new = make_desk("minnesota-county"), make_desk("minnesota-county")
    new.incident = old.launch("aitkin-chlorine", media="wea, web").incident_id
    back_up(old.engine, file)
    restore(new.engine, file)
    new.retract()
    new.run()
    assert {"ipaws", "web"} <= {item.channel for item in new.received() if "FALS" in item.summary.upper()}


def test_a_restore_refuses_a_used_database_another_key_and_a_damaged_file(make_any_desk, file):
    old, new = make_any_desk(), make_any_desk()
    old.launch(media="web")
    back_up(old.engine, file)
    with pytest.raises(Refusal, match="exists already"):
        back_up(old.engine, file)
    with pytest.raises(Refusal, match="not empty"):
        restore(old.engine, file)

    whole, before = file.read_bytes(), everything(new)
    lines = gzip.decompress(whole).splitlines(keepends=True)
    flipped = whole[:-6] + bytes([whole[-6] ^ 1]) + whole[-5:]
    short = [gzip.compress(b"".join(part)) for part in (lines[:-1], lines[:2] + lines[3:], [b"[]"])]
    for damaged in (whole[: len(whole) // 2], flipped, *short, b"", b"not a backup"):
        file.write_bytes(damaged)
        with pytest.raises(Refusal, match="damaged"):
            restore(new.engine, file)
    file.write_bytes(whole)
    new.engine.keys = Keys("another key, long enough to be accepted")
    with pytest.raises(Refusal, match="another secret key"):
        restore(new.engine, file)
    assert everything(new) == before


def test_a_database_with_only_a_site_timeline_is_not_empty(make_desk, file):
    old, new = make_desk(), make_desk()
    back_up(old.engine, file)
    audit(new.engine, "admin", "note", "Someone has been here.")
    with pytest.raises(Refusal, match="not empty"):
        restore(new.engine, file)


def test_the_commands_say_that_the_key_is_needed_too(desk, tmp_path, file):
    desk.launch(media="web")
    assert "secret key" in command(desk.site.data_dir, "backup", file)
    with pytest.raises(Refusal, match="no database"):
        command(tmp_path, "backup", tmp_path / "empty")
    with pytest.raises(Refusal, match="key file"):
        command(tmp_path, "restore", file, secret_key=None)
    assert desk.incident in command(tmp_path, "restore", file)


def test_the_move_keeps_every_row_and_the_site_carries_on(make_desk, postgres):
    old, url = make_desk(), postgres.fresh_database()
    old.fail(ipaws="down")
    old.launch(media="wea, web")
    old.run(seconds=10)
    folder, before, events = old.site.data_dir, everything(old, but=("event", "chain", "site_key")), old.events()
    with wiring.sole_runner(old.engine.database), pytest.raises(Refusal, match="Stop it first"):
        command(folder, "move-to-postgresql", database_url=url)
    old.engine.database.close()
    assert "Moved" in command(folder, "move-to-postgresql", database_url=url)
    assert [path.name for path in folder.glob("tocsin.db*")] == ["tocsin.db.moved"]

    new = make_desk(at=old.clock(), database_url=url)
    new.incident = old.incident
    assert (everything(new, but=("event", "chain", "site_key")), new.events()) == (before, events)
    new.run()
    assert new.reached()["wea"] == "ipaws"
    assert not new.received("web")
    assert not broken_chains(new.engine)


def test_a_move_under_another_key_changes_nothing(desk, postgres):
    audit(desk.engine, "admin", "note", "Sealed under the first key.")
    with pytest.raises(Refusal, match="another secret key"):
        command(desk.site.data_dir, "move-to-postgresql", database_url=postgres.fresh_database(), secret_key="k" * 32)
    assert desk.engine.database.path.exists()
