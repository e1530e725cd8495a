"""GeoJSON as a table."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pyproj import CRS
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from workflows.reading.features import is_one_page, system_numbered
from workflows.reading.layers.table import LINE, POINT, POLYGON, Row, Table, bad, cell

_DIMENSIONS = {"point": POINT, "linestring": LINE, "polygon": POLYGON}
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, ShapelyError)


def geojson_table(text: str, name: str) -> Table:
    try:
        document = json.loads(text)
        if "error" in document and "features" not in document:
            raise bad("The file is a map server's error message, not map data. Export the layer again.")
        if "spatialReference" in document or document.get("type") == "Topology":
            raise bad("The file is Esri JSON or TopoJSON. Export it as GeoJSON.")
        if is_one_page(document):
            raise bad("The map server gave only the first part of this layer. Export the whole of it as a file.")
        features = document["features"] if document["type"].strip().lower() == "featurecollection" else [document]
        columns = list({column: None for feature in features for column in feature.get("properties") or {}})
        kinds = Counter(each["type"].lower().removeprefix("multi") for f in features if (each := f["geometry"]))
        if not all(isinstance(feature.get("properties") or {}, dict) for feature in features):
            raise TypeError
    except json.JSONDecodeError as fault:
        raise bad(f"Line {fault.lineno} is not valid JSON, or the file is cut short. Export it again.") from None
    except _MALFORMED:
        raise bad(
            "The file is not GeoJSON: it has no list of features, or one is malformed. Export it again."
        ) from None

    def rows(wanted: Sequence[str], with_shapes: bool) -> Iterator[Row]:
        for number, feature in enumerate(features, 1):
            values = feature.get("properties") or {}
            geometry = geometry_of(feature["geometry"]) if with_shapes and feature["geometry"] else None
            yield number, [cell(values.get(column)) for column in wanted], geometry

    dimension = next((_DIMENSIONS[kind] for kind, _ in kinds.most_common() if kind in _DIMENSIONS), None)
    return Table(name, columns, len(features), dimension, rows, _system(document.get("crs")))


def geometry_of(described: Any) -> BaseGeometry | None:
    """None for one that is malformed, which the caller counts among the rows with no place."""
    with suppress(*_MALFORMED), np.errstate(invalid="ignore"):
        return shape(described)
    return None


def _system(member: object) -> CRS | None:
    """GeoJSON before 2016 could name a projection, and ArcGIS and QGIS still do."""
    if not member or re.search(r"CRS:?8[34]", named := json.dumps(member), re.IGNORECASE):
        return None
    found = re.search(r"(?:EPSG|ESRI)\b.{0,40}?\b(\d{4,6})\b", named, re.IGNORECASE)
    if system := found and system_numbered(found[1]):
        return system
    raise bad("The file names no known projection. Export it in WGS 84 (EPSG:4326).")
