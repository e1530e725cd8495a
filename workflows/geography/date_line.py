"""The 180th meridian, which the Aleutians straddle. A CAP polygon that crosses it goes the long way round the Earth."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Polygon, affinity
from shapely.geometry.base import BaseGeometry

WORLD = shapely.box(-180, -90, 180, 90)


def crosses(longitudes: Sequence[float]) -> bool:
    return max(longitudes) - min(longitudes) > 180 or max(longitudes) > 180 or min(longitudes) < -180


def unwrapped(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """With x = longitude, running on past 180, so that the ring goes the short way."""
    return [(x % 360, y) for x, y in points]


def split(shape: BaseGeometry) -> list[Polygon]:
    """An unwrapped shape, as its parts on each side."""
    sides = (side.intersection(WORLD) for side in (shape, affinity.translate(shape, -360)))
    return [part for side in sides for part in shapely.get_parts(side) if isinstance(part, Polygon) and part.area]


def straddles(shape: BaseGeometry) -> bool:
    """Its parts lie on both sides."""
    west, _, east, _ = shape.bounds
    return east - west > 180


def side_by_side(shape: BaseGeometry) -> BaseGeometry:
    """For measuring: the parts east of the line moved next to those west of it."""
    if not straddles(shape):
        return shape
    return shapely.transform(shape, lambda points: np.column_stack([points[:, 0] % 360, points[:, 1]]))
