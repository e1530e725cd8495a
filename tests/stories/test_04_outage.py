"""IPAWS is down and the state does not answer. The officer is on another page."""

import re
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from orchestrator.engine import actions
from orchestrator.engine.code_list import import_codes
from tests.phones import FIRST, LISTS, put_on_call
from workflows.directory import CodeEntry
from workflows.vocabulary import Mode

# The real speaker plays, and each note is noted. A browser with no window shows no notifications.
LISTENING = """
window.notes = []; window.notices = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { notes.push([this.frequency.value, at]); start.call(this, at); };
window.Notification = class { static permission = "granted"; constructor(title, { body }) { notices.push(body); } };
"""


def look_now(page, **later):
    """What the page does by itself every four seconds, without the wait."""
    if later:
        page.clock.set_system_time(datetime.now(UTC) + timedelta(**later))
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


def test_the_officer_is_called_one_card_says_what_to_do_and_the_alert_goes_once(make_site, person):
    desk = make_site(live_channels=["ipaws", "ncem"]).desk
    put_on_call(desk, {"sdo": LISTS["sdo"]})
    import_codes(desk.engine, [CodeEntry(code=f"CODE-{number}") for number in range(9)], "admin")
    desk.fail(ipaws="down")
    desk.launch(mode=Mode.LIVE, media=["wea", "web"])
    desk.run(seconds=2, people=False)
    officer = person("officer", "/account")
    page = officer.page
    page.add_init_script(LISTENING)
    page.reload()
    expect(page.locator("#sound-state")).to_have_text(re.compile("Sound is blocked"), use_inner_text=True)
    officer.click(page.locator("h1"))
    expect(page.locator("#sound-state")).to_have_text("Sound on", use_inner_text=True)
    assert page.evaluate("[notes, notices]") == [[], []]
    officer.start_counting()

    desk.run(seconds=60, people=False)
    expect(page).to_have_title(re.compile(r"^⚠ Phones not reached · "))
    (call,) = desk.received("phone", ".xml")
    assert (call.to, "did not deliver in time" in call.summary, "Press 1" in call.summary) == (FIRST, True, True)
    look_now(page, seconds=4)
    page.wait_for_function("() => notes.length >= 6")
    notes, (notice,) = page.evaluate("[notes, notices]")
    assert "IPAWS did not deliver in time" in notice
    # Well under the 853, 960 and 1050 Hz of the public's signals, and never two begun together.
    assert max(pitch for pitch, _ in notes) < 700
    assert len({at for _, at in notes[:3]}) == 3

    officer.click(page.locator("#alarm a"))
    officer.click("Acknowledge")
    first_line, card = page.locator("#reach-heading"), page.locator("details.work[open]")
    expect(first_line).to_have_text("No phone alert has gone out.")
    expect(card).to_contain_text(re.compile(r"Call NCEM.*555-01.*This is the duty officer", re.DOTALL))
    officer.sees(first_line, "No connection", officer.find("They sent it"), officer.find("They refuse"))
    officer.click("No answer")
    officer.click("Start the backup now")
    expect(card).to_contain_text("Call incident command about crews")
    expect(first_line).to_have_text("No phone alert has gone out.")
    expect(page.locator("#alarm")).to_be_hidden()
    desk.run(seconds=100, people=False)
    # One acknowledgement, on the console, has stopped the phone too.
    assert (len(desk.received("phone", ".xml")), [one.actor for one in desk.events("acknowledged")]) == (1, ["officer"])
    expect(page.locator("#timeline")).to_contain_text("The call to Duty phone was not answered.")
    officer.check_page()

    desk.fail(ipaws=None)
    officer.click("Try again")
    expect(page.locator("#timeline")).to_contain_text("officer asked to try IPAWS")
    desk.run(seconds=1, people=False)
    expect(first_line).to_have_text("The alert has gone out to phones and the web.")
    expect(card).to_contain_text("Call NCEM 24-hour Operations Center to stand down")
    expect(page.locator("#alarm")).to_contain_text("stand")
    assert (officer.clicks, officer.keys, officer.scrolls, officer.screens) == (5, 0, 0, 2)
    desk.run(minutes=30, people=False)
    assert (len(desk.received("ipaws")), desk.reached()["wea"], len(desk.events("no-answer"))) == (1, "ipaws", 1)


def test_cards_change_under_the_officer_without_taking_a_click_or_a_word_and_a_lost_server_is_trouble(site, person):
    desk = site.desk
    desk.launch(media=["eas", "press"], checklist="confirmed")
    desk.run(seconds=2, people=False)
    officer = person("officer", f"/incidents/{desk.incident}")
    page, state, press = officer.page, desk.delivery("ncem").id, desk.delivery("press").id

    # The state confirms by its link as the officer reaches for the button, and the next card takes its place.
    page.evaluate("""document.addEventListener("refreshed", () => queueMicrotask(() => {
        const button = document.querySelector(".work[open] button.primary");
        if (!window.slipped && !document.querySelector(".work").innerText.includes("NCEM")) {
            button.click();
            window.slipped = button.form.ariaBusy === "true" ? "taken" : "ignored";
        }
    }))""")
    actions.confirm(site.engine, state, "Watch officer")
    assert page.wait_for_function("() => window.slipped").json_value() == "ignored"

    officer.click("They refuse")
    typing = page.locator(f"#refused-{press} input[name=reason]")
    officer.type(typing, "Half a thou")
    # A card comes in above, and then its own goes.
    actions.undo(site.engine, state, "approver", "Nobody there did")
    expect(page.locator(f"#work-{state}")).to_be_visible()
    page.keyboard.type("g")
    actions.confirm(site.engine, press, "approver")
    expect(page.locator("#reached-press")).to_be_visible()
    page.keyboard.type("ht")
    expect(typing).to_have_value("Half a thought")

    site.stop()
    look_now(page)
    expect(page.locator("#lost")).to_contain_text("Connection lost")
    look_now(page, seconds=10)
    expect(page.locator("#alarm")).to_contain_text("Connection lost")
    expect(page).to_have_title(re.compile("^⚠ Connection lost"))
