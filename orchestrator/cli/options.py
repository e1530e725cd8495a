"""Options that several commands share."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.engine.core import Engine
from orchestrator.operations.opening import Expect, note_use
from orchestrator.site import load_site
from orchestrator.wiring import open_engine

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON for a script.")]
SiteFile = Annotated[
    Path | None, typer.Option("--site", metavar="FILE", help="The site file. Default: $TOCSIN_SITE, or tocsin.yaml.")
]


@contextmanager
def site_engine(path: Path | None, expect: Expect = Expect.AS_LEFT) -> Iterator[Engine]:
    """The site's engine, for a command that reads or writes its database and sends nothing itself."""
    engine = open_engine(load_site(path), expect=expect)
    try:
        yield engine
        note_use(engine.database, engine.site)
    finally:
        engine.close()


def operator() -> str:
    """Who a command's changes are recorded under."""
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return "The command line"
