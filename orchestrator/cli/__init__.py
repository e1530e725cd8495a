"""The `tocsin` command."""

from importlib.metadata import version
from typing import Annotated

import typer

from orchestrator.cli import cap_files, incidents, lists, readiness, review, serve, site, storage, users, worker
from orchestrator.cli.output import show_problems, stderr
from workflows.problems import Refusal

app = typer.Typer(
    help="Tocsin turns one approved incident into a warning on every channel.",
    no_args_is_help=True,
    add_completion=False,
    # A traceback's local variables could hold secrets.
    pretty_exceptions_enable=False,
)
for _commands in (incidents, cap_files, site, serve, worker, users, lists, readiness, review, storage):
    app.add_typer(_commands.app)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"tocsin {version('tocsin')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    pass


def main() -> None:
    try:
        app(prog_name="tocsin")
    except Refusal as refused:
        show_problems(refused.problems, stderr())
        raise SystemExit(1) from None
