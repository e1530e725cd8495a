"""Areas that roads, creeks and railroads give: along one, or between several."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import shapely
from shapely import LineString, MultiLineString, Point
from shapely.geometry.base import BaseGeometry

from workflows.geography.area_tools.enclosing import enclosed, open_ended
from workflows.geography.area_tools.made import Flat, LatLon, Made, filled, polygons_in
from workflows.geography.area_tools.paths import Network
from workflows.geography.area_tools.spots import town_named
from workflows.geography.atlas import Atlas
from workflows.geography.counties import County
from workflows.geography.naming import Naming
from workflows.geography.search import find
from workflows.geography.search.index import Fit, Match, index_of, readings_of
from workflows.geography.search.spelling import DIRECTIONS, as_said, either, words_of
from workflows.geography.search.street import Street, grouped
from workflows.problems import refusal
from workflows.prose import listed

MOST_ROADS = 8
WIDEST_KM = 8.1
_MEDIAN = 100
"""Meters between the two sides of a divided road, at most."""
_PIN = "find a place inside the area first"


@dataclass(frozen=True)
class Road:
    name: str
    streets: tuple[Street, ...]
    """North Main Street and South Main Street are one road."""

    @property
    def lines(self) -> list[LineString]:
        return [line.geometry for street in self.streets for line in street.lines]


def along(
    name: str,
    crossings: Sequence[str],
    km: float,
    atlas: Atlas,
    home: Sequence[County] = (),
    near: LatLon | None = None,
) -> Made:
    """`km` to each side. With no crossings, it is the whole road."""
    if km > WIDEST_KM:
        raise refusal("map", "width", "Give a width of 5 miles at most, to each side.")
    road = road_named(name, "road", atlas, home)
    flat, names, notes = Flat(road.lines[0].centroid.y), [road.name], []
    if not crossings:
        stretches = [flat.meters(MultiLineString(group)) for group in grouped(road.lines)]
        course: BaseGeometry = shapely.union_all(stretches)
        if stretches[1:] and near:
            course = min(stretches, key=flat.point(near).distance)
            notes.append(f"The map has {len(stretches)} stretches of {road.name}. This is the one nearest the pin.")
        elif stretches[1:]:
            raise refusal("map", "road", f"{road.name} is in {len(stretches)} places. Give two crossings, or {_PIN}.")
    else:
        ends = [_crossing(road, typed, at, atlas, home) for typed, at in zip(crossings, ("from", "to"), strict=True)]
        names += [said for said, _ in ends]
        network = Network(flat.meters(MultiLineString(road.lines)))
        pairs = product(*([flat.point(point) for point in points[:6]] for _, points in ends))
        ways = [way for start, end in pairs if (way := network.way(start, end))]
        if not ways:
            said = f"The map has no stretch of {names[0]} from {names[1]} to {names[2]}. Give two different crossings."
            raise refusal("map", "to", said)
        course = shapely.union_all(ways)
        if ways[1:] and near:
            course = min(ways, key=lambda way: (round(flat.point(near).distance(way), -1), way.length))
        if ways[1:]:
            shown = "The stretch nearest the pin is" if near else "Every stretch between them is"
            notes.append(f"These roads cross {road.name} in more than two places. {shown} shown.")
        if course.difference(network.lines.buffer(5)).length > _MEDIAN:
            notes.append(f"The map has a gap in {road.name}. It is bridged by a straight line.")
        course = course.union(network.lines.intersection(course.buffer(_MEDIAN, cap_style="flat")))
    # A little over, since the ends and bends are drawn as chords.
    ground = shapely.line_merge(course).simplify(2).buffer(km * 1000 * 1.02, quad_segs=4)
    naming = Naming(kind="along", names=tuple(names), km=km, town=_town_around(flat.degrees(ground), atlas))
    return Made(flat.rings(ground), naming=naming, notes=tuple(notes))


def between(
    names: Sequence[str], town: str, atlas: Atlas, home: Sequence[County] = (), near: LatLon | None = None
) -> Made:
    """Roads that do not close an area are closed by straight lines at their ends, or by the town's limits."""
    roads = list({(road := road_named(name, "roads", atlas, home)).streets: road for name in names}.values())
    if not 2 <= len(roads) <= MOST_ROADS:
        raise refusal("map", "roads", f"Name from 2 to {MOST_ROADS} different roads, creeks or railroads.")
    said, flat = listed([road.name for road in roads]), Flat(roads[0].lines[0].centroid.y)
    place = town_named(town, atlas, home) if town else None
    limits = filled(shapely.make_valid(flat.meters(place.geometry))) if place and place.geometry else None
    pin = flat.point(near) if near else None
    stretches = [[flat.meters(MultiLineString(group)) for group in grouped(road.lines)] for road in roads]

    notes = []
    if not (pieces := enclosed([shapely.union_all(each) for each in stretches])):
        pieces = open_ended(stretches)
        ends = "where the roads end, or at the town's limits" if limits else "where the roads end"
        notes.append(f"{said} leave the area open, so it stops {ends}. Check that on the map, or add a road.")
    if limits:
        pieces = [inside for piece in pieces if (inside := piece.intersection(limits)).area > 0]
    elif place:
        pieces = [piece for piece in pieces if piece.distance(flat.point((place.lat, place.lon))) <= 8000]
        notes.append(f"The limits of {place.name} are not on this site's map, so the area does not stop at them.")
    if not pieces:
        where = f" in {place.name}" if place else ""
        raise refusal("map", "roads", f"The map shows no area between {said}{where}. Check the names, or draw it.")
    if pieces[1:] and not (pieces := _around(pin, pieces) or pieces)[1:]:
        notes.append("More than one area lies between them. This is the one with the pin in it.")
    if pieces[1:]:
        raise refusal("map", "roads", f"{len(pieces)} areas lie between {said}. Add a road or the town, or {_PIN}.")
    ground = shapely.union_all(polygons_in(pieces[0]))
    in_town = place.name if place and limits else _town_around(flat.degrees(ground), atlas)
    naming = Naming(kind="between", names=tuple(road.name for road in roads), town=in_town)
    return Made(flat.rings(ground), naming=naming, notes=tuple(notes))


def road_named(typed: str, field: str, atlas: Atlas, home: Sequence[County]) -> Road:
    index, state = index_of(atlas), home[0].state if home else ""
    matches = [match for match in index.streets(words_of(typed)) if index.street(match.name).lines]
    families: dict[object, list[Match]] = defaultdict(list)
    for match in (match for match in matches if match.fit <= Fit.PART):
        barest = min(readings_of(match.name), key=lambda one: (not one.is_route, len(one.base), -len(one.marks)))
        families[replace(barest, marks=barest.marks.difference(DIRECTIONS))].append(match)
    meant = [family for family in families.values() if family[0].fit is Fit.WHOLE] or list(families.values())
    if len(meant) == 1:
        names = [as_said(match.name, state) for match in meant[0]]
        common = [word for word in names[0].split() if all(word in name.split() for name in names)]
        return Road(" ".join(common) or names[0], tuple(index.street(match.name) for match in meant[0]))
    if index.ground is None:
        raise refusal("map", field, "This site has no street map yet. Draw the area, and ask an admin to load one.")
    others = [family[0] for family in meant] or matches or index.streets(words_of(typed), misspelled=True)
    hint = f"Did you mean {either([as_said(one.name, state) for one in others[:5]])}?" if others else "Check it."
    raise refusal("map", field, f"The map has {'several roads' if meant else 'no road'} called {typed}. {hint}")


def _crossing(road: Road, typed: str, field: str, atlas: Atlas, home: Sequence[County]) -> tuple[str, list[LatLon]]:
    """Another road, or else an address or a facility that stands by this one."""
    if not index_of(atlas).streets(words_of(typed)):
        spots = [one for one in find(typed, atlas, home) if one.exact and one.name and one.kind.is_spot]
        lines = MultiLineString(road.lines)
        if len(spots := [one for one in spots if lines.distance(Point(one.lon, one.lat)) < 0.003]) == 1:
            return spots[0].name, [(spots[0].lat, spots[0].lon)]
    other = road_named(typed, field, atlas, home)
    pairs = [(one, two) for one, two in product(road.streets, other.streets) if one.name != two.name]
    if not (points := list({(round(y, 4), round(x, 4)): (y, x) for a, b in pairs for y, x in a.meets(b)}.values())):
        raise refusal("map", field, f"On the map, {other.name} does not cross {road.name}. Name a road that does.")
    return other.name, points


def _around(pin: Point | None, pieces: Sequence[BaseGeometry]) -> list[BaseGeometry]:
    return [piece for piece in pieces if pin and piece.distance(pin) <= 30]


def _town_around(ground: BaseGeometry, atlas: Atlas) -> str | None:
    middle, index = ground.representative_point(), index_of(atlas)
    name = index.town_at(middle.y, middle.x)
    outlines = [filled(shapely.make_valid(one.geometry)) for one in index.towns.get("".join(words_of(name)), ())]
    return name if any(ground.difference(outline).area <= ground.area / 1000 for outline in outlines) else None
