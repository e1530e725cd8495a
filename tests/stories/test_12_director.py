"""Next morning, the director reads what happened. IPAWS was down, the state never answered, and crews went out."""

import re
from datetime import timedelta

from playwright.sync_api import expect
from pypdf import PdfReader

from orchestrator.engine import actions
from orchestrator.engine.change import message_of
from tests.stories.person import jargon_in
from workflows.geography.people import people_in


def words_on(page):
    return " ".join(page.extract_text().split())


def baselines(page):
    """Each line of the body, with its height on the page and its size."""
    lines = []

    def note(text, matrix, text_matrix, font, size):
        if text.strip() and 50 < (y := matrix[5] + text_matrix[5] * matrix[3]) < 745:
            lines.append((y, size, text))

    page.extract_text(visitor_text=note)
    return sorted(lines)


def test_page_1_tells_what_happened_and_what_failed_and_the_report_is_short(site, person):
    desk = site.desk
    desk.fail(ipaws="down", ncem="silent")
    alert = desk.launch(media="wea, subscribers, social, web, press")
    desk.run(minutes=7, people=False)
    actions.confirm(desk.engine, desk.deliveries("field")[0].id, "officer", who="Engine 4")
    desk.run(minutes=1)
    desk.follow_up("all-clear")
    desk.run(minutes=2)
    desk.clock.now += timedelta(hours=18)
    assert desk.received("ipaws") == []
    residents = people_in(message_of(alert).area.geometry(), site.engine.atlas())

    director = person("reviewer")
    director.click(director.page.get_by_role("navigation", name="Main").get_by_role("link", name="Review", exact=True))
    director.click(director.page.locator("main").get_by_role("link", name="Chlorine gas leak"))
    director.sees("No phone alert is known to have gone out.", f"{residents.rounded:,}", "IPAWS was down")
    expect(director.page.locator("#area img").first).to_have_js_property("naturalWidth", 800)
    director.check_page()
    with director.page.expect_download() as download:
        director.click("Download the report")
    assert (director.clicks, director.keys, director.screens, director.scrolls) == (3, 0, 3, 0)

    pages = PdfReader(download.value.path()).pages
    first, whole = words_on(pages[0]), " ".join(map(words_on, pages))
    happened, failed, went_well = re.split("What failed|What went well", first)
    for said in (
        "No phone alert is known to have gone out. NCEM 24-hour Operations Center may have sent it",
        f"{residents.words.capitalize()} live in the area",
        "A stop-gap stood in for Phones (WEA)",
        "The all-clear was approved",
    ):
        assert said in happened
    for said in ("Phones (WEA): never reached", "IPAWS was down", "Operations Center did not confirm in time"):
        assert said in failed
    assert "Phones" not in went_well
    assert "people reached" not in whole
    assert whole.count(message_of(alert).plain().description) == 1
    assert jargon_in(whole.replace("Signed head", "").split("The approved text of each")[0]) == []

    appendix = next(n for n, page in enumerate(pages) if "The approved text of each delivery" in words_on(page))
    assert appendix + 1 <= 6
    (with_map,) = (page for page in pages if "A drawn area of" in words_on(page))
    streets = sum(operator == b"l" for _, operator in with_map.get_contents().operations)
    assert streets > 300
    for number, page in enumerate(pages, start=1):
        lowest, size, text = baselines(page)[0]
        assert (lowest < 500, size < 12) == (True, True), (number, text)
