"""A shapefile's parts as a table."""

import codecs
import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO, Any

import shapefile
from pyproj import CRS
from pyproj.exceptions import ProjError

from workflows.problems import Refusal
from workflows.reading.layers.geojson import geometry_of
from workflows.reading.layers.table import LINE, POINT, POLYGON, Row, Table, bad, cell
from workflows.reading.text import decode

_DIMENSIONS = {1: POINT, 8: POINT, 3: LINE, 5: POLYGON}
"""By the last digit of the shape type, which is the same with heights or measures."""


def shapefile_table(parts: Mapping[str, IO[bytes]], name: str) -> Table:
    """`parts` are by their endings."""
    if "dbf" not in parts:
        raise bad("The shapefile has no .dbf file, which holds its names. Zip its .shp, .dbf and .prj files together.")
    with _reading():
        # pyshp would read one that is cut short as far as it goes.
        declared = 2 * int.from_bytes(parts["shp"].read(28)[24:], "big")
        if parts["shp"].seek(0, io.SEEK_END) < declared:
            raise EOFError
        shapes = shapefile.Reader(shp=parts["shp"])
        records = shapefile.Reader(dbf=parts["dbf"], encoding=_encoding(parts), encodingErrors="tocsin-cp1252")
        columns = [field[0] for field in records.fields[1:]]
        length, dimension = len(records), _DIMENSIONS.get(shapes.shapeType % 10)

    def rows(wanted: Sequence[str], with_shapes: bool) -> Iterator[Row]:
        fields = [column for column in columns if column in wanted] or columns[:1]
        places = [fields.index(column) for column in wanted]
        with _reading():
            values = records.iterRecords(fields=fields, deleted_as_None=True)
            drawn: Any = shapes.iterShapes() if with_shapes else (None for _ in range(length))
            for number, (record, shape) in enumerate(zip(values, drawn, strict=True), 1):
                if record is not None:
                    geometry = geometry_of(shape) if shape is not None and shape.points else None
                    yield number, [cell(record[place]) for place in places], geometry

    return Table(name, columns, length, dimension, rows, _system(parts))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (Refusal, MemoryError):
        raise
    except Exception:  # pyshp lets out whatever its parts raise on a damaged file.
        said = "The shapefile is cut short or damaged. Export it again, and zip its .shp, .dbf and .prj files."
        raise bad(said) from None


def _system(parts: Mapping[str, IO[bytes]]) -> CRS | None:
    if "prj" not in parts:
        return None
    try:
        return CRS.from_wkt(decode(parts["prj"].read(100_000)).strip())
    except (ProjError, Refusal):
        raise bad("The .prj file names no known projection. Export the layer in WGS 84 (EPSG:4326).") from None


def _encoding(parts: Mapping[str, IO[bytes]]) -> str:
    named = parts["cpg"].read(100).decode("ascii", "ignore").strip().removeprefix("ANSI ") if "cpg" in parts else ""
    try:
        return codecs.lookup(f"cp{named}" if named.isdigit() else named).name
    except (LookupError, ValueError):
        return "utf-8"


def _as_windows(fault: UnicodeError) -> tuple[str, int]:
    """Older tools write Windows-1252 and do not say so."""
    assert isinstance(fault, UnicodeDecodeError)
    return fault.object[fault.start : fault.end].decode("cp1252", "replace"), fault.end


codecs.register_error("tocsin-cp1252", _as_windows)
