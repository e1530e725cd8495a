"""`wording`: the site's own templates and saved shelters."""

from pathlib import Path
from typing import Annotated

import typer

from orchestrator.cli.options import SiteFile, operator, site_engine
from orchestrator.cli.output import show_problems, show_table, stdout
from orchestrator.engine import site_wording, wording_edits
from orchestrator.site import read_file
from orchestrator.web.views import wording
from workflows.wording.own import read_wording, write_wording

app = typer.Typer(name="wording", help="Manage the site's own templates and saved shelters.", no_args_is_help=True)


@app.command("import")
def import_wording(file: Annotated[Path, typer.Argument(metavar="FILE")], site: SiteFile = None) -> None:
    """Save the templates and shelters of a YAML file, all or none. One of the same name gets a new version."""
    read = read_wording(read_file(file))
    with site_engine(site) as engine:
        done = wording_edits.import_wording(engine, read, operator())
    show_problems(done.notes, stdout())
    typer.echo(done.summary)


@app.command("export")
def export_wording(
    bundled: Annotated[bool, typer.Option("--bundled", help="Also give the templates that are unchanged.")] = False,
    site: SiteFile = None,
) -> None:
    """Print the site's templates and shelters as YAML."""
    with site_engine(site) as engine, engine.database.read() as session:
        # As bytes, so that the file is UTF-8 whatever the terminal's encoding.
        typer.echo(write_wording(site_wording.exported(session, bundled=bundled)).encode(), nl=False)


@app.command("list")
def list_wording(site: SiteFile = None) -> None:
    """List the templates, with who reviewed each language."""
    with site_engine(site) as engine:
        rows = [[line.key, line.standing, line.english, line.spanish] for line in wording.template_lines(engine)]
    show_table("Templates", ("Key", "Is", "English", "Spanish"), rows)
