"""Running the probes on a schedule, from whichever process gets there first."""

from datetime import timedelta

from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.readiness.probes import run_probes
from orchestrator.store.readiness import Chore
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


def _due(engine: Engine, chore: Chore | None) -> bool:
    return chore is None or chore.due_at <= engine.clock()
