"""A new county, from install to a first drill with its own map, zones, partners and wording."""

import json
import re
import signal
from contextlib import contextmanager

import pyotp
import yaml
from playwright.sync_api import expect
from shapely import box
from shapely.geometry import mapping

from tests.live_site import TOCSIN, clean_environment
from tests.map_files import census_files, mirror
from tests.servers import Program, wait_for
from tests.support import ROOT

PASSWORD = "a few plain words"
ZONE = {
    "type": "Feature",
    "properties": {"name": "Mapleton"},
    "geometry": mapping(box(-105.28, 40.01, -105.275, 40.02)),
}
OWN_WORDS = "Take Canyon Blvd east."
NOT_THEIRS = re.compile(r"Wake|Apex|Raleigh|NCEM|\b919-|\+1919|Aitkin|Minnesota|\bE[SD]T\b")


@contextmanager
def served(folder, census_url):
    """`tocsin serve`, and what it printed."""
    log = folder.parent / "serve.log"
    environment = clean_environment() | {"TOCSIN_CENSUS_URL": census_url, "PYTHONPATH": str(ROOT)}
    server = Program([*TOCSIN, "serve", "--port", 0], log, cwd=folder, env=environment).start()
    try:
        server.wait_until(lambda: "Ctrl+C" in log.read_text())
        yield log.read_text()
        assert server.stop(signal.SIGTERM) == 0
        assert PASSWORD not in log.read_text()
    finally:
        server.stop()


def looks_at(admin, axe=True):
    admin.check_page() if axe else admin.check_words()
    assert NOT_THEIRS.findall(admin.page.locator("body").inner_text()) == [], admin.page.url


def test_one_command_and_then_only_the_browser(person, tmp_path):
    (folder := tmp_path / "county").mkdir()
    (zones := tmp_path / "zones.geojson").write_text(json.dumps(ZONE))
    with mirror(census_files("08013", -105.28, 40.01, "Boulder")) as census, served(folder, census) as said:
        url, link = re.search(r"(http://127\.0\.0\.1:\d+)(/setup\?key=\S+)", said).groups()
        admin = person(None, "/", url=url)
        page = admin.page
        admin.sees("Set-up key")
        admin.check_page()
        page.goto(link)
        admin.start_counting()
        admin.type(page.get_by_label("County", exact=True), "Boulder")
        expect(page.get_by_label("Agency")).to_have_value("Boulder County Emergency Management")
        admin.click("The state sends TV and radio alerts for us")
        admin.type("Full name", "Duty Chief")
        for text in ("Director", "303-555-0142", "chief", PASSWORD, PASSWORD):
            admin.press("Tab")
            page.keyboard.insert_text(text)
        admin.check_page()
        admin.click("Create the site")

        admin.sees(page.get_by_role("img", name="QR code"))
        admin.check_page()
        phone = pyotp.parse_uri(page.get_by_role("link", name="open it in the app").get_attribute("href"))
        admin.type("The code that the app shows", phone.now())
        admin.click("Secure my account")
        expect(page.locator("#codes li")).to_have_count(10)
        admin.check_page()
        admin.click("I have kept them")

        admin.click(page.get_by_role("button", name="Download"))
        admin.click("Next: Zones")
        with page.expect_file_chooser() as chooser:
            admin.click(page.locator("#import input[type=file]"))
        chooser.value.set_files(zones)
        admin.click(page.get_by_role("button", name="Import"))
        expect(page.locator("#saved")).to_contain_text("Mapleton")
        admin.click(page.locator("#setup-onward .primary"))

        admin.type("Partner's name", "Campus police")
        admin.type("Their address", "dispatch@campus.example.org")
        admin.click("Add the partner")
        expect(page.locator("#saved")).to_contain_text("Campus police")
        looks_at(admin)
        admin.click("Next: Wording")

        admin.click(page.get_by_role("link", name="Wildfire: evacuate"))
        admin.type(page.locator("[name='en.steps']"), OWN_WORDS)
        admin.click("Save the template")
        expect(page.locator("#history")).to_contain_text("Version 1")
        admin.click("Next: Drill")

        admin.sees("Run your first drill")
        looks_at(admin)
        admin.click("Start the drill")
        admin.click(page.get_by_role("button", name="Wildfire: evacuate"))
        page.wait_for_selector("[data-ready]")
        admin.click(page.get_by_role("button", name="Zones"))
        admin.click(page.get_by_role("checkbox", name="Mapleton"))
        expect(page.locator("#consequence")).to_contain_text("about 1,500 people")
        looks_at(admin, axe=False)
        admin.click("Submit for approval")
        admin.click("Approve and send the drill")
        page.wait_for_url("**/incidents/*")
        assert (admin.clicks, admin.keys, admin.screens) == (24, 149, 13)

        def received():
            items = page.request.get("/api/v1/drill").json()["received"]
            found = {item["channel"]: page.request.get(f"/api/v1/drill/received/{item['id']}").text() for item in items}
            return found.keys() >= {"ipaws", "partners"} and found

        wait_for(received, "the drill to arrive")
        sent = received()
        for own in ("Boulder County Emergency Management", "008013", "Mapleton", OWN_WORDS, "<status>Exercise"):
            assert own in sent["ipaws"]
        assert re.search(r"<sent>[^<]+-0[67]:00</sent>", sent["ipaws"])
        assert "Campus police" in page.request.get(f"/api/v1{page.url.removeprefix(url)}/timeline").text()
        looks_at(admin, axe=False)
        assert yaml.safe_load((folder / "tocsin.yaml").read_text()).keys() == {"data_dir", "backups"}

        page.goto("/")
        admin.click("See what it needs to send real warnings")
        admin.sees("A warning needs two people")
        looks_at(admin)
        for name in ("rules", "channels", "paging", "mail", "partners/edit?name=Campus+police", "channels/state"):
            page.goto(f"/admin/{name}")
            page.evaluate("document.querySelectorAll('main details').forEach((fold) => (fold.open = true))")
            looks_at(admin)

        admin.type("Their phone number", "303-555-0101")
        admin.type("Their email addresses", "the watch desk")
        admin.click(save := page.get_by_role("button", name="Save"))
        expect(page.locator("[data-setting=email] .fault")).to_contain_text("one plain email address")
        looks_at(admin, axe=False)
        admin.type("Their email addresses", "")
        admin.click(page.get_by_role("button", name="Test"))
        admin.sees("passes it on by hand")
        admin.click(save)
        expect(page.locator("#just-saved")).to_be_visible()
