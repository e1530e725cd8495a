"""`import` and `eas`: commands on a CAP file."""

from pathlib import Path
from typing import Annotated

import typer

from channels.formats.cap.read import read_alerts
from channels.formats.cap.to_incident import import_alert
from channels.formats.eas import air
from orchestrator.cli.options import AsJson
from orchestrator.cli.output import say, show_document, show_json
from orchestrator.site import read_file

app = typer.Typer()

File = Annotated[Path, typer.Argument(metavar="FILE", help="A CAP 1.1 or 1.2 alert, alone or in a feed or envelope.")]


@app.command("import")
def import_cap(
    file: File, number: Annotated[int, typer.Option(min=1, help="Which alert, where the file holds several.")] = 1
) -> None:
    """Print a CAP alert as an incident file. Comments at its top say what could not be carried over."""
    show_document(import_alert(read_file(file), number - 1).yaml())


@app.command()
def eas(
    file: File,
    language: Annotated[str, typer.Option(help="The station's language.")] = "en",
    as_json: AsJson = False,
) -> None:
    """Print the SAME header and the text that stations would air for each alert in a CAP file."""
    airings = [air(alert, language) for alert in read_alerts(read_file(file))]
    results = [
        {
            "airs": airing.airs,
            "why_not": airing.why_not or None,
            "header": airing.header and str(airing.header),
            "sentence": airing.sentence,
            "text": airing.crawl,
            "cut": airing.cut,
            "spoken_seconds": int(airing.spoken.total_seconds()),
        }
        for airing in airings
    ]
    if as_json:
        show_json(results)
        return
    for airing in airings:
        lines = [] if airing.airs else [f"Does not air: {airing.why_not}"]
        if airing.header:
            lines += [f"Header: {airing.header}", f"Text: {airing.crawl}"]
            cut = "It is cut at 1,800 characters. " if airing.cut else ""
            lines.append(f"{cut}Spoken, it takes about {airing.spoken.total_seconds():.0f} of the 120 seconds allowed.")
        say("\n".join(lines) + "\n")
