"""The alert went to the wrong town."""

from playwright.sync_api import expect

from tests.stories.warning import CHLORINE, approved, change, in_force, ready, submit, words_sent


def test_the_wrong_town_is_told_and_a_draft_for_the_right_one_is_open(site, person):
    in_force(site, CHLORINE | {"blanks": {"place": "Apex", "substance": "chlorine"}})
    before, count = words_sent(site), len(site.desk.received())
    officer = person("officer")
    page = officer.page
    change(officer, site)
    officer.click("It went to the wrong place")
    expect(page.get_by_role("button", name="Retract now")).to_be_visible()
    officer.check_page()
    officer.click("Retract now")
    officer.click("Open its draft")
    page.wait_for_selector("[data-ready]")
    assert (officer.clicks, officer.keys, officer.screens, officer.scrolls) == (5, 0, 6, 0)
    expect(page.locator("#notices")).to_contain_text("The right place has not been warned")
    expect(page.locator("#preview")).not_to_contain_text("Apex")

    site.desk.run(minutes=3)
    sent = words_sent(site, count)
    # In Wake County the state carries a correction to phones.
    assert before.keys() - {"ipaws"} | {"ncem"} <= sent.keys()
    assert all("Apex" in words and "wrong area" in words for words in (sent["ncem"][0], sent["everbridge"][-1]))
    assert "false alarm" not in str(sent).lower()

    officer.type(page.get_by_role("combobox", name="Where"), "Garner")
    officer.click(page.get_by_role("option", name="Town").first)
    officer.click("Use the whole town")
    ready(officer, "Shelter about")
    submit(officer)
    approved(site)
    assert "chlorine in Garner" in words_sent(site)["ipaws"][-1]
