import io

import pytest
from pypdf import PdfReader
from sqlalchemy import event

from orchestrator.engine import actions
from orchestrator.store.tables import Delivery, IncidentRow
from tests.orchestrator.web.steps import (
    fields_on,
    post_form,
    relay_link,
    row_at,
    rule_of,
    save_zones,
    tree,
    under_way,
    words,
)
from tests.support import EXAMPLES

EAS = {"media": ["wea", "eas", "web"], "checklist": "confirmed"}


@pytest.fixture
def officer(console):
    return console.client("officer")


def test_the_board_leads_with_what_is_unreached_and_a_request_is_never_shown_as_sent(console, officer):
    board = officer.get(under_way(console, **EAS))
    assert words(board, "reach-heading") == "No phone alert has gone out yet."
    assert words(board, "also") == "The alert has not reached TV and radio."
    assert words(board, "to-do").startswith("Next Call NCEM")
    ncem = console.desk.delivery("ncem").id
    assert words(board, f"line-{ncem}").startswith("Not confirmed")
    officer.post(f"/deliveries/{ncem}/confirm", data={"steps": "wea_sent", "who": "Watch officer"})
    assert words(officer.get(board.url), "unreached").startswith("TV and radio")


def test_the_code_shows_only_on_a_logged_click(console, officer):
    board, ncem = under_way(console, **EAS), console.desk.delivery("ncem").id
    code = tree(officer.post(f"/deliveries/{ncem}/code")).find_class("secret")[0].text
    assert code in console.desk.received("ncem", ".eml")[0].summary
    assert console.desk.events("code")[-1].text.startswith("officer looked at the code")
    reviewer = console.client("reviewer")
    for path in (
        board,
        f"{board}/timeline",
        f"/deliveries/{ncem}",
        f"/api/v1{board}",
        f"/api/v1/deliveries/{ncem}",
        relay_link(console.desk, "ncem"),
    ):
        response = reviewer.get(path)
        assert (response.status_code, code in response.text) == (200, False), path
    sheet = "".join(
        page.extract_text()
        for page in PdfReader(io.BytesIO(reviewer.get(f"/deliveries/{ncem}/sheet.pdf").content)).pages
    )
    assert (ncem in sheet, code in sheet) == (True, False)


def test_a_second_click_on_start_the_backup_skips_no_rung(console, officer):
    (form,) = tree(officer.get(under_way(console, **EAS))).xpath("//*[@id='target-eas']//form")
    assert [officer.post(form.action, data=dict(form.form_values())).status_code for _ in range(2)] == [303, 422]
    assert console.desk.goals()["eas"].channels == ["nws"]


def test_a_refusal_a_retry_and_an_unknown_are_each_handled_from_the_board(console, officer):
    console.desk.fail(wordpress="refuse", newsrooms="lost-reply")
    board, desk = under_way(console, **EAS), console.desk
    desk.run(seconds=30, people=False)
    unknown, failed = desk.delivery("newsrooms"), desk.delivery("wordpress")
    assert "may have gone out" in words(officer.get(board), f"work-{unknown.id}")
    assert "Try again" in words(officer.get(board), f"obstacle-{failed.id}")
    mended = officer.post("/drill/faults", data={"channel": "wordpress", "incident": console.desk.incident})
    assert mended.headers["location"] == f"/incidents/{console.desk.incident}"
    officer.post(f"/deliveries/{unknown.id}/settle", data={"went_out": "false", "reason": "I phoned them"})
    officer.post(f"/deliveries/{failed.id}/retry")
    officer.post(f"/deliveries/{desk.delivery('ncem').id}/refused", data={"reason": "No staff"})
    desk.run(seconds=2, people=False)
    assert (desk.states("newsrooms"), desk.states("wordpress")) == ({"failed"}, {"failed", "delivered"})
    assert desk.reached()["wea"] == "ipaws"


def test_tasks_are_assigned_and_zones_are_covered_as_they_are_confirmed(console, officer):
    save_zones(console)
    board = under_way(console, media=["field"], area={"zones": ["Apex downtown", "Apex south"]})
    south = [task.id for task in console.desk.deliveries("field") if task.rendering["zone"] == "Apex south"]
    officer.post(f"/deliveries/{south[0]}/assign", data={"crew": "Engine 3"})
    assert "assigned to Engine 3" in words(officer.get(board), f"work-{south[0]}")
    for task in south:
        officer.post(f"/deliveries/{task}/confirm")
    assert words(officer.get(board), "zones") == f"Apex downtown0 of {len(south)} doneApex southCovered"


def test_a_partner_acknowledges_by_its_link(console, officer):
    console.client("admin").post("/admin/partners", files={"file": ("p.csv", (EXAMPLES / "partners.csv").read_bytes())})
    board = under_way(console, media=["partners"])
    assert "Campus police" in words(officer.get(board), "to-do")
    (campus,) = console.desk.rows(Delivery, destination="Campus police")
    link = console.engine.links.confirm_url(campus.id, console.desk.clock())
    (step,) = tree(console.anonymous().get(link)).xpath("//input[@name='steps']/@value")
    console.anonymous().post(link, data={"name": "Dispatcher", "steps": step})
    assert "Confirmed by Dispatcher (by link)" in words(officer.get(board), f"line-{campus.id}")


def test_the_communications_office_edits_and_releases(console):
    under_way(console, media=["press"])
    office, address = console.client("communications"), f"/deliveries/{console.desk.delivery('press').id}"
    draft = office.get(f"/api/v1{address}").json()["press_draft"]
    sent = [office.post(f"{address}/release-press", data={"text": f"{draft}\nBriefing at five."}) for _ in range(2)]
    console.desk.run(seconds=2, people=False)
    assert [response.status_code for response in sent] == [303, 409]
    assert sum("Briefing at five." in mail.summary for mail in console.desk.received("press")) == 1
    assert console.desk.reached() == {"press": "press"}


def test_a_monitor_line_shows_as_heard_on_air(console, officer):
    board = under_way(console, **EAS)
    said = (
        console.api("officer", "monitor")
        .post("/monitor-reports", json={"text": "ZCZC-CIV-CEM-037183+0200-3521901-WQDR/FM -\nstatic"})
        .json()
    )
    assert (len(said["matched"]), len(said["not_understood"])) == (1, 1)
    assert "WQDR" in words(officer.get(board), "on-air")


@pytest.mark.parametrize(
    ("kind", "hours", "sounds"),
    [("update", 2, False), ("extend", 3, True), ("all-clear", 1, True), ("cancel", 2, True)],
)
def test_a_follow_up_opens_prefilled_and_goes_through_the_same_form(console, officer, kind, hours, sounds):
    board = under_way(console, media=["wea", "web"])
    address = officer.post(f"{board}/follow-ups", data={"kind": kind}).headers["location"].partition("#")[0]
    assert fields_on(officer.get(address))["location"] == ["downtown Apex"]
    assert post_form(officer, address, "submit").is_redirect
    row = row_at(console, address)
    assert "waiting for approval" in words(officer.get(board), f"pending-{row.id}")
    console.client("approver").post(f"/messages/{row.id}/approve", data={"digest": row.digest})
    assert round((row.expires_at - console.desk.clock()).total_seconds() / 3600) == hours
    assert ("wea" in console.desk.goals()) is sounds


def test_an_officer_retracts_alone_in_two_steps_and_gets_the_report(console, officer):
    board = under_way(console, media=["wea", "web"])
    stale = officer.post(f"{board}/follow-ups", data={"kind": "extend"}).headers["location"].partition("#")[0]
    assert "FALSE ALARM" in words(officer.get(f"{board}/retract"))
    assert console.desk.rows(IncidentRow)[0].ended is None
    for _ in range(2):
        assert officer.post(f"{board}/retract").headers["location"] == board
    assert len(console.desk.events("approved")) == 2
    assert "complete the drafted report" in words(officer.get(board), "retracted")
    assert "A chlorine gas leak in downtown Apex" in words(officer.get(f"{board}/false-alert-report"), "report")
    # An update that was begun before the retraction must not bring the false alert back.
    assert post_form(officer, stale, "submit").status_code == 409


def test_the_stream_tells_of_a_change_made_by_another_process(console, make_desk, officer):
    board, elsewhere = under_way(console, media=["web"]), make_desk(database_url=console.desk.site.database())
    with officer.stream("GET", f"{board}/changes") as stream:
        lengths = (int(line[5:]) for line in stream.iter_lines() if line.startswith("data:"))
        first = next(lengths)
        actions.add_note(elsewhere.engine, console.desk.incident, "worker", "From elsewhere")
        assert next(length for length in lengths if length != first) == first + 1


def test_readiness_shows_probes_and_logs_a_test(console, officer):
    assert officer.post("/readiness/probe").is_redirect
    officer.post("/readiness/tests/lab", data={"note": "Done on FEMA's site"})
    shown = officer.get("/readiness")
    assert "Live mode is off" in words(shown, "readings")
    assert "Done" in words(shown, "test-lab")
    assert officer.get("/readiness/manual.pdf").content.startswith(b"%PDF")
    assert rule_of(console.api("officer", "readiness").post("/readiness/lab-demonstration")) == (422, "mode")


def test_a_degraded_site_says_so_to_staff_only(console, officer, monkeypatch):
    monkeypatch.setattr("orchestrator.web.pages.degraded", lambda engine: "Redis is not answering.")
    assert "Redis is not answering" in words(officer.get(under_way(console, media=["web"])), "degraded")
    assert "Redis" not in officer.get("/alerts").text


def copy_rows(console, table, source, first, last, **changed):
    """Copies of one row, numbered by `n`, made inside SQLite."""
    names = [column.name for column in table.__table__.columns]
    numbers = f"WITH RECURSIVE numbers(n) AS (SELECT {first} UNION ALL SELECT n + 1 FROM numbers WHERE n < {last})"
    values = ", ".join(changed.get(name, name) for name in names)
    with console.engine.database.write() as session:
        session.connection().exec_driver_sql(
            f"{numbers} INSERT INTO {table.__tablename__} ({', '.join(names)}) "
            f"SELECT {values} FROM numbers, {table.__tablename__} WHERE id = ?",
            (source,),
        )


def test_pages_take_the_same_database_steps_with_ten_times_the_history(console, officer):
    board, steps = under_way(console, media=["wea", "web"]), []
    event.listen(
        console.engine.database.pool, "checkout", lambda raw, *_: raw.set_progress_handler(lambda: steps.append(1), 50)
    )

    def cost_after_adding(first, last):
        old = "'old' || (n / 50)"
        copy_rows(
            console,
            Delivery,
            console.desk.delivery("web").id,
            first,
            last,
            id="'d' || n",
            incident_id=old,
            message_id=old,
            rendering="'{}'",
        )
        long_ago = "datetime('2025-01-01', '-' || n || ' hours') || '.000000'"
        copy_rows(
            console,
            IncidentRow,
            console.desk.incident,
            first // 50,
            last // 50,
            id="'old' || n",
            latest_id="'old' || n",
            launched_at=long_ago,
            expires_at=long_ago,
        )
        steps.clear()
        for path in ("/", "/?before=old100", board, "/api/v1/incidents", "/alerts"):
            assert officer.get(path).status_code == 200
        return len(steps)

    small = cost_after_adding(0, 9_999)
    assert 0 < cost_after_adding(10_000, 99_999) <= small * 1.1


def test_a_board_with_2000_partners_stays_short_and_leads_to_each(console, officer):
    board, desk = under_way(console, media=["wea", "partners"]), console.desk
    state = "CASE WHEN n % 100 = 0 THEN 'failed' ELSE 'delivered' END"
    copy_rows(
        console,
        Delivery,
        desk.deliveries("partners")[0].id,
        1,
        1997,
        id="'p' || n",
        position="100 + n",
        destination="'School ' || n",
        state=state,
    )
    shown = officer.get(board)
    assert len(shown.content) < 100_000
    assert "1,981 delivered" in words(shown, "lane-partners")
    failed = officer.get(tree(shown).xpath("//a[contains(@href, 'state=failed')]/@href")[0])
    assert len(tree(failed).find_class("delivery")) == 19
    listed = f"/api/v1/messages/{desk.delivery('ipaws').message_id}/deliveries"
    assert [row["destination"] for row in officer.get(listed, params={"find": "school 1997"}).json()] == ["School 1997"]
    assert len(officer.get(listed, params={"channel": "partners", "page": 40}).json()) == 50
