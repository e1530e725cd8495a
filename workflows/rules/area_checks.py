"""Whether the shapes are where the officer meant them to be. One wrong digit moves a corner hundreds of miles."""

import math
from collections.abc import Iterator, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from workflows.geography import date_line
from workflows.geography.area import KM_PER_DEGREE, KM_PER_MILE, Area, Zone, polygon_of, shape_of_counties, square_km
from workflows.geography.atlas import Outline
from workflows.geography.extent import (
    BORDER_TOLERANCE,
    check_against_map,
    check_shape,
    counties_under,
    unnamed_counties,
)
from workflows.geography.zone_index import indexed
from workflows.incident import AreaInput
from workflows.playbook import Playbook
from workflows.problems import Problem, error, warning
from workflows.prose import listed

LARGE_MILES = 50
"""An area any longer is sent only to counties that the form or the playbook names."""
OFFSHORE_MILES = 10
"""County outlines leave out water and islets, where one shape of several may rightly lie."""
AROUND_TOWN_MILES = 0.5
"""Town limits are ragged, and a circle around a place inside them takes in the neighbors."""
ANNEXED_MILES = 3
"""With no outline of the town, how far past the county line it is believed to reach."""

_DEGREES_A_MILE = KM_PER_MILE / KM_PER_DEGREE


def check_shapes(given: AreaInput, area: Area, zones: Sequence[Zone], playbook: Playbook) -> list[Problem]:
    """For a warning. An ending goes wherever its warning went."""
    if not area.has_shape:
        return []
    return check_against_map(area) or list(_strays(given, area, zones)) or list(_too_large(given, area, playbook))


def check_annexed(area: Area, playbook: Playbook, towns: Sequence[Outline]) -> Iterator[Problem]:
    """Beyond the county line, an annexed area must lie in its town. `towns` are those of the site's map."""
    home = shape_of_counties([county.same for county in playbook.home])
    beyond = area.geometry().difference(home.buffer(BORDER_TOLERANCE))
    if not (area.annexed and area.has_shape) or home.is_empty or beyond.is_empty:
        return
    counties = listed([county.full_name for county in playbook.home])
    instead = f"Draw it smaller. {playbook.area.outside.instead if playbook.area.outside else ''}".strip()
    # A county's own layer of towns may stop at its line, and then says nothing of what lies beyond.
    limits = shapely.union_all([town.geometry for town in towns if _is_called(town.name, area.annexed)])
    if not limits.is_empty and not home.buffer(BORDER_TOLERANCE / 3).covers(limits):
        if not around(limits, AROUND_TOWN_MILES).covers(beyond):
            said = f"Outside {counties}, the area reaches over half a mile beyond the limits of {area.annexed}."
            yield error("area-annexed", "area.annexed", f"{said} {instead}")
    elif not around(home, ANNEXED_MILES).covers(beyond):
        said = f"The area reaches over {ANNEXED_MILES} miles beyond {counties}, too far to be taken for {area.annexed}."
        yield error("area-annexed", "area.annexed", f"{said} {instead} If it is in the town, load the towns' limits.")
    else:
        said = (
            f"The map does not have the limits of {area.annexed} outside {counties}. See that the area is within them."
        )
        yield warning("area-annexed", "area.annexed", said)


def _strays(given: AreaInput, area: Area, zones: Sequence[Zone]) -> Iterator[Problem]:
    """Each shape gets the check that a lone one does."""
    shapes: list[tuple[str, str, BaseGeometry]] = []
    shapes += [(f"Polygon {n}", "area.polygon", polygon_of(ring)) for n, ring in enumerate(given.all_polygons, 1)]
    shapes += [(f"Circle {n}", "area.circle", one.geometry()) for n, one in enumerate(given.all_circles, 1)]
    picked = indexed(zones).called(area.zones) if given.zones else []
    shapes += [(f"The zone {zone.name}", "area.zones", zone.geometry()) for zone in picked]
    for name, field, shape in shapes if len(shapes) > 1 else ():
        for problem in check_shape(shape, area, OFFSHORE_MILES * _DEGREES_A_MILE):
            yield error(problem.rule, field, f"{name} is out of place. {problem.message}")


def _too_large(given: AreaInput, area: Area, playbook: Playbook) -> Iterator[Problem]:
    shape = area.geometry()
    if (miles := _miles_across(shape)) <= LARGE_MILES:
        return
    under, home = counties_under(shape), {county.same for county in playbook.home}
    unnamed = unnamed_counties(area) if given.counties else [one for one in under[1:] if one.same not in home]
    size = f"The area is {miles:,.0f} miles across ({square_km(shape) / KM_PER_MILE**2:,.0f} square miles)"
    fix = "Check each corner for a wrong digit."
    if unnamed:
        names = [county.name for county in under]
        some = listed(names if len(names) <= 8 else [*names[:6], f"{len(names) - 6} more"])
        where = f"{len(under)} counties in {listed(sorted({county.state for county in under}))}: {some}"
        said = f"{size}, and reaches into {where}. {fix} If it is right, name every one of its counties."
        yield error("area-large", "area.counties", said)
        return
    ground = shape_of_counties([place.same for place in area.counties])
    corners = shapely.points(shapely.get_coordinates(shapely.convex_hull(shapely.get_parts(shape))))
    if not ground.is_empty and shapely.distance(ground, corners).max() > LARGE_MILES * _DEGREES_A_MILE / _squash(shape):
        yield error("area-large", "area", f"{size}, and reaches over {LARGE_MILES} miles beyond its counties. {fix}")


def _miles_across(shape: BaseGeometry) -> float:
    west, south, east, north = date_line.side_by_side(shape).bounds
    return max((east - west) * math.cos(math.radians((south + north) / 2)), north - south) / _DEGREES_A_MILE


def around(shape: BaseGeometry, miles: float) -> BaseGeometry:
    squash = _squash(shape)
    level = shapely.transform(shape, lambda points: points * (squash, 1))
    return shapely.transform(level.buffer(miles * _DEGREES_A_MILE), lambda points: points / (squash, 1))


def _squash(shape: BaseGeometry) -> float:
    """How much shorter a degree of longitude is there than one of latitude."""
    return max(math.cos(math.radians(shape.centroid.y)), 0.01)


def _is_called(name: str, town: str) -> bool:
    """The Census Bureau writes `Cary town`, and a county `TOWN OF CARY`."""

    def bare(text: str) -> list[str]:
        return [
            word for word in text.casefold().replace("-", " ").split() if word not in ("town", "city", "village", "of")
        ]

    return bare(name) == bare(town)
