"""What a tool gives, and the flat ground in meters on which the tools work."""

import math
from dataclasses import dataclass
from typing import TypeVar

import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from workflows.geography.area import KM_PER_DEGREE, Circle, Ring
from workflows.geography.coordinates import DECIMALS
from workflows.geography.naming import Naming

G = TypeVar("G", bound=BaseGeometry)
LatLon = tuple[float, float]

_SLACK = 7
"""Meters by which thinning may move an edge. Rounding moves it as far again, so the margin is over twice this."""


@dataclass(frozen=True)
class Made:
    polygons: tuple[Ring, ...] = ()
    circles: tuple[Circle, ...] = ()
    naming: Naming | None = None
    notes: tuple[str, ...] = ()

    @property
    def named(self) -> str:
        return self.naming.text_for(self.polygons, self.circles) if self.naming else ""


@dataclass(frozen=True)
class Flat:
    """True to about 1% within 100 km of its latitude."""

    lat: float

    def meters(self, geometry: G) -> G:
        return shapely.transform(geometry, lambda points: points * self._scale())

    def degrees(self, geometry: G) -> G:
        return shapely.transform(geometry, lambda points: points / self._scale())

    def point(self, at: LatLon) -> shapely.Point:
        return self.meters(shapely.Point(at[1], at[0]))

    def rings(self, ground: BaseGeometry) -> tuple[Ring, ...]:
        """They cover all of it. Holes are filled, since an alert's polygon can have none."""
        grown = filled(ground.buffer(2 * _SLACK + 2, join_style="mitre", mitre_limit=2)).simplify(_SLACK)
        snapped = filled(shapely.set_precision(shapely.make_valid(self.degrees(grown)), 10**-DECIMALS))
        return _rings(polygons_in(snapped))

    def _scale(self) -> tuple[float, float]:
        return KM_PER_DEGREE * 1000 * math.cos(math.radians(self.lat)), KM_PER_DEGREE * 1000


def outline_of(ground: BaseGeometry) -> tuple[tuple[Ring, ...], bool]:
    """Of a shape in degrees, to within its rounding, and whether a hole in it had to be filled."""
    solid, flat = filled(ground), Flat(ground.centroid.y)
    parts = polygons_in(filled(shapely.set_precision(solid, 10**-DECIMALS)))
    return _rings(parts) or flat.rings(flat.meters(ground)), solid.area > ground.area * 1.001


def _rings(parts: list[Polygon]) -> tuple[Ring, ...]:
    return tuple(
        tuple((round(lat, DECIMALS), round(lon, DECIMALS)) for lon, lat in part.exterior.coords[:-1]) for part in parts
    )


def polygons_in(geometry: BaseGeometry) -> list[Polygon]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, Polygon) and not part.is_empty]


def filled(geometry: BaseGeometry) -> BaseGeometry:
    return shapely.union_all([Polygon(part.exterior) for part in polygons_in(geometry)])
