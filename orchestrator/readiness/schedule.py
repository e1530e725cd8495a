"""Running the probes on a schedule, from whichever process gets there first."""

from datetime import timedelta

from sqlalchemy import delete
from sqlmodel import select

from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.readiness.probes import KEY_READING, run_probes
from orchestrator.readiness.secret_key import is_wrong
from orchestrator.store.readiness import Chore, ProbeRow
from orchestrator.store.timeline import SITE

EVERY = timedelta(hours=1)
CHORE = "probes"


def run_if_due(engine: Engine) -> bool:
    with engine.database.read() as session:
        if not _due(engine, session.get(Chore, CHORE)):
            return False
    with changing(engine, SITE) as change:
        if not _due(engine, change.session.get(Chore, CHORE)):
            return False
        change.session.merge(Chore(name=CHORE, due_at=change.now + EVERY))
    run_probes(engine)
    return True


def hasten_if_key_changed(engine: Engine) -> None:
    """The readings would otherwise speak for the other key for up to an hour."""
    with engine.database.read() as session:
        was_wrong = session.exec(select(ProbeRow).filter_by(subject="site", name=KEY_READING)).first() is not None
    if was_wrong != is_wrong(engine):
        with engine.database.write(SITE) as session:
            session.exec(delete(Chore).filter_by(name=CHORE))


def _due(engine: Engine, chore: Chore | None) -> bool:
    return chore is None or chore.due_at <= engine.clock()
