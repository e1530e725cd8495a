"""The wind has turned. Stop sheltering; get them out."""

import re

from playwright.sync_api import expect

from tests.scenarios.receipts import code
from tests.stories.warning import CHLORINE, approved, change, in_force, ready, submit, words_sent

STAY = re.compile(
    r"go inside|stay in|shelter in place|close (doors|windows)|no salga|adentro|entre ya|cierre (puertas|ventanas)",
    re.I,
)


def test_four_clicks_and_no_channel_still_says_to_stay_in(site, person):
    in_force(site, CHLORINE)
    before, count = words_sent(site), len(site.desk.received())
    assert STAY.search(before["ipaws"][0])
    officer = person("officer")
    change(officer, site)
    expect(officer.page.locator("#change-action")).to_contain_text("Phones sound again")
    officer.check_page()
    officer.click("Chemical leak: evacuate")
    ready(officer, re.compile(r"Evacuate about [\d,]+ people\. Phones would sound"))
    expect(officer.page.locator("#goes-to")).to_contain_text("phones")
    submit(officer)
    assert (officer.clicks, officer.keys, officer.screens, officer.scrolls) == (4, 0, 5, 0)

    approved(site)
    sent = words_sent(site, count)
    assert before.keys() <= sent.keys()
    for channel, items in sent.items():
        assert re.search("Leave now|Evacue ya", items[-1]), channel
        assert not any(map(STAY.search, items)), (channel, items)
    assert code(site.desk.received("ipaws")[-1]) == "EVI"
    assert not STAY.search(site.anonymous().get("/alerts").text)
