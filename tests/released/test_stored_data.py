"""What commit 072f441 stored opens with today's code, and what it left unfinished is carried to its end.

Opening the site is the slow part, so each test takes several cases through one copy of it.
"""

import json
from datetime import timedelta

import pyotp
import pytest
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from channels.stand_ins.faults import Fault
from orchestrator.engine import follow_ups
from orchestrator.operations.backup import restore
from orchestrator.review.integrity.verify import read_anchor, verify_database
from tests.channels import sheets
from tests.released.stored_site import ACCOUNTS, BACKUP, BUNDLE, CASES, FACTS, STOPPED, stored_delivery

LAUNCHED = [name for name, case in CASES.items() if case["deliveries"]]
MORNING = STOPPED + timedelta(minutes=10)


def assert_the_old_record_stands(site):
    """Every timeline verifies under the old key, and still begins with exactly the events that the release wrote."""
    for chain, head in FACTS["heads"].items():
        (verdict,) = verify_database(site.engine, chain, FACTS["public_key"], read_anchor(head))
        assert verdict.flaws == [], chain


def sign_in(site, name, code=""):
    site.browser.cookies.clear()
    site.browser.post("/sign-in", data={"name": name, "password": ACCOUNTS[name]["password"], "code": code})
    return site.browser.get("/account").status_code == 200


def test_accounts_lists_and_records_are_as_they_were_left(site, tocsin, tmp_path):
    cookie = {"Cookie": f"tocsin_session={ACCOUNTS['officer']['cookie']}"}
    assert site.browser.get("/account", headers=cookie).is_success
    assert not sign_in(site, "officer")
    assert sign_in(site, "officer", pyotp.TOTP(ACCOUNTS["officer"]["two_step"]).at(site.clock()))
    assert sign_in(site, "reviewer")
    assert not sign_in(site, "former-officer")
    assert site.request("former-officer", "GET", "/incidents").status_code == 401
    assert site.request("officer", "GET", "/admin/partners").status_code == 403
    assert {token["made_by"] for token in site.get("/admin/tokens", "admin")} == {"set-up", "admin"}

    assert all(name in json.dumps(site.get("/zones")) for name in ("Apex north", "Apex south"))
    assert all(name in json.dumps(site.get("/admin/partners", "admin")) for name in ("Campus police", "Next county"))
    listed = site.get("/incidents")
    waiting = {CASES["submitted"]["message"], CASES["update"]["follow_up"], CASES["cancel"]["follow_up"]}
    assert {item["id"] for item in listed["awaiting_approval"]} == waiting
    assert [item["id"] for item in listed["drafts"]] == [CASES["draft"]["message"]]
    for name in LAUNCHED:
        board = site.board(name)
        assert board["standing"] == ("all-clear" if name == "ended" else "active"), name
        assert {item["medium"] for item in board["media"]} >= (set() if name == "ended" else set(CASES[name]["media"]))
        assert CASES[name]["place"] in site.browser.get("/incidents/" + CASES[name]["incident"], headers=cookie).text

    review = f"/incidents/{CASES['ended']['incident']}/review"
    report = sheets.words_of(site.get(f"{review}/exports/pdf", "reviewer"))
    assert all(said in report for said in ("Block 11", "Emergency manager", "Reprint the call list", "within a minute"))
    (action,) = site.get(review)["actions"]
    site.post(f"{review}/actions/{action['event']}/done", "reviewer", note="Reprinted.")
    read = site.get(review)
    assert ([item["status"] for item in read["actions"]], read["integrity"]["ok"]) == (["done"], True)
    assert [(item["by"], item["role"]) for item in read["sign_offs"]] == [("reviewer", "Emergency manager")]
    assert [item["by"] for item in site.get("/review/log")["signatures"]] == ["reviewer"]
    (tmp_path / "new.zip").write_bytes(site.get(f"{review}/exports/bundle", "reviewer"))
    head = FACTS["heads"][CASES["ended"]["incident"]]
    assert tocsin("verify", tmp_path / "new.zip", "--key", FACTS["public_key"], "--head", head)[0] == 0
    assert_the_old_record_stands(site)
    with pytest.raises(DBAPIError, match="append-only"), site.engine.database.write() as session:
        session.exec(text("DELETE FROM event"))


def test_the_old_bundle_verifies(tocsin):
    head = FACTS["heads"][CASES["ended"]["incident"]]
    code, said = tocsin("verify", BUNDLE, "--key", FACTS["public_key"], "--head", head)
    assert (code, CASES["ended"]["incident"] in said) == (0, True), said


def test_what_was_under_way_carries_on_by_itself_and_goes_once(site):
    site.run(minutes=9)
    assert any("asks for approval" in page.summary for page in site.received("submitted", "pager"))
    assert not site.received("held", "ipaws")
    site.run(minutes=2)

    (held,) = site.received("held", "ipaws")
    assert held.at == MORNING
    for name in ("held", "retrying", "in_flight_not_arrived"):
        (alert,) = site.received(name, "ipaws")
        assert (alert.to, b"<status>Actual</status>" in alert.content) == ("CMAS", True)
        assert CASES[name]["place"] in alert.summary
    assert not site.received("in_flight_arrived", "ipaws")
    for name in ("held", "retrying", "in_flight_not_arrived", "in_flight_arrived"):
        assert site.state(stored_delivery(name, "ipaws")) == "delivered", name
    # Nothing that had gone goes again, and nothing goes that nobody approved.
    assert {item.channel for item in site.received("held")} <= {"ipaws", "pager"}
    for name in ("ended", "unknown", "update", "cancel", "submitted", "draft"):
        assert {item.channel for item in site.received(name)} <= {"pager"}, name

    site.clock.now += timedelta(hours=4)
    sent = len(site.received(channel="ipaws"))
    site.run(seconds=1)
    assert {site.board(name)["standing"] for name in LAUNCHED if name != "ended"} == {"expired"}
    assert len(site.received(channel="ipaws")) == sent
    assert_the_old_record_stands(site)


def test_what_the_release_had_given_up_on_is_taken_up_under_the_new_rules(site):
    abandoned = ("abandoned", "abandoned_one_task_done")
    assert [site.reach(name) for name in abandoned] == [{"wea": "none"}, {"wea": "stop-gap"}]
    assert (site.reach("out_of_tries"), site.reach("update")) == ({"feed": "none"}, {"wea": "full", "web": "full"})
    site.services.set_fault("ipaws", Fault.DOWN)
    site.run(seconds=20)
    assert [site.reach(name) for name in abandoned] == [{"wea": "none"}, {"wea": "stop-gap"}]
    site.services.set_fault("ipaws", None)
    site.run(minutes=3)

    for name in abandoned:
        assert [item.to for item in site.received(name, "ipaws")] == ["CMAS"], name
        assert site.reach(name) == {"wea": "full"}
        calls = [page.summary for page in site.received(name, "pager") if "to stand down" in page.summary]
        assert all(any(whom in call for call in calls) for whom in ("Field crews", "NCEM")), calls
        tasks = [item for item in CASES[name]["deliveries"] if item["channel"] == "field"]
        expected = ["delivered" if task["state"] == "delivered" else "cancelled" for task in tasks]
        assert [site.state(task["id"]) for task in tasks] == expected
        assert {item.channel for item in site.received(name)} == {"ipaws", "pager"}
    assert [item.to for item in site.received("out_of_tries", "ipaws")] == ["PUBLIC"]
    assert site.reach("out_of_tries") == {"feed": "full"}

    # In Wake County the end of a warning goes through the state.
    incident = CASES["abandoned"]["incident"]
    follow_ups.retract(site.engine, incident, "officer")
    site.run(seconds=1)
    assert ["FALSE ALARM" in item.summary for item in site.received("abandoned", "ncem", ".eml")] == [True]
    assert_the_old_record_stands(site)


def test_what_waited_for_a_person_is_finished_by_one(site):
    # The state answers by the link that it was sent, and the release goes to the newsrooms.
    request, link = stored_delivery("awaiting", "ncem"), CASES["awaiting"]["link"]
    assert site.post(f"/deliveries/{request}/code")["secret"] == CASES["awaiting"]["code"]
    assert CASES["awaiting"]["place"] in site.browser.get(link).text
    steps = [step["key"] for step in site.get(f"/deliveries/{request}")["steps"]]
    assert site.browser.post(link, data={"name": "Watch officer", "steps": steps}).is_redirect
    site.post(f"/deliveries/{stored_delivery('awaiting', 'press')}/release-press", "communications")

    doubts = [item["id"] for item in CASES["unknown"]["deliveries"]]
    assert [site.state(key) for key in doubts] == ["unknown"] * 2
    site.post(f"/deliveries/{doubts[0]}/settle", went_out=False, reason="Their desk has no such email.")
    site.post(f"/deliveries/{doubts[0]}/retry")
    site.post(f"/deliveries/{doubts[1]}/settle", went_out=True, reason="Their dispatcher read it back.")

    site.approve(CASES["submitted"]["message"], CASES["submitted"]["digest"])
    for name in ("update", "cancel"):
        site.approve(CASES[name]["follow_up"], CASES[name]["digest"])
    draft = CASES["draft"]
    again = site.request("officer", "POST", "/incidents", **draft["request"])
    assert (again.json()["id"], again.headers["Idempotent-Replay"]) == (draft["message"], "true")
    site.approve(draft["message"], site.post(f"/messages/{draft['message']}/submit")["digest"])
    site.run(seconds=30)

    assert [site.state(key) for key in (request, doubts[1])] == ["delivered"] * 2
    assert {item.channel for item in site.received("awaiting")} - {"pager"} == {"press"}
    assert ["desk@campus.example.org" in item.to for item in site.received("unknown", "partners")] == [True]
    counts = [len(site.received("submitted", channel)) for channel in ("ipaws", "everbridge", "partners")]
    assert counts == [1, 1, 2]
    (alert,) = site.received("draft", "ipaws")
    assert ("chlorine" in alert.summary.lower(), b"35.69,-78.83" in alert.content) == (True, True)

    (update,) = site.received("update", "ipaws")
    assert "go north" in update.summary
    assert b"<msgType>Update</msgType>" in update.content
    assert stored_delivery("update", "ipaws").encode() in update.content.partition(b"<references>")[2]
    # In Wake County a cancel is a request to the state, which must carry a code that the release had not used.
    (cancel,) = site.received("cancel", "ncem", ".eml")
    (code,) = [code for code in FACTS["codes"] if code in cancel.summary]
    assert code not in FACTS["used_codes"]
    (asked,) = site.get(f"/messages/{CASES['cancel']['follow_up']}/deliveries?channel=ncem")
    site.post(f"/deliveries/{asked['id']}/confirm", who="Watch officer")
    assert (site.state(asked["id"]), site.board("cancel")["standing"]) == ("delivered", "cancel")
    assert [site.reach(name) for name in ("update", "cancel")] == [{"wea": "full", "web": "full"}] * 2
    assert not site.received("cancel", "ipaws")
    assert all(site.received(name, "wordpress") for name in ("update", "cancel", "draft"))
    assert_the_old_record_stands(site)


def test_the_old_backup_restores_and_sends_only_what_a_person_asks_for(new_site):
    site = new_site
    assert set(restore(site.engine, BACKUP)) == {
        case["incident"] for name, case in CASES.items() if name not in ("ended", "draft")
    }
    site.run(minutes=11)
    assert {item.channel for item in site.received()} <= {"pager"}
    # An unrelated act makes the engine look at the ladder again, which must not wake the paused route.
    site.post(f"/deliveries/{stored_delivery('abandoned', 'field')}/confirm", who="Crew 2")
    site.run(minutes=6)
    assert {item.channel for item in site.received()} <= {"pager"}
    taken_up = ("abandoned", "abandoned_one_task_done", "out_of_tries")
    for name in ("held", "retrying", "in_flight_arrived", "in_flight_not_arrived", *taken_up):
        assert site.state(stored_delivery(name, "ipaws")) == "unknown", name

    message = CASES["submitted"]["message"]
    assert site.get(f"/messages/{message}")["status"] == "draft"
    site.approve(message, site.post(f"/messages/{message}/submit")["digest"])
    site.run(seconds=5)
    assert [len(site.received("submitted", channel)) for channel in ("ipaws", "partners")] == [1, 2]
    assert_the_old_record_stands(site)
