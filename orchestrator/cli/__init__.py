"""The `tocsin` command."""

import importlib
import pkgutil

import typer

from orchestrator.cli.output import show_problems, stderr
from workflows.problems import Refusal

app = typer.Typer(
    help="Tocsin turns one approved incident into a warning on every channel.",
    no_args_is_help=True,
    add_completion=False,
    # A traceback's local variables could hold secrets.
    pretty_exceptions_enable=False,
)
for _module in pkgutil.iter_modules(__path__):
    if not _module.name.startswith("_") and (
        _commands := getattr(importlib.import_module(f"{__name__}.{_module.name}"), "app", None)
    ):
        app.add_typer(_commands)


def main() -> None:
    try:
        app(prog_name="tocsin")
    except Refusal as refused:
        show_problems(refused.problems, stderr())
        raise SystemExit(1) from None
