"""Setting an account's limits. `engine.account_limits` holds it to them."""

from collections.abc import Iterable, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from orchestrator.access import accounts
from orchestrator.access.roles import Role, named
from orchestrator.engine import watched
from orchestrator.engine.account_limits import limits_of
from orchestrator.engine.core import Engine
from orchestrator.engine.saved_zones import SavedZones
from orchestrator.engine.transaction import changing
from orchestrator.store.access import AccountOutline
from orchestrator.store.timeline import SITE
from workflows.problems import refusal
from workflows.reading.spelling import squeeze
from workflows.rules.account_limits import Limits, outline_of
from workflows.vocabulary import Medium


def places_on_offer(engine: Engine) -> dict[str, list[str]]:
    """A zone outranks a town of the same name."""
    zones = list(SavedZones(engine.database).names())
    return {"Towns": sorted({town.name for town in engine.atlas().towns()} - {*zones}), "Zones": zones}


def set_limits(engine: Engine, name: str, places: Iterable[str], media: Sequence[str], by: str) -> Limits:
    """With neither, the account is not limited. The outline is copied, so no later edit of a zone can widen it."""
    found = dict(_place(engine, place) for place in places)
    chosen = tuple(named(Medium, media, "media")) if media else ()
    limits = Limits(tuple(found), chosen, outline_of(found.values()) if found else "")
    with changing(engine, SITE, by) as change:
        account = accounts.account_named(change.session, name)
        if limits.words and Role.ADMIN in account.roles:
            raise refusal("roles", "places", accounts.ADMIN_UNLIMITED)
        if (before := limits_of(change.session, account.name)) == limits:
            return limits
        account.places, account.media = list(limits.places), list(map(str, limits.media))
        change.session.merge(AccountOutline(account=account.name, shape=limits.outline))
        said = f"{by} let {account.name} act {limits.words or 'without limits'}."
        change.record(accounts.ACCOUNT, said, account=account.name)
        # A first limit only takes away. Any other change may give.
        if before.words and accounts.is_watched(account):
            watched.announce(change, said, account=account.name)
    return limits


def _place(engine: Engine, typed: str) -> tuple[str, BaseGeometry]:
    offered = places_on_offer(engine)
    names = [*offered["Zones"], *offered["Towns"]]
    name = typed if typed in names else next((name for name in names if squeeze(name) == squeeze(typed)), None)
    if name is None:
        said = f"There is no zone `{typed[:80]}`, and the map has no such town. Choose one that the site has."
        raise refusal("zone", "places", said)
    if zones := SavedZones(engine.database).called([name]):
        return name, zones[0].geometry()
    return name, shapely.union_all([town.geometry for town in engine.atlas().towns() if town.name == name])
