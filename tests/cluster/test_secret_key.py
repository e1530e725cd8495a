"""Another secret key is refused, and a lost one can be replaced."""

from contextlib import closing

import pytest
from pydantic import SecretStr

from orchestrator import readiness, wiring
from orchestrator.access import accounts, tokens
from orchestrator.engine import code_list
from orchestrator.engine.actions import add_note
from orchestrator.engine.clock import beat
from orchestrator.engine.directory import save_partners
from orchestrator.engine.transaction import audit
from orchestrator.keys import Keys
from orchestrator.operations import lost_key
from orchestrator.readiness.secret_key import check_at_start
from orchestrator.review.integrity.verify import verify_database
from orchestrator.store.access import Account
from orchestrator.store.readiness import SiteKey
from orchestrator.store.tables import Event
from tests.desk import SECRET
from tests.live_site import broken_chains
from tests.released.stored_site import BACKUP, FACTS, unpack_sqlite
from workflows.directory import CodeEntry, DirectoryEntry, Partner
from workflows.problems import Refusal
from workflows.vocabulary import Mode

OTHER = "another secret key, also only for tests"


def site_file(desk, key):
    """With that key in its key file, or with none."""
    folder, url = desk.site.data_dir, desk.site.database_url
    (folder / "site.yaml").write_text("data_dir: .\n" + (f"database_url: {url.get_secret_value()}" if url else ""))
    (folder / "secret.key").write_text(key) if key else (folder / "secret.key").unlink(missing_ok=True)
    return folder / "site.yaml"


def test_every_command_refuses_a_wrong_or_missing_key_and_changes_nothing(desk, tocsin, tmp_path, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("orchestrator.operations.logs.configure", lambda *_: None)
    monkeypatch.chdir(tmp_path)
    desk.submit(media="web")
    before = desk.rows(Event)
    commands = ["serve --port 0", "serve --port 0 --public-only", "worker", "migrate", "doctor", "verify", "review"]
    commands += ["user add ada --role admin", "backup", "backup copy", "codes list", "lab-test", "manual manual.pdf"]
    for key, why in ((OTHER, "is not this site's"), (None, "is missing")):
        for command in commands:
            code, said = tocsin(*command.split(), "--site", site_file(desk, key))
            assert (code, why in said, "replace-lost-key" in said) == (1, True, True), (command, said)
    assert (desk.rows(Event), list(tmp_path.iterdir())) == (before, [])
    assert "No key is lost" in tocsin("replace-lost-key", "--yes", "--site", site_file(desk, SECRET))[1]


def test_of_two_processes_that_open_a_new_database_the_second_key_is_refused(desk):
    with closing(wiring.open_engine(desk.site.model_copy(update={"secret_key": SecretStr(OTHER)}))) as second:
        check_at_start(desk.engine)
        with pytest.raises(Refusal, match="not this site's"):
            check_at_start(second)


def test_a_slip_that_the_first_release_allowed_does_not_lock_out_the_right_key(make_desk):
    desk = make_desk(live_channels=["web"])
    desk.submit(media="web")
    desk.engine.keys = Keys(OTHER)
    audit(desk.engine, "admin", "account", "An account was added.")
    desk.restart(secret_key=SecretStr(OTHER))
    check_at_start(desk.engine)
    desk.restart(secret_key=SecretStr(SECRET))
    check_at_start(desk.engine)
    assert not broken_chains(desk.engine)
    with pytest.raises(Refusal, match="not this site's"):
        desk.restart(secret_key=SecretStr(OTHER))


def test_after_a_lost_key_the_site_can_warn_and_its_record_verifies(make_desk, postgres, tocsin):
    desk = make_desk(database_url=postgres.fresh_database(), live_channels=["ipaws", "ncem", "partners"])
    engine, old_key = desk.engine, desk.engine.keys.public_key
    check_at_start(engine)
    code_list.import_codes(engine, [CodeEntry(code=f"MADE-UP-{n}") for n in range(9)], "admin")
    address = desk.stand_in("partners").webhook_address()
    save_partners(engine, [DirectoryEntry(partner=Partner(name="Campus", via="webhook"), address=address)], "admin")
    accounts.add_account(engine, "olive", accounts.new_password(), ["officer"], "admin")
    accounts.set_totp(engine, "olive", "JBSWY3DPEHPK3PXP", "olive")
    tokens.add_token(engine, "olive", "Dispatch", ["read"], "olive")
    earlier = desk.launch(mode=Mode.LIVE, media="wea").incident_id
    desk.run(seconds=1)

    file, before = site_file(desk, None), desk.rows(Event)
    code, said = tocsin("replace-lost-key", "--site", file)
    assert (code, desk.rows(Event), file.with_name("secret.key").exists()) == (1, before, False)
    for lost in ("codes: 9", "addresses: Campus", "sign-in: olive", "tokens: 1", "links", old_key):
        assert lost in said
    assert tocsin("replace-lost-key", "--yes", "--site", file)[0] == 0
    with pytest.raises(Refusal, match="not this site's"):
        desk.restart()
    desk.restart(secret_key=SecretStr(file.with_name("secret.key").read_text().strip()))

    assert desk.rows(Account)[0].sealed_totp == ""
    errors = {row.name for row in readiness.run_probes(desk.engine) if (row.subject, row.level) == ("site", "error")}
    assert errors == {"codes", "partners"}
    desk.retract()
    code_list.import_codes(desk.engine, [CodeEntry(code="MADE-UP-8")], "admin")
    desk.launch(mode=Mode.LIVE, media="wea")
    desk.run(seconds=1)
    assert desk.reach() == {"wea": "full"}
    assert any(b"MADE-UP-8" in item.content or "MADE-UP-8" in item.summary for item in desk.received("ncem"))
    code, said = tocsin("verify", "--site", file)
    assert (code, old_key in said) == (0, True)
    (flaw,) = verify_database(desk.engine, earlier, old_key)[0].flaws
    assert f"Events 1 to {sum(event.chain_id == earlier for event in before)} are as this key" in flaw.text


def test_a_new_key_does_not_make_a_changed_timeline_look_whole(desk):
    check_at_start(desk.engine)
    changed, whole = desk.submit(media="web").incident_id, desk.submit(media="web").incident_id
    desk.engine.keys = Keys("the key of someone who has the database")
    add_note(desk.engine, changed, "intruder", "Nothing happened.")
    desk.engine.keys = Keys(OTHER)
    with desk.engine.database.write() as session:
        lost_key.adopt(desk.engine, session, "admin")
    verdicts = {verdict.chain_id: verdict.ok for verdict in verify_database(desk.engine)}
    assert verdicts == {changed: False, whole: True, "site": True}


def test_a_cluster_must_be_stopped_first(make_desk, postgres, tocsin):
    desk = make_desk(at=wiring.real_time(), database_url=postgres.fresh_database())
    check_at_start(desk.engine)
    file = site_file(desk, OTHER)
    desk.clock.now = wiring.real_time()
    beat(desk.engine)
    assert "stop it first" in tocsin("replace-lost-key", "--yes", "--site", file)[1]
    assert desk.rows(SiteKey)[0].public_key == desk.engine.keys.public_key


@pytest.mark.parametrize("kept", ["database", "backup"])
def test_what_the_first_release_stored_outlives_its_key(kept, tocsin, tmp_path):
    (file := tmp_path / "tocsin.yaml").write_text("data_dir: data")
    if kept == "database":
        unpack_sqlite(tmp_path / "data" / "tocsin.db")
        assert tocsin("replace-lost-key", "--yes", "--site", file)[0] == 0
    else:
        assert "--lost-key" in tocsin("restore", BACKUP, "--site", file)[1]
        assert "officer. Each signs in" in tocsin("restore", BACKUP, "--lost-key", "--site", file)[1]
    code, said = tocsin("verify", "--site", file)
    assert (code, ("NOT proven: what came before" if kept == "database" else FACTS["public_key"]) in said) == (0, True)
    said = tocsin("verify", "--key", FACTS["public_key"], "--site", file)[1]
    assert said.count("are as this key sealed them") == len(FACTS["heads"])
