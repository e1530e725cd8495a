"""What a search gives, and where it is made from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache

from shapely.geometry.base import BaseGeometry

from workflows.geography.area import KM_PER_DEGREE, shape_of_counties
from workflows.geography.atlas import Bounds
from workflows.geography.counties import County


class Kind(StrEnum):
    POINT = "point"
    ADDRESS = "address"
    BLOCK = "block"
    JUNCTION = "junction"
    FACILITY = "facility"
    STREET = "street"
    TOWN = "town"
    ZIP = "zip"
    ZONE = "zone"

    @property
    def is_spot(self) -> bool:
        """Small enough to be the center of a circle."""
        return self not in (Kind.STREET, Kind.TOWN, Kind.ZIP, Kind.ZONE)


@dataclass(frozen=True)
class Found:
    kind: Kind
    name: str
    """As it stands in a warning: `200 N Salem St`. Empty for coordinates."""
    label: str
    """To tell it from the other matches: `200 N Salem St, Apex 27502`."""
    lat: float
    lon: float
    note: str = ""
    """Why it is not exactly what was typed."""
    error_m: float = 0
    """About how far the place itself may be from the point."""
    geometry: BaseGeometry | None = field(default=None, compare=False)
    """Of a street, a zone, or a town whose limits are loaded."""
    town: str = ""
    zip_code: str = ""

    @property
    def exact(self) -> bool:
        return not self.note


@dataclass(frozen=True)
class Home:
    """The site's own ground."""

    bounds: Bounds
    state: str = ""

    @property
    def center(self) -> tuple[float, float]:
        west, south, east, north = self.bounds
        return (south + north) / 2, (west + east) / 2

    def km_outside(self, lat: float, lon: float) -> float:
        west, south, east, north = self.bounds
        return km_between((lat, lon), (min(max(lat, south), north), min(max(lon, west), east)))


def home_of(counties: Sequence[County]) -> Home | None:
    return _home(tuple(counties))


@lru_cache(maxsize=8)
def _home(counties: tuple[County, ...]) -> Home | None:
    ground = shape_of_counties([county.same for county in counties])
    return None if ground.is_empty else Home(ground.bounds, counties[0].state)


def km_between(one: tuple[float, float], other: tuple[float, float]) -> float:
    """Each is a latitude and a longitude. Near enough for sorting, and within a county."""
    across = (one[1] - other[1]) * math.cos(math.radians((one[0] + other[0]) / 2))
    return math.hypot(one[0] - other[0], across) * KM_PER_DEGREE
