from tests.orchestrator.web.fixtures import browser, console, make_console, visit  # noqa: F401
