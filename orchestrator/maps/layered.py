"""Several layers as one map, in which no road is drawn twice and nobody is counted twice."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from orchestrator.maps.indexes import Array, among
from orchestrator.maps.packing import LINE_KINDS
from orchestrator.maps.sheets import AddressSheet, BlockSheet, FacilitySheet, LineSheet, OutlineSheet, Sheet
from workflows.geography.atlas import Address, Block, Bounds, Census, Facility, Line, LineKind, Outline
from workflows.reading.layers.model import Kind

_EARTH = (-180, -90, 180, 90)
_AT_ONCE = 500
"""Lines made together. A caller that has drawn enough stops asking."""


@dataclass(frozen=True)
class _Ranges:
    """The Census Bureau's further names and house numbers for the lines of one of its street layers."""

    sheet: LineSheet
    for_line: Array
    line_of: Array
    """Both give -1 for none."""


@dataclass
class _Lines:
    sheet: LineSheet
    shown: Array
    ranges: list[_Ranges] = field(default_factory=list)

    def named(self, name: str) -> list[Line]:
        found = [self.sheet.named(name), *(each.line_of[each.sheet.named(name)] for each in self.ranges)]
        chosen = np.unique(np.concatenate(found))
        return self.lines(chosen[(chosen >= 0) & self.shown[chosen]])

    def lines(self, chosen: Array) -> list[Line]:
        lines = self.sheet.lines(chosen) if len(chosen) else []
        for each in self.ranges:
            places = np.flatnonzero(each.for_line[chosen] >= 0)
            extras = each.sheet.lines(each.for_line[chosen[places]]) if len(places) else []
            for place, extra in zip(places.tolist(), extras, strict=True):
                line = lines[place]
                names = dict.fromkeys((*line.other_names, extra.name, *extra.other_names))
                others = tuple(name for name in names if name not in ("", line.name))
                lines[place] = replace(
                    line, numbers=tuple(dict.fromkeys(line.numbers + extra.numbers)), other_names=others
                )
        return lines


@dataclass(frozen=True)
class _Blocks:
    sheet: BlockSheet
    counted: Array
    census: Census

    def within(self, bounds: Bounds) -> Array:
        near = self.sheet.grid.within(bounds)
        return np.asarray(near[self.counted[near]])


class LayeredAtlas:
    def __init__(self, version: str, sheets: Sequence[Sheet]) -> None:
        """The newest sheet first."""
        self.version = version
        self._lines = _merged([sheet for sheet in sheets if isinstance(sheet, LineSheet)])
        self._blocks = _ranked([sheet for sheet in sheets if isinstance(sheet, BlockSheet)])
        self._outlines = [sheet for sheet in sheets if isinstance(sheet, OutlineSheet)]
        self._facilities = [sheet for sheet in sheets if isinstance(sheet, FacilitySheet)]
        self._addresses = [sheet for sheet in sheets if isinstance(sheet, AddressSheet)]
        self.has_facilities = bool(self._facilities)
        self.census = self._blocks[0].census if self._blocks else None
        origins = {"US Census Bureau" if sheet.summary.from_census else "local records" for sheet in sheets}
        self.credit = f"Map data: {' and '.join(sorted(origins))}"
        boxes = [shapely.box(*each.sheet.summary.bounds) for each in self._lines]
        self.bounds: Bounds | None = shapely.GeometryCollection(boxes).bounds if boxes else None

    def lines(self, bounds: Bounds, kinds: Collection[LineKind] = tuple(LineKind)) -> Iterator[Line]:
        view, groups = shapely.box(*bounds), [LINE_KINDS.index(kind) for kind in kinds]
        for each in self._lines:
            near = each.sheet.grid.within(bounds, groups)
            near = near[each.shown[near]]
            for start in range(0, len(near), _AT_ONCE):
                lines = each.lines(near[start : start + _AT_ONCE])
                inside = shapely.intersects(view, [line.geometry for line in lines])
                yield from (line for line, is_inside in zip(lines, inside.tolist(), strict=True) if is_inside)

    def outlines(self, bounds: Bounds) -> list[Outline]:
        view = shapely.box(*bounds)
        found = (outline for sheet in self._outlines for outline in self._unrepeated(sheet, bounds))
        return [outline for outline in found if view.intersects(outline.geometry)]

    def towns(self) -> list[Outline]:
        sheets = (sheet for sheet in self._outlines if sheet.summary.kind is Kind.TOWNS)
        return [town for sheet in sheets for town in self._unrepeated(sheet, _EARTH)]

    def facilities(self, bounds: Bounds) -> list[Facility]:
        return list(dict.fromkeys(facility for sheet in self._facilities for facility in sheet.facilities(bounds)))

    def blocks(self, bounds: Bounds) -> list[Block]:
        return [block for each in self._blocks for block in each.sheet.blocks(each.within(bounds))]

    def residents(self, shape: BaseGeometry) -> list[tuple[Census, int]]:
        counts = []
        for each in self._blocks:
            near = each.within(shape.bounds)
            inside = near[shapely.intersects_xy(shape, *each.sheet.places(near).T)]
            counts.append((each.census, int(each.sheet.residents(inside).sum(dtype=np.int64))))
        return counts

    def names(self) -> Sequence[str]:
        return self._names

    def lines_named(self, name: str) -> list[Line]:
        return [line for each in self._lines for line in each.named(name)]

    def addresses(self, street: str, number: int) -> list[Address]:
        return [address for sheet in self._addresses for address in sheet.addresses(street, number)]

    def addresses_on(self, street: str) -> list[Address]:
        return [address for sheet in self._addresses for address in sheet.addresses(street, None)]

    @cached_property
    def _names(self) -> tuple[str, ...]:
        names = {name for sheet in self._addresses for name in sheet.names()}
        for each in self._lines:
            names.update(each.sheet.names_among(each.shown))
            for ranges in each.ranges:
                names.update(ranges.sheet.names_among((ranges.line_of >= 0) & each.shown[ranges.line_of]))
        return tuple(sorted(names))

    def _unrepeated(self, sheet: OutlineSheet, bounds: Bounds) -> Iterator[Outline]:
        """A county's own town limits take the place of the Census Bureau's for the same town."""
        is_town = sheet.summary.kind is Kind.TOWNS and sheet.summary.from_census
        own = [
            each
            for each in self._outlines
            if is_town and each.summary.kind is Kind.TOWNS and not each.summary.from_census
        ]
        for outline in sheet.outlines(bounds):
            if not any(outline.name == other.name for each in own for other in each.outlines(outline.geometry.bounds)):
                yield outline


def _merged(sheets: Sequence[LineSheet]) -> list[_Lines]:
    """Address ranges join their edges, and the Census Bureau's roads give way where the county's own run."""
    merged = [_Lines(sheet, np.ones(len(sheet.edges), dtype=bool)) for sheet in sheets]
    streets = [each for each in merged if each.sheet.summary.kind is Kind.STREETS]
    for each in streets:
        for other in merged:
            if other.sheet.summary.kind is Kind.RANGES and _overlap(each.sheet, other.sheet):
                line_of = _matches(other.sheet.edges, each.sheet.edges)
                each.ranges.append(_Ranges(other.sheet, _matches(each.sheet.edges, other.sheet.edges), line_of))
                other.shown &= line_of < 0
    for own in (each for each in streets if not each.sheet.summary.from_census):
        for each in merged:
            if each.sheet.summary.from_census and _overlap(each.sheet, own.sheet):
                each.shown &= ~each.sheet.roads_along(own.sheet)
    return merged


def _overlap(one: Sheet, other: Sheet) -> bool:
    return shapely.box(*one.summary.bounds).intersects(shapely.box(*other.summary.bounds))


def _matches(edges: Array, others: Array) -> Array:
    order = np.argsort(others)
    places = among(edges, others[order])
    return np.where((places >= 0) & (edges != 0), order[places], -1).astype(np.int32)


def _ranked(sheets: Sequence[BlockSheet]) -> list[_Blocks]:
    """Blocks before block groups, then the newest. Each counts only where none before it does."""
    ranked: list[_Blocks] = []
    taken: BaseGeometry = shapely.Polygon()
    for sheet in sorted(sheets, key=lambda sheet: sheet.summary.coarse):
        counted = ~np.asarray(shapely.intersects_xy(taken, *sheet.places(slice(None)).T))
        census = Census(sheet.summary.source, sheet.summary.coarse, sheet.covers.difference(taken))
        ranked.append(_Blocks(sheet, counted, census))
        taken = taken.union(sheet.covers)
    return ranked
