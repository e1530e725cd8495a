"""The table of commands. A command's module is imported only when it runs, so that the rest do not slow it."""

import gc
from collections import UserDict
from copy import copy
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup
from typer.main import get_group

COMMANDS = {
    "incidents": {
        "check": "Apply the live rules, and print the problems and the plan. Nothing is sent.",
        "render": "Print what one channel would send, marked as a drill.",
        "drill": "Approve the incident and run it against local stand-ins, on a simulated clock.",
    },
    "cap_files": {
        "import": "Print a CAP alert as an incident file. Comments at its top say what could not be carried over.",
        "eas": "Print the SAME header and the text that stations would air for each alert in a CAP file.",
    },
    "site": {"init": "Write a commented site file and a secret key. Nothing is overwritten."},
    "serve": {"serve": "Run the console and the API, and send what is due."},
    "worker": {
        "worker": "Send for a cluster. On SIGTERM or Ctrl-C it claims no more, and sees its sends to their end."
    },
    "users": {"user": "Manage accounts and API tokens."},
    "lists": {
        "zones": "Manage the saved zones.",
        "partners": "Manage the partner directory.",
        "codes": "Manage the authentication code list.",
    },
    "map": {"map": "Load the site's map, and find places on it."},
    "wording": {"wording": "Manage the site's own templates and saved shelters."},
    "readiness": {
        "doctor": (
            "Probe every channel without sending to the public, and list the tests that are due. Exit 1 on an error."
        ),
        "lab-test": "Send the monthly proficiency demonstration to FEMA's lab. Exit 1 unless the lab accepts it.",
        "log-test": "Record a recurring test that was done or heard outside Tocsin.",
        "manual": "Write the one-page procedure for the day that Tocsin is down.",
    },
    "review": {
        "review": "Print or export an incident's after-action review, or look across incidents.",
        "verify": "Check that no event was changed, removed, moved or cut off. Exit 1 if one was.",
    },
    "storage": {
        "migrate": "Bring the database's tables up to date, and check the site file's channels.",
        "backup": "Write a consistent copy of the database. The site can go on running.",
        "restore": "Fill an empty database from a backup. Nothing in the backup is sent again.",
        "replace-lost-key": "Carry on under a new secret key. Without --yes it only says what would be lost.",
        "move-to-postgresql": (
            "Copy a stopped site from SQLite into the empty database that `database_url` names, timelines and all."
        ),
    },
}
"""By module of this package, each command with the first paragraph of its help. A test holds them to the modules'."""


def commands_in(module: str) -> dict[str, Any]:
    # A module's `app` is a named group or some loose commands. Under a parent, both become top-level commands.
    parent = typer.Typer()
    # Importing makes little garbage, and looking for it would take a fifth of the time.
    thresholds = gc.get_threshold()
    gc.set_threshold(0)
    try:
        parent.add_typer(import_module(f"{__package__}.{module}").app)
    finally:
        gc.set_threshold(*thresholds)
    return dict(get_group(parent).commands)


class _Listed(TyperCommand):
    """As much of a command as `tocsin --help` shows."""

    def __init__(self, module: str, name: str, summary: str) -> None:
        super().__init__(name, help=summary)
        self.module = module


class _Commands(UserDict[str, Any]):
    """Gives the real command to whoever asks for one, be it Typer or a program that walks the tree."""

    def __getitem__(self, name: str) -> Any:
        if isinstance(listed := self.data[name], _Listed):
            self.data[name] = commands_in(listed.module)[name]
        return self.data[name]

    def get(self, name: str, default: Any = None) -> Any:
        # The inherited one would pass off a KeyError during the import as "No such command".
        return self[name] if name in self.data else default


class LazyGroup(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        listed = {name: _Listed(module, name, text) for module in COMMANDS for name, text in COMMANDS[module].items()}
        self.commands = self._commands = _Commands({**listed, **self.commands})

    def list_commands(self, ctx: Any) -> list[str]:
        return list(self.commands)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        # Typer fetches every command to list it, so it is shown a copy that holds them as they are.
        listing = copy(self)
        listing.commands = self._commands.data
        TyperGroup.format_help(listing, ctx, formatter)
