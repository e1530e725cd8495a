"""Every US town and ZIP code as one point, with no map loaded. Built by scripts/build_towns.py."""

import gzip
import math
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import product

from workflows.geography.atlas import Bounds
from workflows.geography.search.found import km_between

_CELLS = 4
"""To a degree."""


@dataclass(frozen=True)
class Entry:
    key: str
    name: str
    state: str
    lat: float
    lon: float


def named(key: str) -> list[Entry]:
    """By `key_of` a town's name, or by a ZIP code."""
    lines = _lines()
    return [_entry(line) for line in lines[bisect_left(lines, f"{key}\t") : bisect_left(lines, f"{key}\n")]]


def nearest(lat: float, lon: float) -> Entry | None:
    """None where there is no town for some 15 miles."""
    return min(_around(*_cell(lat, lon), 1), key=lambda at: km_between((lat, lon), (at.lat, at.lon)), default=None)


def towns_in(bounds: Bounds) -> list[Entry]:
    west, south, east, north = bounds
    (low, left), (high, right) = _cell(south, west), _cell(north, east)
    cells = product(range(low, high + 1), range(left, right + 1))
    towns = (_entry(line) for cell in cells for line in _grid().get(cell, ()))
    return [town for town in towns if west <= town.lon <= east and south <= town.lat <= north]


@lru_cache(maxsize=4)
def keys_near(lat: float, lon: float) -> frozenset[str]:
    """Of the towns within some 50 miles."""
    return frozenset(town.key for town in _around(*_cell(lat, lon), 3))


@lru_cache(maxsize=64)
def _around(row: int, column: int, reach: int) -> list[Entry]:
    cells = product(range(row - reach, row + reach + 1), range(column - reach, column + reach + 1))
    return [_entry(line) for cell in cells for line in _grid().get(cell, ())]


@cache
def _lines() -> list[str]:
    """Kept as text, which takes a fifth of the memory that objects would."""
    return gzip.decompress((files("workflows") / "data" / "towns.gz").read_bytes()).decode().splitlines()


@cache
def _grid() -> dict[tuple[int, int], list[str]]:
    cells = defaultdict(list)
    for line in _lines():
        _, _, state, lat, lon = line.split("\t")
        if state:
            cells[_cell(float(lat), float(lon))].append(line)
    return cells


def _cell(lat: float, lon: float) -> tuple[int, int]:
    return math.floor(lat * _CELLS), math.floor(lon * _CELLS)


def _entry(line: str) -> Entry:
    key, name, state, lat, lon = line.split("\t")
    return Entry(key, name, state, float(lat), float(lon))
