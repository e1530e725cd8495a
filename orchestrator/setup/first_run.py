"""Making a new site from the first-run page. It exists once its site file does, and that is written last."""

import re
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlmodel import select

from orchestrator.access import accounts, policy
from orchestrator.access.contact import Contact, read_contact
from orchestrator.access.roles import Role
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.keys import new_secret, write_private
from orchestrator.operations.opening import Expect, bring_up, note_use
from orchestrator.setup import stored
from orchestrator.setup.rule_edits import TIME_ZONES, county_named, name_in
from orchestrator.site import NEW_SITES_BACKUPS, Site, site_in
from orchestrator.store.access import Account
from orchestrator.store.database import Database
from orchestrator.store.tables import IncidentRow
from orchestrator.store.timeline import SITE
from workflows.geography.counties import County
from workflows.playbook import bundled, bundled_names
from workflows.problems import Problem, Refusal, error, refusal
from workflows.rules.everyday import GENERIC, usual_agency

_SITE_FILE = """\
## Tocsin's site file. This site's settings are made on its admin pages, and kept in its database.
## Whatever is set here outranks them. Back up the data folder's secret.key: the settings do not open without it.
data_dir: tocsin-data
"""


@dataclass(frozen=True)
class Answers:
    county: County
    playbook: str
    rules: Mapping[str, Any]
    account: Account


def nearest_playbook(county: County) -> str:
    """The one written for this county, or for its state's plan."""
    own = [name for name in bundled_names() if county in bundled(name).home]
    return next(iter(own), "minnesota-county" if county.state == "MN" else GENERIC)


def read_answers(typed: Mapping[str, str]) -> Answers:
    """Every mistake at once, each with its field."""
    problems: list[Problem] = []

    def read(field: str, reader: Callable[[str], Any]) -> Any:
        try:
            return reader(typed.get(field, ""))
        except ValueError as mistake:
            problems.append(error("invalid", field, str(mistake)))
        except Refusal as refused:
            problems.extend(error(one.rule, one.field, one.message.replace("`", "")) for one in refused.problems)

    county = read("county", county_named)
    rules = {"agency": read("agency", lambda text: text.strip() and name_in(text)), "timezone": typed.get("timezone")}
    if rules["timezone"] and rules["timezone"] not in TIME_ZONES:
        problems.append(error("invalid", "timezone", "Choose a time zone from the list."))
    if (playbook := typed.get("playbook", "")) and playbook not in bundled_names():
        problems.append(error("invalid", "playbook", "Choose one of these."))
    given = {field: typed.get(field, "").strip() for field in Contact.model_fields}
    problems += [error("missing", field, "Fill this in.") for field, text in given.items() if not text]
    contact = read("phone", lambda _: read_contact(**given))
    account = read("name", lambda name: accounts.new_account(name, typed.get("password", ""), Role, contact))
    if typed.get("password") != typed.get("password_again"):
        problems.append(error("password", "password_again", "The two passwords differ. Type them again."))
    if problems:
        raise Refusal(*problems)
    if code := re.match(r"1?([2-9][0-9]{2})", re.sub(r"[^0-9]", "", contact.phone)):
        rules["area_code"] = code[1]
    # What only follows from the county is not stored, so that it follows again if the county is corrected.
    usual = (None, "", usual_agency(county), county.timezone)
    chosen = {path: value for path, value in rules.items() if value not in usual}
    return Answers(county, playbook or nearest_playbook(county), chosen, account)


def create(path: Path, answers: Answers, open_engine: Callable[[Site], Engine]) -> None:
    site = site_in(path.resolve().parent, {})
    try:
        site.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not (site.secret_key or site.key_file.exists()):
            write_private(site.key_file, new_secret() + "\n")
        with closing(open_engine(site)) as engine:
            _refuse_if_used(engine, path)
            _unfinished(path).unlink(missing_ok=True)
            write_private(_unfinished(path), _SITE_FILE + NEW_SITES_BACKUPS)
            _store(engine, answers, path)
        _unfinished(path).rename(path)
    except OSError as failure:
        said = f"Tocsin cannot write in {path.resolve().parent}: {failure.strerror}. Start it in a folder of your own."
        raise refusal("site", "site", said) from None


def is_needed(path: Path, open_engine: Callable[[Site], Engine]) -> bool:
    """Whether there is no site at the default path. A first run that died at its last step is finished here."""
    if path.exists() or path.is_symlink():
        return False
    site = site_in(path.resolve().parent, {})
    if not (site.database_url or (site.data_dir / "tocsin.db").exists()):
        return True
    if not (site.secret_key or site.key_file.exists()):
        if site.database_url and _is_unused(site):
            return True
        raise _lost(path)
    with closing(open_engine(site)) as engine:
        if _unfinished(path).exists() and stored.START in stored.rows_of(engine):
            _unfinished(path).rename(path)
            return False
        _refuse_if_used(engine, path)
    return True


def _is_unused(site: Site) -> bool:
    """A new PostgreSQL database is there before the site is. It can be looked at with no key."""
    with closing(Database(site.database())) as database:
        bring_up(database, site, Expect.AS_LEFT, patience=0)
        return not note_use(database, site)


def _store(engine: Engine, answers: Answers, path: Path) -> None:
    county, by = answers.county, answers.account.name
    with changing(engine, SITE, by) as change:
        if change.session.exec(select(Account.name)).first():
            raise _lost(path)
        stored.put(change, stored.START, seen=0, body={"playbook": answers.playbook, "county": county.same})
        stored.put(change, stored.RULES, seen=None, body=answers.rules)
        stored.put(change, policy.KEY, seen=None, body={"two_step": list(map(str, policy.NEW_SITES))})
        change.record(stored.SETTINGS, f"{by} set up Tocsin for {county.label}.", playbook=answers.playbook)
        accounts.add_to(change, answers.account)


def _refuse_if_used(engine: Engine, path: Path) -> None:
    with engine.database.read() as session:
        if session.exec(select(Account.name)).first() or session.exec(select(IncidentRow.id)).first():
            raise _lost(path)


def _lost(path: Path) -> Refusal:
    said = f"There is a site's database here, but no site file at {path}. Put it back, or name it with --site."
    return refusal("site", "site", said)


def _unfinished(path: Path) -> Path:
    return path.with_name(f"{path.name}.new")
