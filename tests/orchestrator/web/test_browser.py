"""The console in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from orchestrator.access.roles import Role
from orchestrator.engine import actions, drafts
from orchestrator.store.tables import IncidentRow, MessageRow
from tests.orchestrator.web.fixtures import PASSWORD, assert_accessible
from tests.orchestrator.web.steps import row_at, save_zones, start_draft
from tests.support import EXAMPLES, NIGHT, form
from workflows.vocabulary import Mode

expect.set_options(timeout=20_000)


def sign_in(visit, console, name):
    page = visit(console, None)
    page.get_by_label("Name").fill(console.account(name))
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    return page


def open_form(visit, console):
    save_zones(console)
    address = start_draft(console.client("officer"))
    page = visit(console, "officer", address)
    page.wait_for_selector("[data-ready]")
    return page, address


def test_from_sign_in_to_every_medium_reached_with_ipaws_down(console, visit):
    save_zones(console)
    officer, desk, steps = sign_in(visit, console, "officer"), console.desk, []
    expect(officer.get_by_role("heading", name="Incidents")).to_be_visible()
    # The browser itself counts each click, and each field that is typed in.
    officer.expose_function("counted", steps.append)
    officer.add_init_script(
        "addEventListener('pointerdown', ({target}) => counted(target.closest('.map') ? 'map' : 'click'), true);"
        "addEventListener('input', ({target, isTrusted}) => isTrusted && target.type === 'text' && counted('entry'))"
    )
    officer.reload()

    officer.get_by_role("link", name="New drill alert").click()
    officer.get_by_role("button", name="Chemical leak: shelter in place").click()
    officer.wait_for_selector("[data-ready]")
    officer.get_by_label("Place, as people know it", exact=True).fill("downtown Apex")
    officer.get_by_label("Substance", exact=True).fill("chlorine")
    officer.get_by_label("Apex downtown").check()
    expect(officer.locator("#verdict")).to_contain_text("Ready")
    expect(officer.locator(".phones")).to_contain_text("Toxic chlorine in downtown Apex")
    ready_after = len(steps)

    officer.get_by_role("button", name="Draw a polygon").click()
    size = officer.locator("#editor-map").bounding_box()
    for across, down in ((-20, 0), (20, 0), (0, 35)):
        officer.locator("#editor-map").click(position={"x": size["width"] / 2 + across, "y": size["height"] / 2 + down})
    officer.get_by_role("button", name="Finish the shape").click()
    officer.get_by_role("button", name="Submit for approval").click()
    expect(officer.get_by_role("heading", name="Waiting for an approver")).to_be_visible()
    assert 0 < ready_after < len(steps) <= 12
    assert len(desk.rows(MessageRow)[0].form["area"]["polygons"][0].split()) == 3

    approver = sign_in(visit, console, "approver")
    approver.get_by_role("link", name="Leak of chlorine").click()
    approver.wait_for_url("**/messages/*")
    approver.locator("select[name=channel]").select_option("ipaws")
    approver.get_by_role("button", name="Break it").click()
    expect(approver.get_by_role("button", name="Fix it")).to_be_visible()
    approver.get_by_role("button", name="Approve and send").dblclick()

    expect(officer.locator("#target-wea")).to_contain_text("Waiting on IPAWS")
    officer.wait_for_load_state()
    approver.close()
    desk.incident = desk.rows(IncidentRow)[0].id
    desk.run(seconds=61, people=False)
    expect(officer.locator("#target-wea")).to_contain_text("Backup started: NCEM")
    officer.get_by_role("button", name="Show the code").click()
    expect(officer.locator(".secret")).to_contain_text("DRILL-")
    officer.get_by_label("Who you spoke to").fill("Watch officer")
    officer.get_by_role("button", name="Confirm: WEA sent").click()
    officer.get_by_role("button", name="Confirm: Released to the media").click()
    expect(officer.locator("#target-social")).to_contain_text("Reached in part. Left: Nextdoor.")
    officer.get_by_role("button", name="Confirm: Posted on Nextdoor").click()
    # Only IPAWS carries FEMA's feed.
    expect(officer.locator("#reached-social")).to_be_visible()
    expect(officer.locator("#target-feed")).to_be_visible()
    desk.fail(ipaws=None)
    desk.run(minutes=2, people=False)
    expect(officer.get_by_role("heading", name="Every medium is reached")).to_be_visible()
    assert (desk.reached()["wea"], len(desk.events("approved"))) == ("ncem", 1)


def test_an_update_leaves_typing_alone_and_a_lost_connection_is_said(console, visit):
    desk = console.desk
    desk.launch(media=["eas", "press"], checklist="confirmed")
    desk.run(seconds=2, people=False)
    page, press = visit(console, "officer", f"/incidents/{desk.incident}"), desk.delivery("press").id
    page.locator(f"#refused-{press} summary").click()
    typing = page.locator(f"#refused-{press} input[name=reason]")
    typing.fill("Half a thou")
    # The card above it goes, and then its own.
    actions.confirm(console.engine, desk.delivery("ncem").id, "approver")
    expect(page.locator("#reached-eas")).to_be_visible()
    page.keyboard.type("g")
    actions.confirm(console.engine, press, "approver")
    expect(page.locator("#reached-press")).to_be_visible()
    page.keyboard.type("ht")
    expect(typing).to_have_value("Half a thought")

    expect(page.locator("#lost")).to_be_hidden()
    console.stop()
    expect(page.locator("#lost")).to_contain_text("Connection lost")


def test_the_text_under_an_approvers_button_never_changes_unnoticed(console, visit):
    row = console.desk.submit(media=["web"])
    page = visit(console, "approver", f"/messages/{row.id}")
    # Both edits land between two of the page's looks.
    page.context.set_offline(True)
    drafts.save_draft(console.engine, row.id, form(media=["web"], location="all of Cary"), "officer")
    drafts.submit(console.engine, row.id, "officer")
    page.context.set_offline(False)
    expect(page.locator("#lost")).to_contain_text("changed since you opened it")
    page.get_by_role("button", name="Approve and send").click()
    expect(page.locator("#approve output")).to_contain_text("Read it again")


def test_texts_follow_the_facts_until_reworded_a_fix_is_one_click_and_a_circle_is_drawn_by_keyboard(console, visit):
    page, address = open_form(visit, console)
    place, short = page.locator("[name='blank.place']"), page.locator("[name='text.en.wea_90']")
    place.fill("Apex")
    page.get_by_label("Substance", exact=True).fill("chlorine")
    expect(short).to_have_value(re.compile("chlorine in Apex"))
    short.fill("Gas in Apex. Don’t go out.")
    page.locator('button[title="Gas in Apex. Don\'t go out."]').click()
    expect(short).to_have_value("Gas in Apex. Don't go out.")
    page.wait_for_selector("[data-ready]")
    place.fill("Cary")
    expect(page.locator("[name='text.es.wea_360']")).to_have_value(re.compile("en Cary"))
    expect(short).to_have_value("Gas in Apex. Don't go out.")
    page.get_by_role("button", name="Drop it").click()
    expect(short).to_have_value(re.compile("chlorine in Cary"))
    page.wait_for_selector("[data-ready]")

    page.get_by_role("button", name="Draw a circle").press("Enter")
    page.keyboard.press("Enter")
    with page.expect_request("**/map/view.svg*"):
        page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.locator("#editor-map .area")).to_be_visible()
    expect(page.locator("#saved")).to_have_text("Saved")
    saved = row_at(console, address).form
    assert (len(saved["area"]["circles"]), saved["blanks"]["place"]) == (1, "Cary")
    assert not any(saved["text"].values())


def test_the_template_editor_previews_and_checks_the_fit_as_it_is_typed(console, visit):
    page = visit(console, "admin", "/admin/wording/templates/chemical-shelter")
    order = page.locator("[name='en.order']")
    order.fill("Get indoors " * 8)
    expect(page.locator("#verdict")).to_contain_text("to fix")
    order.fill("Get indoors")
    expect(page.locator("#verdict")).to_contain_text("It fits")
    expect(page.locator("#preview")).to_contain_text("Get indoors")
    page.get_by_role("button", name="Save the template").click()
    expect(page.locator("#history")).to_contain_text("admin edited")


def test_the_form_says_when_it_cannot_save_and_catches_up(console, visit):
    page, address = open_form(visit, console)
    page.context.set_offline(True)
    page.get_by_label("How long it lasts").fill("5h")
    expect(page.locator("#saved")).to_contain_text("Not saved")
    page.context.set_offline(False)
    expect(page.locator("#saved")).to_have_text("Saved")
    assert row_at(console, address).form["duration"] == "5h"


def test_the_public_sees_an_instruction_struck_out_only_once_it_no_longer_holds(console, visit):
    console.desk.launch(media=["web"])
    console.desk.run(seconds=1)
    page = visit(console, None, f"/alerts/{console.desk.delivery('web').id}")
    expect(page.locator(".instruction").first).to_have_css("text-decoration-line", "none")
    console.desk.retract()
    page.goto(f"{page.url}?again")
    expect(page.locator(".instruction").first).to_have_css("text-decoration-line", "line-through")


def staff_pages(console):
    desk, staff = console.desk, console.client("staff", *Role)
    save_zones(console)
    for name in ("partners", "codes"):
        staff.post(f"/admin/{name}", files={"file": ("list.csv", (EXAMPLES / f"{name}.csv").read_bytes())})
    staff.post("/admin/tokens", data={"name": "staff", "label": "Dispatch", "scopes": "draft"})
    staff.post("/readiness/probe")
    waiting = desk.submit("water-outage", Mode.LIVE, media=["subscribers", "web"], duration="12h")
    desk.fail(newsrooms="lost-reply", wordpress="refuse")
    row = desk.launch(media=["wea", "eas", "web", "press"], checklist="confirmed")
    desk.run(seconds=30, people=False)
    board, draft = f"/incidents/{desk.incident}", start_draft(staff)
    yield from ("/", "/new", "/new?mode=live", draft, draft.replace("drafts", "messages"), f"/messages/{waiting.id}")
    yield from (
        board,
        f"{board}/timeline",
        f"/messages/{row.id}/deliveries",
        f"/deliveries/{desk.delivery('press').id}",
    )
    yield from (f"{board}/retract", "/readiness", "/account", "/nowhere")
    yield from (f"/admin/{name}" for name in ("users", "tokens", "zones", "partners", "codes", "audit"))
    staff.post("/admin/shelters", data={"name": "the high school"})
    yield from ("/admin/wording", "/admin/wording/templates/chemical-shelter", "/admin/shelters")
    desk.retract()
    yield f"{board}/false-alert-report"


def public_pages(console):
    desk = console.desk
    desk.launch(media=["web", "press"])
    desk.run(seconds=2, people=False)
    link = console.engine.links.confirm_url(desk.delivery("press").id, desk.clock())
    desk.launch(mode=Mode.LIVE, media=["web"])
    desk.run(seconds=2, people=False)
    alert = f"/alerts/{desk.delivery('web').id}"
    yield from ("/sign-in", "/alerts", alert, link)
    desk.retract()
    yield alert


@pytest.mark.parametrize(("name", "pages"), [("staff", staff_pages), (None, public_pages)])
def test_each_page_passes_axe_at_both_widths_and_asks_no_other_host(make_console, visit, name, pages):
    console = make_console(at=NIGHT, live_channels=["everbridge"])
    page = None
    for path in pages(console):
        page = page or visit(console, name, "/alerts")
        page.goto(path)
        if page.locator(".map").count():
            page.wait_for_selector(".map[data-drawn]")
        page.evaluate("document.querySelectorAll('details:not(.parcel)').forEach((fold) => (fold.open = true))")
        assert_accessible(page)
