"""The part of the world that a drawing shows, in Web Mercator as Leaflet has it. Y runs down."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from workflows.geography.atlas import Bounds

Points = NDArray[np.float64]

FURTHEST_LATITUDE = 85.0
FEET_AROUND_EARTH = 131_479_714
BLEED = 24
"""Shapes are cut this far outside the frame, so that no stroke shows its cut."""


@dataclass(frozen=True)
class Frame:
    lat: float
    lon: float
    """With `lat`, the middle."""
    zoom: float
    width: float
    height: float

    @classmethod
    def around(cls, subject: BaseGeometry, width: float, height: float, closest: float, margin: float) -> "Frame":
        """`margin` is left clear on each side, in the drawing's units."""
        lons, lats = shapely.get_coordinates(subject).T
        if np.ptp(lons) > 180:
            # The Aleutians lie on both sides of the 180th meridian.
            lons = np.where(lons > 0, lons - 360, lons)
        ys = _down(lats)
        across, down = max(np.ptp(lons) / 360, 1e-12), max(np.ptp(ys), 1e-12)
        zoom = math.log2(min((width - 2 * margin) / across, (height - 2 * margin) / down) / 256)
        lon = (float(lons.min() + lons.max()) / 2 + 180) % 360 - 180
        return cls(_latitude(float(ys.min() + ys.max()) / 2), lon, min(zoom, closest), width, height)

    @property
    def world(self) -> float:
        return float(256 * 2**self.zoom)

    @property
    def feet_per_unit(self) -> float:
        return FEET_AROUND_EARTH * math.cos(math.radians(self.lat)) / self.world

    @property
    def bounds(self) -> Bounds:
        """With the bleed. A longitude may lie beyond 180."""
        middle = float(_down(np.array(self.lat)))
        across, down = (self.width / 2 + BLEED) / self.world * 360, (self.height / 2 + BLEED) / self.world
        return self.lon - across, _latitude(middle + down), self.lon + across, _latitude(middle - down)

    def place(self, points: Points) -> Points:
        """From rows of longitude and latitude."""
        xs = ((points[:, 0] - self.lon + 180) % 360 - 180) / 360 * self.world + self.width / 2
        ys = (_down(points[:, 1]) - _down(np.array(self.lat))) * self.world + self.height / 2
        return np.column_stack([xs, ys])

    def at(self, lat: float, lon: float) -> tuple[float, float]:
        x, y = self.place(np.array([[lon, lat]]))[0]
        return float(x), float(y)

    def ground(self, geometry: BaseGeometry) -> BaseGeometry:
        """An area in the drawing's units, cut to the frame, with no more points than can be seen."""
        placed = shapely.simplify(shapely.transform(geometry, self.place), 0.25, preserve_topology=False)
        if not placed.is_valid:
            placed = shapely.make_valid(placed, method="structure", keep_collapsed=False)
        return placed.intersection(shapely.box(-BLEED, -BLEED, self.width + BLEED, self.height + BLEED))

    def box(self, inset: float = 0) -> BaseGeometry:
        return shapely.box(inset, inset, self.width - inset, self.height - inset)


def _down(lats: Points) -> Points:
    """In worlds, from the equator."""
    return -np.arcsinh(np.tan(np.radians(np.clip(lats, -FURTHEST_LATITUDE, FURTHEST_LATITUDE)))) / math.tau


def _latitude(down: float) -> float:
    return math.degrees(math.atan(math.sinh(-down * math.tau)))
