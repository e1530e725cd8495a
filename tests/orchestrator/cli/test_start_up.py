"""A command is loaded when it runs, and the table that stands in for it until then tells the truth."""

import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest
import typer
from typer.main import get_command
from typer.testing import CliRunner

import orchestrator.cli
from orchestrator.cli import app
from orchestrator.cli.commands import COMMANDS, LazyGroup, commands_in
from tests.support import ROOT

OURS = ("workflows", "channels", "orchestrator")
PROGRAM = """
import sys
from orchestrator.cli import main
try:
    main()
finally:
    print("\\nLoaded:", *sys.modules)
"""
EACH_APART = """
import os, sys
import orchestrator.wiring
from orchestrator.cli import app
for name in sys.argv[1:]:
    if not os.fork():
        app([name, "--help"], prog_name="tocsin", standalone_mode=False)
        print(*sys.modules, "The end", flush=True)
        os._exit(0)
    os.wait()
"""
"""Forked, so that the engine, which every command needs, is imported only once."""


def run(*arguments):
    """What a fresh process printed, and the modules that it loaded."""
    done = subprocess.run([sys.executable, "-c", PROGRAM, *arguments], capture_output=True, encoding="utf-8", cwd=ROOT)
    printed, _, loaded = done.stdout.partition("Loaded:")
    return printed + done.stderr, set(loaded.split())


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--help"], "move-to-postgresql"),
        ([], "move-to-postgresql"),
        (["--version"], "tocsin 0."),
        (["dril"], "Did you mean 'drill'?"),
    ],
)
def test_help_the_version_and_a_suggestion_load_no_command(arguments, expected):
    printed, loaded = run(*arguments)
    assert expected in printed
    ours = {name for name in loaded if name.startswith(OURS)}
    assert ours == {"orchestrator", "orchestrator.cli", "orchestrator.cli.commands"}


def test_help_loads_none_of_the_large_libraries():
    printed, loaded = run("--help")
    assert "Usage: tocsin" in printed
    assert not loaded & {"celery", "fastapi", "httpx", "pydantic", "shapely", "sqlalchemy"}


def test_each_command_loads_by_itself():
    names = [next(iter(commands)) for commands in COMMANDS.values()]
    done = subprocess.run([sys.executable, "-c", EACH_APART, *names], capture_output=True, encoding="utf-8", cwd=ROOT)
    for module, name, printed in zip(COMMANDS, names, done.stdout.split("The end")[:-1], strict=True):
        assert f"Usage: tocsin {name}" in printed, done.stderr
        assert [other for other in COMMANDS if f"orchestrator.cli.{other}" in printed.split()] == [module]


def test_the_table_has_every_command_with_its_own_help():
    modules = [info.name for info in pkgutil.iter_modules(orchestrator.cli.__path__) if info.name != "__main__"]
    own = {
        module: {name: " ".join(command.help.split("\n\n")[0].split()) for name, command in commands_in(module).items()}
        for module in modules
        if hasattr(import_module(f"orchestrator.cli.{module}"), "app")
    }
    assert own == COMMANDS


def test_a_program_that_walks_the_tree_finds_the_real_commands():
    commands = dict(get_command(app).commands.items())
    assert ["--fail"] in [parameter.opts for parameter in commands["drill"].params]
    assert "revoke" in commands["user"].commands["token"].commands


def test_a_program_can_add_a_command_of_its_own():
    extended = typer.Typer(cls=LazyGroup)
    extended.callback()(lambda: None)
    extended.command("ring")(lambda: print("Rung."))
    assert CliRunner().invoke(extended, ["ring"]).output == "Rung.\n"


def test_a_fault_while_loading_is_not_taken_for_a_mistyped_command(tocsin, monkeypatch):
    monkeypatch.setitem(COMMANDS, "site", {"absent": "In the table, but not in the module."})
    with pytest.raises(KeyError, match="absent"):
        tocsin("absent")
