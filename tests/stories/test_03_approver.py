"""An approver is woken, and holds a phone."""

import re

from playwright.sync_api import expect

from orchestrator.engine import drafts
from tests.support import NIGHT
from workflows.vocabulary import Mode


def around_the_leak(miles, words):
    return {
        "blanks": {"substance": "chlorine", "place": f"within {words} of 200 N Salem St, Apex"},
        "area": {"circles": [{"center": [35.7327, -78.8503], "radius_miles": miles}]},
    }


def link_in_last_page(desk):
    desk.run(seconds=1, people=False)
    return re.search(r"https://console\.example\.org(\S+)", desk.pages("approv")[-1])[1]


def test_all_that_the_decision_needs_is_on_one_screen_and_a_change_shows_old_beside_new(make_site, person):
    site = make_site(at=NIGHT, live_channels=["ipaws", "ncem"], console_url="https://console.example.org")
    desk, first = site.desk, {"template": "chemical-shelter", "media": ["wea", "web"]} | around_the_leak(1, "1 mile")
    draft = drafts.open_incident(site.engine, Mode.LIVE, first, "officer")
    desk.incident = drafts.submit(site.engine, draft.id, "officer").incident_id

    approver = person("approver", link_in_last_page(desk), phone=True)
    page = approver.page
    expect(page.locator("h1")).to_have_text("Shelter in place Leak of chlorine, within 1 mile of 200 N Salem St, Apex")
    expect(page.locator("#people")).to_contain_text(re.compile(r"About [\d,]+ people"))
    approver.sees(*map(page.locator, ("h1", "#people", ".map[data-drawn]", "#reads-en", "#consequences")))
    english = page.locator("#reads-en").inner_text().strip()
    approver.click("Español")
    approver.sees("Entre ya a un edificio")
    spanish = page.locator("#reads-es").inner_text().strip()
    expect(page.locator("[name=audience]")).to_have_value(re.compile("^everyone in the area within 1 mile of"))
    approver.click("This is real")
    approver.click("Approve and send LIVE")
    page.wait_for_url("**/incidents/*")
    assert (approver.clicks, approver.keys, approver.scrolls, approver.screens) == (3, 0, 0, 2)
    desk.run(seconds=2, people=False)
    (sent,) = (item.content.decode() for item in desk.received("ipaws"))
    assert (english in sent, spanish in sent) == (True, True)

    wider = around_the_leak(2, "2 miles") | {"go_to": "Garner High School", "media": ["wea", "eas"], "checklist": True}
    change = desk.submit_follow_up("update", template="chemical-evacuation", **wider)
    page.goto(link_in_last_page(desk))
    approver.start_counting()
    old, new = page.locator("#changes .old"), page.locator("#changes .new")
    expect(old).to_contain_text(["Shelter in place", "Within 1 mile", "people", "Not given"])
    expect(new).to_contain_text(["Evacuate", "Within 2 miles", "people", "Garner High School"])
    approver.sees("Area before", "Leave now", "Phones will sound.", "reach all of Wake County")
    approver.sees(*map(page.locator, ("#changes", ".map[data-drawn]", "#reads", "#consequences", "#approve")))
    approver.check_page()
    approver.click("Before")
    approver.sees(english)
    assert (approver.clicks, approver.scrolls, approver.screens) == (1, 0, 1)

    # The text under the button never changes unnoticed. Both edits land between two of the page's looks.
    page.context.set_offline(True)
    drafts.save_draft(site.engine, change.id, change.form | {"go_to": "Apex High School"}, "officer")
    drafts.submit(site.engine, change.id, "officer")
    page.context.set_offline(False)
    expect(page.locator("#lost")).to_contain_text("changed since you opened it")
    approver.click("This is real")
    approver.click("Approve and send LIVE")
    expect(page.locator("#approve output")).to_contain_text("Read it again")
    assert len(desk.events("approved")) == 1
