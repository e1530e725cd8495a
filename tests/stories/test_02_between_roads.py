"""Evacuate between these two roads. The shelter is the high school."""

import re

from tests.stories.warning import approved, begin, ready, submit, words_sent


def test_the_bounds_and_the_shelter_are_typed_once_and_reach_both_languages(site, person):
    officer = person("officer")
    begin(officer, "Gas leak: evacuate")
    officer.click("Between roads")
    officer.type("One road", "Oak St")
    officer.press("Tab")
    officer.type("The other road", "Main St")
    officer.press("Enter")
    officer.type("Where to go", "the high school")
    ready(officer, re.compile(r"Evacuate about [\d,]+ people"))
    officer.check_page()
    submit(officer)
    assert (officer.clicks, officer.keys, officer.screens, officer.scrolls) == (5, 30, 4, 0)

    message = approved(site)
    for language, bounds, shelter in (
        ("en", "between Oak St and Main St", "Go to the high school"),
        ("es", "entre Oak St y Main St", "Vaya a la escuela secundaria"),
    ):
        texts = message.plain(language)
        assert all(bounds in words for words in (texts.wea_90, texts.wea_360, texts.headline, texts.description))
        assert all(shelter in words for words in (texts.wea_360, texts.instruction))
    sent = words_sent(site)
    assert {"ipaws", "everbridge", "x", "wordpress"} <= sent.keys()
    for channel, items in sent.items():
        assert all(re.search("Oak St(reet)? (and|y) Main St", words) for words in items), channel
        assert all(re.search("the high school|la escuela secundaria", words) for words in items), channel
