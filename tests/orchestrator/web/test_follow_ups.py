"""The pages and requests of the messages after the alert."""

import pytest

from orchestrator.engine.change import message_of
from tests.orchestrator.web.steps import (
    fields_on,
    has,
    post_form,
    press,
    relay_link,
    row_at,
    rule_of,
    save_zones,
    tree,
    under_way,
    words,
)


@pytest.fixture
def officer(console):
    return console.client("officer")


def draft_of(officer, board, kind):
    return officer.post(f"{board}/follow-ups", data={"kind": kind}).headers["location"].partition("#")[0]


def test_an_edited_all_clear_keeps_the_class_of_its_alert(console, officer):
    board = under_way(console, media=["wea"], event="CEM", wea_class="Public Safety")
    address = draft_of(officer, board, "all-clear")
    assert post_form(officer, address, "submit", {"text.en.headline": "It is safe to go out"}).is_redirect
    assert message_of(row_at(console, address)).wea_handling == "Public Safety"


@pytest.mark.parametrize(
    ("kind", "typed", "said"),
    [
        ("update", {}, "Phones will not sound. They keep"),
        ("update", {"sound_again": "Many slept."}, "Phones would sound again. The reason given: Many slept."),
        ("update", {"duration": "30m"}, "Phones would sound."),
        ("all-clear", {"media": ["web"]}, "Phones will not sound. A silent Cancel goes at once"),
        ("cancel", {}, "Phones will not sound. A Cancel only stops"),
    ],
)
def test_the_approver_sees_whether_phones_will_sound(console, officer, kind, typed, said):
    address = draft_of(officer, under_way(console, media=["wea", "web"]), kind)
    assert has(officer.get(address), "sound_again") is (kind == "update")
    approval = officer.get(post_form(officer, address, "submit", typed).headers["location"])
    assert words(approval, "sound").startswith(said)
    assert bool(tree(approval).find_class("phones")) is ("would sound" in said)


def test_an_update_shows_the_schedule_that_it_inherits_and_keeps_it(console, officer):
    address = draft_of(officer, under_way(console, media=["wea", "web"], send_at="2026-12-19 09:00"), "update")
    shown = officer.get(address)
    assert "This goes at Dec 19, 9:00 AM" in words(shown, "scheduled")
    assert words(shown, "sound").startswith("Phones wait until Dec 19, 9:00 AM")
    assert post_form(officer, address, "submit").is_redirect
    assert message_of(row_at(console, address)).send_at.isoformat() == "2026-12-19T14:00:00+00:00"


def test_a_narrowed_area_offers_a_notice_for_those_outside(console, officer):
    save_zones(console)
    board = under_way(console, media=["wea"], area={"zones": ["Apex downtown", "Apex south"]})
    api = console.api("officer", "draft")
    assert not has(officer.get(board), "narrowed")
    assert rule_of(api.post(f"{board}/follow-ups", json={"kind": "disregard"})) == (409, "state")
    console.desk.follow_up("update", area={"zones": ["Apex downtown"]})
    address = press(officer, officer.get(board), "narrowed", kind="disregard").headers["location"]
    assert "area is now smaller" in fields_on(officer.get(address))["text.en.wea_360"][0]
    assert post_form(officer, address, "submit").is_redirect
    assert row_at(console, address).incident_id in console.desk.events("note")[-1].text
    assert api.post(f"{board}/follow-ups", json={"kind": "disregard"}).json()["incident_id"] != console.desk.incident


def test_a_retraction_for_the_wrong_place_is_no_false_alarm_and_opens_a_draft(console, officer):
    board, desk = under_way(console, media=["eas", "web"], checklist="confirmed"), console.desk
    alert, link, api = desk.delivery("web").id, relay_link(desk, "ncem"), console.api("officer", "retract")
    assert api.get(f"{board}/retract", params={"wrong_place": True}).json()["message"]["wrong_place"]
    choice = officer.get(tree(officer.get(f"{board}/retract")).xpath("//*[@id='why']/a/@href")[1])
    press(officer, choice, "main")
    desk.run(seconds=2, people=False)

    correction = desk.delivery("web").id
    pages = ("/alerts", "/alerts/feed.atom", f"/alerts/{alert}", f"/alerts/{correction}", link)
    for shown in (choice, *map(console.anonymous().get, pages), officer.get(f"{board}/false-alert-report")):
        text = shown.text.lower()
        assert ("wrong area" in text, "false alarm" in text, "as false" in text) == (True, False, False), shown.url
    draft = api.post(f"{board}/retract", json={"wrong_place": True}).json()["right_place_draft"]
    assert tree(officer.get(board)).xpath("//*[@id='right-place']/a/@href") == [f"/drafts/{draft}"]
    assert "to fix" in words(officer.get(f"/drafts/{draft}"), "verdict")


def test_an_approval_that_comes_too_late_leads_to_the_draft_and_says_why(console, officer):
    row = console.desk.submit(media=["web"])
    console.desk.run(minutes=119)
    approver = console.client("approver")
    refused = approver.post(f"/messages/{row.id}/approve", data={"digest": row.digest})
    assert (refused.status_code, tree(refused).xpath("//main//a/@href")[0]) == (422, f"/messages/{row.id}")
    for shown in (approver.get(f"/messages/{row.id}"), officer.get(f"/drafts/{row.id}")):
        assert "It is a draft again" in words(shown)
    assert post_form(officer, f"/drafts/{row.id}", "submit").is_redirect


def test_retracting_a_duplicate_names_the_warning_that_still_stands(console, officer):
    under_way(console, media=["wea"])
    duplicate = under_way(console, media=["wea"])
    assert "downtown Apex" in words(officer.get(f"{duplicate}/retract"), "other-warning")


def test_a_zone_that_narrowing_leaves_out_stays_on_the_board_and_the_public_page(console, officer):
    save_zones(console)
    board = under_way(console, media=["web"], area={"zones": ["Apex downtown", "Apex south"]})
    console.desk.follow_up("update", area={"zones": ["Apex downtown"]})
    console.desk.run(seconds=2, people=False)
    for said in (words(officer.get(board), "zone-status"), words(console.anonymous().get("/alerts"))):
        assert ("Apex southNo longer in the area" in said, said.count("No longer in the area")) == (True, 1)
