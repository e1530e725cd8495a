"""Take the README's pictures from the demo: `python scripts/screenshots.py`. It needs Chromium and the test extras.

It takes over a minute, since it waits out IPAWS's real deadline.
"""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path

from playwright.sync_api import Browser, Page, expect, sync_playwright

IMAGES = Path(__file__).parent.parent / "docs" / "images"
DESK = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "device_scale_factor": 2}


@contextmanager
def demo() -> Iterator[tuple[str, dict[str, str]]]:
    """Its address, and each account's password."""
    command = [sys.executable, "-u", "-m", "orchestrator.cli", "serve", "--demo", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            said = "".join(takewhile(lambda line: "Ctrl+C" not in line, server.stdout))
            yield re.search(r"Console +(\S+)", said)[1], dict(re.findall(r"as (\w+) +with the password (\S+)", said))
        finally:
            server.terminate()


def sign_in(browser: Browser, url: str, name: str, password: str, device: dict) -> Page:
    page = browser.new_context(base_url=url, **device).new_page()
    page.set_default_timeout(120_000)
    page.goto("/sign-in")
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(f"{url}/")
    return page


def take(page: Page, name: str) -> None:
    page.wait_for_selector(".map[data-drawn]")
    page.mouse.move(0, 0)
    # For the last tiles, and for buttons that have just moved.
    page.wait_for_timeout(2000)
    page.screenshot(path=IMAGES / f"{name}.png")


def fill_the_form(page: Page) -> None:
    page.get_by_role("link", name="Start a warning").click()
    page.get_by_role("button", name="Chemical leak: shelter in place").click()
    page.wait_for_selector("[data-ready]")
    page.get_by_role("combobox", name="Where").fill("200 N Salem St")
    page.get_by_role("option", name="200 N Salem St, Apex").click()
    page.get_by_role("button", name="1 mile", exact=True).click()
    page.get_by_label("Substance", exact=True).fill("chlorine")
    page.get_by_label("Substance", exact=True).blur()
    expect(page.locator(".handset").first).to_contain_text(re.compile("1 mile.*chlorine", re.DOTALL))


def break_ipaws(page: Page) -> None:
    page.get_by_role("link", name="Details").click()
    page.locator("select[name=channel]").select_option("ipaws")
    page.locator("select[name=fault]").select_option("down")
    page.get_by_role("button", name="Break it").click()
    page.get_by_role("button", name="Fix it").wait_for()


def main() -> None:
    expect.set_options(timeout=120_000)
    with demo() as (url, passwords), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        officer = sign_in(browser, url, "officer", passwords["officer"], DESK)
        fill_the_form(officer)
        take(officer, "form")
        officer.get_by_role("button", name="for approval").click()
        officer.wait_for_url("**/messages/*")

        approver = sign_in(browser, url, "approver", passwords["approver"], PHONE)
        approver.locator("#awaiting a").click()
        take(approver, "approval")
        break_ipaws(approver)
        approver.get_by_role("button", name="Approve and send").click()
        officer.wait_for_url("**/incidents/*")
        approver.close()

        officer.locator("h1").click()
        officer.get_by_role("button", name="Acknowledge").wait_for()
        officer.get_by_text("No phone alert has gone out.", exact=True).first.wait_for()
        take(officer, "board")


if __name__ == "__main__":
    main()
