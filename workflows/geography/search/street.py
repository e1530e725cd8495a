"""The lines of one name: where a house number falls on them, and where they meet another's."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import LineString, MultiLineString

from workflows.geography.area import KM_PER_DEGREE
from workflows.geography.atlas import Atlas, HouseNumbers, Line, LineKind
from workflows.geography.search.found import km_between

TOUCHING = 0.00004
"""Degrees, about 4 m. The ends of two lines at one junction can differ in their last digits."""
_APART = 0.01
"""Degrees, about 1 km. Stretches of one name that are further apart are different streets."""


@dataclass(frozen=True)
class Range:
    line: Line
    numbers: HouseNumbers

    @property
    def low(self) -> int:
        return min(self.numbers.first, self.numbers.last)

    @property
    def high(self) -> int:
        return max(self.numbers.first, self.numbers.last)

    def has_side_of(self, number: int) -> bool:
        """Odd numbers are on one side and even on the other, unless the range has both."""
        return number % 2 in (self.numbers.first % 2, self.numbers.last % 2)

    def nearest(self, number: int) -> int:
        return min(max(number, self.low), self.high)

    def point_of(self, number: int) -> tuple[float, float]:
        first, last = self.numbers.first, self.numbers.last
        share = (self.nearest(number) - first) / (last - first) if last != first else 0.5
        points = shapely.get_coordinates(self.line.geometry)
        along = _meters_along(points)
        lon, lat = (float(np.interp(share * along[-1], along, points[:, axis])) for axis in (0, 1))
        return lat, lon

    @property
    def length_m(self) -> float:
        return float(_meters_along(shapely.get_coordinates(self.line.geometry))[-1])


class Street:
    def __init__(self, name: str, atlas: Atlas) -> None:
        self.name = name
        self.lines = tuple(atlas.lines_named(name))
        self.ranges = [Range(line, numbers) for line in self.lines for numbers in line.numbers]
        self._lows = np.array([one.low for one in self.ranges])
        self._highs = np.array([one.high for one in self.ranges])

    def ranges_within(self, low: int, high: int) -> list[Range]:
        return [self.ranges[at] for at in np.flatnonzero((self._lows <= high) & (self._highs >= low))]

    def ranges_nearest(self, number: int) -> list[Range]:
        """Enough that each town's street of this name is likely to have one."""
        return [self.ranges[at] for at in np.argsort(np.maximum(self._lows - number, number - self._highs))[:20]]

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree([line.geometry for line in self.lines])

    @cached_property
    def is_wide(self) -> bool:
        return any(line.kind is LineKind.HIGHWAY for line in self.lines)

    @cached_property
    def stretches(self) -> list[MultiLineString]:
        """Main Street in one town, and Main Street in the next."""
        return [MultiLineString(group) for group in grouped([line.geometry for line in self.lines])]

    def meets(self, other: "Street") -> list[tuple[float, float]]:
        """One point for each junction or bridge. Where two routes share a road, they meet where they part."""
        if not self.lines or not other.lines:
            return []
        few, many = sorted((self, other), key=lambda street: len(street.lines))
        near = many.tree.query(few.tree.geometries, predicate="dwithin", distance=TOUCHING)
        pairs = [
            (few.lines[one].geometry, many.lines[two].geometry)
            for one, two in near.T
            if not (_is_called(few.lines[one], many.name) and _is_called(many.lines[two], few.name))
        ]
        points = sorted({point for one, two in pairs for point in _common_points(one, two)})
        return list(_middles(points, 0.4 if self.is_wide or other.is_wide else 0.08))


def grouped(lines: Sequence[LineString]) -> list[list[LineString]]:
    """Those that lie together, the longest group first."""
    cells = defaultdict(set)
    for at, line in enumerate(lines):
        for lon, lat in shapely.get_coordinates(line)[[0, -1]].tolist():
            cells[math.floor(lon / _APART), math.floor(lat / _APART)].add(at)
    cells_of = defaultdict(list)
    for cell, members in cells.items():
        for at in members:
            cells_of[at].append(cell)
    groups = []
    while cells:
        group: set[int] = set()
        frontier = [min(cells)]
        while frontier:
            x, y = frontier.pop()
            if members := cells.pop((x, y), set()):
                frontier += [cell for at in members - group for cell in cells_of[at]]
                frontier += [(x + across, y + up) for across in (-1, 0, 1) for up in (-1, 0, 1)]
                group |= members
        groups.append([lines[at] for at in sorted(group)])
    return sorted(groups, key=lambda group: -sum(line.length for line in group))


def _is_called(line: Line, name: str) -> bool:
    return name == line.name or name in line.other_names


def _common_points(one: LineString, other: LineString) -> list[tuple[float, float]]:
    common = one.intersection(other)
    if common.is_empty or common.length:
        return [(lat, lon) for lon, lat in shapely.get_coordinates(shapely.shortest_line(one, other))[:1].tolist()]
    return [(lat, lon) for lon, lat in shapely.get_coordinates(common).tolist()]


def _middles(points: list[tuple[float, float]], km: float) -> Iterator[tuple[float, float]]:
    """A divided road crosses another in two or four places, which are one junction."""
    while points:
        near = [point for point in points if km_between(point, points[0]) <= km]
        points = [point for point in points if point not in near]
        yield sum(lat for lat, _ in near) / len(near), sum(lon for _, lon in near) / len(near)


def _meters_along(points: np.ndarray) -> np.ndarray:
    steps = np.diff(points, axis=0) * (math.cos(math.radians(points[0, 1])), 1)
    return np.concatenate(([0], np.cumsum(np.hypot(*steps.T)))) * KM_PER_DEGREE * 1000
