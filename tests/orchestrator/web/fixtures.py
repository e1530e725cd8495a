"""A console on a real socket over a desk's engine, signed-in clients, and Chromium.

Tests in this folder get the fixtures from its conftest. Elsewhere, import the ones you use.

    def test_something(console, visit):
        console.desk.launch()
        console.client("reviewer").get("/review")      # httpx, signed in, with the CSRF header
        console.api("reviewer", "read").get("/...")    # httpx under /api/v1, with a token
        page = visit(console, "reviewer", "/review")   # Playwright
        assert_accessible(page)
"""

from contextlib import ExitStack

import httpx
import pytest
from axe_playwright_python.sync_playwright import Axe

from orchestrator.access import accounts, sessions, tokens
from orchestrator.access.roles import Role
from orchestrator.engine.core import TOCSIN
from orchestrator.store.access import Account
from orchestrator.web.app import create_app, create_public_app
from orchestrator.web.middleware import SESSION_COOKIE
from orchestrator.web.server import listen, serving, url_of
from tests.chromium import chromium_at

PASSWORD = "a password for tests"
WCAG = {
    "runOnly": {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]},
    "resultTypes": ["violations"],
}
# Playwright's `evaluate` has no time limit of its own. This one fails the test, where a killed browser is tried again.
_AXE = """options => Promise.race([
  axe.run(options).then((result) => result.violations),
  new Promise((_, fail) => setTimeout(() => fail(new Error("axe did not finish")), 120_000)),
])"""
_ROUTES = []
"""Those of the first app. They hold no engine, and FastAPI takes a quarter of a second to prepare each new set."""


class Console:
    """Time stands still, and nothing is sent, until the test calls `desk.run`."""

    def __init__(self, stack, make_desk, *arguments, **site):
        self._stack = stack
        listener = stack.enter_context(listen("127.0.0.1", 0))
        self.url = url_of(listener)
        self.desk = make_desk(*arguments, **{"public_url": self.url} | site)
        self.engine = self.desk.engine
        self.app = create_app(self.engine)
        self.app.router.routes[:] = _ROUTES[:] = _ROUTES or self.app.router.routes
        self._server = stack.enter_context(ExitStack())
        self._server.enter_context(serving(self.app, listener))

    def stop(self):
        self._server.close()

    def account(self, name, *roles):
        """Made on first use. With no roles given, its name is its role."""
        if not self.desk.rows(Account, name=name):
            accounts.add_account(self.engine, name, PASSWORD, roles or [Role(name)], TOCSIN)
        return name

    def cookie(self, name, *roles):
        return sessions.begin(self.engine, self.account(name, *roles), "127.0.0.1")

    def anonymous(self, url=None, **options):
        return self._stack.enter_context(
            httpx.Client(base_url=url or self.url, trust_env=False, verify=False, timeout=30, **options)
        )

    def client(self, name, *roles):
        cookie = self.cookie(name, *roles)
        csrf = sessions.caller_of(self.engine, cookie).csrf
        return self.anonymous(cookies={SESSION_COOKIE: cookie}, headers={"X-CSRF-Token": csrf})

    def api(self, name, *scopes):
        token = tokens.add_token(self.engine, self.account(name), "a test", scopes, TOCSIN)
        return self.anonymous(f"{self.url}/api/v1", headers={"Authorization": f"Bearer {token}"})

    def public_port(self):
        listener = self._stack.enter_context(listen("127.0.0.1", 0))
        self._stack.enter_context(serving(create_public_app(self.engine), listener))
        return self.anonymous(url_of(listener))


@pytest.fixture
def make_console(make_desk):
    """It takes what `make_desk` takes."""
    with ExitStack() as stack:
        yield lambda *arguments, **site: Console(stack, make_desk, *arguments, **site)


@pytest.fixture
def console(make_console):
    return make_console()


@pytest.fixture(scope="module")
def chromium(needs):
    """For a module only: while Playwright runs it holds the thread's event loop, which other tests need."""
    with chromium_at(needs("chromium")) as running:
        yield running


@pytest.fixture
def browser(chromium):
    with chromium.watched() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Open a page, signed in unless `name` is None. A script error, a CSP breach or another host fails the test."""
    contexts, faults = [], []

    def open_page(console, name, path="/", width=1440, **options):
        context = browser.new_context(base_url=console.url, viewport={"width": width, "height": 900}, **options)
        contexts.append(context)
        if name:
            context.add_cookies([{"name": SESSION_COOKIE, "value": console.cookie(name), "url": console.url}])
        context.on("request", lambda asked: asked.url.startswith((console.url, "data:")) or faults.append(asked.url))
        context.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))
        context.on("weberror", lambda failure: faults.append(str(failure.error)))
        page = context.new_page()
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def assert_accessible(page, widths=(390, 1440)):
    """No WCAG 2.1 AA violation, and no sideways scrolling, on a phone and on a desk."""
    for width in widths:
        page.set_viewport_size({"width": width, "height": 900})
        if not page.evaluate("Boolean(window.axe)"):
            page.evaluate(Axe().axe_script)
        found = page.evaluate(_AXE, WCAG)
        assert [(item["id"], [node["html"] for node in item["nodes"][:3]]) for item in found] == [], (page.url, width)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, (page.url, width)
