from contextlib import ExitStack

import pytest

from tests.released.stored_site import StoredSite


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    return request.param


@pytest.fixture
def site(tmp_path, monkeypatch, database):
    """The released site, as its process left it."""
    with ExitStack() as stack:
        yield StoredSite(stack, tmp_path, monkeypatch, database)


@pytest.fixture
def new_site(tmp_path, monkeypatch, database):
    """The same site file and key, with no database yet."""
    with ExitStack() as stack:
        yield StoredSite(stack, tmp_path, monkeypatch, database, empty=True)
