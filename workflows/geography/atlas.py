"""A site's map as plain values, and what may be asked of it. Geometries have x = longitude."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Protocol

from shapely import GeometryCollection, LineString, STRtree, box, intersects_xy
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
    covers: BaseGeometry | None = None
    """Where it counted. None stands for everywhere."""


class Atlas(Protocol):
    """One version of a map. It never changes, and any thread may ask."""

    @property
    def version(self) -> str:
        """A key for caches. Empty when nothing is loaded."""

    @property
    def credit(self) -> str: ...

    @property
    def census(self) -> Census | None:
        """The finest that is loaded."""

    @property
    def bounds(self) -> Bounds | None:
        """Around every line. None where there are none."""

    @property
    def has_facilities(self) -> bool: ...

    def lines(self, bounds: Bounds, kinds: Collection[LineKind] = tuple(LineKind)) -> Iterable[Line]: ...

    def outlines(self, bounds: Bounds) -> Iterable[Outline]: ...

    def towns(self) -> Sequence[Outline]: ...

    def facilities(self, bounds: Bounds) -> Iterable[Facility]: ...

    def blocks(self, bounds: Bounds) -> Iterable[Block]: ...

    def residents(self, shape: BaseGeometry) -> Sequence[tuple[Census, int]]:
        """For each census, those whose block's point is in the shape. Nobody is in two of them."""

    def names(self) -> Sequence[str]:
        """Of every line and every address's street, once each, as the source spells them."""

    def lines_named(self, name: str) -> Sequence[Line]: ...

    def addresses(self, street: str, number: int) -> Sequence[Address]: ...

    def addresses_on(self, street: str) -> Sequence[Address]: ...


@dataclass(frozen=True)
class MemoryAtlas:
    """A small map, held in lists."""

    version: str = ""
    credit: str = ""
    census: Census | None = None
    all_lines: tuple[Line, ...] = ()
    all_outlines: tuple[Outline, ...] = ()
    all_addresses: tuple[Address, ...] = ()
    all_facilities: tuple[Facility, ...] = ()
    all_blocks: tuple[Block, ...] = ()

    @cached_property
    def bounds(self) -> Bounds | None:
        return GeometryCollection(list(self._tree.geometries)).bounds if self.all_lines else None

    @property
    def has_facilities(self) -> bool:
        return bool(self.all_facilities)

    def lines(self, bounds: Bounds, kinds: Collection[LineKind] = tuple(LineKind)) -> list[Line]:
        found = (self.all_lines[index] for index in sorted(self._tree.query(box(*bounds), "intersects")))
        return [line for line in found if line.kind in kinds]

    def outlines(self, bounds: Bounds) -> list[Outline]:
        view = box(*bounds)
        return [outline for outline in self.all_outlines if view.intersects(outline.geometry)]

    def towns(self) -> list[Outline]:
        return [outline for outline in self.all_outlines if outline.kind is OutlineKind.TOWN]

    def facilities(self, bounds: Bounds) -> list[Facility]:
        return [facility for facility in self.all_facilities if _inside(facility, bounds)]

    def blocks(self, bounds: Bounds) -> list[Block]:
        return [block for block in self.all_blocks if _inside(block, bounds)]

    def residents(self, shape: BaseGeometry) -> list[tuple[Census, int]]:
        near = self.blocks(shape.bounds)
        inside = intersects_xy(shape, [block.lon for block in near], [block.lat for block in near])
        count = sum(block.residents for block, is_inside in zip(near, inside, strict=True) if is_inside)
        return [(self.census, count)] if self.census else []

    def names(self) -> list[str]:
        return sorted({*self._by_name, *(address.street for address in self.all_addresses)} - {""})

    def lines_named(self, name: str) -> list[Line]:
        return list(self._by_name.get(name, ()))

    def addresses(self, street: str, number: int) -> list[Address]:
        return [address for address in self.addresses_on(street) if address.number == number]

    def addresses_on(self, street: str) -> list[Address]:
        return [address for address in self.all_addresses if address.street == street]

    @cached_property
    def _tree(self) -> STRtree:
        return STRtree([line.geometry for line in self.all_lines])

    @cached_property
    def _by_name(self) -> dict[str, list[Line]]:
        named: dict[str, list[Line]] = {}
        for line in self.all_lines:
            for name in {line.name, *line.other_names}:
                named.setdefault(name, []).append(line)
        return named


NO_MAP = MemoryAtlas()


def _inside(point: Facility | Block, bounds: Bounds) -> bool:
    west, south, east, north = bounds
    return west <= point.lon <= east and south <= point.lat <= north
