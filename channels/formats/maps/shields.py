"""Route numbers, as they are signed."""

import re
from typing import Literal, NamedTuple

import numpy as np
import shapely

from channels.formats.maps.drawing import BLACK, WHITE, Ink, Type
from channels.formats.maps.labels import Labeler
from channels.formats.maps.lettering import Face, width_of

System = Literal["interstate", "us", "state", "county"]

_ROAD = r"(?:\s*(?:Hwy|Highway|Rte|Route|Rt|Rd|Road))?"
_STATES = (
    "AL|AK|AZ|AR|CA|CO|CT|DE|FL|GA|HI|ID|IL|IN|IA|KS|KY|LA|ME|MD|MA|MI|MN|MS|MO|MT|NE|NV|NH|NJ|NM|NY|NC|ND|OH|OK|OR|"
    "PA|PR|RI|SC|SD|TN|TX|UT|VT|VA|WA|WV|WI|WY"
)
_ROUTE = re.compile(
    r"(?:[NSEW] )?(?:(?P<interstate>I|Interstate)|(?P<us>U\.?S\.?)|"
    rf"(?P<county>County|Co(?= R| Hwy)|CR)|State|{_STATES})"
    rf"{_ROAD}[\s-]*(?P<number>\d{{1,3}}[A-Z]?)(?: (?:Hwy|Highway))?(?: [NSEW])?"
    r"(?: (?P<branch>Bus|Byp|Alt)[a-z]*)?(?: [NSEW])?",
    re.IGNORECASE,
)
_HALVES: dict[System, list[tuple[float, float]]] = {
    "interstate": [(0, -1), (0.4, -0.88), (0.85, -1), (1, -0.5), (0.97, 0.1), (0.78, 0.6), (0.42, 0.92), (0, 1.12)],
    "us": [(0, -1), (0.35, -0.86), (0.72, -1), (1, -0.7), (0.88, -0.3), (1, 0.35), (0.85, 0.75), (0.3, 0.9), (0, 1.1)],
    "state": [(np.sin(turn), -0.9 * np.cos(turn)) for turn in np.linspace(0, np.pi, 13)],
    "county": [(0, -0.75), (0.9, -0.75), (0.9, 0.75), (0, 0.75)],
}
"""The right half of each outline, from the top."""


class Route(NamedTuple):
    system: System
    number: str


def route_of(name: str) -> Route | None:
    """None for a name such as `Old US 1`, which is a street's own."""
    if not (match := _ROUTE.fullmatch(name)):
        return None
    systems: tuple[System, ...] = ("interstate", "us", "county")
    named = [system for system in systems if match[system]]
    return Route(named[0] if named else "state", " ".join(filter(None, (match["number"], match["branch"]))).upper())


def put_shield(labeler: Labeler, route: Route, x: float, y: float, size: float, *, color: bool) -> bool:
    solid = route.system == "interstate"
    text = width_of(route.number, Face.BOLD, size)
    width, height = max(text + size * 0.9, size * 1.7), size * 1.65
    if not labeler.take(x, y, width + 4, height * 1.1 + 4):
        return False
    half = np.array(_HALVES[route.system])
    outline = shapely.Polygon(np.vstack([half, half[::-1] * (-1, 1)]) * (width / 2, height / 2) + (x, y))
    dark = "#33383d" if color else BLACK
    ink = Ink("#1f4e96" if color else BLACK, WHITE, 1) if solid else Ink(WHITE, dark, 1 if color else 1.2)
    labeler.drawing.add(outline, ink)
    labeler.drawing.write(route.number, Type(Face.BOLD, size, WHITE if solid else dark), x - text / 2, y + 0.3)
    return True
