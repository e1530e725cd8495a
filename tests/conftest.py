import gc
import os
import shutil
from urllib.parse import urlsplit

import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy.engine.default import DefaultDialect
from sqlalchemy.util import LRUCache

from channels.registry import kind_named
from channels.stand_ins.stage import Stage
from orchestrator.cli import main
from orchestrator.maps import census
from orchestrator.store.database import Database
from tests.desk import Desk
from tests.map_files import no_mirror
from tests.support import OUTSIDE, MovableClock, Rig, bundled
from workflows.geography.practice import practice_atlas

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    # Only a browser that died or was ended earns a second try. A wrong result never does.
    for item in items:
        if "chromium" in item.fixturenames:
            item.add_marker(pytest.mark.flaky(reruns=1, only_rerun=["TargetClosedError"]))


def pytest_collection_finish():
    # Otherwise the collector walks every imported module again and again.
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nIn CI a skipped test is a failure.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session", autouse=True)
def statements_compiled_once():
    """Each test has a database of its own, and would otherwise spend a sixth of its time compiling the same SQL."""
    compiled, make = LRUCache(3000), Database.__init__

    def sharing(database, url):
        make(database, url)
        database.pool._compiled_cache = database._writer._compiled_cache = compiled

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Database, "__init__", sharing)
        # The dialect is part of each statement's key.
        patch.setattr(DefaultDialect, "__eq__", lambda one, other: type(one) is type(other))
        patch.setattr(DefaultDialect, "__hash__", lambda one: hash(type(one)))
        yield


@pytest.fixture(scope="session")
def outside():
    """Other people's data: real alerts, schemas and FEMA's WSDL. It is read in place and never copied."""
    if not OUTSIDE.is_dir():
        pytest.skip("the outside data is absent; set TOCSIN_OUTSIDE_DATA to its folder")
    return OUTSIDE


@pytest.fixture(scope="session", autouse=True)
def _downloads_stay_on_loopback():
    """Left alone, `census_url` is the real one, both in a site file and in a `Site` that a test builds."""
    fetch = census.fetch

    def fenced(base, *arguments):
        assert urlsplit(base).hostname == "127.0.0.1", "Give the site a mirror as its census_url."
        return fetch(base, *arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TOCSIN_CENSUS_URL", no_mirror())
        patch.setattr(census, "fetch", fenced)
        yield


@pytest.fixture(scope="session")
def needs():
    return lambda program: shutil.which(program) or pytest.skip(f"{program} is not installed")


@pytest.fixture
def clock():
    return MovableClock()


@pytest.fixture
def stage(clock):
    stage = Stage(clock)
    yield stage
    stage.close()


@pytest.fixture
def rig(stage):
    """`rig("mastodon")` wires that channel of a bundled playbook to its stand-in."""
    rigs = []

    def make(name, playbook="wake-county", options=None, **settings):
        spec = bundled(playbook).channels[name]
        spec = spec.model_copy(update={"options": spec.options | (options or {})})
        rigs.append(Rig(kind_named(spec.kind), spec, stage, **settings))
        return rigs[-1]

    yield make
    for made in rigs:
        made.close()


@pytest.fixture
def make_desk(tmp_path_factory):
    """`make_desk("minnesota-county", at=NIGHT)` opens an engine on a database of its own."""
    desks = []

    def make(*arguments, **site):
        desks.append(Desk(tmp_path_factory.mktemp("desk"), *arguments, **site))
        return desks[-1]

    yield make
    for made in desks:
        made.close()


@pytest.fixture
def desk(make_desk):
    return make_desk()


@pytest.fixture(scope="session")
def practice_map():
    """Made-up streets and people in Wake County. `engine.map.fallback = practice_map` gives a site that map."""
    return practice_atlas(*bundled("wake-county").home)


@pytest.fixture
def tocsin(monkeypatch, capsys):
    """The command in this process, which is quicker. Returns its exit code and what it printed."""
    monkeypatch.setenv("COLUMNS", "160")

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["tocsin", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, "".join(capsys.readouterr())

    return run
