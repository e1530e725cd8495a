"""Areas for maps, and how an area lies against the zones and the other incidents."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session, col, select

from channels.formats.maps.scene import Scene, word
from orchestrator.engine.change import message_of
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.scenes import added_ground
from orchestrator.engine.scenes import simplified as simplified
from orchestrator.engine.zone_shapes import FINEST, thinned
from orchestrator.store.tables import IncidentRow, MessageRow
from orchestrator.store.unreadable import each_readable, readable_rows
from workflows.geography import counties
from workflows.geography.area import Area, Zone, shape_of_counties, square_km
from workflows.message import Message
from workflows.playbook import Playbook

MOST_COUNTIES = 400
NEXT_DOOR = 0.005
"""Degrees, about 500 m."""
MOST_ZONE_POINTS = 10_000


def feature(geometry: BaseGeometry, **properties: str) -> dict[str, Any]:
    """Only the picture is thinned."""
    thin = shapely.transform(geometry.simplify(FINEST), lambda points: points.round(6))
    return {"type": "Feature", "properties": properties, "geometry": mapping(thin)}


def area_features(
    proposal: Proposal, form: Mapping[str, Any], playbook: Playbook, zones: Sequence[Zone]
) -> list[dict[str, Any]]:
    """The area that is alerted and, where it was simplified, the ground that this added."""
    added = added_ground(proposal, form, playbook, zones)
    alerted = feature(proposal.message.area.geometry(), kind="area")
    return [alerted] if added is None else [alerted, feature(added, kind="added")]


def scene_features(scene: Scene) -> list[dict[str, Any]]:
    return [
        feature(mark.geometry, kind=mark.shade.replace(" ", "-"), name=mark.name, words=word(mark.shade))
        for mark in scene.marks
        if mark.geometry.area
    ]


def zone_features(zones: Mapping[str, BaseGeometry], view: BaseGeometry | None = None) -> list[dict[str, Any]]:
    """Those in view, with the detail that shows across it, and a bounded number of points among them."""
    shown = {name: shape for name, shape in zones.items() if view is None or view.intersects(shape.envelope)}
    if not shown:
        return []
    west, _, east, _ = view.bounds if view else shapely.total_bounds(list(shown.values()))
    tolerance, share = max((east - west) / 3000, FINEST), max(MOST_ZONE_POINTS // len(shown), 8)
    return [feature(thinned(shape, share, tolerance), name=name) for name, shape in shown.items()]


def county_features(west: float, south: float, east: float, north: float) -> list[dict[str, Any]]:
    if (east - west) * (north - south) > MOST_COUNTIES / 4:
        return []
    near = counties.touching(shapely.box(west, south, east, north))[:MOST_COUNTIES]
    return [feature(counties.shape(county), name=county.name, same=county.same) for county in near]


def home_bounds(playbook: Playbook) -> list[float]:
    home = shape_of_counties([county.same for county in playbook.home])
    return [-125, 24, -66, 50] if home.is_empty else list(home.bounds)


def size_of(area: Area) -> str:
    miles = square_km(area.geometry()) / 2.58999
    return f"{miles:,.0f} square miles" if miles >= 10 else f"{miles:.2g} square miles"


def zones_next_door(area: Area, zones: Sequence[Zone]) -> list[str]:
    around = area.geometry().simplify(NEXT_DOOR / 10).buffer(NEXT_DOOR)
    shapely.prepare(around)
    outside = (zone for zone in zones if area.has_shape and zone.name not in area.zones)
    return [zone.name for zone in outside if around.intersects(zone.geometry())]


def overlapping(session: Session, message: Message, own_id: str, now: datetime) -> list[IncidentRow]:
    """Other incidents of the same mode that are in force on some of the same ground."""
    query = (
        select(IncidentRow, MessageRow)
        .join(MessageRow, col(MessageRow.id) == IncidentRow.latest_id)
        .where(col(IncidentRow.expires_at) > now, col(IncidentRow.ended).is_(None))
        .where(IncidentRow.mode == message.mode, IncidentRow.id != own_id)
    )
    ground = message.area.geometry()
    others = readable_rows(session, "messages", query.order_by(col(IncidentRow.id)), 100)
    areas = each_readable(session, "messages", lambda other: (other[0], message_of(other[1]).area.geometry()), others)
    return [incident for incident, theirs in areas if ground.intersection(theirs).area > 0]
