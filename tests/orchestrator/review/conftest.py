import pytest

from tests.desk import Desk
from tests.orchestrator.review.scripted import play


@pytest.fixture(scope="session")
def scripted(tmp_path_factory):
    """Shared, so a test only reads it."""
    desk = Desk(tmp_path_factory.mktemp("scripted"))
    yield play(desk)
    desk.close()
