"""Three zones are evacuated. Zone 1 can go home."""

from lxml import etree
from playwright.sync_api import expect

from tests.orchestrator.web.steps import save_zones, words
from tests.stories.warning import approved, change, in_force, ready, submit, words_sent
from workflows.geography.area import Zone

ZONES = [
    Zone(name=f"Zone {number}", polygons=[[(35.74, west), (35.74, west + 0.01), (35.72, west + 0.01), (35.72, west)]])
    for number, west in ((1, -78.87), (2, -78.86), (3, -78.85))
]


def test_one_zone_is_told_by_name_and_the_rest_stay_in_force(site, person):
    save_zones(site, *ZONES)
    in_force(site, {"template": "wildfire-evacuation", "area": {"zones": [zone.name for zone in ZONES]}})
    count = len(site.desk.received())
    officer = person("officer")
    change(officer, site)
    officer.click(officer.page.get_by_role("checkbox", name="Zone 1"))
    officer.click("Lift these zones")
    ready(officer, "Lift the warning in Zone 1 only")
    expect(officer.page.locator("#preview")).to_contain_text("Still in force: Zones 2 and 3")
    officer.check_page()
    submit(officer)
    assert (officer.clicks, officer.keys, officer.screens, officer.scrolls) == (5, 0, 5, 0)

    lift = approved(site)
    assert (lift.area.zones, "Zone 1" in lift.plain().wea_90, "zona 1" in lift.plain("es").wea_90) == (
        ("Zone 1",),
        True,
        True,
    )
    sent = words_sent(site, count)
    assert any(lift.plain().wea_90 in request for request in sent["ncem"])
    assert "Leave now if you are in Zone 2 or 3" in sent["ipaws"][-1]
    polygons = etree.fromstring(site.desk.received("ipaws")[-1].content).iter("{*}polygon")
    assert min(float(point.split(",")[1]) for polygon in polygons for point in polygon.text.split()) >= -78.8601
    board = site.client("officer").get(f"/api/v1/incidents/{site.desk.incident}").json()
    assert board["zone_status"] == {"Zone 1": "lifted", "Zone 2": "order", "Zone 3": "order"}
    officer.page.goto(f"/incidents/{site.desk.incident}")
    expect(officer.page.get_by_role("heading", level=1)).to_contain_text("Zones 2 and 3")
    assert "Leave now if you are in Zone 2 or 3" in words(site.anonymous().get(f"/alerts/{site.desk.incident}"))
