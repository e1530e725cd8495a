"""What stands between a site and live mode, and turning that on and off."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Literal

from orchestrator.access import accounts
from orchestrator.access.roles import Role
from orchestrator.engine.channel_sets import SiteOutlets
from orchestrator.engine.core import Engine
from orchestrator.engine.on_call import AUDIENCES
from orchestrator.engine.proposals import stop_gaps_in
from orchestrator.setup import in_use, stored
from orchestrator.setup.current import SiteOptions
from orchestrator.setup.fields import fields_of, nested
from orchestrator.setup.saving import outranked, saving
from orchestrator.setup.typed import Typed, changed, in_plain_words, merged
from workflows.problems import Refusal, error, refusal
from workflows.prose import listed
from workflows.reading.documents import validate
from workflows.vocabulary import Medium, Mode

OPTION_FIELDS = fields_of(SiteOptions)


@dataclass(frozen=True)
class Check:
    level: Literal["ok", "warning", "error"]
    """An error keeps live mode off."""
    said: str
    page: str
    """The admin page where it is fixed."""


def checks(engine: Engine) -> list[Check]:
    site = engine.site
    needed = list(AUDIENCES) if engine.playbook.approval.people == 2 else ["sdo"]
    unpaged = [AUDIENCES[audience] for audience in needed if not site.pages(audience)]
    return [
        _people(engine),
        *_channels(engine),
        Check("warning", f"Nothing pages {listed(unpaged)}.", "paging")
        if unpaged
        else Check("ok", "Staff are paged for approvals and trouble.", "paging"),
        Check("ok", "Warnings can link to the public page.", "live#addresses")
        if site.public_url
        else Check("warning", "With no public address, warnings and requests carry no link.", "live#addresses"),
    ]


def _people(engine: Engine) -> Check:
    with engine.database.read() as session:
        staff = [account for account in accounts.listing(session) if not account.disabled]
    officers, approvers = ({one.name for one in staff if role in one.roles} for role in (Role.OFFICER, Role.APPROVER))
    if not officers:
        return Check("error", "No account has the officer role, so nobody could write a warning.", "users")
    people = engine.playbook.approval.people

    def enough(among: set[str]) -> bool:
        return bool(officers & among) and (people == 1 or any((approvers & among) - {one} for one in officers & among))

    if not enough({one.name for one in staff}):
        return Check("error", "A warning needs two people. Add a second account, with the approver role.", "users")
    if not enough({one.name for one in staff if not (one.places or one.media)}):
        said = "Too few accounts are without limits to write and approve a warning for the whole county."
        return Check("warning", said, "users")
    if people == 1:
        return Check("ok", "An officer may send a warning alone.", "rules#approval")
    return Check("ok", "One person can write a warning, and another can approve it.", "users")


def _channels(engine: Engine) -> Iterator[Check]:
    playbook = engine.playbook
    with closing(SiteOutlets(Mode.LIVE, playbook, engine.clock, engine.site)) as outlets:
        names, broken = outlets.names, [*outlets.broken(), *engine.filed.problems]
    for key in dict.fromkeys(".".join(problem.field.split(".")[:2]) for problem in broken):
        spec = playbook.channels.get(key.partition(".")[2])
        page = "channels" if spec else key
        yield Check("error", f"The settings for {spec.title if spec else key} cannot be used.", page)
    unserved = []
    for medium, ladder in playbook.ladders.items():
        ready = [name for rung in ladder for name in rung if name in names]
        if len(ready) == len(stop_gaps_in(playbook, {medium: ready})):
            unserved.append(medium)
    if Medium.WEA in unserved:
        yield Check("warning", "No phone alert can go out, since IPAWS is not set up.", "channels")
    elif Medium.WEA in playbook.ladders:
        yield Check("ok", "A channel is set up for phone alerts.", "channels")
    if others := [medium.label for medium in unserved if medium is not Medium.WEA]:
        yield Check("warning", f"No channel is set up for: {', '.join(others)}.", "channels")


def set_live(engine: Engine, live: bool, by: str) -> None:
    if engine.filed.site.gives("live"):
        raise outranked()
    if live and (blocking := [check for check in checks(engine) if check.level == "error"]):
        raise Refusal(*(error("not-ready", "", check.said) for check in blocking))
    said = f"{by} turned live mode {'on. Warnings can now reach the public' if live else 'off'}."
    with saving(engine, by) as change:
        if bool(stored.body_of(stored.rows_in(change.session), stored.LIVE).get("live")) == live:
            raise refusal("state", "", f"Live mode is {'on' if live else 'off'} already. Reload the page.")
        if not live:
            in_use.refuse_if_under_way(change.session, Mode.LIVE, change.now, "Live mode cannot be turned off")
        stored.put(change, stored.LIVE, seen=None, body={"live": live})
        change.record(stored.SETTINGS, said, setting=stored.LIVE)


def save_options(engine: Engine, typed: Typed, seen: int | None, by: str) -> None:
    free = [field for field in OPTION_FIELDS if not engine.filed.site.gives(field.name)]
    before = stored.body_of(stored.rows_of(engine), stored.OPTIONS)
    values = merged(free, before, typed)
    with in_plain_words(free):
        validate(SiteOptions, nested(free, values))
    if differing := changed(free, before, values):
        with saving(engine, by) as change:
            stored.put(change, stored.OPTIONS, seen=seen, body=values)
            said = "; ".join(f"{field.label}: {values.get(field.path, field.default) or 'none'}" for field in differing)
            change.record(stored.SETTINGS, f"{by} changed the site. {said}.", setting=stored.OPTIONS)
