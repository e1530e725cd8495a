"""`tocsin migrate`, `backup`, `restore`, `replace-lost-key` and `move-to-postgresql`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer
from pydantic import SecretStr
from sqlmodel import Session

from orchestrator.cli.options import SiteFile, operator, site_engine
from orchestrator.cli.output import say, writing
from orchestrator.engine.clock import GAP, last_beat
from orchestrator.engine.core import TOCSIN
from orchestrator.engine.transaction import audit
from orchestrator.keys import new_secret, write_private
from orchestrator.operations import backup as backups
from orchestrator.operations import backup_schedule, checked_backup, lost_key
from orchestrator.operations.opening import Expect, forget_use
from orchestrator.readiness.secret_key import fits
from orchestrator.site import Site, load_site
from orchestrator.store.database import Database
from orchestrator.wiring import open_engine, sole_runner
from workflows.problems import refusal
from workflows.vocabulary import Mode

app = typer.Typer()


@app.command()
def migrate(
    site: SiteFile = None,
    new: Annotated[bool, typer.Option("--new", help="Begin an empty database where the site's own is lost.")] = False,
) -> None:
    """Bring the database's tables up to date, and check the site file's channels."""
    with site_engine(site, Expect.ANY if new else Expect.AS_LEFT) as engine:
        if new:
            forget_use(engine.database, engine.site)
        for outlets in engine.outlets_by_mode.values():
            if outlets.mode is not Mode.DRILL:
                outlets.warm()
    say("The database is up to date.")


@app.command()
def backup(
    file: Annotated[Path | None, typer.Argument(help="A new file to write.")] = None, site: SiteFile = None
) -> None:
    """Write a consistent copy of the database. The site can go on running.

    With no FILE it is made as a scheduled one is: in the backups folder, checked by restoring, and shown on Readiness.
    """
    with site_engine(site, Expect.EXISTING) as engine:
        if file:
            say(f"Wrote {backups.back_up(engine, file)} rows to {file}.")
        else:
            result = checked_backup.run(backup_schedule.job_for(engine))
            backup_schedule.record(engine, result, operator())
            if result.file is None:
                raise refusal("backup", "backups", f"The backup failed. {result.trouble}")
            say(f"Wrote {result.file}, and checked it by restoring. {result.trouble}".strip())
    key = "the value of `secret_key`" if engine.site.secret_key else engine.site.key_file
    say(f"A restore also needs the site file and the secret key ({key}). Keep a copy of both, apart from this file.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A backup.")],
    site: SiteFile = None,
    key_is_lost: Annotated[
        bool, typer.Option("--lost-key", help="The backup's key is lost: restore what opens without it.")
    ] = False,
) -> None:
    """Fill an empty database from a backup. Nothing in the backup is sent again."""
    settings = load_site(site)
    if _has_no_key(settings) and key_is_lost:
        _make_key(settings)
    elif _has_no_key(settings):
        said = f"Put the old site's key file at {settings.key_file} first. If it is really lost, add --lost-key."
        raise refusal("secret-key", "secret_key", said)
    lost: list[lost_key.Losses] = []
    with site_engine(site, Expect.ANY) as engine, sole_runner(engine.database):

        def adopt(session: Session, former_key: str) -> None:
            lost.append(lost_key.adopt(engine, session, operator(), former_key))

        incidents = backups.restore(engine, file, first=adopt if key_is_lost else None)
        engine.catch_up()
    say(f"Restored {file}.")
    for losses in lost:
        _show_losses("Lost with the old key:", losses)
    if engine.site.live and not settings.live:
        say("The backup has live mode ON. If this is only a copy, put `live: false` in its site file.")
    if incidents:
        say(f"These incidents were under way, and nothing more is sent for them by itself: {', '.join(incidents)}.")
    say("Codes used since the backup look unused again, and accounts and tokens are as they were. Review both.")


@app.command()
def replace_lost_key(
    site: SiteFile = None, yes: Annotated[bool, typer.Option("--yes", help="Do it. It cannot be undone.")] = False
) -> None:
    """Carry on under a new secret key. Without --yes it only says what would be lost.

    The new key is the one that the site now has. Where its key file is missing, one is made.
    """
    settings = load_site(site)
    keyed = settings.model_copy(update={"secret_key": SecretStr(new_secret())}) if _has_no_key(settings) else settings
    with closing(open_engine(keyed, expect=Expect.EXISTING, any_key=True)) as engine, sole_runner(engine.database):
        with engine.database.read() as session:
            if fits(session, engine.keys):
                raise refusal("secret-key", "secret_key", "No key is lost: this one fits. Nothing was changed.")
            losses = lost_key.losses(session, engine.keys)
        if not yes:
            _show_losses("Nothing has been changed. Look for the old key first, since these are lost with it:", losses)
            raise refusal("secret-key", "--yes", "To go on without it, run this again with --yes.")
        if not engine.database.sqlite and (pulse := last_beat(engine)) and abs(engine.clock() - pulse) < GAP:
            said = "Tocsin is running on this database, and that process has the old key. Look there, or stop it first."
            raise refusal("running", "site", said)
        if keyed is not settings and keyed.secret_key:
            _make_key(settings, keyed.secret_key.get_secret_value())
        with engine.database.write() as session:
            engine.database.take_time(session.connection())
            losses = lost_key.adopt(engine, session, operator())
    _show_losses("The site has a new secret key. Lost with the old one:", losses)
    say(f"The new public key is {engine.keys.public_key}.")
    say("Copy the new secret key to a safe place, start Tocsin, and work through Readiness.")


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
    with site_engine(site, Expect.ANY) as engine, closing(Database(f"sqlite:///{source}")) as old, sole_runner(old):
        count = backups.move(old, engine)
        old.close()
        # Two sites with the same deliveries would each send them.
        source.rename(retired)
        audit(engine, TOCSIN, "moved", "The site moved from SQLite to PostgreSQL.", rows=count)
    say(f"Moved {count} rows. The old database is now {retired}; never run a site on it again.")


def _has_no_key(site: Site) -> bool:
    return site.secret_key is None and not site.key_file.exists()


def _make_key(site: Site, secret: str = "") -> None:
    with writing("secret_key"):
        site.key_file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_private(site.key_file, (secret or new_secret()) + "\n")
    say(f"Made the key {site.key_file}.")


def _show_losses(heading: str, losses: lost_key.Losses) -> None:
    say("\n".join([heading, *(f"- {line}" for line in losses.lines())]))
