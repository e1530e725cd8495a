"""A live site, whose channels' settings point at stand-ins: its codes, its secrets, and the wall around its drills."""

import io
import logging
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from pydantic import SecretStr
from pypdf import PdfReader

from orchestrator.engine import actions, code_list, directory
from orchestrator.engine.approval import approve
from orchestrator.engine.tickets import by_incident, claim, due_tickets
from orchestrator.wiring import drill_outlets
from workflows.directory import CodeEntry, DirectoryEntry, Partner
from workflows.vocabulary import Mode

LIST = [
    CodeEntry(code="HERON-1187", label="1", valid_to=date(2026, 12, 17)),
    CodeEntry(code="MAPLE-4471", label="2", valid_from=date(2026, 12, 1), valid_to=date(2026, 12, 18)),
    CodeEntry(code="OTTER-9023", label="3"),
    CodeEntry(code="CEDAR-5560", label="4", valid_from=date(2026, 12, 19)),
]


def request_eas(desk):
    desk.launch("garner-evacuation", Mode.LIVE, media="eas")
    desk.run(seconds=1)
    fax = PdfReader(io.BytesIO(desk.received("ncem", ".pdf")[-1].content))
    return desk.received("ncem", ".eml")[-1].summary, "".join(page.extract_text() for page in fax.pages)


def codes_in(text):
    return [entry.label for entry in LIST if entry.code.get_secret_value() in text]


def test_each_request_takes_one_valid_code_for_its_fax_and_email_and_goes_without_when_none_is_left(make_desk):
    desk = make_desk(live_channels=["ncem"])
    code_list.import_codes(desk.engine, LIST, "admin")
    assert [list(map(codes_in, request_eas(desk))) for _ in range(2)] == [[["2"], ["2"]], [["3"], ["3"]]]
    assert code_list.import_codes(desk.engine, LIST, "admin", replace=True) == 0
    email, fax = request_eas(desk)
    assert not codes_in(email + fax)
    assert "by phone" in fax.lower()
    assert any("no valid authentication code" in page for page in desk.pages())


def test_a_per_period_code_serves_every_request_of_its_period(make_desk):
    desk = make_desk(live_channels=["ncem"], codes="per-period")
    code_list.import_codes(desk.engine, LIST, "admin")
    assert [codes_in(request_eas(desk)[1]) for _ in range(2)] == [["2"], ["2"]]


def test_requests_at_once_never_share_a_code(make_desk):
    desk = make_desk(live_channels=["ncem"])
    code_list.import_codes(desk.engine, [CodeEntry(code=f"CODE-{n:04d}") for n in range(6)], "admin")
    for _ in range(6):
        row = desk.submit("garner-evacuation", Mode.LIVE, media="eas")
        approve(desk.engine, row.id, row.digest, "approver")
    with ThreadPoolExecutor(6) as pool:
        groups = list(pool.map(lambda group: claim(desk.engine, group), by_incident(due_tickets(desk.engine))))
    taken = [{claimed.job.code.get_secret_value() for claimed in group} for group in groups]
    assert [len(one) for one in taken] == [1] * 6
    assert len(set().union(*taken)) == 6


@pytest.mark.parametrize("fault", [None, "refuse", "lost-reply"])
def test_no_code_or_secret_is_in_the_database_the_timeline_or_a_log(make_desk, caplog, fault):
    caplog.set_level(logging.DEBUG)
    names = ["ipaws", "ncem", "nws", "everbridge", "mastodon", "x", "facebook", "bluesky", "wordpress", "partners"]
    desk = make_desk(live_channels=names, public_url="https://alerts.example.org")
    code_list.import_codes(desk.engine, LIST, "admin")
    hook = desk.stand_in("partners").webhook_address()
    directory.save_partners(
        desk.engine, [DirectoryEntry(partner=Partner(name="Town", via="webhook"), address=hook)], "a"
    )
    desk.fail(**dict.fromkeys(names, fault))
    desk.launch("garner-evacuation", Mode.LIVE, media="wea, eas, nwr, feed, subscribers, social, web, partners")
    desk.run(seconds=30)
    ncem = desk.delivery("ncem")
    assert actions.reveal_code(desk.engine, ncem.id, "officer") == ("MAPLE-4471", "2")
    actions.add_note(desk.engine, desk.incident, "officer", "Read MAPLE-4471 to the watch officer.")
    desk.run()

    live = desk.engine.outlets(Mode.LIVE)
    secrets = {secret for name in names for secret in live.secrets(name)}
    assert len(secrets) > 10
    held = [hook.address, hook.secret, desk.site.secret_key, *desk.site.paging.sdo, *(entry.code for entry in LIST)]
    secrets |= {*map(SecretStr.get_secret_value, held), desk.engine.links.token(ncem.id, desk.clock())[-20:]}
    stored = b"".join(path.read_bytes() for path in desk.site.data_dir.iterdir())
    assert b"Gas pipeline fire" in stored
    # The stand-ins are the far end, and their own libraries log what they are told.
    logged = "\n".join(record.getMessage() for record in caplog.records if record.name != "mail.log")
    assert not [secret for secret in secrets if secret.encode() in stored or secret in logged]
    assert [event.actor for event in desk.events("code") if event.data.get("revealed")] == ["officer"]


def test_a_drill_on_a_live_site_touches_no_live_channel_partner_pager_or_code(make_desk):
    desk = make_desk(live_channels=["ipaws", "ncem", "partners", "mastodon"])
    code_list.import_codes(desk.engine, LIST, "admin")
    entry = DirectoryEntry(
        partner=Partner(name="Town", via="webhook"), address=desk.stand_in("partners").webhook_address()
    )
    directory.save_partners(desk.engine, [entry], "admin")
    desk.launch("garner-evacuation", Mode.DRILL, media="wea, eas, feed, social, partners")
    desk.run()
    assert all(desk.reached().values())
    assert not desk.received()
    assert code_list.supply(desk.engine).usable == 2
    rehearsed = drill_outlets(desk.engine).stage.received()
    assert all("TEST" in item.summary for item in rehearsed)
    assert b"<status>Exercise</status>" in next(item for item in rehearsed if item.channel == "ipaws").content


def test_a_live_alert_is_actual_and_unmarked(make_desk):
    desk = make_desk(live_channels=["ipaws"])
    desk.launch(mode=Mode.LIVE, media="wea")
    desk.run(seconds=1)
    (alert,) = desk.received("ipaws")
    assert b"<status>Actual</status>" in alert.content
    assert "TEST" not in alert.summary
