"""One opened layer of each kind. Values are made from its arrays only when they are asked for."""

import json
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np
import shapely

from orchestrator.maps.indexes import STEPS, Array, Arrays, Grid, among, spans
from orchestrator.maps.packing import LINE_KINDS, ROAD_KINDS, squares
from workflows.geography.atlas import (
    Address,
    Block,
    Bounds,
    Facility,
    FacilityKind,
    HouseNumbers,
    Line,
    LineKind,
    Outline,
    OutlineKind,
)
from workflows.reading.layers.model import Kind, Summary

_KINDS = [LineKind(kind) for kind in LINE_KINDS]


class Sheet:
    def __init__(self, summary: Summary, arrays: Arrays) -> None:
        self.summary, self._arrays = summary, arrays
        self._words: list[str] = json.loads(arrays["words"].tobytes())

    @cached_property
    def grid(self) -> Grid:
        return Grid(self._arrays)


class _NamedSheet(Sheet):
    @cached_property
    def _numbers(self) -> dict[str, int]:
        count = len(self._arrays["named_starts"]) - 1
        return {name: number for number, name in enumerate(self._words[:count]) if name}

    def names(self) -> list[str]:
        return list(self._numbers)

    def _run_of(self, name: str) -> slice:
        number = self._numbers.get(name)
        return slice(0) if number is None else slice(*self._arrays["named_starts"][number : number + 2])


class LineSheet(_NamedSheet):
    @property
    def edges(self) -> Array:
        return self._arrays["edges"]

    def named(self, name: str) -> Array:
        return self._arrays["named"][self._run_of(name)]

    def names_among(self, shown: Array) -> list[str]:
        """Of the lines that a mask keeps."""
        used = self._arrays["names"][np.repeat(shown, np.diff(self._arrays["name_starts"]))]
        return [self._words[number] for number in np.flatnonzero(np.bincount(used)).tolist() if number]

    def lines(self, chosen: Array) -> list[Line]:
        points, lengths = self._runs("points", "point_starts", chosen)
        shapes = shapely.linestrings(points / STEPS, indices=np.repeat(np.arange(len(chosen)), lengths))
        names, name_counts = self._runs("names", "name_starts", chosen)
        numbers, number_counts = self._runs("numbers", "number_starts", chosen)
        words = self._words
        each_name = map(words.__getitem__, names.tolist())
        sides = (HouseNumbers(first, last, bool(left), words[code]) for first, last, left, code in numbers.tolist())
        rows = zip(self._arrays["kinds"][chosen].tolist(), np.asarray(shapes), number_counts, name_counts, strict=True)
        return [
            Line(
                _KINDS[kind], next(each_name), shape, tuple(islice(sides, ranges)), tuple(islice(each_name, known - 1))
            )
            for kind, shape, ranges, known in rows
        ]

    def roads_along(self, other: "LineSheet") -> Array:
        """A mask of the roads whose ends and middle all lie along the other's roads."""
        starts, points = self._arrays["point_starts"], self._arrays["points"]
        first, last = starts[:-1], starts[1:] - 1
        middle = (points[(first + last) // 2].astype(np.int64) + points[(first + last + 1) // 2]) // 2
        along = among(squares(np.stack([points[first], middle, points[last]])), other._arrays["trace"]) >= 0
        return np.asarray(along.all(axis=0) & (self._arrays["kinds"] < ROAD_KINDS))

    def _runs(self, values: str, starts: str, chosen: Array) -> tuple[Array, list[int]]:
        first, last = self._arrays[starts][chosen], self._arrays[starts][chosen + 1]
        return self._arrays[values][spans(first, last)], (last - first).tolist()


class OutlineSheet(Sheet):
    def __init__(self, summary: Summary, arrays: Arrays) -> None:
        super().__init__(summary, arrays)
        self._made: dict[int, Outline] = {}

    def outlines(self, bounds: Bounds) -> Iterator[Outline]:
        kind = OutlineKind.TOWN if self.summary.kind is Kind.TOWNS else OutlineKind.WATER
        for index in self.grid.within(bounds).tolist():
            if index not in self._made:
                stored = self._arrays["shapes"][slice(*self._arrays["shape_starts"][index : index + 2])]
                name = self._words[self._arrays["names"][index]]
                self._made[index] = Outline(kind, name, shapely.from_wkb(stored.tobytes()))
            yield self._made[index]


class _PointSheet(Sheet):
    def places(self, chosen: Array | slice) -> Array:
        return self._arrays["boxes"][chosen, :2] / STEPS


class BlockSheet(_PointSheet):
    @cached_property
    def covers(self) -> shapely.geometry.base.BaseGeometry:
        return shapely.from_wkb(self._arrays["covers"].tobytes())

    def residents(self, chosen: Array) -> Array:
        return np.asarray(self._arrays["residents"][chosen])

    def blocks(self, chosen: Array) -> list[Block]:
        rows = zip(self.places(chosen).tolist(), self.residents(chosen).tolist(), strict=True)
        return [Block(lat, lon, residents) for (lon, lat), residents in rows]


class FacilitySheet(_PointSheet):
    def facilities(self, bounds: Bounds) -> Iterator[Facility]:
        chosen, words = self.grid.within(bounds), self._words
        kinds, names = self._arrays["kinds"][chosen].tolist(), self._arrays["names"][chosen].tolist()
        for kind, name, (lon, lat) in zip(kinds, names, self.places(chosen).tolist(), strict=True):
            yield Facility(FacilityKind(words[kind]), words[name], lat, lon)


class AddressSheet(_NamedSheet):
    def addresses(self, street: str, number: int | None) -> list[Address]:
        run = self._run_of(street)
        numbers, points, towns, codes = (self._arrays[key][run] for key in ("numbers", "points", "towns", "zip_codes"))
        some = slice(None) if number is None else numbers == number
        rows = zip(
            *(column.tolist() for column in (numbers[some], points[some] / STEPS, towns[some], codes[some])),
            strict=True,
        )
        return [
            Address(n, street, lat, lon, self._words[town], self._words[code]) for n, (lon, lat), town, code in rows
        ]


SHEETS: dict[Kind, type[Sheet]] = {
    Kind.STREETS: LineSheet,
    Kind.RANGES: LineSheet,
    Kind.TOWNS: OutlineSheet,
    Kind.WATER: OutlineSheet,
    Kind.POPULATION: BlockSheet,
    Kind.FACILITIES: FacilitySheet,
    Kind.ADDRESSES: AddressSheet,
}
