"""Whether the site is running under its own secret key.

Every event seals the site's timeline afresh, under whatever key is in use. So the first start copies one seal into an
event, and later starts are held to that.
"""

from typing import Any

from sqlmodel import Session, col, select

from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.keys import Keys
from orchestrator.store.tables import Chain, Event, IncidentRow
from orchestrator.store.timeline import SITE, head_statement

KIND = "secret-key"
WRONG_KEY = (
    "This secret key is not the one that signed the site's timeline. Warnings still go, but authentication codes, "
    "partners' addresses, API tokens and two-step sign-in from before do not work. Put the right key back, and restart."
)


def is_wrong(engine: Engine) -> bool:
    with engine.database.read() as session:
        return not _signed(engine.keys, _kept_seal(session) or _present_seal(session, engine.keys))


def check_at_start(engine: Engine) -> bool:
    """Pages under a wrong key, and returns whether it is wrong. Call it before anything else adds to the timeline."""
    keys = engine.keys
    with changing(engine, SITE) as change:
        kept = _kept_seal(change.session)
        seal = kept or _present_seal(change.session, keys)
        facts: dict[str, Any] = {"site_seal": seal, "public_key": keys.public_key}
        if wrong := not _signed(keys, seal):
            change.record(KIND, f"Tocsin started under another secret key, with public key {keys.public_key}.", **facts)
            change.page(WRONG_KEY)
        elif kept is None:
            change.record(KIND, f"The site's public key is {keys.public_key}.", **facts)
        elif not _signed(keys, _seal_of(change.chain)):
            change.record(KIND, "The timeline's seal was not the site's own. Its own key seals it from here.", **facts)
    return wrong


def _kept_seal(session: Session) -> dict[str, Any] | None:
    first = select(Event).filter_by(chain_id=SITE, kind=KIND).order_by(col(Event.number)).limit(1)
    return event.data["site_seal"] if (event := session.exec(first).first()) else None


def _present_seal(session: Session, keys: Keys) -> dict[str, Any]:
    """The oldest incident speaks for a key too, since one command under another key seals the site's timeline."""
    site = session.get_one(Chain, SITE)
    oldest = select(Chain).join(IncidentRow, col(IncidentRow.id) == Chain.id).order_by(col(IncidentRow.opened_at))
    seals = [_seal_of(chain) for chain in (site, *session.exec(oldest.limit(1))) if chain.length]
    if not seals:
        return _seal_of(site) | {"seal": keys.sign(head_statement(site.id, site.length, site.head))}
    return next((seal for seal in seals if _signed(keys, seal)), seals[0])


def _seal_of(chain: Chain) -> dict[str, Any]:
    return {"chain": chain.id, "length": chain.length, "head": chain.head, "seal": chain.seal}


def _signed(keys: Keys, seal: dict[str, Any]) -> bool:
    return bool(seal["seal"] == keys.sign(head_statement(seal["chain"], seal["length"], seal["head"])))
