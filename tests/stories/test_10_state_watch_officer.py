"""The state's watch officer gets the request and confirms by the link, then finds that was a mistake."""

import io

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.orchestrator.web.steps import relay_link
from workflows.message import Message

DESK_PHONE = "919-555-0110"


def test_the_page_has_a_map_a_number_and_texts_to_copy_and_a_confirmation_can_be_taken_back(site, person):
    desk = site.desk
    row = desk.launch(media=["wea", "eas"], checklist="confirmed")
    desk.run(seconds=2, people=False)
    message, link = Message.model_validate_json(row.content), relay_link(desk, "ncem")
    watch = person(None, link, permissions=["clipboard-read", "clipboard-write"])
    page = watch.page
    watch.sees(page.get_by_role("link", name=DESK_PHONE), "MUST BE AUTHENTICATED", page.locator("#where img"))
    expect(page.locator("#where img")).to_have_js_property("naturalWidth", 560)
    assert page.get_by_role("link", name=DESK_PHONE).get_attribute("href") == f"tel:{DESK_PHONE}"
    assert " | " not in page.locator("main").inner_text()
    expect(page.get_by_role("row", name="Counties affected")).to_contain_text("WAKE")
    sheet = PdfReader(io.BytesIO(site.anonymous().get(f"{link}/sheet.pdf").content))
    assert DESK_PHONE in sheet.pages[0].extract_text()
    watch.check_page()

    for language, name in (("en", "English"), ("es", "Spanish")):
        for limit in (90, 360):
            watch.click(f"Copy {name}, {limit} characters")
            expect(page.get_by_role("button", name="Copied")).to_have_count(1)
            assert page.evaluate("navigator.clipboard.readText()") == getattr(message.text(language), f"wea_{limit}")
    watch.type("Your name", "Watch desk")
    watch.click("EAS broadcast")
    watch.click("WEA sent")
    watch.click(page.get_by_role("button", name="Confirm"))
    watch.sees("Recorded.", f"Call the duty officer at {DESK_PHONE} at once. They can take it back.")
    assert (watch.clicks, watch.keys, watch.screens) == (8, 10, 1)
    assert desk.reach() == {"wea": "full", "eas": "full"}

    # The watch officer calls. The duty officer has been paged about the confirmation already.
    desk.run(seconds=1, people=False)
    assert desk.pages("Watch desk (by link) confirmed", "undo")
    officer = person("officer", f"/incidents/{desk.incident}")
    officer.click("Undo")
    officer.type("Why it was wrong", "Wrong request")
    officer.click("Take it back")
    # The page that the watch officer left open changes by itself.
    page.evaluate("dispatchEvent(new Event('online'))")
    watch.sees("The confirmation was taken back at 2:00 PM.", "It is still wanted")
    assert (officer.clicks, officer.keys, officer.screens) == (2, 13, 1)
    assert desk.reach() == {"wea": "none", "eas": "none"}
    expect(page.get_by_label("EAS broadcast")).not_to_be_checked()
    watch.check_page()

    # With no true confirmation, the backup sends the phone alert, once, and the state is told not to.
    assert desk.received("ipaws") == []
    desk.run(minutes=6, people=False)
    assert len(desk.received("ipaws")) == 1
    page.evaluate("dispatchEvent(new Event('online'))")
    watch.sees("Do not send this on: Phones (WEA).")
    expect(page.get_by_role("button", name="90 characters")).to_have_count(0)

    desk.follow_up("cancel")
    page.evaluate("dispatchEvent(new Event('online'))")
    watch.sees("Do not act on this request. The warning has been canceled.", page.get_by_role("link", name=DESK_PHONE))
    assert ("DO NOT ACT" in page.title(), page.locator("[data-copy]").count()) == (True, 0)
