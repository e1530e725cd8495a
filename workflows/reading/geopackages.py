"""A GeoPackage's layers as features in degrees. It is a SQLite database, which is opened in memory and only read."""

import sqlite3
from contextlib import closing

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import mapping

from workflows.reading import bounds
from workflows.reading.features import (
    Feature,
    Outline,
    bad_map,
    polygons_in,
    system_described,
    system_numbered,
    to_degrees,
    too_large,
)

_MOST_ROWS = 100_000
_MOST_STEPS = 30_000_000
"""Of SQLite's own machine, for one query."""
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_LAYERS = """
    SELECT g.table_name, g.column_name, s.srs_id, s.organization, s.organization_coordsys_id, s.definition
    FROM gpkg_geometry_columns g LEFT JOIN gpkg_spatial_ref_sys s ON s.srs_id = g.srs_id
"""
_DAMAGED = "The GeoPackage is damaged or cut short. Export it again."


def is_geopackage(data: bytes) -> bool:
    return data.startswith(b"SQLite format 3\0")


def read_geopackage(data: bytes) -> dict[str, list[Feature]]:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # These two bytes may ask for a write-ahead log, which a database in memory cannot have.
            database.deserialize(data[:18] + b"\1\1" + data[20:])
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("PRAGMA query_only = ON")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, bounds.SHAPE_BYTES)
            database.set_progress_handler(lambda: 1, _MOST_STEPS)
            database.text_factory = lambda text: text.decode(errors="replace")
            return _layers(database)
    except (sqlite3.Error, ShapelyError, MemoryError, LookupError, UnicodeError, AttributeError):
        raise bad_map(_DAMAGED) from None


def _layers(database: sqlite3.Connection) -> dict[str, list[Feature]]:
    # A view or a virtual table is code that the file's author wrote.
    plain = "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
    tables = {name for (name,) in database.execute(plain)}
    if not tables >= {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"}:
        raise bad_map("The file is a database, but no GeoPackage of map features. Export the layer as one.")
    layers, rows, points, size = {}, 0, 0, 0
    for table, column, *system in database.execute(_LAYERS).fetchmany(bounds.ZIP_MEMBERS):
        if table.lower() not in tables:
            raise bad_map(f"The layer {table[:80]} is a view, which is not read. Export it as a layer of its own.")
        found = database.execute('SELECT * FROM "{}"'.format(table.replace('"', '""')))
        names, features = [name for name, *_ in found.description], []
        at = [name.lower() for name in names].index(column.lower()) if column.lower() in map(str.lower, names) else None
        if at is None:
            raise bad_map(_DAMAGED)
        for row in found:
            polygons = _polygons(row[at])
            rows, points = rows + 1, points + sum(len(ring) for polygon in polygons for ring in polygon)
            size += sum(len(value) for value in row if isinstance(value, str | bytes))
            if rows > _MOST_ROWS or points > bounds.SHAPE_POINTS or size > bounds.UNZIPPED_BYTES:
                raise too_large()
            features.append(Feature({n: v for n, v in zip(names, row, strict=True) if n != names[at]}, polygons))
        layers[table] = _in_degrees(features, *system)
    return layers


def _polygons(blob: object) -> list[list[Outline]]:
    if blob is None:
        return []
    if not isinstance(blob, bytes) or not blob.startswith(b"GP"):
        raise bad_map(_DAMAGED)
    try:
        shape = shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
        if shapely.get_num_coordinates(shape) > bounds.SHAPE_POINTS:
            raise too_large()
        return [] if shape.is_empty else polygons_in(mapping(shape))
    except NotImplementedError:
        raise bad_map("The GeoPackage has true curves, which are not read. Export it as plain polygons.") from None
    except (ValueError, TypeError, RecursionError):
        raise bad_map(_DAMAGED) from None


def _in_degrees(features: list[Feature], key: object, authority: object, number: object, text: object) -> list[Feature]:
    if key in (None, 0, -1):
        return features
    if str(authority).upper() in ("EPSG", "ESRI") and (system := system_numbered(str(number))):
        return to_degrees(features, system)
    unknown = "The GeoPackage names no known projection. Export it in WGS 84 (EPSG:4326)."
    return to_degrees(features, system_described(str(text), unknown))
