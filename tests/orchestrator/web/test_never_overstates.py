"""The board, the approval page and the public page say what is missing, withheld or uncorrected."""

from datetime import timedelta

import pytest

from orchestrator import wiring
from orchestrator.engine import directory
from orchestrator.operations.backup import back_up, restore
from orchestrator.operations.restored import call_for_a_look
from orchestrator.readiness.preflight import Preflight
from orchestrator.web.views.board import board_of
from orchestrator.web.views.verdict import verdict_of
from tests.orchestrator.engine.test_last_words import FIRE, THREE, follow, warn
from tests.orchestrator.web.steps import has, words
from tests.servers import wait_for
from tests.support import NIGHT
from tests.workflows.wording.built import ZONES, chlorine
from workflows.vocabulary import Mode


def test_a_lift_that_was_held_and_then_withheld_is_never_a_bare_lifted(make_console):
    console = make_console("us-generic", NIGHT)
    desk = console.desk
    directory.save_zones(desk.engine, ZONES, "admin")
    fire = warn(desk, THREE, "wea, eas, web")
    follow(desk, fire, "all-clear", ["Zone 1"])
    assert "Lifted, but not on phones" in words(console.client("officer").get(f"/incidents/{fire}"), "zone-status")
    desk.run(hours=5, minutes=10)
    shown = console.client("officer").get(f"/incidents/{fire}")
    assert "Lifted, but not on TV and radio" in words(shown, "zone-status")
    assert "The all-clear for Zone 1 never reached TV and radio." in words(shown, "verdict")
    assert "Withheld" in words(shown, "lift-1-eas")
    assert "stopped the all-clear for TV and radio" in words(shown, "never-told")
    assert not has(shown, "nothing-to-do")


def test_word_that_was_taken_back_names_where_and_who_still_has_it(make_desk):
    desk = make_desk("us-generic")
    fire, leak = warn(desk, FIRE), warn(desk, chlorine(), "wea, feed, web, subscribers, social")
    follow(desk, leak, "all-clear")
    assert verdict_of(board_of(desk.engine, leak), desk.clock()).tone == "good"
    follow(desk, fire, "all-clear")
    verdict = verdict_of(board_of(desk.engine, leak), desk.clock())
    assert (verdict.tone, verdict.rest) == (
        "quiet",
        "The all-clear said that another warning stands, and that one has ended or moved. "
        "That word was taken back on FEMA's feed and the web. It no longer repeats on phones. "
        "People who had it from phones, subscribers or social media have had no correction.",
    )


@pytest.mark.parametrize("settled_by", ["restore-checked", "retract"])
def test_a_restored_warning_stays_up_and_is_in_doubt_until_someone_looks(make_desk, make_console, tmp_path, settled_by):
    old = make_desk(live_channels=["web"])
    incident = old.launch(mode=Mode.LIVE, media="web").incident_id
    old.run(seconds=5)
    back_up(old.engine, file := tmp_path / "backup")
    console = make_console(live_channels=["web"], at=old.clock())
    restore(console.engine, file)
    call_for_a_look(console.engine)
    call_for_a_look(console.engine)
    console.desk.run(seconds=5)
    assert [len(console.desk.pages(said)) for said in ("may have been changed", "Any warning sent since")] == [1, 1]

    officer, resident, board = console.client("officer"), console.anonymous(), f"/incidents/{incident}"

    def doubts():
        asked = resident.post("/alerts/check", data={"address": "x"}, headers={"X-Fragment": "1"})
        pages = (*map(resident.get, ("/alerts", "/alerts/feed.atom", f"/alerts/{incident}")), asked)
        listed = [said in officer.get("/").text for said in ("Restored: check", "Restored from a backup: check")]
        return {*listed, *("may be missing" in page.text for page in (officer.get(board), *pages))}

    assert officer.post("/api/v1/restore-checked").is_success
    assert (doubts(), has(officer.get(board), "nothing-to-do")) == ({True}, False)
    assert "In effect now" in resident.get("/alerts").text
    assert console.client("reviewer").post(f"/api/v1{board}/restore-checked").status_code == 403
    assert officer.post(f"/api/v1{board}/{settled_by}").is_success
    console.desk.clock.now += timedelta(minutes=1)
    assert doubts() == {False}


def test_nobody_is_told_that_there_is_no_warning_from_a_backup_that_may_lack_one(make_desk, make_console, tmp_path):
    back_up(make_desk(live_channels=["web"]).engine, file := tmp_path / "backup")
    console = make_console(live_channels=["web"])
    restore(console.engine, file)
    officer, resident = console.client("officer"), console.anonymous()

    def said():
        answer = resident.post("/alerts/check", data={"address": "35.73,-78.85"}, headers={"X-Fragment": "1"}).text
        caveat = "may be missing" in resident.get("/alerts").text
        return "We have no warning" in answer, caveat, "No warning is in force" in officer.get("/").text

    assert said() == (False, True, False)
    assert console.client("reviewer").post("/api/v1/restore-checked").status_code == 403
    assert officer.post("/api/v1/restore-checked").is_success
    console.desk.clock.now += timedelta(minutes=1)
    assert said() == (True, False, True)


def test_start_up_pages_about_a_restore_even_with_no_warning_in_the_backup(make_desk, tmp_path):
    back_up(make_desk().engine, file := tmp_path / "backup")
    restore((new := make_desk()).engine, file)
    with wiring.running(new.engine):
        wait_for(lambda: new.pages("restored from a backup", "Any warning sent since"), "the page")


def test_the_approver_is_told_which_address_or_way_of_an_office_does_not_work(console):
    desk = console.desk
    office = desk.engine.outlets(Mode.DRILL).channel("ncem")
    office.settings = office.settings.model_copy(update={"email": (*office.settings.email, "gone@example.org")})
    row = desk.submit(media=["eas"], checklist="confirmed")
    desk.stand_in("ncem").mail.replies["gone@example.org"] = "550 No such user"
    desk.stand_in("nws").mail.replies["nws@example.org"] = "550 No such user"
    (checking := Preflight(console.engine, lambda *_: True)).look()
    checking.wait()
    shown = console.client("approver").get(f"/messages/{row.id}")
    assert "does not take mail for gone@example.org." in words(shown, "channel-flaws")
    assert "Its email is not working. The mail server does not take mail for nws@" in words(shown, "channel-flaws")
    assert words(shown, "channels-ready").count("passed in part") == 2
