import pytest

from tests.orchestrator.access.people import Site
from tests.orchestrator.web.fixtures import console, make_console  # noqa: F401


@pytest.fixture
def make_site(make_console):  # noqa: F811
    return lambda **how: Site(
        make_console(live_channels=["wordpress", "press", "everbridge", "partners", "ncem"], **how)
    )


@pytest.fixture
def site(make_site):
    return make_site()
