"""Chlorine leak at this address. Shelter everyone within a mile."""

import re

from playwright.sync_api import expect

from orchestrator.store.tables import IncidentRow
from tests.stories.warning import approved, begin, ready, submit, words_sent


def test_an_address_and_a_mile_on_one_screen(site, person):
    officer = person("officer")
    page = officer.page
    begin(officer, "Chemical leak: shelter in place")
    assert site.desk.rows(IncidentRow) == []
    officer.type(page.get_by_role("combobox", name="Where"), "200 N Salem St")
    officer.click(page.get_by_role("option", name="200 N Salem St, Apex"))
    officer.click("1 mile")
    officer.type(page.get_by_label("Substance", exact=True), "chlorine")

    ready(officer, re.compile(r"Shelter about [\d,]+ people\. Phones would sound\."))
    officer.sees(
        page.locator("#editor-map.streets[data-drawn]"), page.locator("#people"), *page.locator(".handset").all()
    )
    expect(page.locator("#people")).to_contain_text("made-up practice population")
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    officer.check_page()
    submit(officer)
    assert (officer.clicks, officer.keys, officer.screens, officer.scrolls) == (6, 22, 4, 0)

    message = approved(site)
    for language, mile in (("en", "1 mile of"), ("es", "1 milla de")):
        for name, words in message.plain(language):
            assert name == "instruction" or f"{mile} 200 N Salem St" in words, words
    sent = words_sent(site)
    assert {"ipaws", "everbridge", "x", "wordpress"} <= sent.keys()
    for channel, items in sent.items():
        assert all(re.search("1 mil(e of|la de) 200 N(orth)? Salem St", words) for words in items), channel
    assert "35.7327,-78.8503 1.6" in sent["ipaws"][0]
