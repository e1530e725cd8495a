"""The site's zones, each read from the database only when it is asked for."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from sqlmodel import col, select

from orchestrator.store.database import Database
from orchestrator.store.tables import ZoneRow
from orchestrator.store.unreadable import each_readable, readable_rows
from workflows.geography.area import Zone
from workflows.geography.atlas import Bounds
from workflows.geography.zone_index import ZoneIndex, bounds_of

_BATCH = 500


class SavedZones(ZoneIndex):
    """Make one for each preview or submission. It keeps what it has read, so that one sees each zone in one state."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._read: dict[str, Zone] = {}

    def names(self) -> Sequence[str]:
        return self._names

    def called(self, names: Sequence[str]) -> list[Zone]:
        missing = [name for name in names if name not in self._read and "\0" not in name]
        for start in range(0, len(missing), _BATCH):
            with self._database.read() as session:
                query = select(ZoneRow.zone).where(col(ZoneRow.name).in_(missing[start : start + _BATCH]))
                stored = readable_rows(session, "zones", query.order_by(col(ZoneRow.name)))
                self._read |= {zone.name: zone for zone in each_readable(session, "zones", zone_from, stored)}
        return [self._read[name] for name in names if name in self._read]

    def near(self, bounds: Bounds) -> list[Zone]:
        west, south, east, north = bounds
        query = select(ZoneRow.name).where(col(ZoneRow.west) <= east, col(ZoneRow.east) >= west)
        query = query.where(col(ZoneRow.south) <= north, col(ZoneRow.north) >= south)
        with self._database.read() as session:
            names = session.exec(query.order_by(col(ZoneRow.name))).all()
        return self.called(names)

    @cached_property
    def _names(self) -> Sequence[str]:
        with self._database.read() as session:
            return session.exec(select(ZoneRow.name).order_by(col(ZoneRow.name))).all()


def columns_of(zone: Zone) -> dict[str, Any]:
    """Its row."""
    box = dict(zip(("west", "south", "east", "north"), bounds_of(zone), strict=True))
    return {"name": zone.name, "zone": zone.model_dump(mode="json"), **box}


def zone_from(stored: Mapping[str, Any]) -> Zone:
    """It was checked when it was saved."""
    rings = tuple(tuple((latitude, longitude) for latitude, longitude in ring) for ring in stored["polygons"])
    return Zone.model_construct(name=stored["name"], polygons=rings)
