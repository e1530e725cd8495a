import io
import json
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import yaml
from pypdf import PdfReader

from orchestrator import readiness
from orchestrator.engine import code_list
from orchestrator.engine.channel_sets import DrillOutlets
from orchestrator.readiness.schedule import run_if_due
from orchestrator.wiring import real_time
from tests.desk import SECRET
from tests.support import bundled
from workflows.directory import CodeEntry
from workflows.playbook import bundled_names
from workflows.rules.everyday import edited
from workflows.rules.exercises import when_due


def levels(rows):
    return {(row.subject, row.name): row.level for row in rows}


def test_probes_run_each_hour_and_page_only_when_an_answer_changes(make_desk):
    desk = make_desk(live_channels=["ipaws", "ncem", "mastodon"])
    code_list.import_codes(desk.engine, [CodeEntry(code=f"CODE-{n:04d}") for n in range(9)], "admin")

    def pages_after_an_hour():
        before = len(desk.pages())
        assert run_if_due(desk.engine)
        assert not run_if_due(desk.engine)
        desk.run(hours=1)
        return desk.pages()[before:]

    pages_after_an_hour()
    assert "error" not in levels(readiness.latest_readings(desk.engine)).values()
    assert not pages_after_an_hour()
    desk.fail(mastodon="refuse")
    desk.stand_in("ipaws").allowed_events = {"CEM"}
    (page,) = pages_after_an_hour()
    assert "mastodon" in page
    assert "EVI" in page
    assert not pages_after_an_hour()
    desk.fail(mastodon=None)
    assert "fixed" in pages_after_an_hour()[0]
    assert {item.channel for item in desk.received()} == {"pager"}


@pytest.mark.parametrize(
    ("count", "valid_to", "level"), [(0, None, "error"), (4, None, "warning"), (9, date(2026, 12, 31), "warning")]
)
def test_a_code_list_that_is_running_out(make_desk, count, valid_to, level):
    desk = make_desk(live_channels=["ncem"])
    code_list.import_codes(desk.engine, [CodeEntry(code=f"CODE-{n}", valid_to=valid_to) for n in range(count)], "admin")
    assert levels(readiness.run_probes(desk.engine))["site", "codes"] == level


def test_a_broken_or_uninstalled_channel_is_a_reading_and_stops_neither_the_rest_nor_the_manual(make_desk):
    desk = make_desk(live_channels=["ipaws", "ncem"])
    gone = desk.playbook.channels["sirens"].model_copy(update={"kind": "not-installed"})
    desk.playbook = desk.playbook.model_copy(update={"channels": desk.playbook.channels | {"sirens": gone}})
    desk.restart(channels=desk.site.channels | {"ncem": {"no_such_setting": 1}})
    found = levels(readiness.run_probes(desk.engine))
    assert [found[key] for key in (("sirens", "settings"), ("ncem", "settings"))] == ["error", "error"]
    assert found["ipaws", "connection"] == "ok"
    assert "NCEM" in PdfReader(io.BytesIO(readiness.manual_pdf(desk.engine))).pages[0].extract_text()


def central(text):
    return text and datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("America/Chicago"))


@pytest.mark.parametrize(
    ("key", "last", "now", "state", "by"),
    [
        ("lab", "2026-12-01", "2026-12-18", "done", "2027-01-31"),
        ("lab", "2026-11-30T23:59", "2026-12-18", "due", "2026-12-31"),
        ("lab", None, "2026-12-28", "due soon", "2026-12-31"),
        ("lab", "2026-10-31", "2026-12-02", "overdue", "2026-12-31"),
        ("weekly", "2026-12-13", "2026-12-19", "done", "2026-12-26"),
        ("weekly", "2026-12-12", "2026-12-18", "due soon", "2026-12-19"),
    ],
)
def test_when_a_test_is_due(key, last, now, state, by):
    due = when_due(bundled("minnesota-county").exercises[key], central(last), central(now))
    assert (due.state, due.by.isoformat()) == (state, by)


@pytest.mark.parametrize(
    ("now", "sent"), [("2026-12-02T12:00", "2026-12-02T22:44"), ("2026-12-18", "2027-01-06T13:44")]
)
def test_minnesotas_monthly_test_is_on_the_first_wednesday_by_day_or_night(now, sent):
    assert when_due(bundled("minnesota-county").exercises["monthly"], None, central(now)).next_sent == central(sent)


def test_a_drill_or_a_logged_entry_counts_as_its_test(make_desk):
    desk = make_desk("minnesota-county")
    desk.launch("aitkin-chlorine", media="web")
    desk.run(seconds=1)
    readiness.log_exercise(desk.engine, "monthly", "officer", "Heard on the local station at 22:44.")
    assert {status.key: status.due.state for status in readiness.exercises_due(desk.engine)} == {
        "lab": "due",
        "weekly": "done",
        "monthly": "done",
    }


def test_the_lab_demonstration_and_doctor_from_the_command_line(tocsin, tmp_path):
    fema = DrillOutlets(bundled("minnesota-county"), real_time)
    try:
        lab = json.loads(json.dumps({"ipaws": fema.settings("ipaws")}, default=str))
        site = tmp_path / "tocsin.yaml"
        site.write_text(yaml.safe_dump({"playbook": "minnesota-county", "secret_key": SECRET, "lab": lab}))
        code, printed = tocsin("lab-test", "--site", site)
        assert (code, "DELIVERED   wea, eas" in printed) == (0, True)
        (alert,) = fema.stage.received()
        assert b"<status>Actual</status>" in alert.content
        assert b"<value>TEST TEST TEST. This is a Proficiency" in alert.content
        code, printed = tocsin("doctor", "--site", site, "--json")
        assert code == 0
        assert "done" in next(row["detail"] for row in json.loads(printed) if row["name"] == "lab")
        fema.set_fault("ipaws", None)
        fema.stand_in("ipaws").allowed_media = {"wea"}
        assert tocsin("doctor", "--site", site)[0] == 1
    finally:
        fema.close()


@pytest.mark.parametrize("playbook", bundled_names())
def test_the_manual_procedure_is_one_page_with_the_numbers_to_call(make_desk, playbook):
    desk = make_desk(playbook, live_channels=["nws"])
    (page,) = PdfReader(io.BytesIO(readiness.manual_pdf(desk.engine))).pages
    assert f"{desk.playbook.area_code}-555-0100" in page.extract_text()


def test_probes_go_on_after_a_clock_that_was_a_year_ahead_is_put_right(desk):
    now = desk.clock.now
    desk.clock.now += timedelta(days=365)
    assert run_if_due(desk.engine)
    desk.clock.now = now
    assert [run_if_due(desk.engine) for _ in range(2)] == [True, False]


def test_the_manual_procedure_has_the_site_s_own_wait_and_no_blackout_where_there_is_none(desk):
    desk.engine.playbook = edited(desk.playbook, {"failover.relay": "3m", "blackout.start": "07:00"})
    text = " ".join(PdfReader(io.BytesIO(readiness.manual_pdf(desk.engine))).pages[0].extract_text().split())
    assert ("no confirmation in 3 min" in text, "do not wake people" in text) == (True, False)
