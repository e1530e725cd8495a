from contextlib import ExitStack

import pytest

from tests.servers import Postgres, shared


@pytest.fixture
def postgres():
    return shared(Postgres)


@pytest.fixture(params=["sqlite", "postgresql"])
def make_any_desk(request, make_desk):
    def make(*arguments, **site):
        if request.param == "postgresql":
            site["database_url"] = shared(Postgres).fresh_database()
        return make_desk(*arguments, **site)

    return make


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack
