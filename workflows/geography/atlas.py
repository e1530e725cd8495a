"""A site's map as plain values, and what may be asked of it. Geometries have x = longitude."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from shapely import LineString, box
from shapely.geometry.base import BaseGeometry

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""


class LineKind(StrEnum):
    HIGHWAY = "highway"
    MAIN_ROAD = "main-road"
    STREET = "street"
    MINOR = "minor"
    """Ramps, alleys, drives and tracks."""
    RAIL = "rail"
    STREAM = "stream"
    SHORE = "shore"


class OutlineKind(StrEnum):
    TOWN = "town"
    WATER = "water"


class FacilityKind(StrEnum):
    SCHOOL = "school"
    CARE_HOME = "care-home"
    HOSPITAL = "hospital"
    SHELTER = "shelter"
    OTHER = "other"


@dataclass(frozen=True)
class HouseNumbers:
    """One side of a line, from its first point to its last. They may run downward."""

    first: int
    last: int
    left: bool
    zip_code: str = ""


@dataclass(frozen=True)
class Line:
    """A stretch of road, rail or water, usually from one junction to the next."""

    kind: LineKind
    name: str
    geometry: LineString
    numbers: tuple[HouseNumbers, ...] = ()
    other_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outline:
    kind: OutlineKind
    name: str
    geometry: BaseGeometry


@dataclass(frozen=True)
class Address:
    number: int
    street: str
    lat: float
    lon: float
    town: str = ""
    zip_code: str = ""


@dataclass(frozen=True)
class Facility:
    kind: FacilityKind
    name: str
    lat: float
    lon: float


@dataclass(frozen=True)
class Block:
    """Residents, counted at one point."""

    lat: float
    lon: float
    residents: int


@dataclass(frozen=True)
class Census:
    """Where the blocks came from."""

    source: str
    coarse: bool = False
    """Each point stands for a block group or more, so a small area may miss everyone who lives in it."""


class Atlas(Protocol):
    """One version of a map. It never changes, and any thread may ask."""

    @property
    def version(self) -> str:
        """A key for caches. Empty when nothing is loaded."""

    @property
    def credit(self) -> str: ...

    @property
    def census(self) -> Census | None: ...

    def lines(self, bounds: Bounds, kinds: Collection[LineKind] = tuple(LineKind)) -> Iterable[Line]: ...

    def outlines(self, bounds: Bounds) -> Iterable[Outline]: ...

    def facilities(self, bounds: Bounds) -> Iterable[Facility]: ...

    def blocks(self, bounds: Bounds) -> Iterable[Block]: ...

    def names(self) -> Sequence[str]:
        """Of every line and every address's street, once each, as the source spells them."""

    def lines_named(self, name: str) -> Sequence[Line]: ...

    def addresses(self, street: str, number: int) -> Sequence[Address]: ...


@dataclass(frozen=True)
class MemoryAtlas:
    """A small map with no index."""

    version: str = ""
    credit: str = ""
    census: Census | None = None
    all_lines: tuple[Line, ...] = ()
    all_outlines: tuple[Outline, ...] = ()
    all_addresses: tuple[Address, ...] = ()
    all_facilities: tuple[Facility, ...] = ()
    all_blocks: tuple[Block, ...] = ()

    def lines(self, bounds: Bounds, kinds: Collection[LineKind] = tuple(LineKind)) -> list[Line]:
        view = box(*bounds)
        return [line for line in self.all_lines if line.kind in kinds and view.intersects(line.geometry)]

    def outlines(self, bounds: Bounds) -> list[Outline]:
        view = box(*bounds)
        return [outline for outline in self.all_outlines if view.intersects(outline.geometry)]

    def facilities(self, bounds: Bounds) -> list[Facility]:
        return [facility for facility in self.all_facilities if _inside(facility, bounds)]

    def blocks(self, bounds: Bounds) -> list[Block]:
        return [block for block in self.all_blocks if _inside(block, bounds)]

    def names(self) -> list[str]:
        of_lines = {name for line in self.all_lines for name in (line.name, *line.other_names)}
        return sorted((of_lines | {address.street for address in self.all_addresses}) - {""})

    def lines_named(self, name: str) -> list[Line]:
        return [line for line in self.all_lines if name == line.name or name in line.other_names]

    def addresses(self, street: str, number: int) -> list[Address]:
        return [address for address in self.all_addresses if (address.street, address.number) == (street, number)]


NO_MAP = MemoryAtlas()


def _inside(point: Facility | Block, bounds: Bounds) -> bool:
    west, south, east, north = bounds
    return west <= point.lon <= east and south <= point.lat <= north
