"""Someone with the database file, or a bundle, changes the record."""

import hashlib
import io
import json
import sqlite3
import zipfile
from contextlib import closing

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from pypdf import PdfReader

from orchestrator.engine import actions
from orchestrator.keys import Keys
from orchestrator.review.analysis import remarks
from orchestrator.review.documents.bundle import verify_bundle
from orchestrator.review.documents.exports import export
from orchestrator.review.history import weekly_log
from orchestrator.review.integrity.verify import Anchor, verify_database
from orchestrator.store import timeline
from tests.orchestrator.review.scripted import reviewed, site_file
from workflows.problems import Refusal

CUT = "DELETE FROM event WHERE chain_id = :id AND number > 8"
LAST = "(SELECT hash FROM event WHERE chain_id = :id AND number = 8)"


def tamper(desk, *statements, **values):
    with closing(sqlite3.connect(desk.engine.database.path)) as database, database:
        for verb in ("update", "delete"):
            database.execute(f"DROP TRIGGER IF EXISTS event_no_{verb}")
        for statement in statements:
            database.execute(statement, {"id": desk.incident, **values})


def verdict(desk, anchor=None):
    (only,) = verify_database(desk.engine, desk.incident, anchor=anchor)
    return only


@pytest.fixture
def sent(desk):
    desk.launch(media="web")
    desk.run(seconds=1)
    assert verdict(desk).ok
    return desk


def renumber(old, new):
    return f"UPDATE event SET number = {new} WHERE chain_id = :id AND number = {old}"


@pytest.mark.parametrize(
    ("statements", "first_bad"),
    [
        (["UPDATE event SET text = 'Nobody approved it.' WHERE chain_id = :id AND number = 4"], 4),
        (["UPDATE event SET at = '2026-12-18 18:00:00.000000' WHERE chain_id = :id AND number = 5"], 5),
        (["UPDATE event SET data = '{' WHERE chain_id = :id AND number = 6"], 6),
        (["DELETE FROM event WHERE chain_id = :id AND number = 3"], 3),
        ([renumber(5, 0), renumber(6, 5), renumber(0, 6)], 5),
        ([CUT], 9),
        ([CUT, f"UPDATE chain SET length = 8, head = {LAST} WHERE id = :id"], None),
        (["DELETE FROM event WHERE chain_id = :id", "DELETE FROM chain WHERE id = :id"], 1),
        (["UPDATE proposal SET body = replace(body, 'Chlorine', 'Harmless')"], 4),
        (["DELETE FROM proposal"], 4),
        (["UPDATE message SET content = replace(content, 'Chlorine', 'Harmless')"], 4),
        (["UPDATE delivery SET rendering = replace(rendering, 'chlorine', 'harmless')"], 4),
        (["DELETE FROM delivery WHERE channel = 'web'"], 5),
    ],
)
def test_a_change_to_the_database_is_caught_at_its_first_event(sent, statements, first_bad):
    tamper(sent, *statements)
    assert (verdict(sent).ok, verdict(sent).first_bad) == (False, first_bad)


def test_making_the_hashes_again_does_not_fool_the_signed_head(sent):
    head = ""
    for event in sent.events():
        fields = event.model_dump() | ({"actor": "someone else"} if event.number == 4 else {})
        head = timeline.event_hash(head, fields)
        change = "UPDATE event SET actor = :actor, hash = :hash WHERE chain_id = :id AND number = :number"
        tamper(sent, change, actor=fields["actor"], hash=head, number=event.number)
    assert "do not lead to the signed head" in verdict(sent).flaws[0].text
    tamper(sent, "UPDATE chain SET head = :head WHERE id = :id", head=head)
    assert "not signed by this key" in verdict(sent).flaws[0].text
    with pytest.raises(Refusal, match="fails its check"):
        remarks.sign_off(sent.engine, sent.incident, "reviewer", "Director", len(sent.events()))


def test_an_older_genuine_state_shows_only_against_a_printed_head_or_a_signed_log(sent):
    older = reviewed(sent).record.evidence.head
    actions.add_note(sent.engine, sent.incident, "officer", "We knew an hour earlier.")
    printed = reviewed(sent).record.evidence.head
    roll_back = (
        "DELETE FROM event WHERE chain_id = :id AND number > :length",
        "UPDATE chain SET length = :length, head = :hash, seal = :seal WHERE id = :id",
    )
    tamper(sent, *roll_back, **vars(older))
    assert verdict(sent).ok
    assert verdict(sent, Anchor(printed.length, printed.hash)).first_bad == printed.length
    actions.add_note(sent.engine, sent.incident, "officer", "Nobody could have known.")
    assert not verdict(sent, Anchor(printed.length, printed.hash)).ok

    (week,) = weekly_log.weeks(sent.engine, weekly_log.sunday_of(sent.engine))
    weekly_log.sign_week(sent.engine, week.start, "reviewer", week.digest)
    tamper(sent, *roll_back, **vars(older))
    assert "signed log" in verdict(sent).flaws[0].text
    tamper(sent, "DELETE FROM event WHERE chain_id = :id", "DELETE FROM chain WHERE id = :id", "DELETE FROM incident")
    assert [item.chain_id for item in verify_database(sent.engine) if not item.ok] == [sent.incident]


def test_an_edited_press_release_is_no_false_alarm(desk):
    desk.launch(media="press")
    desk.run(seconds=1, people=False)
    actions.release_press(desk.engine, desk.delivery("press").id, "communications", "Our own words.\r\n\r\nMore.")
    desk.run(seconds=1)
    assert len(desk.deliveries("press")) == 2
    assert verdict(desk).flaws == []


@pytest.fixture(scope="module")
def files(scripted):
    with zipfile.ZipFile(io.BytesIO(export(scripted.engine, scripted.incident, ["bundle"])["bundle"])) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(folder, files):
    with zipfile.ZipFile(folder / "records.zip", "w") as archive:
        for name, content in files.items():
            if content is not None:
                archive.writestr(name, content)
    return folder / "records.zip"


def test_a_bundle_can_be_checked_by_the_documented_recipe_alone(scripted, files):
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(scripted.engine.keys.public_key))
    listed = hashlib.sha256(files["manifest.json"]).hexdigest()
    key.verify(bytes.fromhex(files["manifest.sig"].decode()), f"tocsin bundle {listed}".encode())
    chain, previous = json.loads(files["chain.json"]), ""
    for event in chain["events"]:
        canonical = json.dumps({k: v for k, v in event.items() if k != "hash"}, sort_keys=True, separators=(",", ":"))
        previous = hashlib.sha256((previous + canonical).encode()).hexdigest()
    statement = f"tocsin timeline {scripted.incident} {len(chain['events'])} {previous}"
    key.verify(bytes.fromhex(chain["head"]["seal"]), statement.encode())


@pytest.mark.parametrize(
    ("edit", "first_bad"),
    [
        (lambda events: [*events[:6], events[6] | {"text": "All went well."}, *events[7:]], 7),
        (lambda events: events[:6] + events[7:], 7),
        (lambda events: [*events[:6], events[7], events[6], *events[8:]], 7),
        (lambda events: events[:40], 41),
        (lambda events: [None], None),
    ],
)
def test_a_change_to_a_bundles_timeline_is_caught_at_its_first_event(files, tmp_path, edit, first_bad):
    chain = json.loads(files["chain.json"])
    changed = json.dumps(chain | {"events": edit(chain["events"])})
    found = verify_bundle(packed(tmp_path, files | {"chain.json": changed})).verdict
    assert (found.ok, found.first_bad) == (False, first_bad)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"after-action-report.pdf": b"%PDF"}, "after-action-report.pdf was changed."),
        ({"exchanges/1-alert/ipaws.txt": None}, "exchanges/1-alert/ipaws.txt is missing."),
        ({"._extra.txt": b"x"}, "._extra.txt was added: it is not on the signed list."),
        ({"manifest.sig": None}, "The list of files was not signed by this key: it was changed, or the key is wrong."),
    ],
)
def test_every_file_of_a_bundle_is_covered(files, tmp_path, change, said):
    assert [flaw.text for flaw in verify_bundle(packed(tmp_path, files | change)).verdict.flaws] == [said]


def test_a_bundle_signed_again_with_another_key_passes_only_without_the_real_one(scripted, files, tmp_path, tocsin):
    forger, chain, manifest = Keys("x" * 32), json.loads(files["chain.json"]), json.loads(files["manifest.json"])
    head = chain["head"]
    head["seal"] = forger.sign(timeline.head_statement(scripted.incident, head["length"], head["hash"]))
    forged = {"chain.json": json.dumps(chain).encode(), "timeline.csv": b"All went well."}
    manifest["files"] |= {name: hashlib.sha256(content).hexdigest() for name, content in forged.items()}
    listed = json.dumps(manifest | {"public_key": forger.public_key}).encode()
    signature = forger.sign(b"tocsin bundle " + hashlib.sha256(listed).hexdigest().encode())
    bundle = packed(tmp_path, files | forged | {"manifest.json": listed, "manifest.sig": signature})
    code, printed = tocsin("verify", bundle)
    assert (code, "NOT proven: who made it" in printed) == (0, True)
    real = ("--key", scripted.engine.keys.public_key)
    assert tocsin("verify", bundle, *real)[0] == 1
    code, printed = tocsin("verify", packed(tmp_path, files), *real, "--head", reviewed(scripted).head)
    assert (code, "NOT proven" in printed) == (0, False)


def test_the_command_names_the_first_bad_event_and_refuses_bad_input(sent, tocsin, tmp_path):
    site = ("--site", site_file(sent))
    assert tocsin("verify", *site)[0] == 0
    tamper(sent, "UPDATE event SET actor = 'someone' WHERE chain_id = :id AND number = 4")
    code, printed = tocsin("verify", *site)
    assert (code, f"FAILED {sent.incident}. The first bad event is 4." in printed) == (1, True)
    assert json.loads(tocsin("verify", sent.incident, "--json", *site)[1])["timelines"][0]["first_bad_event"] == 4
    (tmp_path / "junk.zip").write_text("junk")
    for arguments, said in [
        (["NO-SUCH"], "no incident or bundle"),
        ([tmp_path / "junk.zip"], "not a zip"),
        ([tmp_path / "absent.zip"], "cannot be read"),
        ([packed(tmp_path, {"a.txt": "a"})], "not a records bundle"),
        (["--key", ""], "64 hexadecimal"),
        ([sent.incident, "--head", "12"], "a colon"),
    ]:
        code, printed = tocsin("verify", *arguments, *site)
        assert (code, said in printed) == (1, True), printed


def test_a_report_of_a_changed_record_says_so_on_every_page(sent):
    tamper(sent, CUT)
    pages = PdfReader(io.BytesIO(export(sent.engine, sent.incident, ["pdf"])["pdf"])).pages
    assert "The record failed its check. Event 9 is missing" in pages[0].extract_text()
    assert all("THE RECORD FAILED ITS CHECK" in page.extract_text() for page in pages)
