"""Chromium under Playwright, ended and replaced when it stops answering."""

import os
import signal
import threading
import warnings
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright
from starlette.staticfiles import StaticFiles

LIMIT = 150
"""Seconds for one test. Several of Playwright's calls have no limit of their own, and a few have been seen to hang."""
# Each window would draw its toolbar and address box as web pages, and start a spare process, which nobody sees.
# This flag replaces Playwright's own, so the last three lines repeat that.
_UNWANTED = """
    InitialWebUI WebUIReloadButton PreloadTopChromeWebUI SpareRendererForSitePerProcess
    WebUIOmniboxPopup WebUIOmniboxAimPopup WebUIOmniboxFullPopup
    AimEnabled AvoidCorsURLLoaderRestartOnRedirect AvoidUnnecessaryBeforeUnloadCheckSync DestroyProfileOnBrowserClose
    HttpsFirstBalancedModeAutoEnable HttpsUpgrades LensOverlay MediaRouter NetworkTimeServiceQuerying
    OptimizationHints PaintHolding PreconnectToSearch ThirdPartyStoragePartitioning
"""
_FLAGS = [
    *("--disable-gpu", "--disable-gpu-rasterization", "--disable-software-rasterizer"),
    f"--disable-features={','.join(_UNWANTED.split())}",
]


class Chromium:
    def __init__(self, playwright, program):
        self._playwright, self._program = playwright, program
        self._browser = self._group = None

    @contextmanager
    def watched(self, limit=LIMIT):
        """The browser. Past the limit it is killed, so that the call in hand fails where it stands."""
        if not (self._browser and self._browser.is_connected()):
            self._launch()
        killed = threading.Event()
        timer = threading.Timer(limit, lambda: (killed.set(), os.killpg(self._group, signal.SIGKILL)))
        timer.start()
        try:
            yield self._browser
        finally:
            timer.cancel()
            if killed.is_set():
                self._browser = None
                warnings.warn(f"Chromium was ended after {limit} s in one test.", stacklevel=1)

    def close(self):
        if self._browser and self._browser.is_connected():
            with self.watched(30) as browser:
                browser.close()

    def _launch(self):
        self._browser = self._playwright.chromium.launch(executable_path=self._program, args=_FLAGS)
        processes = self._browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
        # Playwright starts it in a process group of its own.
        self._group = os.getpgid(next(one["id"] for one in processes if one["type"] == "browser"))
        assert self._group != os.getpgid(0)


@contextmanager
def chromium_at(program):
    respond = StaticFiles.file_response

    def lasting(*arguments, **options):
        """No file changes during a test, and asking after each one again would be most of a page's requests."""
        response = respond(*arguments, **options)
        response.headers["Cache-Control"] = "max-age=600"
        return response

    with sync_playwright() as playwright, pytest.MonkeyPatch.context() as patch:
        patch.setattr(StaticFiles, "file_response", lasting)
        chromium = Chromium(playwright, program)
        yield chromium
        chromium.close()
