"""The form's tools and its saving, where they need a browser."""

import math
import re

import pytest
from playwright.sync_api import expect

from orchestrator.engine import directory
from orchestrator.store.tables import MessageRow
from tests.orchestrator.web.fixtures import PASSWORD
from tests.orchestrator.web.steps import save_zones
from tests.stories.warning import approved, ready, submit

OPENED = "/drafts/a-new-draft?mode=drill&template=chemical-shelter"
UNCHECKED_EARLY = """document.addEventListener(
  "readystatechange", () => document.querySelector("[name=media][value=social]").click(), { once: true })"""


@pytest.fixture
def officer(site, person):
    save_zones(site)
    officer = person("officer", OPENED)
    officer.page.wait_for_selector("[data-ready]")
    return officer


def stored(site):
    (row,) = site.desk.rows(MessageRow)
    return row.form


def tab_to(officer, target):
    """Forward only, so it fails on anything that the Tab key cannot reach."""
    found = officer.find(target)
    found.wait_for()
    element = found.element_handle()
    for _ in range(90):
        if element.evaluate("element => element === document.activeElement"):
            return
        officer.press("Tab")
    raise AssertionError(f"Tab never reached {target}")


def test_by_keyboard_alone_with_a_search_a_distance_and_a_drawn_shape(site, person):
    officer = person("officer", "/new?mode=drill")
    page = officer.page
    tab_to(officer, "Chemical leak: shelter in place")
    officer.press("Enter")
    page.wait_for_selector("[data-ready]")
    page.keyboard.type("200 N Salem St")
    expect(page.get_by_role("listbox")).to_contain_text("200 N Salem St")
    officer.press("ArrowDown", "Enter")
    tab_to(officer, "Another distance")
    page.keyboard.type("0.7\n")
    expect(page.locator("#preview")).to_contain_text("within 0.7 miles of 200 N Salem St")

    for _ in range(9):
        officer.press("Shift+Tab")
    tab_to(officer, page.get_by_role("button", name="Draw", exact=True))
    # As fast as they can be pressed, and none may be lost.
    officer.press("Enter", "Enter", "ArrowRight", "ArrowRight", "Enter", "ArrowDown", "Enter", "Shift+Tab", "Enter")
    corners = page.locator("[name='area.polygons']").input_value().split()
    (top, left), (level, right), (bottom, under) = (map(float, corner.split(",")) for corner in corners)
    assert (level, under) == pytest.approx((top, right), abs=0.00011)
    assert (right - left) * math.cos(math.radians(top)) == pytest.approx(2 * (top - bottom), rel=0.05)
    tab_to(officer, page.get_by_label("Place, as people know it"))
    page.keyboard.type("downtown Apex")
    tab_to(officer, page.get_by_label("Substance", exact=True))
    page.keyboard.type("chlorine")
    tab_to(officer, "Submit for approval")
    officer.press("Enter")
    page.wait_for_url("**/messages/*")
    message = approved(site)
    assert (officer.clicks, len(message.area.polygons), message.location) == (0, 1, "downtown Apex")


def test_an_edit_outlives_a_lost_connection_and_a_sign_in(site, officer):
    page = officer.page
    officer.click(page.get_by_role("button", name="Zones"))
    officer.click("Apex downtown")
    page.get_by_label("Substance", exact=True).fill("chlorine")
    ready(officer, "Shelter about")
    page.context.set_offline(True)
    page.get_by_label("How long it lasts").fill("5h")
    officer.click("Submit for approval")
    expect(page.locator("#readiness")).to_have_text("Not saved")
    page.context.set_offline(False)
    ready(officer, "Shelter about")
    assert stored(site)["duration"] == "5h"
    expect(page.locator("#saved")).to_contain_text("not submitted")

    page.context.clear_cookies()
    page.get_by_label("Substance", exact=True).fill("ammonia")
    expect(page.locator("#readiness")).to_have_text("Not saved")
    officer.click("Sign in and come back")
    page.get_by_label("Name").fill("officer")
    page.get_by_label("Password").fill(PASSWORD)
    officer.press("Enter")
    expect(page.locator("#preview")).to_contain_text("ammonia in Apex downtown")
    assert (stored(site)["blanks"], site.desk.rows(MessageRow)[0].submitted_at) == ({"substance": "ammonia"}, None)


def test_words_are_looked_at_again_when_the_area_or_a_fact_changes_under_them(site, officer):
    page = officer.page
    place, short = page.get_by_label("Place, as people know it"), page.locator("[name='text.en.wea_90']")
    place.fill("Apex")
    page.get_by_label("Substance", exact=True).fill("chlorine")
    officer.click(page.get_by_role("button", name="Zones"))
    officer.click("Apex downtown")
    ready(officer, "Shelter about")
    officer.click("Apex south")
    officer.click("Submit for approval")
    expect(page.locator("#notices")).to_contain_text("That was not done")
    officer.click("They still fit")
    ready(officer, "Shelter about")

    officer.click("Edit the words")
    short.fill("Gas in Apex. Don’t go out.")
    with page.expect_navigation():
        page.locator('button[title="Gas in Apex. Don\'t go out."]').click()
    page.wait_for_selector("[data-ready]", state="attached")
    expect(short).to_have_value("Gas in Apex. Don't go out.")
    place.fill("Cary")
    expect(page.locator("[name='text.es.wea_360']")).to_have_value(re.compile("en Cary"))
    officer.check_page()
    officer.click(page.get_by_role("button", name="Drop it"))
    expect(short).to_have_value(re.compile("chlorine in Cary"))
    assert not any(stored(site)["text"].values())


def test_a_handle_sizes_the_circle_and_a_hazmat_suggestion_waits_to_be_taken(site, officer):
    page = officer.page
    page.get_by_role("combobox", name="Where").fill("200 N Salem St")
    officer.press("Enter")
    officer.click("½ mile")
    expect(page.locator("#preview")).to_contain_text("within half a mile of 200 N Salem St")
    pin, handle = (page.locator(f".map .{name}").bounding_box() for name in ("pin", "handle"))
    page.locator(".map .handle").hover()
    page.mouse.down()
    page.mouse.move(pin["x"] + 13 + 0.6 * (handle["x"] - pin["x"]), pin["y"] + 13, steps=3)
    expect(page.locator(".leaflet-tooltip")).to_have_text("0.3 miles")
    page.mouse.up()
    expect(page.locator("#preview")).to_contain_text("within 0.3 miles of 200 N Salem St")

    officer.click("Hazmat")
    page.get_by_label("Gas", exact=True).select_option("chlorine")
    page.get_by_label("Container").select_option(index=1)
    page.get_by_label("Wind from the").select_option("southwest")
    page.get_by_label("Wind speed").select_option("high")
    officer.click("Suggest an area")
    expect(page.locator("#wind")).to_contain_text("Wind from the southwest")
    officer.click("Submit for approval")
    expect(page.locator("#map-hint")).to_contain_text("not used yet")
    assert "polygons" not in stored(site)["area"]
    officer.click("Use this area")
    ready(officer, "Shelter about")
    officer.click("Save as a zone")
    page.get_by_label("The zone's name").fill("Plume")
    officer.press("Enter")
    expect(page.locator("#map-hint")).to_contain_text("Plume is saved")
    submit(officer)
    center = approved(site).area.geometry().centroid
    assert (center.y > 35.7327, center.x > -78.8503) == (True, True)


def test_an_admin_draws_and_renames_a_zone_with_the_same_editor(site, person):
    admin = person("admin", "/admin/zones")
    page = admin.page
    page.wait_for_selector("[data-ready]")
    admin.click(page.get_by_role("button", name="Draw", exact=True))
    for x, y in ((300, 150), (360, 150), (330, 200)):
        page.locator("#editor-map").click(position={"x": x, "y": y})
    page.get_by_label("The zone's name").fill("North")
    admin.click("Save the zone")
    admin.click(page.locator("summary", has_text="Rename"))
    page.get_by_label("New name for North").fill("Zone 7")
    admin.click("Rename it")
    expect(page.locator("#saved li strong")).to_have_text("Zone 7")
    with site.engine.database.read() as session:
        assert [zone.name for zone in directory.zones(session)] == ["Zone 7"]


def test_the_form_is_not_ready_while_the_pin_or_the_wind_on_screen_is_not_the_areas(site, officer):
    page = officer.page
    page.set_viewport_size({"width": 1440, "height": 740})
    where, wind = page.get_by_role("combobox", name="Where"), page.get_by_label("Wind from the")

    def search(text):
        where.fill(text)
        page.get_by_role("listbox").get_by_role("option").first.click()

    def left_out():
        expect(page.locator("#readiness")).to_contain_text("The area is not finished")
        officer.click("Submit for approval")
        officer.click("Leave it out")
        ready(officer, "Shelter about")

    search("200 N Salem St")
    officer.click("Hazmat")
    page.get_by_label("Gas", exact=True).select_option("chlorine")
    page.get_by_label("Container").select_option(index=2)
    wind.select_option("west")
    page.get_by_label("Wind speed").select_option("high")
    officer.click("Suggest an area")
    officer.click("Use this area")
    ready(officer, "Shelter about")
    assert page.evaluate("document.documentElement.scrollHeight") == 740

    # A box that is unchecked before the form's script has run is saved all the same.
    assert "social" in stored(site)["media"]
    page.add_init_script(UNCHECKED_EARLY)
    page.reload()
    page.wait_for_selector("[data-ready]")
    ready(officer, "Shelter about")
    assert "social" not in stored(site)["media"]
    expect(page.get_by_label("Container")).to_have_value("truck")
    expect(page.locator("#wind")).to_contain_text("Wind from the west")
    wind.select_option("north")
    left_out()
    expect(wind).to_have_value("W")
    search("Oak / Elm")
    left_out()
    expect(where).to_have_value("")

    officer.click(page.get_by_role("button", name="Distance"))
    officer.click("½ mile")
    expect(page.locator("#preview")).to_contain_text("within half a mile of 200 N Salem St")
    search("99999 N Salem")
    expect(page.locator("#map-hint")).to_contain_text("The map has no number 99999")
    left_out()
    search("Oak / Elm")
    expect(page.locator("#preview")).to_contain_text("Oak St at Elm St")
    officer.click("Undo")
    expect(page.locator("#preview")).to_contain_text("within half a mile of 200 N Salem St")
    expect(where).to_have_value("")
    assert site.desk.rows(MessageRow)[0].submitted_at is None
