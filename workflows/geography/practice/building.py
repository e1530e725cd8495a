"""From a plan to a map: roads cut at their junctions, with house numbers, residents and facilities."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import shapely
from shapely import LineString, MultiLineString, STRtree, union_all
from shapely.geometry.base import BaseGeometry

from workflows.geography import counties
from workflows.geography.area import KM_PER_DEGREE
from workflows.geography.atlas import (
    Block,
    Census,
    Facility,
    FacilityKind,
    HouseNumbers,
    Line,
    LineKind,
    MemoryAtlas,
    Outline,
    OutlineKind,
)
from workflows.geography.practice.names import Names
from workflows.geography.practice.plans import Plan
from workflows.geography.practice.streets import BLOCK, OVERSHOOT, Layout, Points, Road, country_roads, lake, smoothed

CREDIT = "Practice map: streets and people are made up"
SOURCE = "a made-up practice population"

_ROADS = (LineKind.HIGHWAY, LineKind.MAIN_ROAD, LineKind.STREET)
_FACILITIES = (
    (FacilityKind.SCHOOL, "{} High School", (1560, -1130)),
    (FacilityKind.SCHOOL, "{} Elementary School", (-400, 520)),
    (FacilityKind.CARE_HOME, "{} Senior Living", (560, -280)),
    (FacilityKind.HOSPITAL, "{} Community Hospital", (-1540, 1250)),
    (FacilityKind.SHELTER, "{} Recreation Center", (50, 2050)),
)

Shape = TypeVar("Shape", bound=BaseGeometry)


@dataclass(frozen=True)
class _Piece:
    road: Road
    line: LineString
    start: float
    """Meters along its road."""


class _Plane:
    """Meters east and north of the county's middle."""

    def __init__(self, county: BaseGeometry) -> None:
        self._origin = np.array([county.centroid.x, county.centroid.y])
        self._scale = 1000 * KM_PER_DEGREE * np.array([math.cos(math.radians(county.centroid.y)), 1])

    def meters(self, points: Points) -> Points:
        return np.asarray((points - self._origin) * self._scale)

    def of(self, *points: tuple[float, float]) -> Points:
        return self.meters(np.array(points)[:, ::-1])

    def degrees(self, points: Points) -> Points:
        return np.asarray((points / self._scale + self._origin).round(6))

    def on_earth(self, shape: Shape) -> Shape:
        return shapely.transform(shape, self.degrees)


def build(plan: Plan) -> MemoryAtlas:
    chance, county = random.Random(plan.county.same), counties.shape(plan.county)
    plane, names = _Plane(county), Names(chance)
    layouts = [Layout(town, list(plane.of(town.center)[0]), chance, names) for town in plan.towns]
    lakes = {name: lake(plane.of(center)[0], chance) for name, center in plan.lakes.items()}
    water = union_all(list(lakes.values()))
    land = shapely.transform(county, plane.meters).difference(union_all([each.inner() for each in layouts]))
    roads = [road for layout in layouts for road in layout.roads()]
    roads += country_roads(land.difference(water.buffer(120)), chance, names)
    for route in plan.routes:
        meander = 55 if route.kind is LineKind.STREAM else 0
        roads.append(Road(route.kind, route.name, smoothed(plane.of(*route.through), meander)))
    pieces = _connected(_cut(roads), water)

    shapes = shapely.transform(np.array([piece.line for piece in pieces]), plane.degrees)
    middles = shapely.get_coordinates(shapely.line_interpolate_point(shapes, 0.5, normalized=True)).tolist()
    return MemoryAtlas(
        version=f"practice-{plan.county.same}",
        credit=CREDIT,
        census=Census(SOURCE, covers=county),
        all_lines=tuple(
            Line(piece.road.kind, piece.road.name, shape, _numbers(piece))
            for piece, shape in zip(pieces, shapes, strict=True)
        ),
        all_outlines=(
            *_towns(layouts, plane),
            *(Outline(OutlineKind.WATER, name, plane.on_earth(shape)) for name, shape in lakes.items()),
        ),
        all_facilities=tuple(_facilities(layouts, plane)),
        all_blocks=tuple(
            Block(lat, lon, round(piece.line.length * chance.uniform(0.5, 1.5) * (0.12 if piece.road.town else 0.04)))
            for piece, (lon, lat) in zip(pieces, middles, strict=True)
            if _has_houses(piece.road)
        ),
    )


def _cut(roads: Sequence[Road]) -> list[_Piece]:
    whole = np.array([road.line for road in roads])
    parts = shapely.get_parts(shapely.node(MultiLineString(list(whole))))
    middles = shapely.line_interpolate_point(parts, 0.5, normalized=True)
    owners = np.zeros(len(parts), dtype=int)
    near_roads, near_parts = STRtree(middles).query(whole, "dwithin", 0.001)
    owners[near_parts] = near_roads
    first, last = (shapely.line_locate_point(whole[owners], shapely.get_point(parts, end)) for end in (0, -1))
    parts = np.where(first > last, shapely.reverse(parts), parts)
    starts = np.minimum(first, last)
    return [_Piece(roads[owners[n]], parts[n], float(starts[n])) for n in np.lexsort((starts, owners))]


def _connected(pieces: Sequence[_Piece], water: BaseGeometry) -> list[_Piece]:
    """Without stubs, what is under water, side streets that meet a barrier, and whatever that leaves cut off."""
    lines = np.array([piece.line for piece in pieces])
    firsts, lasts = (map(tuple, shapely.get_coordinates(shapely.get_point(lines, end)).tolist()) for end in (0, -1))
    ends = list(zip(firsts, lasts, strict=True))
    meeting: dict[tuple[float, ...], list[int]] = {}
    for index, pair in enumerate(ends):
        for end in pair:
            meeting.setdefault(end, []).append(index)
    wet, short = shapely.intersects(lines, water), shapely.length(lines) < 3 * OVERSHOOT

    def stays(index: int) -> bool:
        road = pieces[index].road
        met = {pieces[other].road.kind for end in ends[index] for other in meeting[end]}
        barred = road.town and not road.downtown and met - {LineKind.STREET, LineKind.MAIN_ROAD}
        stub = short[index] and any(len(meeting[end]) == 1 for end in ends[index])
        return road.kind in _ROADS and not (barred or stub or (wet[index] and road.town))

    reached = {index for index, piece in enumerate(pieces) if piece.road.kind is LineKind.HIGHWAY}
    waiting = list(reached)
    while waiting:
        fresh = {other for end in ends[waiting.pop()] for other in meeting[end] if other not in reached}
        fresh = set(filter(stays, fresh))
        reached |= fresh
        waiting += fresh
    return [piece for index, piece in enumerate(pieces) if index in reached or piece.road.kind not in _ROADS]


def _has_houses(road: Road) -> bool:
    return road.kind in (LineKind.MAIN_ROAD, LineKind.STREET)


def _numbers(piece: _Piece) -> tuple[HouseNumbers, ...]:
    """A hundred to a block, with the even ones on the right."""
    road = piece.road
    low, high = (100 + 2 * round(50 * at / BLOCK) for at in (piece.start, piece.start + piece.line.length))
    if not _has_houses(road) or high - low < 4:
        return ()
    zip_code = road.town.zip_code if road.town else ""
    return HouseNumbers(low + 1, high - 1, True, zip_code), HouseNumbers(low, high - 2, False, zip_code)


def _towns(layouts: Sequence[Layout], plane: _Plane) -> Iterator[Outline]:
    for name in dict.fromkeys(layout.town.name for layout in layouts):
        cells = union_all([cell for layout in layouts if layout.town.name == name for cell in layout.limits()])
        closed = cells.buffer(300, join_style="mitre").buffer(-300, join_style="mitre").simplify(40)
        yield Outline(OutlineKind.TOWN, name, plane.on_earth(closed))


def _facilities(layouts: Sequence[Layout], plane: _Plane) -> Iterator[Facility]:
    for layout in layouts:
        for kind, name, at in _FACILITIES if layout.town.has_facilities else ():
            lon, lat = plane.degrees(layout.placed([at]))[0].tolist()
            yield Facility(kind, name.format(layout.town.name), lat, lon)
