"""Zones from the files that county GIS offices hand over."""

from dataclasses import dataclass
from itertools import chain
from pathlib import PureWindowsPath

import shapely
from shapely import Polygon, affinity
from shapely.geometry.base import BaseGeometry

from workflows.geography import counties, date_line
from workflows.geography.area import Ring, Zone
from workflows.geography.thinning import MOST_POINTS, coarse_cover
from workflows.problems import Problem, refusal, warning
from workflows.prose import listed
from workflows.reading import bounds, zone_names
from workflows.reading.archives import is_zip, unzip
from workflows.reading.features import Feature, check_count
from workflows.reading.geopackages import is_geopackage, read_geopackage
from workflows.reading.json_maps import read_geojson
from workflows.reading.map_formats import read_kml, read_shapefile
from workflows.reading.text import decode

FORMATS = "GeoJSON, Esri JSON, TopoJSON, KML, KMZ, a GeoPackage or a zipped shapefile"
_LONGEST_NAME = 120
_DECIMALS = 6
_NOTES = {
    "holes-filled": "An alert area cannot have holes, so they are filled in: {}.",
    "shape-repaired": "Edges crossed, so all the ground that they enclose is kept. Check on the map: {}.",
    "zones-merged": "Areas with the same name are one zone: {}.",
    "zones-told-apart": "Several folders or layers use the same name, so theirs is put before it: {}.",
    "unnamed": "These have no name in the file, and are named after it: {}.",
    "zone-thinned": f"These have over {MOST_POINTS:,} points, so each is saved as an outline that covers it: {{}}.",
    "date-line": "These cross the 180th meridian, and are split there: {}.",
    "not-an-area": "Points, lines and empty shapes are left out: {}.",
    "off-the-map": "These lie in no US county. Check the file's projection: {}.",
}


@dataclass(frozen=True)
class ZoneFile:
    zones: list[Zone]
    notes: list[Problem]
    name_columns: list[str]
    """Those that gave the names: one, unless the file has several layers. None where the file's own name did."""
    columns: dict[str, list[str]]
    """Every column, with its different values."""

    @property
    def named_from(self) -> str:
        source = f"the column {listed(self.name_columns)}" if self.name_columns else "the file's own name"
        return f"The names come from {source}: {_some([zone.name for zone in self.zones])}."

    @property
    def other_columns(self) -> list[str]:
        """What each other column would call them."""
        others = {column: values for column, values in self.columns.items() if column not in self.name_columns}
        return [f"{column}: {_sample(values)}" for column, values in others.items()]


def read_shapes(data: bytes, filename: str) -> list[Zone]:
    """The zones alone. Where a person can be shown what was changed, use `read_shapes_with_notes`."""
    return read_shapes_with_notes(data, filename)[0]


def read_shapes_with_notes(data: bytes, filename: str) -> tuple[list[Zone], list[Problem]]:
    """The zones, and a warning for each way in which they differ from the file."""
    read = read_zone_file(data, filename)
    return read.zones, read.notes


def read_zone_file(data: bytes, filename: str, name_column: str = "") -> ZoneFile:
    """The content decides the format. Without `name_column`, the names come from the column that suits best."""
    bounds.check_size(data, bounds.SHAPE_BYTES)
    layers = _layers(data, filename)
    features = [feature for layer in layers.values() for feature in layer]
    check_count(features)
    noted: dict[str, list[str]] = {rule: [] for rule in _NOTES}
    names, used, samples = _names(layers, name_column, noted)
    zones: dict[str, tuple[str, list[Ring]]] = {}
    for name, feature in zip(names, features, strict=True):
        if not (rings := _rings(feature, name, noted)):
            noted["not-an-area"].append(name)
            continue
        if name.casefold() in zones:
            noted["zones-merged"].append(zones[name.casefold()][0])
        zones.setdefault(name.casefold(), (name, []))[1].extend(rings)
    if not zones:
        raise refusal("map-file", "file", "The file holds no areas. Export polygons, rather than points or lines.")
    return ZoneFile(
        zones=[
            Zone.model_construct(name=name, polygons=_within_limit(rings, name, noted))
            for name, rings in zones.values()
        ],
        notes=[warning(rule, "file", _NOTES[rule].format(_some(n))) for rule, n in noted.items() if n],
        name_columns=used,
        columns=samples,
    )


def _names(
    layers: dict[str, list[Feature]], wanted: str, noted: dict[str, list[str]]
) -> tuple[list[str], list[str], dict[str, list[str]]]:
    """Each feature's name, the columns that gave them, and every column's values."""
    names, folders, used = [], [], []
    samples: dict[str, list[str]] = {}
    for layer, features in layers.items():
        rows = zone_names.rows_of(features)
        areas = [row for row, feature in zip(rows, features, strict=True) if feature.polygons]
        columns = zone_names.columns_of(areas)
        for column in columns:
            samples.setdefault(column, []).extend(row[column] for row in areas if column in row)
        best = zone_names.column_called(wanted, columns) if wanted else ""
        used.append(best := best or zone_names.best_column(areas))
        stem = zone_names.label(PureWindowsPath(layer).stem)[: _LONGEST_NAME - 10] or "Zone"
        for number, (row, feature) in enumerate(zip(rows, features, strict=True), 1):
            names.append(row.get(best) or (f"{stem} {number}" if len(rows) > 1 else stem))
            folders.append((stem, *map(zone_names.label, feature.folders)))
            if best and best not in row and feature.polygons:
                noted["unnamed"].append(names[-1])
    if wanted and not zone_names.column_called(wanted, list(samples)):
        raise zone_names.no_such_column(wanted, list(samples))
    # A point or a line, such as a zone's label, is in no zone's way.
    areas_at = [index for index, one in enumerate(chain.from_iterable(layers.values())) if one.polygons]
    apart = zone_names.told_apart([names[index] for index in areas_at], [folders[index] for index in areas_at])
    for index, name in zip(areas_at, apart, strict=True):
        if name != names[index]:
            noted["zones-told-apart"].append(name)
        names[index] = name
    values = {column: list(dict.fromkeys(found)) for column, found in samples.items()}
    return names, list(dict.fromkeys(filter(None, used))), values


def _layers(data: bytes, filename: str) -> dict[str, list[Feature]]:
    if data.startswith(b"\x00\x00\x27\x0a"):
        raise refusal("map-file", "file", "A .shp file is not enough. Zip it together with its .dbf and .prj files.")
    if is_geopackage(data):
        return read_geopackage(data)
    if not is_zip(data):
        return {filename: _from_text(data)}
    members = unzip(data)
    lowered = {name.lower(): content for name, content in members.items()}
    # Beside a layer, a .json file is its metadata.
    alone = not any(name.endswith((".shp", ".gpkg", ".kml", ".geojson", ".topojson")) for name in lowered)
    layers, texts = {}, (".json",) if alone else (".kml", ".geojson", ".topojson")
    for name, content in members.items():
        if name.lower().endswith(".shp"):
            layers[name] = read_shapefile(lowered, name.lower().removesuffix(".shp"))
        elif name.lower().endswith(".gpkg") and is_geopackage(content):
            layers |= {f"{name}/{table}": features for table, features in read_geopackage(content).items()}
        elif name.lower().endswith(texts):
            layers[filename if name.lower() == "doc.kml" else name] = _from_text(content)
    if not layers:
        held = "a file geodatabase" if any(".gdb/" in name for name in lowered) else "no .shp file, and no other map"
        raise refusal("map-file", "file", f"The zip holds {held}. Export the layer as {FORMATS}.")
    return layers


def _from_text(data: bytes) -> list[Feature]:
    first = data[:1000].translate(None, b"\x00\xef\xbb\xbf\xfe\xff").lstrip()[:1]
    if first == b"<":
        return read_kml(data)
    if first == b"{":
        return read_geojson(decode(data))
    if not first:
        raise refusal("map-file", "file", "The file is empty. Export or download it again.")
    if first in b"`/#":
        raise refusal("map-file", "file", "The file begins with a comment or a Markdown fence. Take that line out.")
    raise refusal("map-file", "file", f"This is not a map file. Give {FORMATS}.")


def _rings(feature: Feature, name: str, noted: dict[str, list[str]]) -> tuple[Ring, ...]:
    if feature.polygons and len(name) > _LONGEST_NAME:
        raise refusal("map-file", "file", f"The name `{name[:40]}...` is over {_LONGEST_NAME} characters. Shorten it.")
    parts: list[Polygon] = []
    for edge, *holes in feature.polygons:
        _check_degrees(edge, name)
        if len(edge) < 3:
            continue
        wraps = date_line.crosses([x for x, _ in edge])
        found = _solid(date_line.unwrapped(edge) if wraps else edge, name, noted)
        if found and holes:
            noted["holes-filled"].append(name)
        if found and wraps:
            noted["date-line"].append(name)
            found = date_line.split(shapely.set_precision(shapely.MultiPolygon(found), 10**-_DECIMALS))
        parts += found
    if parts and not _on_the_map(shapely.MultiPolygon(parts), name):
        noted["off-the-map"].append(name)
    return tuple(tuple((y, x) for x, y in shapely.remove_repeated_points(part).exterior.coords[:-1]) for part in parts)


def _solid(edge: list[tuple[float, float]], name: str, noted: dict[str, list[str]]) -> list[Polygon]:
    if len(edge) > MOST_POINTS:
        noted["zone-thinned"].append(name)
        return coarse_cover([edge])
    points = [(round(x, _DECIMALS), round(y, _DECIMALS)) for x, y in edge]
    if len(set(points)) < 3:
        return []
    if (polygon := Polygon(points)).is_valid:
        return [polygon]
    if repaired := _enclosed(polygon):
        noted["shape-repaired"].append(name)
    return repaired


def _within_limit(rings: list[Ring], name: str, noted: dict[str, list[str]]) -> tuple[Ring, ...]:
    if sum(map(len, rings)) <= MOST_POINTS:
        return tuple(rings)
    noted["zone-thinned"].append(name)
    return tuple(tuple((a, b) for a, b in part.exterior.coords[:-1]) for part in coarse_cover(rings))


def _enclosed(polygon: Polygon) -> list[Polygon]:
    faces = shapely.polygonize(list(shapely.get_parts(shapely.node(polygon.exterior))))
    return [part for part in shapely.get_parts(shapely.union_all(faces)) if isinstance(part, Polygon)]


def _check_degrees(edge: list[tuple[float, float]], name: str) -> None:
    # Alaska's files may run on past 180, to keep the Aleutians in one piece.
    if all(abs(x) <= 200 and abs(y) <= 90 for x, y in edge):
        return
    if all(abs(x) <= 90 and abs(y) <= 180 for x, y in edge):
        raise _swapped(name)
    raise refusal(
        "projection",
        "file",
        f"The points of {name} are not degrees, and the file does not name their projection. "
        "Include the .prj file, or export in WGS 84 (EPSG:4326).",
    )


def _on_the_map(shape: BaseGeometry, name: str) -> bool:
    if counties.touching(shape.convex_hull):
        return True
    if counties.touching(affinity.affine_transform(shape.convex_hull, [0, 1, 1, 0, 0, 0])):
        raise _swapped(name)
    return False


def _swapped(name: str) -> Exception:
    said = f"Latitude and longitude look swapped in {name}. Map files put longitude first, as in [-78.86, 35.74]."
    return refusal("swapped", "file", said)


def _sample(values: list[str]) -> str:
    shown = [value if len(value) <= 24 else f"{value[:20]}..." for value in values[:3]]
    return listed([*shown, f"{len(values) - 3} more"] if len(values) > 3 else shown)


def _some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return listed(names if len(names) <= 6 else [*names[:5], f"{len(names) - 5} more"])
