"""IPAWS's code 214 is about an alert's shapes as well as its county codes."""

import re

from shapely import MultiPoint

from channels.stand_ins.ipaws_rules import every
from channels.stand_ins.ipaws_security import Node
from workflows.geography.area import shape_of_counties

_PAIR = re.compile(r"(-?\d+(?:\.\d+)?),(-?\d+(?:\.\d+)?)")
_NEAR = 0.15
"""Degrees, about 10 miles. How far FEMA lets a shape stray is not known."""


def shape_is_outside(info: Node, permitted: set[str]) -> bool:
    """Some polygon, or some circle's center, is nowhere near the sender's counties."""
    ground = shape_of_counties(sorted(permitted))
    written = (*every(info, "area/cap:polygon"), *every(info, "area/cap:circle"))
    shapes = ([(float(east), float(north)) for north, east in _PAIR.findall(text)] for text in written)
    return any(ground.distance(MultiPoint(points).convex_hull) > _NEAR for points in shapes if points)
