"""Zones from the files that county GIS offices hand over: GeoJSON, KML, KMZ and zipped shapefiles."""

import re
from pathlib import PureWindowsPath

import shapely
from shapely import Polygon, affinity
from shapely.geometry.base import BaseGeometry

from workflows.geography import counties
from workflows.geography.area import Ring, Zone
from workflows.problems import Problem, refusal, warning
from workflows.prose import listed
from workflows.reading import bounds
from workflows.reading.archives import is_zip, unzip
from workflows.reading.features import Feature, check_count
from workflows.reading.map_formats import read_geojson, read_kml, read_shapefile
from workflows.reading.text import decode

_NAME_KEYS = (r"name", r"(evac\w*)?zonename|areaname|title|label", r"(evac\w*)?zone(id|code|no)?", r"\w*name\w*")
_LONGEST_NAME = 120
_DECIMALS = 6
_NOTES = {
    "holes-filled": "An alert area cannot have holes, so they are filled in: {}.",
    "shape-repaired": "Edges crossed, so all the ground that they enclose is kept. Check on the map: {}.",
    "zones-merged": "Areas with the same name are one zone: {}.",
    "not-an-area": "Points, lines and empty shapes are left out: {}.",
    "off-the-map": "These lie in no US county. Check the file's projection: {}.",
}


def read_shapes(data: bytes, filename: str) -> list[Zone]:
    """The zones alone. Where a person can be shown what was changed, use `read_shapes_with_notes`."""
    return read_shapes_with_notes(data, filename)[0]


def read_shapes_with_notes(data: bytes, filename: str) -> tuple[list[Zone], list[Problem]]:
    """The zones, and a warning for each way in which they differ from the file. The content decides the format."""
    bounds.check_size(data, bounds.SHAPE_BYTES)
    layers = _layers(data, filename)
    check_count([feature for features in layers.values() for feature in features])
    noted: dict[str, list[str]] = {rule: [] for rule in _NOTES}
    zones: dict[str, Zone] = {}
    for layer, features in layers.items():
        for name, feature in zip(_names(features, PureWindowsPath(layer).stem or "Zone"), features, strict=True):
            rings = _rings(feature, name, noted)
            if not rings:
                noted["not-an-area"].append(name)
                continue
            if earlier := zones.get(name.casefold()):
                noted["zones-merged"].append(earlier.name)
                name, rings = earlier.name, (*earlier.polygons, *rings)
            zones[name.casefold()] = Zone.model_construct(name=name, polygons=rings)
    if not zones:
        raise refusal("map-file", "file", "The file holds no areas. Export polygons, rather than points or lines.")
    return list(zones.values()), [
        warning(rule, "file", _NOTES[rule].format(_some(n))) for rule, n in noted.items() if n
    ]


def _layers(data: bytes, filename: str) -> dict[str, list[Feature]]:
    if data.startswith(b"\x00\x00\x27\x0a"):
        raise refusal("map-file", "file", "A .shp file is not enough. Zip it together with its .dbf and .prj files.")
    if not is_zip(data):
        return {filename: _from_text(data)}
    members = unzip(data)
    lowered = {name.lower(): content for name, content in members.items()}
    layers = {}
    for name, content in members.items():
        if name.lower().endswith(".shp"):
            layers[name] = read_shapefile(lowered, name.lower().removesuffix(".shp"))
        elif name.lower().endswith((".kml", ".geojson")):
            layers[filename if name.lower() == "doc.kml" else name] = _from_text(content)
    if not layers:
        raise refusal("map-file", "file", "The zip holds no .shp, .kml or .geojson file. Export the layer as one.")
    return layers


def _from_text(data: bytes) -> list[Feature]:
    first = data[:1000].translate(None, b"\x00\xef\xbb\xbf\xfe\xff").lstrip()[:1]
    if first == b"<":
        return read_kml(data)
    if first == b"{":
        return read_geojson(decode(data))
    raise refusal("map-file", "file", "This is not a map file. Give GeoJSON, KML, KMZ or a zipped shapefile.")


def _names(features: list[Feature], layer: str) -> list[str]:
    """From the attribute that best names the areas, or else from the file's own name."""
    table = [
        {re.sub(r"[\W_]", "", key).lower(): _label(value) for key, value in feature.attributes.items()}
        for feature in features
    ]
    areas = [row for row, feature in zip(table, features, strict=True) if feature.polygons]
    keys = list(dict.fromkeys(key for row in areas for key, value in row.items() if value))[: bounds.TABLE_COLUMNS]
    distinct = [key for key in keys if len({row.get(key) or None for row in areas} - {None}) == len(areas)]
    named = [key for pattern in _NAME_KEYS for key in keys if re.fullmatch(pattern, key)]
    # A column such as COUNTY_NAME, the same all the way down, must not melt every zone into one.
    telling = [key for key in named if len({row.get(key) for row in areas}) > 1]
    wordy = [key for key in distinct if all(re.search(r"[^\W\d]", row[key]) for row in areas)]
    best = next(iter(telling or [key for key in named if key in distinct] or wordy or named), "")
    layer = _label(layer)[: _LONGEST_NAME - 10] or "Zone"
    return [row.get(best) or (f"{layer} {n}" if len(table) > 1 else layer) for n, row in enumerate(table, 1)]


def _label(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return ""
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _rings(feature: Feature, name: str, noted: dict[str, list[str]]) -> tuple[Ring, ...]:
    if feature.polygons and len(name) > _LONGEST_NAME:
        raise refusal("map-file", "file", f"The name `{name[:40]}...` is over {_LONGEST_NAME} characters. Shorten it.")
    parts: list[Polygon] = []
    for edge, *holes in feature.polygons:
        _check_degrees(edge, name)
        points = [(round(x, _DECIMALS), round(y, _DECIMALS)) for x, y in edge]
        if len(set(points)) < 3:
            continue
        polygon = Polygon(points)
        if holes:
            noted["holes-filled"].append(name)
        if polygon.is_valid:
            parts.append(polygon)
        elif repaired := _enclosed(polygon):
            noted["shape-repaired"].append(name)
            parts += repaired
    if parts and not _on_the_map(shapely.MultiPolygon(parts), name):
        noted["off-the-map"].append(name)
    return tuple(tuple((y, x) for x, y in shapely.remove_repeated_points(part).exterior.coords[:-1]) for part in parts)


def _enclosed(polygon: Polygon) -> list[Polygon]:
    faces = shapely.polygonize(list(shapely.get_parts(shapely.node(polygon.exterior))))
    return [part for part in shapely.get_parts(shapely.union_all(faces)) if isinstance(part, Polygon)]


def _check_degrees(edge: list[tuple[float, float]], name: str) -> None:
    if all(abs(x) <= 180 and abs(y) <= 90 for x, y in edge):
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


def _some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return listed(names if len(names) <= 6 else [*names[:5], f"{len(names) - 5} more"])
