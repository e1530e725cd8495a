"""Two incidents, and an approval waiting."""

import re

from playwright.sync_api import expect

from orchestrator.engine import drafts
from workflows.vocabulary import Mode

APEX = "Shelter in place: Leak of chlorine, downtown Apex"
CLEARED = "All clear: Leak of chlorine, downtown Apex"
GARNER = "Evacuate: Wildfire, Garner"


def launch(site, template, center, **blanks):
    area = {"circles": [{"center": center, "radius_miles": 1}]}
    form = {"template": template, "blanks": blanks, "area": area, "media": ["wea", "web", "social"]}
    draft = drafts.open_incident(site.engine, Mode.DRILL, form, "officer")
    site.desk.approve(drafts.submit(site.engine, draft.id, "officer"))
    return draft.incident_id


def test_each_is_visible_from_every_page_and_ending_one_cannot_be_read_as_ending_the_other(site, person):
    desk = site.desk
    apex = launch(site, "chemical-shelter", [35.7327, -78.8503], substance="chlorine", place="downtown Apex")
    garner = launch(site, "evacuation", [35.7113, -78.6142], danger="wildfire", place="Garner")
    waiting = desk.submit("water-outage", media=["web"])
    desk.run(minutes=5)

    officer = person("officer", f"/incidents/{garner}")
    page = officer.page
    chips = [page.locator(f"#chip-{key}") for key in (waiting.id, garner, apex)]
    for path in ("/new?mode=drill", f"/messages/{waiting.id}", "/review", "/readiness", "/nowhere", "/"):
        assert len(re.findall(f"chip-(?:{waiting.id}|{garner}|{apex})", page.request.get(path).text())) == 3, path
    for chip, words in zip(chips, ("Needs approval", GARNER, APEX), strict=True):
        expect(chip).to_contain_text(words)
    officer.sees(*chips)
    expect(page).to_have_title(re.compile(r"^\(1\) "))

    officer.click(chips[2].locator("a"))
    officer.click("Change this warning")
    officer.click("Write the all-clear")
    officer.click(re.compile("for approval"))
    expect(page.get_by_role("heading", name="Waiting for an approver")).to_be_visible()
    assert (officer.clicks, officer.keys, officer.screens) == (4, 0, 5)

    before = len(desk.received())
    approver = person("approver", page.url, phone=True)
    approver.sees("All clear: Leak of chlorine", "Downtown Apex", approver.page.locator(f"#chip-{waiting.id}"))
    approver.click("Approve and send")
    page.wait_for_url(f"**/incidents/{apex}")
    # Chromium can drop an order to close a page that is being left, and Playwright then waits without end.
    approver.page.wait_for_url(f"**/incidents/{apex}")
    approver.page.context.close()
    desk.run(seconds=2, people=False)
    posts = [item.summary for item in desk.received()[before:] if item.channel in ("x", "mastodon", "bluesky")]
    assert {"chlorine" in post for post in posts} == {True, False}
    assert all("Apex" in post and ("chlorine" in post or "cloro" in post) and "Garner" not in post for post in posts)

    # The state has yet to send it to phones, so it is still in sight, though no longer in force.
    officer.click("Home")
    expect(page.locator("#in-force .entry strong")).to_have_text([GARNER])
    expect(page.locator("#ending")).to_contain_text(CLEARED)
    expect(chips[2]).to_contain_text(re.compile(f"{CLEARED}.*Phones not reached", re.DOTALL))
    expect(chips[1]).to_contain_text("In force")
    officer.check_page()
    desk.run(minutes=5)
    page.reload()
    expect(page.locator(".chip")).to_contain_text(["Needs approval", GARNER])
    expect(chips[2]).to_have_count(0)
