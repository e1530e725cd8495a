"""What a command on an incident file borrows from a site: its rules, zones and templates, and never a credential."""

import os
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from orchestrator.engine import directory
from orchestrator.engine.site_wording import phrasebook_of
from orchestrator.maps.current import CurrentMap
from orchestrator.setup import current, stored
from orchestrator.site import Environment, Site, placed, read_file
from orchestrator.store.database import Database
from workflows.geography.area import Zone
from workflows.geography.atlas import NO_MAP, Atlas
from workflows.playbook import Playbook
from workflows.problems import refusal
from workflows.reading.documents import load_yaml, validate
from workflows.reading.spelling import squeeze
from workflows.wording.phrasebook import Phrasebook

_READ = ("playbook", "live", "data_dir", "database_url", "public_url")


@dataclass(frozen=True)
class Borrowed:
    site: Site
    """With no channels, pagers or key."""
    zones: tuple[Zone, ...] = ()
    phrasebook: Phrasebook | None = None
    playbook: Playbook | None = None
    """With the rules that admins set on the screen. None where the site has no database yet."""
    atlas: Atlas = NO_MAP


def borrow(path: Path) -> Borrowed:
    """The database is only read: one that is missing is not made, and one that is behind is not migrated."""
    site = _without_secrets(path)
    with closing(Database(site.database())) as database:
        if database.path and not database.path.exists():
            return Borrowed(site)
        try:
            with database.read() as session:
                rows, zones, phrasebook = stored.rows_in(session), directory.zones(session), phrasebook_of(session)
            found = current.in_the_clear(current.filed(site), rows)
            return Borrowed(found.site, zones, phrasebook, found.playbook, CurrentMap(database).atlas())
        except DBAPIError:
            said = (
                "The site's database cannot be read. See that it is running, and start the site once after an upgrade."
            )
            raise refusal("site", "--site", said) from None


def _without_secrets(path: Path) -> Site:
    written = {squeeze(str(name)): value for name, value in load_yaml(read_file(path)).items()}
    values = {name: written[squeeze(name)] for name in _READ if squeeze(name) in written}
    values |= Environment().model_dump(include=set(_READ), exclude_none=True)
    for name, value in values.items():
        if isinstance(value, str) and value.startswith("env:"):
            if not (found := os.environ.get(value[4:])):
                raise refusal("site", name, f"The environment variable {value[4:]} is not set. Set it.")
            values[name] = found
    return placed(validate(Site, values), path.resolve().parent)
