"""The ground that some roads enclose, or that lies between them. All in meters."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import shapely
from shapely import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from workflows.geography.area_tools.made import filled, polygons_in
from workflows.geography.area_tools.paths import Network

_SHORTEST_SIDE = 30
_SHORTEST_ARM = 150
_FURTHEST_APART = 16_000
_NARROWEST = 12
"""Half the width of what is only a median or a traffic island."""


def enclosed(roads: Sequence[BaseGeometry], closing: Sequence[BaseGeometry] = ()) -> list[BaseGeometry]:
    """Each piece of ground that has every road along its edge."""
    lines = [part for road in (*roads, *closing) for part in shapely.get_parts(road)]
    noded = shapely.union_all([*lines, *_short_gaps(roads)], grid_size=1)
    faces = polygons_in(shapely.polygonize(list(shapely.get_parts(noded))))
    # A road that crosses a wide median closes it off, and that is not what lies between the two.
    share = 0 if roads[2:] else 0.1
    return [face for face in faces if _is_ground(face) and all(_runs_along(road, face, share) for road in roads)]


def open_ended(roads: Sequence[Sequence[BaseGeometry]]) -> list[BaseGeometry]:
    """For roads that enclose nothing. Each is given as its separate stretches."""
    if not roads[2:]:
        pairs = sorted(product(roads[0][:8], roads[1][:8]), key=lambda pair: pair[0].distance(pair[1]))
        # Main Street here and Oak Street in the next town have nothing between them.
        reach = min(pairs[0][0].distance(pairs[0][1]) * 2 + 1500, _FURTHEST_APART)
        return [piece for one, other in pairs if one.distance(other) <= reach for piece in _between(one, other)]
    whole = [shapely.union_all(stretches) for stretches in roads]
    for one, other in sorted(combinations(range(len(roads)), 2), key=lambda at: -whole[at[0]].distance(whole[at[1]])):
        if not whole[one].dwithin(whole[other], _SHORTEST_SIDE):
            strips = open_ended([roads[one], roads[other]])
            ends = [strip.boundary.difference(whole[one].union(whole[other]).buffer(2)) for strip in strips]
            closing = [_lengthened(line) for end in ends for line in _lines_in(end)]
            # A road across one end may lie just beyond the straight line there.
            for lines in (closing, *([line] for line in closing)):
                if pieces := enclosed(whole, lines):
                    return pieces
    return []


def _between(one: BaseGeometry, other: BaseGeometry) -> list[BaseGeometry]:
    first, second = Network(one).end_to_end(), Network(other).end_to_end()
    if first is None or second is None:
        return []
    if first.dwithin(second, _SHORTEST_SIDE):
        # Roads that meet have a wedge between each pair of their arms.
        meeting = Point(shapely.shortest_line(first, second).coords[0])
        sides = [_alike(a, b) for a, b in product(_arms(first, meeting), _arms(second, meeting))]
    else:
        short, long = sorted((first, second), key=lambda line: line.length)
        facing = _facing(long, short)
        sides = [(_facing(short, facing), facing)] if facing.length >= _SHORTEST_SIDE else []
    pieces = [filled(shapely.make_valid(Polygon([*a.coords, *b.coords[::-1]]))) for a, b in sides if a.length]
    return [piece for piece in pieces if _is_ground(piece)]


def _facing(line: LineString, other: BaseGeometry) -> BaseGeometry:
    """The part of a line that lies across from another, running the same way."""
    start, end = (line.project(Point(other.coords[at])) for at in (0, -1))
    return substring(line, start, end)


def _arms(line: LineString, meeting: Point) -> list[BaseGeometry]:
    arms = (substring(line, line.project(meeting), end) for end in (0, line.length))
    return [arm for arm in arms if arm.length >= _SHORTEST_ARM]


def _alike(one: BaseGeometry, other: BaseGeometry) -> tuple[BaseGeometry, BaseGeometry]:
    """A highway goes on for miles after the street that meets it has ended."""
    length = min(one.length, other.length)
    return substring(LineString(one.coords), 0, length), substring(LineString(other.coords), 0, length)


def _short_gaps(roads: Sequence[BaseGeometry]) -> Iterator[LineString]:
    """Where a street stops just short of another, or jogs as it crosses one."""
    parts = [line for road in roads for line in _lines_in(shapely.union_all(shapely.get_parts(road), grid_size=1))]
    tree = shapely.STRtree(parts)
    for at, part in enumerate(parts):
        for end in (Point(part.coords[0]), Point(part.coords[-1])):
            for near in tree.query(end, predicate="dwithin", distance=2 * _SHORTEST_SIDE):
                if near != at and (gap := shapely.shortest_line(end, parts[near])).length:
                    yield _lengthened(gap)


def _lengthened(line: LineString) -> LineString:
    """Straight, and a little past both ends, so that it surely crosses what it was drawn to."""
    (x1, y1), (x2, y2) = line.coords[0], line.coords[-1]
    more = 4 / max(Point(x1, y1).distance(Point(x2, y2)), 0.01)
    across, up = (x2 - x1) * more, (y2 - y1) * more
    return LineString([(x1 - across, y1 - up), (x2 + across, y2 + up)])


def _lines_in(geometry: BaseGeometry) -> list[LineString]:
    return [part for part in shapely.get_parts(shapely.line_merge(geometry)) if part.length]


def _is_ground(piece: BaseGeometry) -> bool:
    return not piece.buffer(-_NARROWEST).is_empty


def _runs_along(road: BaseGeometry, face: Polygon, share: float) -> bool:
    return road.intersection(face.exterior.buffer(3)).length >= max(_SHORTEST_SIDE, share * face.length)
