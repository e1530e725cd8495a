"""Turns the area of an incident file into the one area record, and checks it against the map."""

from collections.abc import Sequence

from shapely.geometry.base import BaseGeometry

from workflows.geography import counties, date_line
from workflows.geography.area import (
    CROSSED,
    Area,
    Circle,
    Place,
    Ring,
    Zone,
    polygon_of,
    shape_of,
)
from workflows.geography.counties import County
from workflows.geography.covering import thinned
from workflows.geography.extent import counties_under, off_the_map
from workflows.geography.zone_index import ZoneIndex, indexed
from workflows.incident import AreaInput
from workflows.playbook import Playbook
from workflows.problems import Problem, Refusal, error, refusal
from workflows.prose import listed
from workflows.reading.spelling import choose


def locate(given: AreaInput, location: str, playbook: Playbook, zones: Sequence[Zone]) -> Area:
    """Raises `Refusal` where the file does not settle on one area. Very many points give way to a close cover."""
    index = indexed(zones)
    exact = {zone.name: zone for zone in index.called(given.zones)}
    picked = [exact.get(name) or _misspelled(name, index) for name in given.zones]
    drawn, circles = given.all_polygons, given.all_circles
    polygons = (*drawn, *(ring for zone in picked for ring in zone.polygons))
    _refuse_over_date_line(polygons, circles)
    for ring in drawn:
        if not polygon_of(ring).is_valid:
            raise refusal("polygon-crosses-itself", "area.polygon", CROSSED)
    shape = shape_of(polygons := thinned(polygons), circles)

    named = _counties(given.counties, shape, playbook) if given.counties else counties_under(shape)
    if not named:
        raise Refusal(off_the_map(shape) if polygons or circles else _no_area())
    if not picked and not shape.is_empty:
        picked = [zone for zone in index.near(shape.bounds) if shape.intersection(zone.geometry()).area > 0]
    return Area(
        description=given.description or location or _described(given.zones or [county.full_name for county in named]),
        counties=tuple(Place.of(county) for county in named),
        polygons=polygons,
        circles=circles,
        zones=tuple(zone.name for zone in picked),
        from_zones=bool(given.zones) and not drawn and not circles,
        annexed=given.annexed or None,
    )


def _described(names: Sequence[str]) -> str:
    """Short enough to stand in a sentence. The codes and shapes still say exactly where."""
    return listed([*names[:5], f"{len(names) - 5} more"] if len(names) > 6 else list(names))


def _refuse_over_date_line(polygons: Sequence[Ring], circles: Sequence[Circle]) -> None:
    spans = [("polygon", n, [longitude for _, longitude in ring]) for n, ring in enumerate(polygons, 1)]
    spans += [("circle", n, list(one.geometry().bounds[::2])) for n, one in enumerate(circles, 1)]
    for kind, number, longitudes in spans:
        if date_line.crosses(longitudes):
            said = (
                f"{kind.capitalize()} {number} crosses the 180th meridian, and would be taken the long way round the "
                "Earth. Give a polygon on each side, one ending at 180 and the other at -180."
            )
            hint = " Or check each longitude for its minus sign." if max(map(abs, longitudes)) < 165 else ""
            raise refusal("date-line", f"area.{kind}", said + hint)


def _misspelled(name: str, zones: ZoneIndex) -> Zone:
    if not zones.names():
        raise refusal("zone", "area.zones", f"There is no saved zone `{name}`: none is saved here. Give a polygon.")
    try:
        return zones.called([choose(name, zones.names())])[0]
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
