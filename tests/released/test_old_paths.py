"""Programs written against a release import the same objects, and are told where they went."""

import importlib
import re
import subprocess
import sys
from unittest import mock

import pytest

from tests.support import ROOT
from tocsin_compat import present_path
from tocsin_compat.paths import MODULES, NAMES, QUIET


def python(program, *flags):
    return subprocess.run([sys.executable, *flags, "-c", program], capture_output=True, text=True, cwd=ROOT)


@pytest.mark.parametrize("old", [*sorted(MODULES.keys() - QUIET), "workflows.craft.speech", "channels.cap.build"])
def test_an_old_module_is_the_new_one_and_warns(old):
    sys.modules.pop(old, None)
    with pytest.warns(DeprecationWarning, match="is now") as caught:
        module = importlib.import_module(old)
    assert f"{old} is now {module.__name__}" in [str(warning.message) for warning in caught]
    assert module is importlib.import_module(present_path(old))
    assert module.__spec__.name == present_path(old)


@pytest.mark.parametrize(
    ("left", "home", "name"),
    [(left, home, name) for left, homes in NAMES.items() for home, names in homes.items() for name in names.split()],
)
def test_a_name_that_left_its_module_is_still_found_there(left, home, name):
    name, _, renamed = name.partition("=")
    with pytest.warns(DeprecationWarning, match=re.escape(f"{left}.{name}")):
        value = getattr(importlib.import_module(left), name)
    assert value is getattr(importlib.import_module(home), renamed or name)


@pytest.mark.parametrize(
    "line", ["import workflows.gsm", "from workflows import gsm", "from workflows.wording import listed"]
)
def test_the_warning_points_at_the_programs_own_line(line):
    # Python shows a DeprecationWarning by default only where it is laid to the main program.
    assert re.match(r"<string>:1: DeprecationWarning: workflows\.\S+ is now", python(line).stderr)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_patching_a_name_that_left_its_module_patches_it_where_it_is_used(monkeypatch):
    extent = importlib.import_module("workflows.geography.extent")
    before = extent.BORDER_TOLERANCE
    with mock.patch("workflows.locate.BORDER_TOLERANCE", 3):
        assert extent.BORDER_TOLERANCE == 3
    assert before == extent.BORDER_TOLERANCE
    with monkeypatch.context() as patch:
        patch.setattr("workflows.locate.BORDER_TOLERANCE", 4)
        assert extent.BORDER_TOLERANCE == 4
    assert before == extent.BORDER_TOLERANCE


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("left", NAMES)
def test_a_star_import_brings_the_names_that_stayed_and_those_that_left(left):
    found = {}
    exec(f"from {left} import *", found)
    stayed = {name for name in vars(sys.modules[left]) if not name.startswith("_")}
    # A name that was changed is listed as Old=New.
    assert found.keys() >= stayed | {name.partition("=")[0] for name in " ".join(NAMES[left].values()).split()}


def test_an_old_package_is_still_a_package_with_files():
    done = python(
        "import importlib.util, pkgutil\n"
        "print(bool(importlib.util.find_spec('channels.cap').submodule_search_locations))\n"
        "print(pkgutil.get_data('channels.cap', 'build.py') == pkgutil.get_data('channels.formats.cap', 'build.py'))"
    )
    assert done.stdout.split() == ["True", "True"]


def test_no_empty_module_holds_the_old_path_while_the_new_one_loads():
    # Another thread that imported the old path at that moment would be given the empty module.
    done = python(
        "import sys\n"
        "def watch(event, details):\n"
        "    if event == 'import' and details[0] == 'shapely':\n"
        "        print('workflows.area' in sys.modules)\n"
        "sys.addaudithook(watch)\n"
        "import workflows.area"
    )
    assert set(done.stdout.split()) == {"False"}


def test_a_channel_written_from_the_released_guide_gets_no_warning():
    done = python(
        "from channels.base import ChannelSettings, NoOptions, Reading\n"
        "from channels.http import HttpChannel, SecureUrl\n"
        "from channels.stand_ins.base import StandIn\n"
        "from channels.stand_ins.http_server import Reply\n"
        "from workflows.outcomes import Accepted\n"
        "from workflows.rendering import Rendering\n"
        "from workflows.vocabulary import Medium",
        "-Werror::DeprecationWarning",
    )
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_what_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError, match=r"channels\.cap\.nothing"):
        importlib.import_module("channels.cap.nothing")
    assert not hasattr(importlib.import_module("workflows.wording"), "nothing")


def test_every_public_module_in_the_docs_is_at_its_present_path():
    section = (ROOT / "docs/architecture.md").read_text().partition("## What is public")[2].partition("Every other")[0]
    listed = re.findall(r"`([a-z_.]+)`", section)
    assert listed
    assert [importlib.import_module(path).__name__ for path in listed] == listed
