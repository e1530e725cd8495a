"""Paying a launch's one-time costs at start-up, so that the first real warning does not."""

import logging
from contextlib import suppress

from orchestrator.engine import approval, drafts
from orchestrator.engine.change import incident_of
from orchestrator.engine.claims import claim_what_fits
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import IncidentRow, MessageRow
from workflows.geography import counties
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind, Mode

log = logging.getLogger(__name__)


class _RolledBack(Exception):
    pass


def warm_up(engine: Engine) -> None:
    """Launch a made-up drill in a transaction that is rolled back. It loads the maps and compiles the statements."""
    try:
        _launch_and_roll_back(engine)
    except _RolledBack:
        pass
    except Exception:
        log.exception("Warming up failed, so the first launch will be slower")


def _launch_and_roll_back(engine: Engine) -> None:
    county = next(iter(engine.playbook.home or counties.in_state("DC")))
    centre = counties.shape(county).representative_point()
    form = {
        "event": "SPW",
        "hazard": "Start-up check",
        "location": county.full_name,
        "action": "Do nothing",
        "urgency": "Immediate",
        "severity": "Extreme",
        "certainty": "Observed",
        "duration": "1h",
        "area": {"counties": [county.same], "circle": None if centre.is_empty else f"{centre.y},{centre.x} 1"},
        "media": [medium for medium in engine.playbook.ladders if medium != "partners"],
    }
    proposal = drafts.preview(engine, form, Mode.DRILL).model_copy(update={"problems": ()})
    key = drafts.new_id()
    with suppress(Refusal):
        incident_of(engine, MessageRow, key)
    with changing(engine, key, create=True) as change:
        change.session.add(IncidentRow(id=key, mode=Mode.DRILL, playbook="", opened_by="", opened_at=change.now))
        drafts.fix(change, drafts.add_draft(change, MessageKind.ALERT, form, key), proposal)
        row, _ = approval.submission(change, key)
        approval.release(change, row, proposal)
        claim_what_fits(change)
        change.address_of("")
        change.finish()
        change.session.flush()
        raise _RolledBack
