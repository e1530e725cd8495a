"""Running a change: lock its incident, claim what it made due, commit, and only then ring the runner."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from sqlalchemy import bindparam
from sqlmodel import select

from channels.formats.maps.right_of_way import right_of_way
from orchestrator.engine import account_limits
from orchestrator.engine.actor import name_token
from orchestrator.engine.change import Change, found
from orchestrator.engine.claims import claim_what_fits
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.store import timeline
from orchestrator.store.tables import Chain

_LOCK = select(Chain).where(Chain.id == bindparam("id")).with_for_update()


@contextmanager
def changing(
    engine: Engine, chain_id: str, actor: str = TOCSIN, *, create: bool = False, launching: bool = False
) -> Iterator[Change]:
    """Lock an incident (or `timeline.SITE`), change it, commit, and only then ring the runner.

    `launching` puts it ahead of the process's other writers.
    """
    with right_of_way() if launching else nullcontext(), engine.database.write(chain_id, urgent=launching) as session:
        chain = session.exec(_LOCK, params={"id": chain_id}).first()
        if chain is None and create:
            session.add(chain := Chain(id=chain_id))
        change = Change(engine, session, found(chain, chain_id), actor)
        account_limits.check(change, actor)
        yield change
        account_limits.check_site_change(change, actor)
        name_token(change.events, actor)
        claim_what_fits(change)
        change.finish()
    engine.runner.start(change.claims)
    engine.runner.ring(change.tickets)


def audit(engine: Engine, actor: str, kind: str, text: str, **data: Any) -> None:
    """Record something on the site's own timeline."""
    with changing(engine, timeline.SITE, actor) as change:
        change.record(kind, text, **data)
