"""`map find`: a place on the site's map."""

from typing import Annotated

import typer

from orchestrator.cli.options import AsJson, SiteFile, site_engine
from orchestrator.cli.output import plain, show_json, show_table, stdout
from orchestrator.engine.placing import as_json as described
from orchestrator.engine.placing import places_found


def find(
    text: Annotated[list[str], typer.Argument(metavar="TEXT", help="An address, junction, town, ZIP code or point.")],
    site: SiteFile = None,
    as_json: AsJson = False,
) -> None:
    """Find a place. Every match is listed, the best first."""
    with site_engine(site) as engine:
        found, has_map = places_found(engine, " ".join(text)), bool(engine.atlas().version)
    if as_json:
        show_json([described(one) for one in found])
    elif found:
        rows = [(one.label, f"{one.lat:.5f}, {one.lon:.5f}", one.note or "Exact") for one in found]
        show_table("Matches", ("Place", "Point", "Match"), rows)
    else:
        stdout().print(plain("No match." if has_map else "No match. For streets, run `tocsin map load` first."))
