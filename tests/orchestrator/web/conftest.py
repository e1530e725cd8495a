from tests.orchestrator.web.fixtures import browser, chromium, console, make_console, visit  # noqa: F401
