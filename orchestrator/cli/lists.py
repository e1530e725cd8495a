"""`zones`, `partners` and `codes`: the site's lists."""

from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.cli.options import SiteFile, operator, site_engine
from orchestrator.cli.output import show_problems, show_table, stdout
from orchestrator.engine import code_list, directory
from orchestrator.site import read_file
from orchestrator.web.views import lists
from workflows.reading.code_lists import read_codes
from workflows.reading.partner_lists import read_partners
from workflows.reading.shapes import read_zone_file

app = typer.Typer()
zones_app = typer.Typer(name="zones", help="Manage the saved zones.", no_args_is_help=True)
partners_app = typer.Typer(name="partners", help="Manage the partner directory.", no_args_is_help=True)
codes_app = typer.Typer(name="codes", help="Manage the authentication code list.", no_args_is_help=True)
for _group in (zones_app, partners_app, codes_app):
    app.add_typer(_group)

File = Annotated[Path, typer.Argument(metavar="FILE")]
Name = Annotated[str, typer.Argument(metavar="NAME")]


@zones_app.command("import")
def import_zones(
    file: File,
    site: SiteFile = None,
    name_column: Annotated[str, typer.Option(metavar="COLUMN", help="The column that names the zones.")] = "",
    preview: Annotated[bool, typer.Option("--preview", help="Show each column's names, and save nothing.")] = False,
) -> None:
    """Save the zones of a GeoJSON, Esri JSON, TopoJSON, KML, KMZ, GeoPackage or zipped shapefile.

    One of the same name is replaced.
    """
    read = read_zone_file(read_file(file), file.name, name_column)
    if not preview:
        with site_engine(site) as engine:
            directory.save_zones(engine, read.zones, operator())
    show_problems(read.notes, stdout())
    typer.echo(read.named_from)
    if preview and read.other_columns:
        typer.echo("\n  ".join(["For other names, give --name-column with one of these:", *read.other_columns]))
    typer.echo(f"Zones found: {len(read.zones)}. Nothing was saved." if preview else f"Zones saved: {len(read.zones)}.")


@zones_app.command("list")
def list_zones(site: SiteFile = None) -> None:
    """List the saved zones."""
    with site_engine(site) as engine:
        _show("Zones", ("Name", "Square km", "Points"), lists.zones(engine))


@zones_app.command("remove")
def remove_zone(name: Name, site: SiteFile = None) -> None:
    """Remove a zone. Alerts that used it keep their area."""
    with site_engine(site) as engine:
        directory.remove_zone(engine, name, operator())
    typer.echo("Removed.")


@partners_app.command("import")
def import_partners(file: File, site: SiteFile = None) -> None:
    """Save the partners of a CSV or xlsx file. One of the same name is replaced."""
    with site_engine(site) as engine:
        entries = read_partners(read_file(file), engine.playbook.state)
        directory.save_partners(engine, entries, operator())
    typer.echo(f"Partners saved: {len(entries)}.")


@partners_app.command("list")
def list_partners(site: SiteFile = None) -> None:
    """List the partners, without their addresses."""
    with site_engine(site) as engine:
        _show("Partners", ("Name", "By", "Serves", "Acknowledges"), lists.partners(engine))


@partners_app.command("remove")
def remove_partner(name: Name, site: SiteFile = None) -> None:
    """Tell a partner of no new alert."""
    with site_engine(site) as engine:
        directory.remove_partner(engine, name, operator())
    typer.echo("Removed.")


@codes_app.command("import")
def import_codes(
    file: File,
    replace: Annotated[bool, typer.Option("--replace", help="Retire the codes that the file lacks.")] = False,
    site: SiteFile = None,
) -> None:
    """Add the codes of a CSV or xlsx file. They are stored encrypted."""
    entries = read_codes(read_file(file))
    with site_engine(site) as engine:
        added = code_list.import_codes(engine, entries, operator(), replace=replace)
    typer.echo(f"Codes read: {len(entries)}. New: {added}.")


@codes_app.command("list")
def list_codes(site: SiteFile = None) -> None:
    """List each line's dates and state, without its code."""
    with site_engine(site) as engine:
        _show("Authentication codes", ("Line", "From", "To", "State"), lists.codes(engine))


def _show(title: str, headings: tuple[str, ...], rows: list[dict[str, Any]]) -> None:
    def cell(value: object) -> str:
        return ("yes" if value else "no") if isinstance(value, bool) else "" if value is None else str(value)

    show_table(title, headings, [list(map(cell, row.values())) for row in rows])
