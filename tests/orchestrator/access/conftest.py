from tests.orchestrator.web.fixtures import console, make_console  # noqa: F401
