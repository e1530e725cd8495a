"""Running the probes on a schedule, from whichever process gets there first."""

from datetime import datetime, timedelta

from sqlmodel import Session, select

from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.readiness.probes import run_probes
from orchestrator.readiness.vitals import BACKUP, DISK, SET_ASIDE, vitals
from orchestrator.store.readiness import Chore, ProbeRow
from orchestrator.store.timeline import SITE

EVERY = timedelta(hours=1)
CHORE = "probes"
_URGENT = (DISK, BACKUP, SET_ASIDE)
"""Every process reads these alike. One that differed among them would have the probes run each minute."""


def run_if_due(engine: Engine) -> bool:
    """Sooner than hourly when the disk, the backups or what is set aside has changed, so that someone is paged."""
    with engine.database.read() as session:
        seen = select(ProbeRow.name, ProbeRow.level).filter_by(subject="site").where(ProbeRow.level != "ok")
        stored = {name: level for name, level in session.exec(seen) if name in _URGENT}
        due_at = _due_at(session)
    is_news = stored != {one.name: one.level for one in vitals(engine) if one.name in _URGENT and one.level != "ok"}
    # A time further off than that was set by a clock that has since been put right.
    if due_at and timedelta(0) < due_at - engine.clock() <= 2 * EVERY and not is_news:
        return False
    with changing(engine, SITE) as change:
        if _due_at(change.session) not in (None, due_at):
            return False
        change.session.merge(Chore(name=CHORE, due_at=change.now + EVERY))
    run_probes(engine)
    return True


def _due_at(session: Session) -> datetime | None:
    return session.exec(select(Chore.due_at).filter_by(name=CHORE)).first()
