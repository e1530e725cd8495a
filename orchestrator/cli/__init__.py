"""The `tocsin` command. Every run pays for what this module imports, so it imports little more than Typer."""

from typing import TYPE_CHECKING, Annotated

import typer

from orchestrator.cli.commands import LazyGroup

if TYPE_CHECKING:
    from workflows.problems import Refusal

app = typer.Typer(
    cls=LazyGroup,
    help="Tocsin turns one approved incident into a warning on every channel.",
    no_args_is_help=True,
    add_completion=False,
    # A traceback's local variables could hold secrets.
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"tocsin {version('tocsin')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    pass


def _about_the_database(failure: Exception) -> "Refusal | None":
    from orchestrator.store.faults import refusal_for

    return refusal_for(failure)


def main() -> None:
    try:
        app(prog_name="tocsin")
    except Exception as failure:
        # Imported late, since they bring in Pydantic, which `--help` has no use for.
        from orchestrator.cli.output import show_problems, stderr
        from workflows.problems import Refusal

        refused = failure if isinstance(failure, Refusal) else _about_the_database(failure)
        if refused is None:
            raise
        show_problems(refused.problems, stderr())
        raise SystemExit(1) from None
