"""`map`: the site's streets, towns, population and facilities."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.progress import BarColumn, TaskProgressColumn, TextColumn
from rich.progress import Progress as Bar

from orchestrator.cli.find import find
from orchestrator.cli.options import AsJson, SiteFile, operator, site_engine
from orchestrator.cli.output import plain, say, show_json, show_problems, show_table, stderr, stdout
from orchestrator.engine import map_loads
from orchestrator.engine.map_progress import Progress
from orchestrator.maps import census
from orchestrator.maps.reader import Source
from orchestrator.web.views.map_layers import as_data, layer_lines
from workflows.geography.atlas import FacilityKind
from workflows.problems import refusal, warning
from workflows.reading.layers.columns import ROLES_OF
from workflows.reading.layers.model import Choices, Kind, Reading

app = typer.Typer(name="map", help="Load the site's map, and find places on it.", no_args_is_help=True)
# A longitude begins with a minus sign, and is no option.
app.command("find", context_settings={"ignore_unknown_options": True})(find)


@app.command()
def load(
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", show_default=False)] = None,
    site: SiteFile = None,
    kind: Annotated[Kind | None, typer.Option(help="What the files hold. Default: guessed.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=NAME", help="A column in place of the guess, as in street=RD_NAME. May be repeated."
        ),
    ] = None,
    facility_kind: Annotated[FacilityKind | None, typer.Option(help="What every facility in the files is.")] = None,
    projection: Annotated[str, typer.Option(metavar="EPSG", help="For files that do not name their own.")] = "",
    county: Annotated[
        list[str] | None, typer.Option(help="A county to download, or to keep from a state's file. May be repeated.")
    ] = None,
    year: Annotated[int, typer.Option(min=2020, max=2099, help="The TIGER/Line issue to download.")] = census.YEAR,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would be loaded, and change nothing.")] = False,
) -> None:
    """Load streets, towns, population, address points or facilities. With no file, download the Census Bureau's.

    It takes zipped shapefiles, GeoJSON and CSV. Other layers are kept, and if any file fails the map is unchanged.
    """
    choices = Choices(kind=kind, columns=_columns(column or ()), facility_kind=facility_kind, projection=projection)
    if not files and choices != Choices():
        raise refusal("map-file", "FILE", "Those options are for files of your own. Name one, or leave them out.")
    order = map_loads.Order([_source(file) for file in files or ()], choices, county or (), year, dry_run)
    with site_engine(site) as engine, _bar() as watch:
        done = map_loads.load(engine, order, operator(), watch)
    if done.problems:
        show_problems(done.problems, stderr())
        if done.unread:
            stderr().print(plain(_how_to_choose(done.unread)), soft_wrap=True)
        raise refusal("map-load", "map", "Nothing was loaded. The map is as it was.")
    for summary in done.loaded:
        say(f"{summary.name}: {summary.kind.words}, {summary.contents}, in {summary.where}.")
        say(f"  Columns: {_used(summary)}")
        show_problems([warning("map-note", summary.name, note) for note in summary.notes], stdout())
    for note in done.notes:
        say(note)
    say("Nothing was changed." if dry_run else "Loaded. A site that is running has it within seconds.")
    if files:
        say("If a guess is wrong, load the file again with --kind or --column ROLE=NAME.")


@app.command("list")
def list_layers(site: SiteFile = None, as_json: AsJson = False) -> None:
    """List the layers that are loaded."""
    with site_engine(site) as engine:
        lines = layer_lines(engine)
    if as_json:
        show_json([as_data(line) for line in lines])
    elif lines:
        rows = [(line.id, line.name, line.holds, line.summary.where if line.summary else "") for line in lines]
        show_table("Map layers", ("Id", "File", "Holds", "Where"), rows)
    else:
        say("No map is loaded. `tocsin map load` downloads one.")


@app.command()
def remove(name: Annotated[str, typer.Argument(metavar="NAME")], site: SiteFile = None) -> None:
    """Remove a layer, by its file's name or its id. Messages keep their areas and their counts of people."""
    with site_engine(site) as engine:
        map_loads.remove(engine, name, operator())
    typer.echo("Removed.")


def _source(file: Path) -> Source:
    if not file.is_file():
        said = "is a folder. Name the files in it" if file.is_dir() else "is not there. Check the path"
        raise refusal("file", "file", f"{file} {said}.")
    return Source(path=file.resolve(), name=file.name.encode(errors="replace").decode())


def _columns(given: Sequence[str]) -> dict[str, str]:
    if any("=" not in each for each in given):
        raise refusal("layer-column", "--column", "Write it as ROLE=NAME, such as street=RD_NAME, or ROLE= for none.")
    pairs = (each.partition("=") for each in given)
    return {role.strip().lower().replace("_", "-"): name.strip() for role, _, name in pairs}


def _used(reading: Reading) -> str:
    return ", ".join(f"{role}={name}" for role, name in reading.choices.columns.items()) or "none"


def _how_to_choose(reading: Reading) -> str:
    if not (kind := reading.choices.kind):
        return f"Choose with --kind: {', '.join(Kind)}."
    return (
        f"It was read as {kind}, with these columns: {_used(reading)}. Choose with --kind, --projection or "
        f"--column ROLE=NAME. The roles are: {', '.join(ROLES_OF[kind])}."
    )


@contextmanager
def _bar() -> Iterator[Callable[[Progress], None]]:
    """In a log or a pipe, a line for each step."""
    if not sys.stderr.isatty():
        said = [""]

        def tell(progress: Progress) -> None:
            if (step := progress.step.partition(", ")[0]) != said[-1]:
                said.append(step)
                stderr().print(plain(f"{progress.share:4.0%} {step}"), soft_wrap=True)

        yield tell
        return
    columns = (BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False))
    with Bar(*columns, console=stderr(), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda progress: bar.update(task, completed=progress.share, description=plain(progress.step).plain)
