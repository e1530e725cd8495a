"""`map`: the site's streets, towns, population and facilities."""

import typer

from orchestrator.cli.options import SiteFile, site_engine

app = typer.Typer(name="map", help="Load the site's map, and find places on it.", no_args_is_help=True)


@app.command("list")
def list_layers(site: SiteFile = None) -> None:
    """List what is loaded."""
    with site_engine(site) as engine:
        typer.echo(engine.atlas().credit or "No map is loaded.")
