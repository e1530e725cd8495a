"""The map's admin page, in a browser."""

import threading

from playwright.sync_api import expect

from tests.map_files import census_files, mirror
from tests.orchestrator.web.fixtures import assert_accessible

PATIENT = {"timeout": 60_000}
HOMES = b"Site,Operator,lat,lon\n<b>Oak</b> Manor,Wake Health,35.725,-78.855\n"


def test_an_admin_downloads_a_map_and_says_how_to_read_a_file(make_console, visit):
    files, go_on = dict(census_files()), threading.Event()
    last, content = files.popitem()
    with mirror(files | {last: lambda handler: go_on.wait(60) and handler.answer(200, content)}) as url:
        console = make_console(census_url=url)
        assert console.client("admin").post("/admin/map/download").status_code == 422
        page = visit(console, "admin", "/admin/map")
        page.get_by_role("button", name="Download").click()
        expect(page.locator("#loading")).to_contain_text("Downloading tl_2024_37_tabblock20.zip", **PATIENT)
        expect(page.get_by_role("progressbar")).to_be_in_viewport()
        go_on.set()
        expect(page.locator("#loaded")).to_contain_text("100 blocks", **PATIENT)

    page.locator("#import input[type=file]").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": HOMES})
    page.get_by_role("button", name="Load", exact=True).click()
    expect(page.locator("#failed")).to_contain_text("What it holds is not clear", **PATIENT)
    page.get_by_label("It holds").select_option("facilities")
    page.get_by_role("button", name="Load it").click()
    expect(page.locator("#failed")).to_contain_text("No column was found for: Name", **PATIENT)
    assert_accessible(page)
    page.locator("[name='column.name']").select_option("Site")
    page.get_by_label("Each one is").select_option("care-home")
    page.get_by_role("button", name="Load it").click()
    expect(page.locator("#saved")).to_contain_text("Name: Site.", **PATIENT)
    (home,) = console.engine.atlas().facilities((-79, 35, -78, 36))
    assert (home.name, home.kind) == ("<b>Oak</b> Manor", "care-home")
    assert len(console.api("admin", "admin").get("/admin/map").json()["layers"]) == 6
