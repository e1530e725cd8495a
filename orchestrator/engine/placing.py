"""Places on the site's map: finding one, and checking the one that a form names."""

import logging
from collections.abc import Mapping
from typing import Any

from orchestrator.engine.core import Engine
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.zone_edits import zone_names, zones_called
from workflows.geography.search import LONGEST, Found, find, zones_meant
from workflows.incident import AreaInput, Incident
from workflows.playbook import Playbook
from workflows.problems import Problem
from workflows.reading.documents import validate
from workflows.rules.centers import OpenMap, check_place, with_centers
from workflows.rules.refuge import check_refuge, sends_people_away
from workflows.vocabulary import Frozen
from workflows.wording.gathering import place_typed_in

log = logging.getLogger(__name__)


class _AreaAlone(Frozen):
    area: AreaInput


def checked_on_map(proposal: Proposal, form: Mapping[str, Any], atlas: OpenMap, playbook: Playbook) -> Proposal:
    """With problems if the place is somewhere else, or the shelter is inside. A broken map adds none."""
    message = proposal.message
    if not message.warns:
        return proposal
    incident, field = validate(Incident, form), "blanks.place" if message.facts else "location"
    problems: tuple[Problem, ...] = ()
    try:
        if place := place_typed_in(incident):
            around = bool(message.facts and message.facts.words["en"].place.nearby)
            problems += tuple(check_place(place, field, message.area, atlas(), playbook.home, gives_distance=around))
        if sends_people_away(message) and (go_to := incident.go_to.get("en")):
            problems += tuple(check_refuge(go_to, message.area, atlas(), playbook.home))
    except Exception:
        log.exception("The place could not be checked against the map")
        return proposal
    return proposal.model_copy(update={"problems": proposal.problems + problems}) if problems else proposal


def read_area(engine: Engine, area: Mapping[str, Any]) -> dict[str, Any]:
    """An `area` that comes alone, as an update's does, with any address looked up. Raises `Refusal`."""
    given = validate(_AreaAlone, with_centers({"area": area}, engine.atlas, engine.playbook.home)).area
    return given.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def places_found(engine: Engine, text: str, *, typing: bool = False) -> list[Found]:
    with engine.database.read() as session:
        zones = zones_called(session, zones_meant(text[:LONGEST], zone_names(session)))
    return find(text, engine.atlas(), engine.playbook.home, zones, typing=typing)


def as_json(found: Found) -> dict[str, Any]:
    point = {"lat": round(found.lat, 6), "lon": round(found.lon, 6)}
    match = {"kind": found.kind.value, "exact": found.exact, "note": found.note}
    return {"label": found.label, **point, "name": found.name, **match}
