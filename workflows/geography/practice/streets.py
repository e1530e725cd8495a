"""Laying out whole roads, in meters. `building` cuts them at their junctions."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray
from shapely import LineString, Polygon, get_coordinates, get_parts, segmentize
from shapely.geometry.base import BaseGeometry

from workflows.geography.atlas import LineKind
from workflows.geography.practice.names import Names
from workflows.geography.practice.plans import Town

BLOCK = 160
CELL = 5 * BLOCK
"""Between through roads. Downtown is the four cells at the center, and each of the others is a neighborhood."""
OVERSHOOT = 4
"""A street runs this far past the one that it ends at, so that the two are sure to meet."""

Points = NDArray[np.float64]


@dataclass(frozen=True)
class Road:
    kind: LineKind
    name: str
    line: LineString
    town: Town | None = None
    downtown: bool = False


class Layout:
    """One town. It is drawn square, then turned, and bent more the farther out it goes."""

    def __init__(self, town: Town, center: Sequence[float], chance: random.Random, names: Names) -> None:
        self.town, self._center, self._chance, self._names = town, np.array(center), chance, names
        self._phases = [chance.uniform(0, math.tau) for _ in range(4)]
        self._reach = town.rings * CELL
        cells = product(range(-town.rings, town.rings), repeat=2)
        self._cells = [(i, j) for i, j in cells if math.hypot(i + 0.5, j + 0.5) < town.rings + 0.1]

    def placed(self, points: ArrayLike) -> Points:
        u, v = np.asarray(points, dtype=float).T
        a, b, c, d = self._phases
        bend = np.clip((np.hypot(u, v) - 600) / 1400, 0, 1)
        x = u + bend * (130 * np.sin(v / 520 + a) + 60 * np.sin((u + v) / 410 + b))
        y = v + bend * (130 * np.sin(u / 560 + c) + 60 * np.sin((u - v) / 430 + d))
        cos, sin = math.cos(math.radians(self.town.turn)), math.sin(math.radians(self.town.turn))
        return np.asarray(np.column_stack([x * cos - y * sin, x * sin + y * cos]) + self._center)

    def square(self, half: float) -> Polygon:
        return Polygon(self._line([(-half, -half), (half, -half), (half, half), (-half, half), (-half, -half)]))

    def inner(self) -> Polygon:
        """Country roads end at the through roads around this."""
        return self.square(max(self.town.rings - 1, 1) * CELL - OVERSHOOT)

    def limits(self) -> list[Polygon]:
        corners = ((-60, -60), (CELL + 60, -60), (CELL + 60, CELL + 60), (-60, CELL + 60))
        return [Polygon(self.placed([(i * CELL + u, j * CELL + v) for u, v in corners])) for i, j in self._cells]

    def roads(self) -> Iterator[Road]:
        town, end = self.town, self._reach + OVERSHOOT
        spine = town.north_south or self._names.downtown("St")
        yield self._road(LineKind.MAIN_ROAD, f"N {spine}", [(0, 0), (0, end)], downtown=True)
        yield self._road(LineKind.MAIN_ROAD, f"S {spine}", [(0, 0), (0, -end)], downtown=True)
        across = town.east_west or self._names.downtown("Ave")
        yield self._road(LineKind.MAIN_ROAD, across, [(-end, 0), (0, 0), (end, 0)], downtown=True)
        for upright, given in ((True, town.avenues), (False, town.streets)):
            yield from self._grid(upright, list(given))
        for i, j in self._cells:
            if max(abs(i + 0.5), abs(j + 0.5)) > 1:
                yield from self._neighborhood(i, j)

    def _grid(self, upright: bool, given: list[str]) -> Iterator[Road]:
        for block, side in product([*range(1, 6), *range(10, self.town.rings * 5, 5)], (1, -1)):
            if block % 5:
                named = bool(given)
                name = given.pop(0) if given else self._names.downtown("St" if upright else "Ave")
                lengths = (CELL,) if named else (CELL, CELL, CELL, 4 * BLOCK, 3.6 * BLOCK, 3 * BLOCK)
                kind, start, end = LineKind.STREET, self._chance.choice(lengths), self._chance.choice(lengths)
            else:
                name = self._names.downtown("Rd")
                kind = LineKind.MAIN_ROAD if block == 10 else LineKind.STREET
                start = end = self._reach - (CELL / 2 if block == 10 else 0)
            ends = [(side * block * BLOCK, -start - OVERSHOOT), (side * block * BLOCK, end + OVERSHOOT)]
            yield self._road(kind, name, ends if upright else [(v, u) for u, v in ends], downtown=True)

    def _neighborhood(self, i: int, j: int) -> Iterator[Road]:
        """A winding drive across the cell, with courts and lanes that mostly end short of the next road."""
        chance = self._chance
        upright = abs(j + 0.5) > abs(i + 0.5) if max(abs(i + 0.5), abs(j + 0.5)) > 2 else chance.random() < 0.5
        middle, sway, phase = chance.uniform(330, 470), chance.uniform(40, 90), chance.uniform(0, math.tau)

        def in_cell(along: Points, aside: Points) -> Points:
            u, v = (aside, along) if upright else (along, aside)
            return np.column_stack([i * CELL + u, j * CELL + v])

        along = np.linspace(-OVERSHOOT, CELL + OVERSHOOT, 25)
        drive = in_cell(along, middle + sway * np.sin(along / 150 + phase))
        yield self._road(LineKind.STREET, self._names.suburban("Dr"), drive)
        for at in (130, 310, 490, 670):
            start = chance.choice((-OVERSHOOT, chance.uniform(70, 200), chance.uniform(70, 200)))
            aside = np.linspace(start, chance.uniform(600, 730), 19)
            lane = in_cell(at + 38 * np.sin(aside / 120 + phase + at / 400), aside)
            yield self._road(LineKind.STREET, self._names.suburban(chance.choice(("Ct", "Ln", "Way", "Pl"))), lane)

    def _road(self, kind: LineKind, name: str, points: ArrayLike, downtown: bool = False) -> Road:
        return Road(kind, name, self._line(points), self.town, downtown)

    def _line(self, points: ArrayLike) -> LineString:
        return LineString(self.placed(get_coordinates(segmentize(LineString(np.asarray(points)), 57))))


def country_roads(land: BaseGeometry, chance: random.Random, names: Names) -> Iterator[Road]:
    """A wandering lattice over `land`."""
    west, south, east, north = land.bounds
    gap = max(3800, (east - west) / 18, (north - south) / 18)
    for upright, low, high, start, end in ((True, west, east, south, north), (False, south, north, west, east)):
        along = np.arange(start, end, gap / 30)
        for at in np.arange(low + gap / 2, high, gap):
            waves = ((gap / 5, gap * 1.1), (gap / 14, gap / 3.1), (gap / 70, gap / 11))
            aside = at + sum(size * np.sin(along / length + chance.uniform(0, math.tau)) for size, length in waves)
            line = LineString(np.column_stack([aside, along] if upright else [along, aside]))
            kind = LineKind.MAIN_ROAD if chance.random() < 0.4 else LineKind.STREET
            for part in get_parts(line.intersection(land)):
                if part.length > 1000:
                    yield Road(kind, names.country(), part)


def smoothed(points: Points, meander: float = 0) -> LineString:
    for _ in range(4):
        cuts = np.stack([0.75 * points[:-1] + 0.25 * points[1:], 0.25 * points[:-1] + 0.75 * points[1:]], axis=1)
        points = np.vstack([points[:1], cuts.reshape(-1, 2), points[-1:]])
    if meander:
        points = get_coordinates(segmentize(LineString(points), 50))
        run = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
        points = points + meander * np.column_stack([np.sin(run / 230), np.sin(run / 140) + np.sin(run / 370)])
    return LineString(points)


def lake(center: Points, chance: random.Random) -> Polygon:
    angle = np.linspace(0, math.tau, 120, endpoint=False)
    radius = 420 + sum(size * np.sin(n * angle + chance.uniform(0, 6)) for n, size in ((3, 110), (5, 70), (9, 35)))
    return Polygon(center + np.column_stack([2 * radius * np.cos(angle), radius * np.sin(angle)]))
