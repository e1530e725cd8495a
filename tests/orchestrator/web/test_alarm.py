"""What sounds on every page, for whom, and until when."""

from sqlalchemy import event
from sqlalchemy.exc import OperationalError

from orchestrator.engine import actions, drafts
from tests.orchestrator.web.steps import rule_of, tree, under_way, words


def alarms(client):
    return {one.get("value"): one.get("data-words") for one in tree(client.get("/strip")).xpath("//data")}


def test_a_page_sounds_for_every_officer_until_one_acknowledges_it_and_a_later_one_sounds_again(console):
    desk, officer, relief = console.desk, console.client("officer"), console.client("relief", "officer")
    desk.fail(ipaws="down")
    under_way(console, media=["wea"])
    assert alarms(officer) == {}
    desk.run(seconds=60, people=False)
    ((first, said),) = alarms(officer).items()
    assert said.startswith("2:01 PM: IPAWS did not deliver in time.")
    assert (alarms(relief), alarms(console.client("reviewer"))) == ({first: said}, {})

    # Trouble that comes between seeing the alarm and answering it is not answered with it.
    actions.report_refused(desk.engine, desk.delivery("ncem").id, "relief", "No staff")
    officer.post("/acknowledge", data={"pages": first})
    ((second, said),) = alarms(officer).items()
    assert "NCEM 24-hour Operations Center failed" in said
    # It followed from the relief's own click.
    assert alarms(relief) == {}
    api = console.api("officer", "operate")
    api.post("/acknowledge", json={"pages": [second]}).raise_for_status()
    assert (alarms(officer), len(desk.events("acknowledged"))) == ({}, 2)
    assert rule_of(api.post("/acknowledge", json={"pages": [f"{desk.incident}:99999"]})) == (404, "not-found")


def test_an_approver_is_called_to_what_others_submit_and_the_officer_to_what_comes_back(console):
    officer, approver = console.client("officer"), console.client("approver")
    row = console.desk.submit(media=["web"])
    assert (list(alarms(approver).values()), alarms(officer)) == (
        ["Shelter in place: Chlorine gas leak, downtown Apex"],
        {},
    )
    drafts.send_back(console.engine, row.id, "approver", "Name the street")
    (said,) = alarms(officer).values()
    assert (alarms(approver), said) == ({}, "2:00 PM: Approver did not approve the alert: Name the street")


def test_asking_again_reads_no_event_and_no_delivery_and_a_database_failure_is_an_alarm(console, monkeypatch):
    officer, asked = console.client("officer"), []
    under_way(console, media=["wea", "web", "partners"])
    alarms(officer)
    event.listen(console.engine.database.pool, "before_cursor_execute", lambda *given: asked.append(given[2]))
    alarms(officer)
    assert asked
    assert [query for query in asked if "FROM event" in query or "FROM delivery" in query] == []

    def fail(*_):
        raise OperationalError("SELECT", {}, Exception("disk I/O error"))

    monkeypatch.setattr("orchestrator.web.views.incidents.in_force", fail)
    assert list(alarms(officer)) == ["database"]
    assert "No warning is in force" not in words(officer.get("/account"), "watched")
