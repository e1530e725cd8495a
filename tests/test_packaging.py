"""What is declared for installing Tocsin, and what it asks of the operating system."""

import ast
import re
import subprocess
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.live_site import clean_environment
from tests.support import ROOT

OURS = ("workflows", "channels", "orchestrator", "tocsin_compat")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DECLARED = {canonicalize_name(needed.name): needed for needed in map(Requirement, PROJECT["dependencies"])}
POSIX_MODULES = ("fcntl", "grp", "pwd", "resource", "syslog", "termios")
POSIX_CALLS = {
    "os": "chown fork getpriority geteuid getuid killpg memfd_create nice setpriority setsid statvfs",
    "signal": "SIGALRM SIGHUP SIGKILL SIGPIPE SIGUSR1 alarm setitimer",
}


@cache
def sources():
    return {path: path.read_text(encoding="utf-8") for name in OURS for path in (ROOT / name).rglob("*.py")}


def imported_by(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def undeclared(texts):
    providers = packages_distributions()
    names = {name for text in texts for name in imported_by(text)} - {*sys.stdlib_module_names, *OURS}
    return {name for name in names if not DECLARED.keys() & set(map(canonicalize_name, providers.get(name, ())))}


def test_everything_that_the_source_imports_is_declared():
    slip = "def late():\n    from kombu.utils import json\n    import not_installed"
    assert undeclared([*sources().values(), slip]) == {"kombu", "not_installed"}


def test_each_dependency_has_a_lower_bound_that_the_tested_version_meets():
    pins = re.findall(r"(?m)^([\w.-]+)==([^\s;]+)", (ROOT / "constraints.txt").read_text())
    tested = {canonicalize_name(name): version for name, version in pins}
    for name, needed in DECLARED.items():
        assert ">=" in [clause.operator for clause in needed.specifier], name
        assert tested[name] in needed.specifier, name


def test_no_call_that_only_posix_has_is_made_without_asking_first():
    calls = "|".join(rf"\b{module}\.(?:{names.replace(' ', '|')})\b" for module, names in POSIX_CALLS.items())
    pattern = re.compile(rf"{calls}|(?:import|from) (?:{'|'.join(POSIX_MODULES)})\b")
    assert {path.name for path, text in sources().items() if pattern.search(text)} == {"portable.py", "uploads.py"}


WITHOUT_POSIX = f"""
import importlib, os, pkgutil, signal, sys
# Libraries choose by the system's name, which is still Linux here. So these get to load first.
import celery.app.base, celery.worker, filelock, uvicorn
sys.modules.update(dict.fromkeys({POSIX_MODULES}))
for module, names in {POSIX_CALLS}.items():
    for name in names.split():
        delattr(sys.modules[module], name)
for package in {OURS[:3]}:
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, package + "."):
        if not module.name.endswith(("__main__", "migrations.env")):
            importlib.import_module(module.name)

from pathlib import Path
from channels import portable
from orchestrator import wiring
from orchestrator.cli import app
from orchestrator.setup.uploads import path_to
from orchestrator.store.database import Database
for words in ("init", "migrate", "backup one.backup"):
    app(words.split(), standalone_mode=False)
with wiring.sole_runner(Database("sqlite:///tocsin-data/tocsin.db")):
    print("Upload:", path_to("a2V5").read_text())
print("Apart:", portable.start_humbly("json.tool", {{}}).communicate(b"7")[0].decode())
portable.keep_within(60, 2**40)
"""


def test_every_module_loads_and_commands_run_without_the_posix_modules(tmp_path):
    environment = clean_environment() | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", WITHOUT_POSIX], cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert all(said in done.stdout.decode() for said in ("Upload: key", "Apart: 7", "rows to one.backup"))
