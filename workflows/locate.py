"""Turns the area of an incident file into the one area record, and checks it against the map."""

from collections.abc import Sequence

from shapely import Polygon, affinity
from shapely.geometry.base import BaseGeometry

from workflows import counties
from workflows.area import CROSSED, KM_PER_DEGREE, Area, Circle, Place, Ring, Zone, polygon_of, shape_of, square_km
from workflows.counties import County
from workflows.incident import AreaInput
from workflows.playbook import Playbook
from workflows.problems import Problem, Refusal, error, refusal, warning
from workflows.reading.spelling import choose
from workflows.simplify import cover
from workflows.wording import listed

BORDER_TOLERANCE = 0.3 / KM_PER_DEGREE
"""County outlines are simplified, so a shape may cross one by 300 m before it counts as being over the line."""


def locate(given: AreaInput, location: str, playbook: Playbook, zones: Sequence[Zone]) -> Area:
    """Raises `Refusal` where the file does not settle on one area."""
    picked = [_zone(name, zones) for name in given.zones]
    drawn = (*filter(None, [given.polygon]), *given.polygons)
    circles = (*filter(None, [given.circle]), *given.circles)
    polygons = (*drawn, *(ring for zone in picked for ring in zone.polygons))
    for ring in drawn:
        if not polygon_of(ring).is_valid:
            raise refusal("polygon-crosses-itself", "area.polygon", CROSSED)
    shape = shape_of(polygons, circles)

    named = _counties(given.counties, shape, playbook) if given.counties else counties_under(shape)
    if not named:
        raise Refusal(_off_the_map(shape) if polygons or circles else _no_area())
    if not picked and not shape.is_empty:
        picked = [zone for zone in zones if shape.intersection(zone.geometry()).area > 0]
    return Area(
        description=given.description or location or _described(given.zones or [county.full_name for county in named]),
        counties=tuple(Place.of(county) for county in named),
        polygons=polygons,
        circles=circles,
        zones=tuple(zone.name for zone in picked),
        from_zones=bool(given.zones) and not drawn and not circles,
        annexed=given.annexed or None,
    )


def counties_under(shape: BaseGeometry) -> list[County]:
    """The counties that a shape really reaches into, the one with most of it first."""
    if shape.is_empty:
        return []
    touched = sorted(counties.touching(shape), key=lambda county: -shape.intersection(counties.shape(county)).area)
    return touched[:1] + [county for county in touched[1:] if _well_inside(shape, county)]


def check_against_map(area: Area) -> list[Problem]:
    """A shape that misses its counties is an error. One that only spills over is for the playbook to judge."""
    known = [county for place in area.counties if (county := counties.by_same(place.same))]
    known = [county for county in known if not counties.shape(county).is_empty]
    if not area.has_shape or not known:
        return []
    shape = area.geometry()
    if any(shape.distance(counties.shape(county)) <= BORDER_TOLERANCE for county in known):
        return []
    if not (under := counties_under(shape)):
        return [_off_the_map(shape)]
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


def fit(area: Area, max_points: int, max_shapes: int, circles_allowed: bool) -> tuple[Area, list[Problem]]:
    """Simplify a shape that IPAWS would refuse, so that it still covers the original, and say what that adds."""
    shapes = len(area.polygons) + len(area.circles)
    if area.point_count <= max_points and shapes <= max_shapes and (circles_allowed or not area.circles):
        return area, []
    covering = cover([*area.polygons, *map(_ring_around, area.circles)], max_points, max_shapes)
    fitted = area.model_copy(update={"polygons": tuple(tuple(ring) for ring in covering.polygons), "circles": ()})
    before = square_km(area.geometry())
    added = max(square_km(fitted.geometry()) - before, 0)
    said = (
        f"IPAWS takes at most {max_points} points here{'' if circles_allowed else ', and no circle'}, so the area is "
        f"simplified. It still covers all of the original, and adds {added:.2f} square km ({added / before:.0%}). "
        "Check it on the map."
    )
    return fitted, [warning("area-simplified", "area", said)]


def _described(names: Sequence[str]) -> str:
    """Short enough to stand in a sentence. The codes and shapes still say exactly where."""
    return listed([*names[:5], f"{len(names) - 5} more"] if len(names) > 6 else list(names))


def _ring_around(circle: Circle) -> Ring:
    # A polygon drawn on a circle lies just inside it.
    disc = affinity.scale(circle.geometry(), 1.002, 1.002)
    assert isinstance(disc, Polygon)
    return tuple((latitude, longitude) for longitude, latitude in disc.exterior.coords[:-1])


def _well_inside(shape: BaseGeometry, county: County) -> bool:
    return shape.intersects(counties.shape(county).buffer(-BORDER_TOLERANCE))


def _zone(name: str, zones: Sequence[Zone]) -> Zone:
    by_name = {zone.name: zone for zone in zones}
    if not by_name:
        raise refusal("zone", "area.zones", f"There is no saved zone `{name}`: none is saved here. Give a polygon.")
    try:
        return by_name.get(name) or by_name[choose(name, by_name)]
    except ValueError as unknown:
        raise refusal("zone", "area.zones", str(unknown)) from None


def _counties(names: Sequence[str], shape: BaseGeometry, playbook: Playbook) -> list[County]:
    found: dict[str, County] = {}
    problems = []
    for name in _with_states_rejoined(names):
        options = counties.candidates(name)
        options = [county for county in options if county.state == playbook.state] or options
        if len(options) > 1 and not shape.is_empty:
            options = [county for county in options if shape.intersects(counties.shape(county))] or options
        if len(options) == 1:
            found[options[0].same] = options[0]
        elif options:
            choices = "; ".join(f"{county.label} ({county.same})" for county in options[:6])
            said = f"`{name}` can mean {len(options)} places, such as {choices}. Add the state, or give the code."
            problems.append(error("county", "area.counties", said))
        else:
            near = counties.suggest(name, playbook.state)
            hint = f"Did you mean {near[0].label}?" if near else "Give its name and state, or its SAME code."
            problems.append(error("county", "area.counties", f"No county is called `{name}`. {hint}"))
    states = {county.state for county in found.values() if county.whole_state}
    if within := [county.label for county in found.values() if county.state in states and not county.whole_state]:
        said = f"This names {within[0]} and also its whole state. For the county alone, put its name in quotes."
        problems.append(error("county", "area.counties", said))
    if problems:
        raise Refusal(*problems)
    return list(found.values())


def _with_states_rejoined(names: Sequence[str]) -> list[str]:
    """YAML splits `[Wake County, North Carolina]` in two, which would widen one county to its whole state."""
    joined: list[str] = []
    for name in names:
        is_county = any(not county.whole_state for county in counties.candidates(name))
        if joined and not is_county and counties.candidates(f"{joined[-1]}, {name}"):
            joined[-1] += f", {name}"
        else:
            joined.append(name)
    return joined


def _no_area() -> Problem:
    return error("area", "area", "There is no area. Give counties, a saved zone, a polygon or a circle.")


def _off_the_map(shape: BaseGeometry) -> Problem:
    if counties.touching(affinity.affine_transform(shape, [0, 1, 1, 0, 0, 0])):
        said = "Latitude and longitude look swapped. Put latitude first, as in [35.74, -78.86]."
    elif counties.touching(affinity.affine_transform(shape, [-1, 0, 0, 1, 0, 0])):
        said = "The longitudes lack their minus sign. West is negative, as in [35.74, -78.86]."
    else:
        said = "The shape lies in no US county. Give points as [latitude, longitude], in degrees."
    return error("polygon-outside-counties", "area.polygon", said)
