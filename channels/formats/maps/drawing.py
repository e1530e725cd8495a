"""A map as a list of shapes with labels over them. Its units are a page's pixels or paper's points."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from channels.formats.maps.lettering import EM, Face, glyph

WHITE, BLACK = "#ffffff", "#000000"
STEPS = 10
"""To a unit, in what is written."""
MIDDLE = 0.29
"""How far the middle of a line of type is above its baseline, as a share of its size."""


class Ink(NamedTuple):
    fill: str = ""
    stroke: str = ""
    width: float = 1
    dash: tuple[float, ...] = ()
    """Line ends are round, so a dash of no length is a dot."""


class Type(NamedTuple):
    face: Face
    size: float
    color: str
    halo: float = 0
    """The width of a white outline, which clears the lines behind."""
    spacing: float = 0


class Shape(NamedTuple):
    geometry: BaseGeometry
    ink: Ink


class Letter(NamedTuple):
    letter: str
    x: float
    y: float
    """With `x`, where its baseline begins."""
    angle: float = 0
    """Clockwise, in radians."""


class Label(NamedTuple):
    text: str
    type: Type
    letters: Sequence[Letter]


@dataclass
class Drawing:
    width: float
    height: float
    shapes: list[Shape] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    words: str = ""
    """The text alternative."""

    def add(self, geometry: BaseGeometry, *inks: Ink) -> None:
        if not geometry.is_empty:
            self.shapes += [Shape(geometry, ink) for ink in inks if ink.fill or ink.stroke]

    def write(self, text: str, type: Type, x: float, y: float) -> None:
        """Level, from `x`, with its middle at `y`."""
        letters = []
        for letter in text:
            letters.append(Letter(letter, x, y + MIDDLE * type.size))
            x += glyph(type.face, letter).advance * type.size / EM + type.spacing
        self.labels.append(Label(text, type, letters))


def lines_of(parts: Any) -> BaseGeometry:
    """One geometry from an array of lines or rings."""
    return cast(BaseGeometry, shapely.multilinestrings(parts))


def runs(geometry: BaseGeometry) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The points of every line and ring, in `STEPS`, and which of them begin one."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    lines = np.concatenate([parts[shapely.get_dimensions(parts) == 1], shapely.get_rings(parts)])
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.rint(points * STEPS).astype(np.int64), np.diff(line, prepend=-1) != 0
