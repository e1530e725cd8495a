"""Putting a table's rows on the earth, in degrees."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer, network
from pyproj.exceptions import ProjError

from workflows.problems import refusal
from workflows.reading.layers import limits
from workflows.reading.layers.columns import DIMENSIONS
from workflows.reading.layers.items import Record
from workflows.reading.layers.model import Choices
from workflows.reading.layers.table import Table

BATCH = 2000


def records_of(table: Table, choices: Choices) -> Iterator[list[Record]]:
    """In batches. A row with no place has NaN for one."""
    roles, in_columns = list(choices.columns), "lat" in choices.columns
    transformer = _transformer(choices.projection or table.system)
    rows = table.rows(list(choices.columns.values()), not in_columns)
    count = points = 0
    while batch := list(islice(rows, BATCH)):
        cells = [dict(zip(roles, values, strict=True)) for _, values, _ in batch]
        if in_columns:
            shapes = np.asarray(shapely.points([(_number(each["lon"]), _number(each["lat"])) for each in cells]))
        else:
            shapes = shapely.force_2d(np.array([shape for _, _, shape in batch], dtype=object))
        count, points = count + len(batch), points + int(shapely.get_num_coordinates(shapes).sum())
        if count > limits.ROWS or points > limits.POINTS:
            raise limits.too_large(f"{limits.ROWS:,} rows or {limits.POINTS:,} points")
        shapes = _finite(shapes)
        if transformer:
            shapes = _in_degrees(shapes, transformer)
        keep = choices.kind in DIMENSIONS
        yield [
            Record(row[0], values, shape if keep else None, lon, lat)
            for row, values, shape, (lon, lat) in zip(batch, cells, shapes, _points_on(shapes), strict=True)
        ]


def _transformer(system: CRS | str | None) -> Transformer | None:
    if system is None:
        return None
    # PROJ would otherwise fetch datum grids where its environment allows that.
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    said = "That projection is not known. Give its EPSG number, such as 2264 for North Carolina in feet."
    try:
        if isinstance(system, str):
            if not (code := re.fullmatch(r"(?i)\s*(EPSG|ESRI)?[: ]*([0-9]{4,6})\s*", system)):
                raise refusal("projection", "projection", said)
            system = CRS.from_authority((code[1] or ("ESRI" if len(code[2]) == 6 else "EPSG")).upper(), code[2])
        # NAD83 is within two meters of WGS 84, and left alone, a junction's lines still meet exactly.
        if system.is_geographic and re.search(r"NAD.?83|1983|WGS.?(19)?84", system.name):
            return None
        return Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except ProjError:
        raise refusal("projection", "projection", said) from None


def _in_degrees(shapes: NDArray[Any], transformer: Transformer) -> NDArray[Any]:
    def moved(points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))

    return _finite(shapely.transform(shapes, moved))


def _finite(shapes: NDArray[Any]) -> NDArray[Any]:
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    shapes[owners[~(np.abs(points) < 1e9).all(axis=1)]] = None
    shapes[shapely.is_empty(shapes)] = None
    return shapes


def _points_on(shapes: NDArray[Any]) -> Sequence[Sequence[float]]:
    """One for each. A shape that is only partly on the earth gets a corner that is not."""
    places = np.full((len(shapes), 2), np.nan)
    points, owners = shapely.get_coordinates(shapely.point_on_surface(shapes), return_index=True)
    places[owners] = points
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    off = (np.abs(points) > 180).any(axis=1)
    places[owners[off]] = points[off]
    return list(places.tolist())


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        text = re.sub(r"[°\s]", "", text.replace("−", "-").replace("–", "-").upper())
    # One comma is a decimal mark, unless there is a point too.
    text = text.replace(",", "." if text.count(",") == 1 and "." not in text else "")
    found = re.fullmatch(r"([NSEW(]?)([-+]?[0-9]+\.?[0-9]*)([NSEW)-]?)", text)
    if not found:
        return math.nan
    return -abs(float(found[2])) if {found[1], found[3]} & set("SW(-") else float(found[2])
