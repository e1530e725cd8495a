"""The API's limits, rows that cannot be read, and keeping codes and links out of the record."""

import gzip
import json
import re

import pytest
from sqlalchemy import text

from orchestrator.engine import actions, directory, drafts, follow_ups
from orchestrator.engine.code_list import import_codes
from orchestrator.engine.withheld import Withheld
from orchestrator.operations.backup import back_up, restore
from orchestrator.readiness.vitals import vitals
from orchestrator.store.tables import Event, MessageRow
from tests.servers import Postgres, shared
from tests.support import form
from workflows.directory import CodeEntry, DirectoryEntry, Partner
from workflows.geography.area import Zone
from workflows.problems import Refusal
from workflows.reading.documents import load_yaml
from workflows.vocabulary import Mode

LISTS = ["/", "/strip", "/alerts", "/alerts/feed.atom", "/review", "/review?q=chlorine", "/review/log", "/readiness"]
LISTS += ["/review/channels", "/admin/zones", "/admin/partners", "/admin/audit", "/api/v1/incidents"]
RING = "35.75,-78.87 35.75,-78.83 35.71,-78.83"


def nested(depth):
    return json.loads("[" * depth + "1" + "]" * depth)


def test_the_api_takes_the_forms_that_a_file_may_hold_and_no_others(console):
    api = console.api("officer", "read", "draft")

    def as_a_file(given):
        try:
            return bool(load_yaml(json.dumps(given).replace("{", "", 1)[:-1]))
        except Refusal:
            return False

    draft = api.post("/incidents", json={"mode": "drill", "form": {"extra": nested(39)}}).json()["id"]
    assert as_a_file({"extra": nested(39)})
    for value, status in [(nested(40), 422), (nested(220), 422), ("x" * 1_000_001, 413), ([0] * 100_001, 413)]:
        assert status == 413 or not as_a_file({"extra": value})
        body = {"form": {"extra": value}}
        replies = [api.post(path, json=body | {"mode": "drill"}) for path in ("/incidents", "/preview")]
        replies += [api.put(f"/messages/{draft}", json=body), api.post("/map/area", json=body)]
        assert {(reply.status_code, reply.json()["problems"][0]["field"]) for reply in replies} == {(status, "body")}
    assert len(console.desk.rows(MessageRow)) == 1


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_no_unreadable_row_breaks_a_list_a_new_warning_or_a_backup(make_console, make_desk, database, tmp_path):
    console = make_console(**({} if database == "sqlite" else {"database_url": shared(Postgres).fresh_database()}))
    desk, engine, staff = console.desk, console.engine, console.client("staff", "officer", "reviewer", "admin")
    address = desk.stand_in("partners").webhook_address()
    directory.save_zones(engine, [Zone(name=name, polygons=[RING]) for name in ("Bad", "Good")], "admin")
    entries = [DirectoryEntry(partner=Partner(name=name, via="webhook"), address=address) for name in ("Bad", "Good")]
    directory.save_partners(engine, entries, "admin")
    whole, bad_goal, bad_words = (desk.launch(media="web") for _ in range(3))
    desk.run(seconds=1)
    waiting, draft = desk.submit(media="web"), drafts.open_incident(engine, Mode.DRILL, form(), "officer")
    garbage = '{"cut' if database == "sqlite" else json.dumps({"deep": nested(220)})
    with engine.database.write() as session:
        for statement in (
            f"UPDATE message SET form = '{garbage}' WHERE id = '{draft.id}'",
            f"UPDATE message SET content = '{garbage}' WHERE id IN ('{waiting.id}', '{bad_words.id}')",
            f"UPDATE goal SET ladder = '{garbage}' WHERE message_id = '{bad_goal.id}'",
            f"UPDATE zone SET zone = '{garbage}' WHERE name = 'Bad'",
            f"UPDATE partner SET partner = '{garbage}' WHERE name = 'Bad'",
            "INSERT INTO event (chain_id, number, at, kind, text, data, hash) "
            f"VALUES ('site', 0, '2026-12-18 19:00:00.000000', 'page', '', '{garbage}', '')",
        ):
            session.exec(text(statement))

    pages = {path: staff.get(path, headers={"Connection": "close"}) for path in LISTS}
    assert {path: reply.status_code for path, reply in pages.items() if not reply.is_success} == {}
    assert all(key in pages["/"].text for key in (whole.incident_id, bad_goal.incident_id, waiting.id, draft.id))
    assert ("cannot be read" in pages["/"].text, "Good" in pages["/admin/partners"].text) == (True, True)
    (reading,) = [one for one in vitals(engine) if one.level == "error"]
    assert all(name in reading.detail for name in ("incidents", "messages", "partners", "zones"))
    assert staff.get(f"/drafts/{draft.id}").is_success
    elsewhere = staff.post("/alerts/check", data={"lat": 35.9, "lon": -78.5, "accuracy": 10})
    assert 'data-verdict="unreadable"' in elsewhere.text
    desk.launch(media="wea, partners")
    desk.run(seconds=1)
    assert (desk.reach()["wea"], len(desk.received("partners"))) == ("full", 1)

    drafts.discard(engine, draft.id, "officer")
    back_up(engine, file := tmp_path / "backup")
    restore((new := make_desk()).engine, file)
    with new.engine.database.read() as session:
        assert session.exec(text("SELECT zone FROM zone WHERE name = 'Bad'")).scalar() == garbage
    directory.remove_zone(engine, "Bad", "admin")


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        ("Used paper list: kestrel 4471.", "Used paper list: [withheld]."),
        ("codeKESTREL-4471ok", "code[withheld]ok"),
        ("K E S T R E L 4 4 7 1 and Rain, 1230", "[withheld] and [withheld], [withheld]"),
        ("Training at 12:30 on Route 12305.", "Training at 12:30 on Route 12305."),
        ("drill-0a1b2c3d4e", "[withheld]"),
    ],
)
def test_a_listed_code_is_found_however_it_is_typed(desk, typed, kept):
    import_codes(desk.engine, [CodeEntry(code="KESTREL-4471")], "admin")
    import_codes(desk.engine, [CodeEntry(code="RAIN"), CodeEntry(code="1230")], "admin", replace=True)
    with desk.engine.database.read() as session:
        assert Withheld(session, desk.engine.keys).out_of(typed) == kept


def test_no_typed_code_or_link_reaches_the_record_or_a_backup(make_console, tmp_path):
    console = make_console(live_channels=["ipaws", "ncem"])
    desk, engine, officer = console.desk, console.engine, console.client("staff", "officer", "reviewer", "admin")
    import_codes(engine, [CodeEntry(code=f"Kestrel-{n}47") for n in range(5)], "admin")
    row = desk.launch(mode=Mode.LIVE, media="eas, wea", checklist="confirmed", blackout_override="KESTREL 347 said so")
    desk.run(seconds=1, people=False)
    request = desk.delivery("ncem").id
    token = engine.links.token(request, row.expires_at)
    pasted = f"KESTREL-047, kestrel 447, https://filter.example.org/?u={console.url}%2Frelay%2F{token}&x /relay/{token}"

    actions.add_note(engine, desk.incident, "staff", pasted)
    reply = console.anonymous().post(f"/relay/{token}", data={"name": "KESTREL-047", "steps": ["authenticated"]})
    assert reply.status_code == 303, re.sub(r"<[^>]*>|\s+", " ", reply.text)
    assert officer.post("/monitor-reports", data={"text": pasted}).is_success
    directory.save_zones(engine, [Zone(name="kestrel247", polygons=[RING])], "staff")
    directory.remove_zone(engine, "kestrel247", "staff")
    problems = drafts.preview(engine, form(sign="KESTREL-147", extra=f"See /relay/{token}"), Mode.LIVE).problems
    assert {(one.field, one.level) for one in problems if one.rule == "secret-in-text"} == {
        ("sign", "warning"),
        ("extra", "error"),
    }
    follow_ups.retract(engine, desk.incident, "staff", pasted)

    back_up(engine, file := tmp_path / "backup")
    stored = gzip.decompress(file.read_bytes()).decode()
    assert (re.findall(r"(?i).{30}kestrel.{10}", stored), token in stored) == ([], False)
    assert "[withheld] (by link)" in {event.actor for event in desk.rows(Event)}
