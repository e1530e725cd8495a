"""Where a warning applies. Points are latitude first, as in CAP; shapely geometries have x = longitude."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from shapely import Point as ShapelyPoint
from shapely import Polygon, affinity, make_valid, union_all
from shapely.geometry.base import BaseGeometry

from workflows.geography import counties
from workflows.geography.coordinates import read_point, with_radius_km
from workflows.vocabulary import Frozen

KM_PER_DEGREE = 111.195
KM_PER_MILE = 1.609344
CROSSED = "The polygon's edges cross, or it has no area. List its corners in order around the edge."


def _split_point(value: object) -> object:
    if not isinstance(value, str | list | tuple):
        return value
    parts = value.replace(",", " ").split() if isinstance(value, str) else value
    if not all(isinstance(part, str | int | float) for part in parts):
        return value
    if all(map(_is_number, parts)) and (len(parts) == 2 or not isinstance(value, str)):
        return parts
    return read_point(value if isinstance(value, str) else ", ".join(map(str, value)))


def _is_number(value: str | float) -> bool:
    try:
        float(value)
    except (ValueError, OverflowError):
        return False
    return True


def _on_earth(point: tuple[float, float]) -> tuple[float, float]:
    latitude, longitude = point
    if abs(latitude) <= 90 and abs(longitude) <= 180:
        return point
    if abs(longitude) <= 90 and abs(latitude) <= 180:
        raise ValueError(f"Latitude and longitude look swapped. Put latitude first: [{longitude}, {latitude}].")
    raise ValueError(f"[{latitude}, {longitude}] is not a place on Earth. Give degrees, latitude first.")


def _split_ring(value: object) -> object:
    """Take CAP's own spelling too: `lat,lon lat,lon ...`."""
    return value.replace(", ", ",").split() if isinstance(value, str) else value


def _open(ring: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    """Drop the closing point and doubled neighbors, which add nothing to the shape."""
    points = [point for index, point in enumerate(ring) if index == 0 or point != ring[index - 1]]
    if len(points) > 1 and points[0] == points[-1]:
        points.pop()
    if len(points) < 3:
        raise ValueError("A polygon needs at least 3 different points, each as [latitude, longitude].")
    return tuple(points)


Point = Annotated[tuple[float, float], BeforeValidator(_split_point), AfterValidator(_on_earth)]
Ring = Annotated[tuple[Point, ...], BeforeValidator(_split_ring), AfterValidator(_open)]
"""A polygon's corners, without the first one repeated."""


def _simple(ring: Ring) -> Ring:
    if not polygon_of(ring).is_valid:
        raise ValueError(CROSSED)
    return ring


class Circle(Frozen):
    center: Point
    radius_km: float = Field(gt=0, le=1000)

    @model_validator(mode="before")
    @classmethod
    def _from_other_spellings(cls, value: Any) -> Any:
        if isinstance(value, str):
            # CAP's `lat,lon radius` is in kilometers, unless a unit follows.
            words = value.split()
            cut = -2 if words and words[-1].rstrip(".").isalpha() else -1
            radius = " ".join(words[cut:])
            value = {"center": " ".join(words[:cut]), "radius_km" if _is_number(radius) else "radius": radius}
        return with_radius_km(value) if isinstance(value, Mapping) else value

    def geometry(self) -> BaseGeometry:
        latitude, longitude = self.center
        disc = ShapelyPoint(longitude, latitude).buffer(self.radius_km / KM_PER_DEGREE)
        return affinity.scale(disc, xfact=1 / max(math.cos(math.radians(latitude)), 0.01), yfact=1)


class Zone(Frozen):
    """A named area that is saved ahead of need, such as an evacuation zone."""

    name: str = Field(min_length=1, max_length=120)
    polygons: tuple[Annotated[Ring, AfterValidator(_simple)], ...] = Field(min_length=1)

    def geometry(self) -> BaseGeometry:
        return shape_of(self.polygons)


class Place(Frozen):
    """A county, or a whole state, as a message names it."""

    same: str
    name: str
    full_name: str
    state: str

    @classmethod
    def of(cls, county: counties.County) -> "Place":
        return cls(same=county.same, name=county.name, full_name=county.full_name, state=county.state)


class Area(Frozen):
    """The one area record that every channel renders from. With no shape it is the whole of its counties."""

    description: str
    counties: tuple[Place, ...]
    polygons: tuple[Ring, ...] = ()
    circles: tuple[Circle, ...] = ()
    zones: tuple[str, ...] = ()
    """Saved zones that the area was picked from, or else the saved zones that it overlaps."""
    from_zones: bool = False
    """The area is exactly its zones, so lists kept by zone reach all of it."""
    annexed: str | None = None

    @property
    def has_shape(self) -> bool:
        return bool(self.polygons or self.circles)

    @property
    def point_count(self) -> int:
        """As IPAWS counts: closing points count, and a circle is one."""
        return sum(len(ring) + 1 for ring in self.polygons) + len(self.circles)

    def geometry(self) -> BaseGeometry:
        if self.has_shape:
            return shape_of(self.polygons, self.circles)
        return shape_of_counties([place.same for place in self.counties])


def polygon_of(ring: tuple[tuple[float, float], ...]) -> Polygon:
    return Polygon(np.array(ring)[:, ::-1])


def shape_of(polygons: tuple[Ring, ...], circles: tuple[Circle, ...] = ()) -> BaseGeometry:
    return union_all([make_valid(polygon_of(ring)) for ring in polygons] + [circle.geometry() for circle in circles])


def shape_of_counties(codes: list[str] | tuple[str, ...]) -> BaseGeometry:
    return union_all([counties.shape(county) for code in codes if (county := counties.by_same(code))])


def square_km(geometry: BaseGeometry) -> float:
    if geometry.is_empty:
        return 0.0
    return float(geometry.area * KM_PER_DEGREE**2 * math.cos(math.radians(geometry.centroid.y)))
