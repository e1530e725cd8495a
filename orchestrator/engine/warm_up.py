"""Loading at start-up what a first preview needs, such as the county map, so that a real warning does not wait."""

import logging

from orchestrator.engine import drafts
from orchestrator.engine.core import Engine
from workflows.geography import counties
from workflows.geography.search.index import index_of
from workflows.vocabulary import Mode

log = logging.getLogger(__name__)


def warm_up(engine: Engine) -> None:
    """Preview a made-up drill. Nothing is stored or sent."""
    try:
        _preview(engine)
    except Exception:
        log.exception("Warming up failed, so the first preview will be slower")


def warm_map(engine: Engine) -> None:
    """Open the map and arrange its names for search, if it has changed."""
    index_of(engine.atlas())


def _preview(engine: Engine) -> None:
    county = next(iter(engine.playbook.home or counties.in_state("DC")))
    center = counties.shape(county).representative_point()
    form = {
        "event": "SPW",
        "hazard": "Start-up check",
        "location": county.full_name,
        "action": "Do nothing",
        "urgency": "Immediate",
        "severity": "Extreme",
        "certainty": "Observed",
        "duration": "1h",
        "area": {"counties": [county.same], "circle": None if center.is_empty else f"{center.y},{center.x} 1"},
        "media": [medium for medium in engine.playbook.ladders if medium != "partners"],
    }
    drafts.preview(engine, form, Mode.DRILL)
