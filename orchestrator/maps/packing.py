"""A layer as NumPy arrays in one compressed file, with its indexes. `sheets` reads them."""

import io
import json
from collections.abc import Iterable, Sequence
from typing import IO, Any

import numpy as np
import shapely

from orchestrator.maps.indexes import STEPS, Array, Arrays, grid_of, in_steps, starts_of
from workflows.geography.atlas import Address, Block, Facility, Line, Outline
from workflows.reading.layers.model import Kind, Layer

FORMAT = 1
LINE_KINDS = ("highway", "main-road", "street", "minor", "rail", "stream", "shore")
"""Stored by place, so a new one goes last."""
ROAD_KINDS = 4
_TRACE = STEPS // 1000
"""About 100 m. Two lines that keep to neighboring squares of this size are taken for one road."""


class _Words:
    """Each text is stored once, and named by its number."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {"": 0}

    def __call__(self, texts: Iterable[str]) -> Array:
        return np.array([self.numbers.setdefault(text, len(self.numbers)) for text in texts], dtype=np.int32)


def pack(layer: Layer, file: IO[bytes]) -> int:
    """Returns the bytes that it takes when opened."""
    words, kind = _Words(), layer.summary.kind
    items: Sequence[Any] = layer.items
    if kind in (Kind.STREETS, Kind.RANGES):
        arrays = _lines(items, words) | {"edges": np.array(layer.edge_ids, dtype=np.int64)}
        if kind is Kind.STREETS and not layer.summary.from_census:
            arrays["trace"] = _trace(items)
    elif kind in (Kind.TOWNS, Kind.WATER):
        arrays = _outlines(items, words)
    elif kind is Kind.POPULATION:
        assert layer.covers is not None
        arrays = _points(items) | {"residents": np.array([block.residents for block in items], dtype=np.int32)}
        arrays["covers"] = _bytes(layer.covers.wkb)
    elif kind is Kind.FACILITIES:
        arrays = _points(items) | {"names": words(f.name for f in items), "kinds": words(f.kind for f in items)}
    else:
        arrays = _addresses(items, words)
    arrays |= {"words": _bytes(json.dumps(list(words.numbers)).encode()), "format": np.array(FORMAT)}
    np.savez_compressed(file, allow_pickle=False, **arrays)
    return sum(array.nbytes for array in arrays.values()) + 150 * len(words.numbers)


def unpack(data: bytes) -> Arrays:
    """Raises for one that is damaged, since the zip around the arrays has a checksum for each."""
    with np.load(io.BytesIO(data), allow_pickle=False) as packed:
        if packed["format"] != FORMAT:
            raise ValueError("Another version of Tocsin packed this layer.")
        return dict(packed)


def squares(points: Array) -> Array:
    column, row = np.moveaxis(points.astype(np.int64) // _TRACE, -1, 0)
    return np.asarray(column * 1_000_000 + row)


def _lines(lines: Sequence[Line], words: _Words) -> dict[str, Array]:
    shapes = [line.geometry for line in lines]
    kinds = np.array([LINE_KINDS.index(line.kind) for line in lines], dtype=np.uint8)
    sides = [side for line in lines for side in line.numbers]
    counts = [1 + len(line.other_names) for line in lines]
    names = words(name for line in lines for name in (line.name, *line.other_names))
    by_name = np.argsort(names, kind="stable")
    numbers = np.array([(side.first, side.last, side.left) for side in sides], dtype=np.int32).reshape(-1, 3)
    return grid_of(in_steps(shapely.bounds(shapes)), kinds) | {
        "kinds": kinds,
        "points": in_steps(shapely.get_coordinates(shapes)),
        "point_starts": starts_of(shapely.get_num_coordinates(shapes)),
        "numbers": np.column_stack([numbers, words(side.zip_code for side in sides)]),
        "number_starts": starts_of(len(line.numbers) for line in lines),
        "names": names,
        "name_starts": starts_of(counts),
        "named": np.repeat(np.arange(len(lines), dtype=np.int32), counts)[by_name],
        "named_starts": starts_of(np.bincount(names)),
    }


def _trace(lines: Sequence[Line]) -> Array:
    """The squares that the roads pass through, and those beside them."""
    roads = [line.geometry for line in lines if line.kind in LINE_KINDS[:ROAD_KINDS] and line.geometry.length < 2]
    passed = np.unique(squares(in_steps(shapely.get_coordinates(shapely.segmentize(roads, _TRACE / STEPS)))))
    beside = np.array([column * 1_000_000 + row for column in (-1, 0, 1) for row in (-1, 0, 1)])
    return np.unique(passed[:, None] + beside)


def _outlines(outlines: Sequence[Outline], words: _Words) -> dict[str, Array]:
    shapes = [outline.geometry.wkb for outline in outlines]
    return grid_of(in_steps([outline.geometry.bounds for outline in outlines])) | {
        "names": words(outline.name for outline in outlines),
        "shapes": _bytes(b"".join(shapes)),
        "shape_starts": starts_of(map(len, shapes)),
    }


def _points(points: Sequence[Block | Facility]) -> dict[str, Array]:
    return grid_of(in_steps([(point.lon, point.lat) * 2 for point in points]))


def _addresses(addresses: Sequence[Address], words: _Words) -> dict[str, Array]:
    # The apartments of one building are one address here.
    once = sorted(dict.fromkeys(addresses), key=lambda address: (address.street, address.number))
    streets = words(address.street for address in once)
    return {
        "named_starts": starts_of(np.bincount(streets)),
        "numbers": np.array([address.number for address in once], dtype=np.int32),
        "points": in_steps([(address.lon, address.lat) for address in once]),
        "towns": words(address.town for address in once),
        "zip_codes": words(address.zip_code for address in once),
    }


def _bytes(data: bytes) -> Array:
    return np.frombuffer(data, dtype=np.uint8)
