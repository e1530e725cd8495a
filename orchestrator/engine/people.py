"""Counting the people in a message's area, and keeping the count that it was submitted with."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sqlmodel import Session

from orchestrator.engine.core import Engine
from orchestrator.engine.history import REST
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.saved_zones import SavedZones
from orchestrator.store.maps import HeadcountRow
from workflows.geography.people import Headcount, headcount
from workflows.incident import Incident
from workflows.reading.documents import validate
from workflows.rules.centers import with_centers_if_found
from workflows.rules.locate import locate

log = logging.getLogger(__name__)


def count(engine: Engine, proposal: Proposal, form: Mapping[str, Any]) -> Headcount | None:
    """On today's map. None where it has no population or facilities. It never raises: a warning must still go."""
    try:
        atlas = engine.atlas()
        if not (atlas.census or atlas.has_facilities):
            return None
        alerted = proposal.message.area.geometry()
        if not any(problem.rule == "area-simplified" for problem in proposal.problems):
            return headcount(alerted, None, atlas)
        zones = SavedZones(engine.database)
        given = validate(Incident, with_centers_if_found(form, engine.atlas, engine.playbook.home)).area
        return headcount(locate(given, "", engine.playbook, zones).geometry(), alerted, atlas)
    except Exception:
        log.exception("The people in the area could not be counted")
        return None


def rows_for(engine: Engine, message_id: str, proposal: Proposal, form: Mapping[str, Any]) -> list[HeadcountRow]:
    """To store with a submission. An empty one takes the place of an earlier submission's count."""
    counts = {message_id: count(engine, proposal, form)}
    if proposal.rest:
        counts[message_id + REST] = count(engine, proposal.rest, proposal.rest_form)
    return [HeadcountRow(message_id=key, body=each.model_dump_json() if each else "") for key, each in counts.items()]


def counted(session: Session, message_id: str) -> Headcount | None:
    """As it was submitted, whatever has been loaded since. A retraction has none, since it waits for nothing."""
    if row := session.get(HeadcountRow, message_id):
        with suppress(ValueError):
            return Headcount.model_validate_json(row.body)
    return None
