"""A resident asks "Does this mean me?" on a phone."""

import logging
import threading

import pytest
from fastapi import FastAPI
from fastapi.responses import HTMLResponse
from playwright.sync_api import expect

from orchestrator.engine import drafts, follow_ups
from orchestrator.web.server import listen, serving, url_of
from tests.orchestrator.web.steps import APEX, APEX_SOUTH, save_zones
from workflows.geography.search import find
from workflows.vocabulary import MessageKind, Mode

HOME = "214 N Salem St"
IN_THE_SOUTH = {"latitude": 35.70123, "longitude": -78.85321, "accuracy": 15}
IN_RALEIGH = {"latitude": 35.84567, "longitude": -78.63789, "accuracy": 15}


@pytest.fixture
def evacuating(site):
    save_zones(site)
    form = {"template": "chemical-evacuation", "blanks": {"substance": "chlorine"}, "go_to": "Garner High School"}
    form |= {"area": {"zones": [APEX.name, APEX_SOUTH.name]}, "media": ["wea", "web"]}
    draft = drafts.open_incident(site.engine, Mode.DRILL, form, "officer")
    site.desk.incident = draft.incident_id
    site.desk.approve(drafts.submit(site.engine, draft.id, "officer"))
    site.desk.run(seconds=2, people=False)
    return site


def refresh(resident):
    """What the page does by itself every 20 seconds."""
    resident.page.evaluate("dispatchEvent(new Event('online'))")


def test_address_or_location_in_yes_or_no_out_with_what_to_do_and_neither_is_kept(evacuating, person, caplog):
    desk = evacuating.desk
    caplog.set_level(logging.DEBUG)
    assert find(HOME, evacuating.engine.atlas())[0].exact
    link = f"/alerts/{desk.incident}"
    assert link.encode() in desk.received("ipaws")[0].content
    resident = person(None, link, phone=True, permissions=["geolocation"], geolocation=IN_RALEIGH)
    page, addresses = resident.page, []
    page.on("request", lambda asked: addresses.append(asked.url))
    answer = page.locator("#answer")
    resident.sees("This is a test.", "In effect now", "Vigente ahora", page.locator("h1"), "Does this mean me?")

    resident.type("Your address", HOME)
    resident.press("Enter")
    resident.sees("Yes. This means you.", "Sí. Esto le afecta.", answer.locator("h3").first, answer.locator("h3").last)
    assert (resident.clicks, resident.keys, resident.screens, resident.scrolls) == (1, len(HOME) + 1, 1, 0)
    for said in ("TEST:", "Leave", "Evacue", "Garner High School"):
        expect(answer).to_contain_text(said)
    looks = "one => ['font-size', 'font-weight', 'color'].map((name) => getComputedStyle(one).getPropertyValue(name))"
    for pair in (answer.locator(".verdict span"), page.locator("#lead .headline"), page.locator("#posts .instruction")):
        assert pair.first.evaluate(looks) == pair.last.evaluate(looks)
    resident.check_page()
    page.locator(".area-picture").scroll_into_view_if_needed()
    expect(page.locator(".area-picture")).to_have_js_property("naturalWidth", 350)

    resident.start_counting()
    resident.click("Use my location")
    resident.sees("No. This place is outside our warnings right now.")
    assert (resident.clicks, resident.keys, resident.screens) == (1, 0, 1)
    page.context.set_geolocation(IN_THE_SOUTH)
    resident.click("Use my location")
    resident.sees("Yes. This means you.")

    # The answer on the screen follows the warning, with no touch.
    lift = follow_ups.open_follow_up(
        desk.engine, desk.incident, MessageKind.ALL_CLEAR, "officer", zones=[APEX_SOUTH.name]
    )
    desk.approve(drafts.submit(desk.engine, lift.id, "officer"))
    desk.run(seconds=2, people=False)
    refresh(resident)
    expect(answer).to_contain_text("Not now. This place was under a warning")
    expect(page.locator(".zones > div")).to_have_text(
        [f"{APEX.name}Evacuate · Evacue", f"{APEX_SOUTH.name}Lifted · Fin de la alerta"]
    )
    page.context.set_offline(True)
    refresh(resident)
    resident.sees("This page could not update", "no se pudo actualizar")
    resident.click("Use my location")
    expect(answer).to_contain_text("We could not check.")
    page.context.set_offline(False)
    desk.retract()
    expect(page.locator("#stale")).to_be_empty()
    refresh(resident)
    expect(page.locator("#lead .standing")).to_contain_text("FALSE ALARM")
    expect(page.locator("#posts .instruction").first).to_have_css("text-decoration-line", "line-through")

    stored = b"".join(file.read_bytes() for file in desk.site.data_dir.rglob("*") if file.is_file())
    kept = [caplog.text, stored.decode("latin-1"), *addresses, str(page.context.storage_state())]
    assert "POST /alerts/check 200" in caplog.text
    assert [trace for trace in ("214 N", "214+N", "214%20N", "35.70123", "35.84567") if trace in "".join(kept)] == []


def test_it_works_with_no_script_and_a_county_site_can_carry_the_banner(evacuating, person, browser):
    plain = person(None, "/alerts", phone=True, java_script_enabled=False).page
    expect(plain.get_by_role("button", name="Use my location")).to_be_hidden()
    plain.get_by_label("Your address").fill("214 N Salme St")
    plain.get_by_role("button", name="Check").click()
    plain.get_by_role("button", name=HOME).click()
    expect(plain.get_by_text("Yes. This means you.")).to_be_in_viewport()
    assert plain.url == f"{evacuating.url}/alerts/check#ask"

    visitor = person(None, "/alerts", phone=True)
    visitor.check_page()
    visitor.page.goto("/alerts/banner")
    visitor.check_page()

    county = FastAPI()
    paths = ("/alerts/banner", "/alerts")
    frame = "".join(f'<iframe src="{evacuating.url}{path}" width="370" height="200"></iframe>' for path in paths)
    county.add_api_route("/", lambda: HTMLResponse(frame))
    county.state.closing = threading.Event()
    with listen("127.0.0.1", 0) as listener, serving(county, listener), browser.new_context() as context:
        page = context.new_page()
        page.goto(url_of(listener))
        banner, whole_page = page.frames[1:]
        for words in ("This is a test.", "Leave now", "Evacue ya", "Does this mean me?", "¿Me afecta?"):
            expect(banner.get_by_text(words)).to_be_in_viewport(ratio=0.99)
        assert "Does this mean me?" not in whole_page.content()
        evacuating.desk.follow_up("all-clear")
        banner.evaluate("dispatchEvent(new Event('online'))")
        expect(banner.get_by_text("No alert is posted right now.")).to_be_visible()
