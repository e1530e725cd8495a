"""Opening the site's database, or saying plainly why it is not one that Tocsin can use."""

import hashlib
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

from sqlalchemy.exc import DBAPIError, OperationalError
from sqlmodel import select
from tenacity import Retrying, retry_if_exception, stop_after_delay, wait_fixed

from orchestrator.site import Site
from orchestrator.store import faults
from orchestrator.store.database import Database, revisions
from orchestrator.store.tables import Chain
from workflows.problems import Refusal, refusal


class Expect(Enum):
    AS_LEFT = auto()
    """One is made, unless the site has had one. An empty site in its place would have no accounts and no warnings."""
    EXISTING = auto()
    ANY = auto()
    """For what is to fill it."""


def bring_up(database: Database, site: Site, expect: Expect, patience: float) -> None:
    """It waits `patience` seconds for a PostgreSQL that is restarting, as one will be after a power cut."""

    def may_pass(failure: BaseException) -> bool:
        lasting = database.sqlite or any(words in str(failure) for words in ("authentication", "does not exist"))
        return isinstance(failure, OperationalError) and not lasting

    had_one = expect is not Expect.ANY and _mark(database, site).exists()
    needed = had_one or expect is Expect.EXISTING
    if database.path and not database.path.exists():
        # Release 0.1.0 left no mark but its lock.
        served = expect is not Expect.ANY and database.path.with_suffix(".lock").exists()
        if needed or served:
            raise _missing(database)
    retrying = Retrying(
        retry=retry_if_exception(may_pass), wait=wait_fixed(0.5), stop=stop_after_delay(patience), reraise=True
    )
    try:
        stored, known = retrying(database.revision), revisions()
        if stored is None and needed:
            raise _missing(database)
        if stored not in (None, *known):
            said = f"The database was written by a newer version of Tocsin (its revision is {str(stored)[:40]})."
            fix = "Nothing was changed. Install that version again, or restore a backup from before the upgrade."
            raise refusal("newer-version", "database_url", f"{said} {fix}")
        if stored != known[0]:
            retrying(database.migrate)
        if not note_use(database, site) and had_one:
            raise _missing(database)
    except DBAPIError as failure:
        # The driver's first line names the host and the cause, and never the password.
        own_words = "The database cannot be opened: " + str(failure.orig).partition("\n")[0]
        said = own_words if faults.cause_of(failure) == faults.SILENT else faults.explained(failure)
        raise refusal("database", "database_url", said) from None


def note_use(database: Database, site: Site) -> bool:
    """Whether it holds anything. If so a mark is left outside it, by which its loss would show."""
    with database.read() as session:
        used = session.exec(select(Chain.id).where(Chain.length > 0).limit(1)).first() is not None
    if used:
        with suppress(OSError):
            _mark(database, site).touch()
    return used


def forget_use(database: Database, site: Site) -> None:
    _mark(database, site).unlink(missing_ok=True)


def _mark(database: Database, site: Site) -> Path:
    if database.path:
        return database.path.with_suffix(".used")
    address = database.pool.url
    digest = hashlib.sha256(f"{address.host}:{address.port}/{address.database}".encode()).hexdigest()
    return site.data_dir / f"postgresql-{digest[:12]}.used"


def _missing(database: Database) -> Refusal:
    where = f"at {database.path}" if database.path else "where `database_url` points"
    said = f"There is no database {where}, or only an empty one. Check the site file, and that its disk is mounted."
    fix = "If it is lost, use `tocsin restore`. To begin again with nothing, use `tocsin migrate --new`."
    return refusal("database", "data_dir" if database.path else "database_url", f"{said} {fix}")
