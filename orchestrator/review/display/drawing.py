"""Pictures as lists of shapes, so that the page's SVG and the report's PDF draw the same thing. Y runs down."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Point = tuple[float, float]


class Ink(NamedTuple):
    fill: str = "none"
    stroke: str = "none"
    width: float = 1
    dash: tuple[float, ...] = ()


class Path(NamedTuple):
    rings: Sequence[Sequence[Point]]
    ink: Ink
    closed: bool = True
    tip: str = ""

    @property
    def svg(self) -> str:
        end = "Z" if self.closed else ""
        return "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in ring) + end for ring in self.rings)


class Label(NamedTuple):
    x: float
    y: float
    text: str
    colour: str
    size: float = 11
    bold: bool = False
    anchor: Literal["start", "middle", "end"] = "start"


@dataclass
class Drawing:
    """Labels are drawn over the paths."""

    width: float
    height: float = 0
    paths: list[Path] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def box(self, x: float, y: float, width: float, height: float, ink: Ink, tip: str = "") -> None:
        self.paths.append(Path([[(x, y), (x + width, y), (x + width, y + height), (x, y + height)]], ink, tip=tip))

    def line(self, start: Point, end: Point, ink: Ink) -> None:
        self.paths.append(Path([[start, end]], ink, closed=False))


TEXT = "#1b2430"
MUTED = "#55606e"
RULE = "#d3d9e0"
SHADE = "#f3f5f8"
WHITE = "#ffffff"
NAVY = "#17365d"
GREEN = "#1a7340"
RED = "#b3261e"
AMBER = "#8a5a00"
PURPLE = "#6b3fa0"
