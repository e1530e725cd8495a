"""The console in Chromium."""

import pytest
from playwright.sync_api import expect

from orchestrator.access.roles import Role
from tests.orchestrator.web.fixtures import assert_accessible
from tests.orchestrator.web.steps import save_zones, start_draft
from tests.support import EXAMPLES, NIGHT
from workflows.vocabulary import Mode

expect.set_options(timeout=20_000)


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
    yield f"/deliveries/{desk.delivery('press').id}/release"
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
    yield from ("/sign-in", alert, link)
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
