"""Fewer points for a shape that IPAWS would refuse. The shape only ever grows, so nobody inside it is left out."""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, count

import shapely
from shapely import Polygon, affinity
from shapely.geometry.base import BaseGeometry

from workflows.geography import date_line
from workflows.geography.area import Ring, shape_of, square_km
from workflows.geography.thinning import MOST_POINTS, coarse_cover, solid

_GRID = 10_000
"""The work is done in steps of the fourth decimal, about 11 m."""
_MARGIN = 0.8
"""Rounding moves a point by 0.71 steps at most."""
_BOX_POINTS = 5
_WORKING_POINTS = 1_500
_TRESPASS = 50
"""How much dearer it is to add ground outside the bounds than inside."""
_WORLD = affinity.scale(date_line.WORLD, _GRID, _GRID, origin=(0, 0))

_Point = tuple[float, float]


@dataclass(frozen=True)
class Covering:
    polygons: tuple[Ring, ...]
    """Open rings of (latitude, longitude), at 4 decimals."""
    added_km2: float
    added_share: float
    """Of the original's area: 0.05 is 5% more."""


def cover(
    polygons: Iterable[Sequence[_Point]], max_points: int, max_shapes: int, within: BaseGeometry | None = None
) -> Covering:
    """Polygons within the limits that cover all of the given ones. Closing points count against `max_points`.

    They stay `within` as far as they can. Each side of the date line has at least one, whatever `max_shapes` is.
    """
    rings = tuple(tuple(ring[:-1] if ring[0] == ring[-1] else ring) for ring in polygons)
    if not rings or max_points < _BOX_POINTS or max_shapes < 1:
        raise ValueError(f"A covering needs a polygon to cover, and room for one shape of {_BOX_POINTS} points.")
    if _already_fits(rings, max_points, max_shapes):
        return Covering(rings, 0.0, 0.0)
    original = shape_of(thinned(rings))
    sides = [original]
    if date_line.straddles(original):
        halves = (shapely.box(west, -90, west + 180, 90) for west in (-180, 0))
        sides = [side for half in halves if not (side := original.intersection(half)).is_empty]
    bounds = None if within is None or within.covers(original.convex_hull) else _on_grid(within)
    if bounds is not None:
        shapely.prepare(bounds)
    limits = max(max_points // len(sides), _BOX_POINTS), max(max_shapes // len(sides), 1)
    parts = [part for side in sides for part in _covering(_on_grid(side), *limits, bounds)]
    covering = tuple(tuple((y / _GRID, x / _GRID) for x, y in part.exterior.coords[:-1]) for part in parts)
    before = square_km(original)
    added = square_km(shape_of(covering).difference(original))
    return Covering(covering, added, added / before if before else math.inf)


def thinned(rings: tuple[Ring, ...]) -> tuple[Ring, ...]:
    """As they are, unless they have too many points to work with. Then a close cover."""
    if sum(map(len, rings)) <= MOST_POINTS:
        return rings
    inside = (part.intersection(shapely.box(-90, -180, 90, 180)) for part in coarse_cover(rings))
    return tuple(tuple((y, x) for y, x in part.exterior.coords[:-1]) for whole in inside for part in solid(whole))


def _on_grid(geometry: BaseGeometry) -> BaseGeometry:
    return affinity.scale(geometry, _GRID, _GRID, origin=(0, 0))


def _already_fits(rings: tuple[Ring, ...], max_points: int, max_shapes: int) -> bool:
    return (
        len(rings) <= max_shapes
        and sum(len(ring) + 1 for ring in rings) <= max_points
        and all(round(degrees, 4) == degrees for ring in rings for point in ring for degrees in point)
        and all(Polygon(ring).is_valid for ring in rings)
    )


def _covering(original: BaseGeometry, max_points: int, max_shapes: int, bounds: BaseGeometry | None) -> list[Polygon]:
    parts = _joined(_roughed_out(original), min(max_shapes, max_points // _BOX_POINTS), bounds)
    for start in (parts, [shapely.union_all(parts).convex_hull]):
        # Rings that grow into one another gain points where they meet, so a lower aim may be needed.
        for aim in (max_points, max_points - 1, max_points - 3, max_points * 4 // 5, max_points // 2):
            grown = solid(shapely.union_all([Polygon(ring).buffer(0) for ring in _thinned(start, aim, bounds)]))
            if not all(map(_WORLD.covers, grown)):
                grown = [part for part in shapely.get_parts(shapely.intersection(grown, _WORLD)) if part.area]
            rounded = solid(shapely.set_precision(shapely.MultiPolygon(grown), 1))
            fits = len(rounded) <= max_shapes and _points(rounded) <= max_points
            if fits and shapely.union_all(rounded).covers(original):
                return rounded
    west, south, east, north = original.bounds
    box = shapely.box(math.floor(west) - 1, math.floor(south) - 1, math.ceil(east) + 1, math.ceil(north) + 1)
    return [shapely.box(*box.intersection(_WORLD).bounds)]


def _points(parts: list[Polygon]) -> int:
    return int(shapely.get_num_coordinates(parts).sum())


def _roughed_out(original: BaseGeometry) -> list[Polygon]:
    """A close cover with few enough points to work on one at a time, and a margin for rounding."""
    tolerance = 0.0
    while True:
        simple = original.simplify(tolerance)
        # Buffering is the costly step, so it waits until the outline is nearly simple enough or can get no simpler.
        if (
            shapely.get_num_coordinates(simple) <= 2 * _WORKING_POINTS + 6 * shapely.get_num_geometries(simple)
            or tolerance > 100
        ):
            rough = simple.buffer(tolerance * 1.1 + _MARGIN, join_style="mitre", mitre_limit=2)
            if _points(parts := solid(rough)) <= _WORKING_POINTS and rough.covers(original):
                return parts
        tolerance = max(tolerance * 2, 0.5)


def _joined(parts: list[Polygon], most: int, bounds: BaseGeometry | None) -> list[Polygon]:
    """Join the nearest parts by narrow strips until few enough are left. A strip that leaves the bounds comes last."""
    if len(parts) <= most:
        return parts
    groups = list(range(len(parts)))
    pairs = list(combinations(groups, 2))
    lines = shapely.shortest_line([parts[one] for one, _ in pairs], [parts[other] for _, other in pairs])
    strays = [False] * len(pairs) if bounds is None else (~shapely.covers(bounds, lines)).tolist()
    strips: list[Polygon] = []
    for _, _, (one, other) in sorted(zip(strays, shapely.length(lines).tolist(), pairs, strict=True)):
        if len(parts) - len(strips) <= most:
            break
        if groups[one] != groups[other]:
            strips.append(shapely.shortest_line(parts[one], parts[other]).buffer(2, cap_style="square"))
            groups = [groups[one] if group == groups[other] else group for group in groups]
    return solid(shapely.union_all([*parts, *strips]))


class _Corner:
    def __init__(self, point: _Point, ring: int) -> None:
        self.point = point
        self.ring = ring
        self.before = self.after = self
        self.version = 0


def _thinned(parts: Sequence[BaseGeometry], aim: int, bounds: BaseGeometry | None) -> list[list[_Point]]:
    """Take out one corner at a time, always the one whose going adds the least area."""
    rings = [_linked(part, number) for number, part in enumerate(parts)]
    sizes = [len(ring) for ring in rings]
    queue: list[tuple[float, int, int, _Corner, _Point | None]] = []
    order = count()

    def offer(corner: _Corner) -> None:
        corner.version += 1
        if move := _move(corner):
            cost = move[0] + (0 if bounds is None else _TRESPASS * _outside(corner, move[1], bounds))
            heapq.heappush(queue, (cost, next(order), corner.version, corner, move[1]))

    for ring in rings:
        for corner in ring:
            offer(corner)
    while queue and sum(sizes) + len(sizes) > aim:
        _, _, version, corner, meeting = heapq.heappop(queue)
        if version != corner.version or sizes[corner.ring] <= 3:
            continue
        before, after = corner.before, corner.after
        before.after, after.before, after.point = after, before, meeting or after.point
        corner.version = -1
        sizes[corner.ring] -= 1
        for neighbor in (before.before, before, after, after.after):
            offer(neighbor)
    return [[corner.point for corner in ring if corner.version >= 0] for ring in rings]


def _linked(part: BaseGeometry, number: int) -> list[_Corner]:
    """The corners, counterclockwise."""
    assert isinstance(part, Polygon)
    edge = part.exterior if part.exterior.is_ccw else part.exterior.reverse()
    corners = [_Corner((x, y), number) for x, y in edge.coords[:-1]]
    for index, corner in enumerate(corners):
        corner.before, corners[index - 1].after = corners[index - 1], corner
    return corners


def _move(corner: _Corner) -> tuple[float, _Point | None] | None:
    """The cost of losing this corner, and where the next one goes if it has to move.

    An inward corner is cut across. Two outward corners become one, where the edges beside them would meet.
    """
    a, b, c, d = corner.before.point, corner.point, corner.after.point, corner.after.after.point
    turn = _cross(a, b, b, c)
    if turn <= 0:
        return -turn / 2, None
    converging = _cross(a, b, c, d)
    if _cross(b, c, c, d) <= 0 or converging <= 0:
        return None
    reach = _cross(b, c, c, d) / converging
    meeting = (b[0] + (b[0] - a[0]) * reach, b[1] + (b[1] - a[1]) * reach)
    height = turn * reach / math.dist(b, c)
    # A long spike has little area, but it would wake people far from the danger.
    return turn * reach / 2 + height * height, meeting


def _outside(corner: _Corner, meeting: _Point | None, bounds: BaseGeometry) -> float:
    """The ground beyond the bounds that losing this corner would add."""
    added = Polygon([meeting or corner.before.point, corner.point, corner.after.point])
    return 0.0 if not added.area or bounds.covers(added) else float(added.difference(bounds).area)


def _cross(a: _Point, b: _Point, c: _Point, d: _Point) -> float:
    """Positive where the line from c to d heads to the left of the line from a to b."""
    return (b[0] - a[0]) * (d[1] - c[1]) - (b[1] - a[1]) * (d[0] - c[0])
