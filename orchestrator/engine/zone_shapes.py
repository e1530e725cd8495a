"""Saved zones as maps draw them: thinned, and read from the database once for each change to them."""

from collections.abc import Collection

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session, col, select

from channels.formats.maps.easel import Kept
from orchestrator.store.tables import Event, ZoneRow
from orchestrator.store.timeline import SITE
from orchestrator.store.unreadable import passing_over, readable_rows

FINEST = 0.00002
"""Degrees, about 2 m."""
MOST_POINTS = 2000
_BATCH = 200

_kept: Kept[BaseGeometry] = Kept(24_000_000, lambda shape: 24 * int(shapely.get_num_coordinates(shape)) + 600)


def zones_version(session: Session) -> str:
    """Empty when no zone was ever saved."""
    changes = select(Event.hash).where(Event.chain_id == SITE, Event.kind == "zones")
    if session.exec(select(ZoneRow.name).limit(1)).first() is None:
        return ""
    return session.exec(changes.order_by(col(Event.number).desc()).limit(1)).first() or ""


def zone_shapes(session: Session, names: Collection[str] | None = None) -> dict[str, BaseGeometry]:
    """Of those names, or of all. A zone that has been removed is left out."""
    if names is None:
        names = session.exec(select(ZoneRow.name).order_by(col(ZoneRow.name))).all()
    version = zones_version(session) if names else ""
    shapes = {name: _kept.get((version, name)) for name in names}
    missing = [name for name, shape in shapes.items() if shape is None]
    for start in range(0, len(missing), _BATCH):
        rows = select(ZoneRow.name, ZoneRow.zone).where(col(ZoneRow.name).in_(missing[start : start + _BATCH]))
        for name, zone in readable_rows(session, "zones", rows.order_by(col(ZoneRow.name))):
            with passing_over(session, "zones"):
                parts = [thinned(shapely.Polygon(shapely.linearrings(ring)), MOST_POINTS) for ring in zone["polygons"]]
                # Stored points are latitude first.
                shape = shapely.transform(shapely.union_all(parts), lambda points: points[:, ::-1])
                shapes[name] = _kept.put((version, name), thinned(shape, MOST_POINTS))
    return {name: shape for name, shape in shapes.items() if shape is not None}


def thinned(shape: BaseGeometry, most_points: int, tolerance: float = FINEST) -> BaseGeometry:
    """As fine as `tolerance`, or as `most_points` allows. It never vanishes."""
    while True:
        thin = shape.simplify(tolerance, preserve_topology=False)
        if thin.is_empty:
            return shape if shapely.get_num_coordinates(shape) <= most_points else shape.minimum_rotated_rectangle
        if shapely.get_num_coordinates(thin) <= most_points:
            return thin if thin.is_valid else shapely.make_valid(thin, method="structure", keep_collapsed=False)
        shape, tolerance = thin, tolerance * 2
