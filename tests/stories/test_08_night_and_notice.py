"""A boil-water notice at 2 a.m. Next day, a road closure for subscribers and the web."""

import re

from playwright.sync_api import expect

from tests.stories.warning import approved, begin, ready, submit, words_sent
from tests.support import NIGHT


def test_phones_wait_for_the_morning_and_a_closure_is_no_warning(make_site, person):
    site = make_site(at=NIGHT)
    officer = person("officer")
    page = officer.page
    begin(officer, "Boil water notice")
    officer.click(page.get_by_role("button", name="Town", exact=True))
    officer.type("Town or city", "Garner")
    officer.press("Enter")
    ready(officer, re.compile(r"about [\d,]+ people.*Phones wait until 7:00 AM"))
    officer.sees(page.locator("#consequence"))
    submit(officer)
    assert (officer.clicks, officer.keys, officer.screens, officer.scrolls) == (4, 7, 4, 0)
    approved(site)
    assert "Boil" in words_sent(site)["wordpress"][0]
    site.desk.run(hours=8)
    on_phones = [item.at for item in site.desk.received("ipaws") if "CMAS" in item.to]
    assert [moment.astimezone(NIGHT.tzinfo).hour for moment in on_phones] == [7]

    count = len(site.desk.received())
    page.goto("/")
    officer.start_counting()
    begin(officer, "Road closure notice")
    officer.click("Along a road")
    for label, name in (("Road or creek", "Oak St"), ("From", "Elm St"), ("To", "Cedar St")):
        officer.type(page.get_by_role("combobox", name=label, exact=True), name)
    officer.press("Enter")
    officer.type(page.get_by_label("The danger", exact=True), "water main break")
    officer.click(page.get_by_role("checkbox", name="Social media"))
    ready(officer, "Send a notice to subscribers and the web. Phones will not sound.")
    expect(page.locator("#preview")).not_to_contain_text("Emergency Alert")
    officer.check_page()
    submit(officer)
    assert (officer.clicks, officer.keys, officer.screens, officer.scrolls) == (8, 37, 4, 0)
    closure = approved(site)
    sent = words_sent(site, count)
    assert (sent.keys() - {"web"}, closure.advisory) == ({"everbridge", "wordpress"}, True)
    assert all("Oak St" in items[0] for items in sent.values())
    said = " ".join(words for texts in closure.texts.values() for _, words in texts)
    assert not re.search("warning|emergency alert|danger|peligro|alerta", said, re.IGNORECASE)
