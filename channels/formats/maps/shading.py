"""How each kind of area is drawn. No two differ by color alone: each has its own pattern or edge."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from channels.formats.maps.drawing import BLACK, WHITE, Drawing, Ink, lines_of
from channels.formats.maps.scene import Shade


class Shading(NamedTuple):
    wash: str
    edge: str
    width: float
    dash: tuple[float, ...] = ()
    hatch: tuple[float, ...] = ()
    """The angles of its lines, in degrees."""
    dotted: bool = False
    apart: float = 11
    pattern: str = ""


_IN_COLOR = {
    Shade.AREA: Shading("#f8d3cd", "#b3150f", 3),
    Shade.OWN: Shading("#f8d3cd", "#b3150f", 3),
    Shade.REST: Shading("#fbebe7", "#b3150f", 1.5, (5, 5)),
    Shade.ORDER: Shading("#fbe0dc", "#b3150f", 3, hatch=(45,), apart=13, pattern="#f0b3ab"),
    Shade.SHELTER: Shading("#e2d7f2", "#5b2fa0", 3, hatch=(0,), dotted=True, apart=8, pattern="#9f82cf"),
    Shade.WARNED: Shading("#cfe6e4", "#0b6670", 3),
    Shade.GET_READY: Shading("#fdeeb8", "#8a5a00", 2.6, (8, 6)),
    Shade.LIFTED: Shading("#dcefdc", "#17613a", 2.4, (0.01, 5)),
    Shade.ENDED: Shading("#e2e5e8", "#4d5b68", 2.4, (0.01, 5)),
    Shade.ADDED: Shading("#ffd75e", "#7a4a00", 0, hatch=(45, 135), apart=6, pattern="#b07d10"),
    Shade.BEFORE: Shading("", "#14212c", 2, (6, 6)),
}
_FOR_FAX = {
    # Lines across an area would pass for streets.
    shade: Shading(
        "",
        BLACK,
        3.6 if shading.width >= 3 else 2.2,
        shading.dash and (shading.dash[0], shading.dash[1] + 1),
        (0,) if shading.width >= 3 else (),
        dotted=True,
        apart=9,
        pattern=BLACK,
    )
    for shade, shading in _IN_COLOR.items()
}


def shading_of(shade: Shade, color: bool) -> Shading:
    return (_IN_COLOR if color else _FOR_FAX)[shade]


def wash(drawing: Drawing, placed: BaseGeometry, shading: Shading) -> None:
    """Goes under the roads."""
    drawing.add(placed, Ink(shading.wash))
    if not placed.area:
        return
    west, north, east, south = placed.bounds
    if shading.dotted and shading.hatch:
        step = shading.apart
        xs, ys = np.meshgrid(np.arange(west // step, east / step + 1), np.arange(north // step, south / step + 1))
        xs, ys = (xs + ys % 2 / 2).ravel() * step, ys.ravel() * step
        inside = shapely.contains_xy(placed, xs, ys)
        dots = np.column_stack([xs[inside], ys[inside], xs[inside] + 0.1, ys[inside]]).reshape(-1, 2, 2)
        if len(dots):
            ink = Ink("", shading.pattern, 2 if shading.wash else 1.2)
            drawing.add(lines_of(shapely.linestrings(dots)), ink)
        return
    middle, reach = np.array([west + east, north + south]) / 2, math.hypot(east - west, south - north) / 2
    # Broad stripes cannot be taken for streets.
    width = shading.apart / (3 if len(shading.hatch) == 1 else 6)
    for angle in map(math.radians, shading.hatch):
        along, across = np.array([math.cos(angle), -math.sin(angle)]), np.array([math.sin(angle), math.cos(angle)])
        through = middle + np.arange(-reach, reach, shading.apart)[:, None] * across
        lines = np.stack([through - along * reach, through + along * reach], axis=1)
        drawing.add(lines_of(shapely.linestrings(lines)).intersection(placed), Ink("", shading.pattern, width))


def outline(drawing: Drawing, placed: BaseGeometry, shading: Shading) -> None:
    """Goes over the roads, with white on each side so that it stands apart from one that it follows."""
    if shading.width:
        drawing.add(placed, Ink("", WHITE, shading.width + 2, shading.dash))
        drawing.add(placed, Ink("", shading.edge, shading.width, shading.dash))
