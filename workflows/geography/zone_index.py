"""Saved zones, asked for by name or by place, so that a site with thousands need not read them all."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from workflows.geography.area import Zone
from workflows.geography.atlas import Bounds


class ZoneIndex(Sequence[Zone]):
    """Going through it as a sequence reads every zone."""

    @abstractmethod
    def names(self) -> Sequence[str]: ...

    @abstractmethod
    def called(self, names: Sequence[str]) -> list[Zone]:
        """Those that exist, spelled exactly so, in the order asked for."""

    @abstractmethod
    def near(self, bounds: Bounds) -> list[Zone]:
        """Every zone that meets the box, and perhaps some that do not, in the order of `names`."""

    def __len__(self) -> int:
        return len(self.names())

    def __iter__(self) -> Iterator[Zone]:
        return iter(self.called(self.names()))

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]


class _InMemory(ZoneIndex):
    def __init__(self, zones: Sequence[Zone]) -> None:
        self._zones = {zone.name: zone for zone in zones}

    def names(self) -> list[str]:
        return list(self._zones)

    def called(self, names: Sequence[str]) -> list[Zone]:
        return [self._zones[name] for name in names if name in self._zones]

    def near(self, bounds: Bounds) -> list[Zone]:
        west, south, east, north = bounds
        boxes = ((zone, bounds_of(zone)) for zone in self._zones.values())
        return [zone for zone, (w, s, e, n) in boxes if w <= east and west <= e and s <= north and south <= n]


def indexed(zones: Sequence[Zone]) -> ZoneIndex:
    return zones if isinstance(zones, ZoneIndex) else _InMemory(zones)


def bounds_of(zone: Zone) -> Bounds:
    latitudes, longitudes = ([point[axis] for ring in zone.polygons for point in ring] for axis in (0, 1))
    return min(longitudes), min(latitudes), max(longitudes), max(latitudes)
