"""A served site with stand-ins and the practice map, and people who use it in Chromium.

def test_a_story(site, person):
    officer = person("officer")                     # signed in, on the home page, at 1440x900
    officer.click("Start a warning")
    officer.type("Where", "200 N Salem St")
    officer.check_page()                            # axe at both widths, and plain words
    site.desk.run(minutes=5, people=False)          # time stands still, and nothing is sent, until this
    assert site.desk.received("ipaws")
    assert (officer.clicks, officer.keys, officer.screens, officer.scrolls) == (2, 14, 2, 0)
"""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from orchestrator.web.middleware import SESSION_COOKIE
from tests.chromium import chromium_at
from tests.orchestrator.web.fixtures import Console, browser  # noqa: F401
from tests.stories.person import DESK, PHONE, Person

expect.set_options(timeout=20_000)


@pytest.fixture(scope="package")
def chromium(needs):
    with chromium_at(needs("chromium")) as running:
        yield running


@pytest.fixture
def sites():
    return []


@pytest.fixture
def make_site(make_desk, practice_map, sites):
    """It takes what `make_desk` takes, such as `at=NIGHT`, and gives a `Console` on Wake's practice map."""
    with ExitStack() as stack:

        def make(*arguments, **settings):
            sites.append(Console(stack, make_desk, *arguments, **settings))
            sites[-1].engine.map.fallback = practice_map
            return sites[-1]

        yield make


@pytest.fixture
def site(make_site):
    return make_site()


@pytest.fixture
def person(browser, make_site, sites):  # noqa: F811
    """Someone at the site made last, or at `url`. With no name, they are not signed in.

    A name that is a role has that role. `options` are those of Playwright's `new_context`.
    A script error, a breach of the content security policy or a request to another host fails the test.
    """
    people = []

    def arrive(name=None, path="/", *, roles=(), phone=False, url=None, **options):
        url = url or sites[-1].url
        context = browser.new_context(base_url=url, viewport=PHONE if phone else DESK, **options)
        if name:
            context.add_cookies([{"name": SESSION_COOKIE, "value": sites[-1].cookie(name, *roles), "url": url}])
        people.append(Person(context, url))
        people[-1].page.goto(path)
        return people[-1]

    yield arrive
    for one in people:
        one.page.context.close()
    assert [fault for one in people for fault in one.faults] == []
