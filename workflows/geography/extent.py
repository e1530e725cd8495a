"""How far an area extends: the counties under it, and the simpler shape that IPAWS takes."""

from functools import lru_cache

from shapely import Polygon, affinity
from shapely.geometry.base import BaseGeometry

from workflows.geography import counties
from workflows.geography.area import KM_PER_DEGREE, KM_PER_MILE, Area, Circle, Ring, shape_of_counties, square_km
from workflows.geography.counties import County
from workflows.geography.covering import cover
from workflows.problems import Problem, error, warning
from workflows.prose import listed

BORDER_TOLERANCE = 0.3 / KM_PER_DEGREE
"""County outlines are simplified, so a shape may cross one by 300 m before it counts as being over the line."""


def counties_under(shape: BaseGeometry) -> list[County]:
    """The counties that a shape really reaches into, the one with most of it first."""
    if shape.is_empty:
        return []
    touched = sorted(counties.touching(shape), key=lambda county: -shape.intersection(counties.shape(county)).area)
    return touched[:1] + [county for county in touched[1:] if _well_inside(shape, county)]


def check_against_map(area: Area) -> list[Problem]:
    """A shape that misses its counties is an error. One that only spills over is for the playbook to judge."""
    return check_shape(area.geometry(), area) if area.has_shape else []


def check_shape(shape: BaseGeometry, area: Area, offshore: float = BORDER_TOLERANCE) -> list[Problem]:
    """`offshore` is how far from the area's counties, in degrees, it may lie where it is in no county at all."""
    known = [county for place in area.counties if (county := counties.by_same(place.same))]
    known = [county for county in known if not counties.shape(county).is_empty]
    if not known or any(counties.shape(county).intersects(shape) for county in known):
        return []
    if (away := min(shape.distance(counties.shape(county)) for county in known)) <= BORDER_TOLERANCE:
        return []
    if not (under := counties_under(shape)):
        return [] if away <= offshore else [off_the_map(shape)]
    said = (
        f"The shape lies in {listed([county.label for county in under[:3]])}, outside "
        f"{listed([county.label for county in known])}. Correct the shape or the counties."
    )
    return [error("polygon-outside-counties", "area.polygon", said)]


def unnamed_counties(area: Area) -> list[County]:
    """Counties that the shape reaches into, and that the message does not name."""
    if not area.has_shape:
        return []
    named = {place.same[1:] for place in area.counties}
    return [
        county
        for county in counties_under(area.geometry())
        if county.same[1:] not in named and f"{county.same[1:3]}000" not in named
    ]


def fit(
    area: Area, max_points: int, max_shapes: int, circles_allowed: bool, medium: str = ""
) -> tuple[Area, list[Problem]]:
    """Simplify a shape that IPAWS would refuse, so that it still covers the original, and say what that adds.

    It stays inside the area's counties where it can. `medium` names the one medium that the shape is for.
    """
    shapes = len(area.polygons) + len(area.circles)
    if area.point_count <= max_points and shapes <= max_shapes and (circles_allowed or not area.circles):
        return area, []
    within = _ground(tuple(place.same for place in area.counties))
    covering = cover([*area.polygons, *map(_ring_around, area.circles)], max_points, max_shapes, within)
    fitted = area.model_copy(update={"polygons": tuple(tuple(ring) for ring in covering.polygons), "circles": ()})
    before = square_km(area.geometry())
    added = max(square_km(fitted.geometry()) - before, 0)
    limit = f"IPAWS takes at most {max_points} points {f'for {medium}' if medium else 'here'}"
    said = (
        f"{limit}{'' if circles_allowed else ', and no circle'}, so the area is simplified"
        f"{f' for {medium} alone' if medium else ''}. It still covers all of the original, and adds "
        f"{added / KM_PER_MILE**2:,.2f} square miles ({added / before:.0%})."
    )
    asked = unnamed_counties(area)
    if entered := [county.full_name for county in unnamed_counties(fitted) if county not in asked]:
        said += f" No such shape was found that stays out of {listed(entered)}, so it reaches over the line."
    if medium:
        return fitted, [warning("area-simplified-for-one", "area", said)]
    return fitted, [warning("area-simplified", "area", f"{said} Check it on the map.")]


@lru_cache(maxsize=16)
def _ground(codes: tuple[str, ...]) -> BaseGeometry | None:
    ground = shape_of_counties(codes)
    return None if ground.is_empty else ground.buffer(BORDER_TOLERANCE / 2, quad_segs=2)


def _ring_around(circle: Circle) -> Ring:
    # A polygon drawn on a circle lies just inside it.
    disc = affinity.scale(circle.geometry(), 1.002, 1.002)
    assert isinstance(disc, Polygon)
    return tuple((latitude, longitude) for longitude, latitude in disc.exterior.coords[:-1])


def _well_inside(shape: BaseGeometry, county: County) -> bool:
    return shape.intersects(_core(county))


@lru_cache(maxsize=64)
def _core(county: County) -> BaseGeometry:
    return counties.shape(county).buffer(-BORDER_TOLERANCE)


def off_the_map(shape: BaseGeometry) -> Problem:
    if counties.touching(affinity.affine_transform(shape, [0, 1, 1, 0, 0, 0])):
        said = "Latitude and longitude look swapped. Put latitude first, as in [35.74, -78.86]."
    elif counties.touching(affinity.affine_transform(shape, [-1, 0, 0, 1, 0, 0])):
        said = "The longitudes lack their minus sign. West is negative, as in [35.74, -78.86]."
    else:
        said = "The shape lies in no US county. Give points as [latitude, longitude], in degrees."
    return error("polygon-outside-counties", "area.polygon", said)
