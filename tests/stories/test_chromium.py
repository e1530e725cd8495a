"""A browser that stops answering costs one test its turn, and not the run."""

import pytest
from playwright.sync_api import Error


def test_a_call_that_hangs_fails_and_the_next_test_gets_a_new_browser(chromium):
    ended, closed = pytest.warns(UserWarning, match="was ended"), pytest.raises(Error, match="has been closed")
    with ended, chromium.watched(2) as browser, closed:
        browser.new_page().evaluate("new Promise((keep) => (window.kept = keep))")
    with chromium.watched() as browser, browser.new_page() as page:
        assert page.evaluate("1 + 1") == 2
