"""Finding room for labels. The first to ask has it, and a label with no room of its own is left out whole."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from channels.formats.maps.drawing import MIDDLE, Drawing, Label, Letter, Type
from channels.formats.maps.frame import Points
from channels.formats.maps.lettering import EM, glyph, width_of

CELL = 2
EDGE = 3
"""No label comes closer to the frame."""
SHARPEST_TURN = math.radians(20)
"""From one letter to the next."""
WIDEST_SWEEP = math.radians(55)
LEADING = 1.15

_RIM = 12
Cells = tuple[NDArray[np.int64], NDArray[np.int64]]


class Labeler:
    def __init__(self, drawing: Drawing, width: float, height: float) -> None:
        self.drawing, self._width, self._height = drawing, width, height
        self._taken = np.ones((int(height / CELL) + 2 * _RIM, int(width / CELL) + 2 * _RIM), bool)
        self._taken[self._span(EDGE + CELL, EDGE + CELL, width - EDGE - CELL, height - EDGE - CELL)] = False
        self._placed: dict[str, list[tuple[float, float]]] = {}
        self._last = 0.0, 0.0, 0.0, 0.0

    def keep_clear(self, left: float, top: float, right: float, bottom: float) -> None:
        self._taken[self._span(left, top, right, bottom)] = True

    def keep_line_clear(self, line: BaseGeometry) -> None:
        self._taken[self._cells(shapely.get_coordinates(shapely.segmentize(line, 2 * CELL)), 1)] = True

    def is_free(self, x: float, y: float, width: float, height: float) -> bool:
        """Of a box with that middle."""
        inside = 0 < x < self._width and 0 < y < self._height
        return (
            inside and not self._taken[self._span(x - width / 2, y - height / 2, x + width / 2, y + height / 2)].any()
        )

    def take(self, x: float, y: float, width: float, height: float) -> bool:
        if free := self.is_free(x, y, width, height):
            self.keep_clear(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
        return free

    def is_repeat(self, name: str, x: float, y: float, within: float) -> bool:
        return any(math.dist((x, y), other) < within for other in self._placed.get(name, ()))

    def has(self, name: str) -> bool:
        return name in self._placed

    def note(self, name: str, x: float, y: float) -> None:
        self._placed.setdefault(name, []).append((x, y))

    def level(self, lines: Sequence[tuple[str, Type]], x: float, y: float) -> bool:
        """Lines of type, centered on a point."""
        width, height = extent(lines)
        if not self.take(x, y, width, height):
            return False
        self._last = x - width / 2, y - height / 2, x + width / 2, y + height / 2
        y -= height / 2 - 1
        for text, type in lines:
            left = x - width_of(text, type.face, type.size, type.spacing) / 2
            self.drawing.write(text, type, left, y + type.size * LEADING / 2)
            y += type.size * LEADING
        return True

    def set_apart(self, by: float) -> None:
        """The last level label, so that no other reads as its second line."""
        left, top, right, bottom = self._last
        self.keep_clear(left - by / 2, top - by, right + by / 2, bottom + by)

    def beside(self, lines: Sequence[tuple[str, Type]], x: float, y: float, gap: float) -> bool:
        width, height = extent(lines)
        across, down = gap + width / 2 + CELL, gap + height / 2 + CELL
        return any(self.level(lines, x + dx, y + dy) for dx, dy in ((across, 0), (-across, 0), (0, down), (0, -down)))

    def within(self, lines: Sequence[tuple[str, Type]], ground: BaseGeometry, *, whole: bool = False) -> bool:
        """As near as it can to the roomiest part of an area. With `whole`, all of the label must lie on it."""
        parts = shapely.get_parts(ground.intersection(shapely.box(0, 0, self._width, self._height)))
        if not len(parts) or (part := parts[shapely.area(parts).argmax()]).area < 1:
            return False
        radius, center = shapely.maximum_inscribed_circle(part.simplify(1.5), 3), part.centroid
        roomy = part.contains(center) and part.boundary.distance(center) > 0.7 * radius.length
        middle = shapely.get_coordinates(center if roomy else radius)[0]
        width, height = extent(lines)
        shapely.prepare(part)
        for dx, dy in _AROUND:
            x, y = middle[0] + dx * width / 2, middle[1] + dy * height
            room = shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
            if part.contains(room if whole else room.centroid) and self.level(lines, x, y):
                return True
        return False

    def along(
        self, text: str, type: Type, line: Points, apart: float, shifts: Sequence[float], least: float = 0.8
    ) -> int:
        """Follow a line, again every `apart`, and return the number of tries made.

        `shifts` above the line are tried in turn. The line must be `least` times as long as the label.
        """
        advances = np.array([glyph(type.face, letter).advance for letter in text]) * type.size / EM + type.spacing
        width, far = float(advances.sum()), _distances(line)
        if far[-1] < width * least:
            return 0
        if (lacking := width + 2 * type.size - far[-1]) > 0:
            line = _lengthened(line, lacking / 2)
            far = _distances(line)
        middles, tries = advances.cumsum() - advances / 2 - width / 2, 0
        for at in _stations(far[-1], width + 2 * type.size, max(width / 3, 16)):
            x, y = float(np.interp(at, far, line[:, 0])), float(np.interp(at, far, line[:, 1]))
            if self.is_repeat(text, x, y, apart) or (not any(shifts) and not self.is_free(x, y, CELL, CELL)):
                continue
            tries += 1
            if (course := _course(line, far, at, middles, type.size)) is None:
                continue
            points, angles = course
            forward = np.column_stack([np.cos(angles), np.sin(angles)])
            up = np.column_stack([forward[:, 1], -forward[:, 0]])
            # Set by their own widths, since a bend would crowd the letters on its inside.
            steps = (forward[1:] * advances[1:, None] + forward[:-1] * advances[:-1, None]) / 2
            spaced = np.vstack([[0, 0], steps.cumsum(axis=0)])
            for shift in shifts:
                set_at = spaced + (points + up * shift - spaced).mean(axis=0)
                # A letter's room beyond each end keeps two names on one road from reading as one.
                covered = np.vstack([set_at, set_at[[0, -1]] + forward[[0, -1]] * [[-0.5], [0.5]] * type.size])
                cells = self._cells(covered, round(type.size * 0.55 / CELL + 0.2))
                if not self._taken[cells].any():
                    self._taken[cells] = True
                    starts = set_at - up * MIDDLE * type.size - forward * advances[:, None] / 2
                    letters = list(map(Letter, text, *starts.T.tolist(), angles.tolist()))
                    self.drawing.labels.append(Label(text, type, letters))
                    self.note(text, x, y)
                    break
        return tries

    def _span(self, left: float, top: float, right: float, bottom: float) -> tuple[slice, slice]:
        def cell(at: float) -> int:
            return max(math.floor(at / CELL) + _RIM, 0)

        return slice(cell(top), cell(bottom) + 1), slice(cell(left), cell(right) + 1)

    def _cells(self, points: Points, reach: int) -> Cells:
        rows, columns = self._taken.shape
        cells, around = np.floor(points / CELL).astype(np.int64) + _RIM, np.arange(-reach, reach + 1)
        down = np.minimum(np.maximum(cells[:, 1], reach), rows - 1 - reach)
        across = np.minimum(np.maximum(cells[:, 0], reach), columns - 1 - reach)
        return down[:, None, None] + around[:, None], across[:, None, None] + around


def extent(lines: Sequence[tuple[str, Type]]) -> tuple[float, float]:
    widest = max(width_of(text, type.face, type.size, type.spacing) for text, type in lines)
    return widest + 4, sum(type.size * LEADING for _, type in lines) + 2


def points_along(line: Points, step: float) -> Iterator[tuple[float, float]]:
    """From the middle outward."""
    far = _distances(line)
    for at in _stations(far[-1], 0, step):
        yield float(np.interp(at, far, line[:, 0])), float(np.interp(at, far, line[:, 1]))


_AROUND = sorted(
    ((dx, dy) for dx in range(-3, 4) for dy in range(-4, 5)), key=lambda step: 2 * step[0] ** 2 + step[1] ** 2
)


def _distances(line: Points) -> Points:
    return np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])


def _stations(length: float, needed: float, step: float) -> list[float]:
    steps = min(int(max(length - needed, 0) / 2 / step), 40)
    return [length / 2 + number * step for number in sorted(range(-steps, steps + 1), key=abs)]


def _lengthened(line: Points, by: float) -> Points:
    ends = line[[0, -1]] - line[[1, -2]]
    ends = line[[0, -1]] + ends / np.maximum(np.hypot(*ends.T), 1e-6)[:, None] * by
    return np.vstack([ends[0], line, ends[1]])


def _course(line: Points, far: Points, at: float, middles: Points, size: float) -> tuple[Points, Points] | None:
    """Each letter's middle and angle, reading from the left. None where the line bends too much to be read along."""
    xs, ys = line.T
    (x0, x1), (y0, y1) = (np.interp(at + np.array([middles[0] - 1, middles[-1] + 1]), far, axis) for axis in (xs, ys))
    # An upright name reads from the bottom.
    way = 1 if (x1 - x0) - 0.08 * (y1 - y0) >= 0 else -1
    samples = at + way * (middles + np.array([[-1.4], [0], [1.4]]) * size)
    x, y = np.interp(samples, far, xs), np.interp(samples, far, ys)
    angles = np.arctan2(y[2] - y[0], x[2] - x[0])
    if angles.max() - angles.min() > WIDEST_SWEEP or (np.abs(angles[1:] - angles[:-1]) > SHARPEST_TURN).any():
        return None
    if abs(math.hypot(x1 - x0, y1 - y0)) < 0.9 * (middles[-1] - middles[0]):
        return None
    return np.column_stack([(x[0] + 2 * x[1] + x[2]) / 4, (y[0] + 2 * y[1] + y[2]) / 4]), angles
