"""Every change of settings is one transaction with its line in the audit, and takes effect at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import delete

from orchestrator.engine.change import Change
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.readiness.schedule import CHORE
from orchestrator.setup.current import refresh
from orchestrator.store.readiness import Chore
from orchestrator.store.timeline import SITE
from workflows.problems import Refusal, refusal

IN_SITE_FILE = "The site file sets this, and outranks this page. Change it there, or remove it there and restart."
IN_PLAYBOOK = "The playbook file sets this, and outranks this page."


@contextmanager
def saving(engine: Engine, by: str) -> Iterator[Change]:
    with changing(engine, SITE, by) as change:
        yield change
        # Readiness would otherwise speak of the old settings for up to an hour.
        change.session.exec(delete(Chore).filter_by(name=CHORE))
    refresh(engine)


def outranked(field: str = "") -> Refusal:
    return refusal("fixed", field, IN_SITE_FILE)
