"""What the maps draw, as lists of GeoJSON features. All of it is on this server."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from orchestrator.engine import directory
from orchestrator.web.permissions import Reader, TheEngine
from orchestrator.web.views import areas, proposals

router = APIRouter()

Degrees = Annotated[float, Query(ge=-720, le=720)]


@router.get("/map/base")
def base(engine: TheEngine, who: Reader) -> dict[str, Any]:
    with engine.database.read() as session:
        zones = directory.zones(session)
    return {
        "bounds": areas.home_bounds(engine.playbook),
        "home": [county.same for county in engine.playbook.home],
        "zones": [areas.feature(zone.geometry(), name=zone.name) for zone in zones],
    }


@router.get("/map/counties")
def counties(who: Reader, west: Degrees, south: Degrees, east: Degrees, north: Degrees) -> list[dict[str, Any]]:
    return areas.county_features(west, south, east, north)


@router.get("/messages/{message_id}/area")
def area(engine: TheEngine, who: Reader, message_id: str) -> list[dict[str, Any]]:
    with engine.database.read() as session:
        row, proposal = proposals.submitted(session, message_id)
        zones = directory.zones(session) if proposal and areas.simplified(proposal) else ()
    return areas.area_features(proposal, row.form, engine.playbook, zones) if proposal else []
