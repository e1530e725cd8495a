"""How the ground looks: in color, or in black and white with nothing that a fax would drop or blot."""

from dataclasses import dataclass

import numpy as np

from channels.formats.maps.drawing import BLACK, WHITE, Ink, Type
from channels.formats.maps.lettering import Face
from workflows.geography.atlas import LineKind

SHOWN_FROM = {
    LineKind.HIGHWAY: 6.5,
    LineKind.MAIN_ROAD: 8.0,
    LineKind.SHORE: 9.0,
    LineKind.RAIL: 9.5,
    LineKind.STREET: 10.0,
    LineKind.STREAM: 11.0,
    LineKind.MINOR: 13.0,
}
NAMED_FROM = {
    LineKind.HIGHWAY: 11.0,
    LineKind.MAIN_ROAD: 10.5,
    LineKind.STREET: 11.0,
    LineKind.STREAM: 11.5,
    LineKind.RAIL: 13.5,
    LineKind.MINOR: 15.0,
}
"""Zooms, in the order in which names get room."""

_WATERS_EDGE = (2, 3)
_ZOOMS = (8, 11, 13, 14, 15, 16, 17, 19)
_WIDTHS = {
    LineKind.HIGHWAY: (1.2, 2.6, 3.8, 5, 7, 10, 14, 26),
    LineKind.MAIN_ROAD: (0.7, 1.8, 3, 4.2, 6, 9, 13, 24),
    LineKind.STREET: (0.3, 0.55, 1.1, 2.2, 3.8, 6.5, 11, 20),
    LineKind.MINOR: (0.3, 0.3, 0.5, 0.8, 1.2, 2.6, 4.5, 9),
    LineKind.STREAM: (0.4, 0.6, 0.9, 1.1, 1.4, 1.9, 2.6, 4),
}


@dataclass(frozen=True)
class Look:
    color: bool
    beyond: Ink
    home: Ink
    county_line: tuple[Ink, ...]
    town: Ink
    water: Ink
    street_name: Type
    road_name: Type
    water_name: Type
    town_name: Type
    county_name: Type
    place_name: Type
    zone_name: Type
    note: Type

    def width(self, kind: LineKind, zoom: float) -> float:
        return float(np.interp(zoom, _ZOOMS, _WIDTHS.get(kind, _WIDTHS[LineKind.STREAM])))

    def inks(self, kind: LineKind, zoom: float) -> tuple[Ink, Ink]:
        """A line's casing, and what is drawn over it."""
        return (_in_color if self.color else _for_fax)(kind, zoom, self.width(kind, zoom))


def _in_color(kind: LineKind, zoom: float, width: float) -> tuple[Ink, Ink]:
    match kind:
        case LineKind.HIGHWAY:
            return Ink("", "#b06a2c", width + 1.5), Ink("", "#f6b26b", width)
        case LineKind.MAIN_ROAD:
            return Ink("", "#b8963f", width + 1.3), Ink("", "#fde79c", width)
        case LineKind.RAIL:
            return Ink("", "#6f7479", 2.6 if zoom >= 13 else 1.9), Ink("", WHITE, 1.2 if zoom >= 13 else 0.8, (5, 7))
        case LineKind.STREAM | LineKind.SHORE:
            return Ink("", "#86b7d9", width), Ink()
    if width < 2:
        return Ink("", "#aca89d" if kind is LineKind.STREET else "#c2beb3", min(width, 1.15)), Ink()
    return Ink("", "#aeaa9f", width + 1.4), Ink("", WHITE, width)


def _for_fax(kind: LineKind, zoom: float, width: float) -> tuple[Ink, Ink]:
    """A scan line is 0.73 points, and a thinner stroke can fall between two. Only an area's edge is heavy."""
    match kind:
        case LineKind.HIGHWAY | LineKind.MAIN_ROAD:
            inside = min(max(width * 0.6, 1.6), 6)
            return Ink("", BLACK, inside + (2.2 if kind is LineKind.HIGHWAY else 1.8)), Ink("", WHITE, inside)
        case LineKind.RAIL:
            return Ink("", BLACK, 0.8), Ink("", BLACK, 3.2, (0.01, 11))
        case LineKind.STREAM | LineKind.SHORE:
            return Ink("", BLACK, 0.9, _WATERS_EDGE), Ink()
    return Ink("", BLACK, 0.8 if kind is LineKind.MINOR or zoom < 14.5 else 1.1), Ink()


COLOR = Look(
    color=True,
    beyond=Ink("#e6e8e8"),
    home=Ink("#f7f6f0"),
    county_line=(Ink("", "#d9d3e2", 4), Ink("", "#75688c", 1, (8, 4, 1, 4))),
    town=Ink("#f0ebdc", "#d3c6a3", 0.7),
    water=Ink("#bcdaee"),
    street_name=Type(Face.PLAIN, 11.5, "#33383d", 2.6),
    road_name=Type(Face.BOLD, 12, "#33291a", 2.6),
    water_name=Type(Face.ITALIC, 11.5, "#25638f", 2.2, 0.4),
    town_name=Type(Face.BOLD, 15, "#1b2430", 3, 0.3),
    county_name=Type(Face.PLAIN, 12, "#5d5273", 2.6, 1.6),
    place_name=Type(Face.PLAIN, 11.5, "#5a3d1c", 2.6),
    zone_name=Type(Face.BOLD, 13.5, "#0f4478", 3.2),
    note=Type(Face.PLAIN, 11, "#33383d"),
)
FAX = Look(
    color=False,
    beyond=Ink(WHITE),
    home=Ink(),
    county_line=(Ink("", BLACK, 1.5, (10, 4, 1, 4)),),
    town=Ink(),
    water=Ink(WHITE, BLACK, 0.9, _WATERS_EDGE),
    street_name=Type(Face.PLAIN, 10.5, BLACK, 4.5, 0.25),
    road_name=Type(Face.BOLD, 11, BLACK, 4.5, 0.25),
    water_name=Type(Face.ITALIC, 10.5, BLACK, 4, 0.4),
    town_name=Type(Face.BOLD, 15, BLACK, 6, 0.5),
    county_name=Type(Face.BOLD, 11, BLACK, 5, 1.6),
    place_name=Type(Face.PLAIN, 10.5, BLACK, 4.5),
    zone_name=Type(Face.BOLD, 14, BLACK, 7),
    note=Type(Face.PLAIN, 11, BLACK),
)
