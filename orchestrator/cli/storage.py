"""`tocsin migrate`, `backup`, `restore` and `move-to-postgresql`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.cli.options import SiteFile, site_engine
from orchestrator.cli.output import plain, stdout
from orchestrator.engine.core import TOCSIN
from orchestrator.engine.transaction import audit
from orchestrator.operations import backup as backups
from orchestrator.site import load_site
from orchestrator.store.database import Database
from orchestrator.wiring import sole_runner
from workflows.problems import refusal
from workflows.vocabulary import Mode

app = typer.Typer()


@app.command()
def migrate(site: SiteFile = None) -> None:
    """Bring the database's tables up to date, and check the site file's channels."""
    with site_engine(site) as engine:
        for outlets in engine.outlets_by_mode.values():
            if outlets.mode is not Mode.DRILL:
                outlets.warm()
    _say("The database is up to date.")


@app.command()
def backup(file: Annotated[Path, typer.Argument(help="A new file to write.")], site: SiteFile = None) -> None:
    """Write a consistent copy of the database. The site can go on running."""
    settings = load_site(site)
    if settings.database_url is None and not (settings.data_dir / "tocsin.db").exists():
        raise refusal("backup", "data_dir", f"There is no database in {settings.data_dir}. Check the site file.")
    with site_engine(site) as engine:
        count = backups.back_up(engine, file)
    key = "the value of `secret_key`" if settings.secret_key else settings.key_file
    _say(f"Wrote {count} rows to {file}.")
    _say(f"A restore also needs the site file and the secret key ({key}). Keep a copy of both, apart from this file.")


@app.command()
def restore(file: Annotated[Path, typer.Argument(help="A backup.")], site: SiteFile = None) -> None:
    """Fill an empty database from a backup. Nothing in the backup is sent again."""
    settings = load_site(site)
    if settings.secret_key is None and not settings.key_file.exists():
        said = f"Put the old site's key file at {settings.key_file} first. A backup is no use without it."
        raise refusal("secret-key", "secret_key", said)
    with site_engine(site) as engine, sole_runner(engine.database):
        incidents = backups.restore(engine, file)
        engine.catch_up()
    _say(f"Restored {file}.")
    if engine.site.live and not settings.live:
        _say("The backup has live mode ON. If this is only a copy, put `live: false` in its site file.")
    if incidents:
        _say(f"These incidents were under way, and nothing more is sent for them by itself: {', '.join(incidents)}.")
    _say("Codes used since the backup look unused again, and accounts and tokens are as they were. Review both.")


@app.command()
def move_to_postgresql(
    site: SiteFile = None,
    source: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Default: tocsin.db in the data folder.")
    ] = None,
) -> None:
    """Copy a stopped site from SQLite into the empty database that `database_url` names, timelines and all."""
    settings = load_site(site)
    source = source or settings.data_dir / "tocsin.db"
    if settings.database().startswith("sqlite"):
        raise refusal("move", "database_url", "Set `database_url` to the new PostgreSQL database first.")
    if not source.is_file():
        raise refusal("move", "from", f"There is no SQLite database at {source}. Name it with --from.")
    retired = source.with_name(f"{source.name}.moved")
    with site_engine(site) as engine, closing(Database(f"sqlite:///{source}")) as old, sole_runner(old):
        count = backups.move(old, engine)
        old.close()
        # Two sites with the same deliveries would each send them.
        source.rename(retired)
        audit(engine, TOCSIN, "moved", "The site moved from SQLite to PostgreSQL.", rows=count)
    _say(f"Moved {count} rows. The old database is now {retired}; never run a site on it again.")


def _say(text: str) -> None:
    stdout().print(plain(text), soft_wrap=True)
