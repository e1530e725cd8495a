"""GeoJSON, Esri JSON and TopoJSON, each to features in degrees."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from shapely import Polygon, STRtree, make_valid

from workflows.problems import Refusal, refusal
from workflows.reading import bounds
from workflows.reading.features import (
    Feature,
    Outline,
    bad_map,
    check_count,
    is_one_page,
    outline,
    polygons_in,
    system_described,
    system_numbered,
    to_degrees,
    too_large,
)

if TYPE_CHECKING:
    from pyproj import CRS

_IN_DEGREES = "Export it in WGS 84 (EPSG:4326)."


def read_geojson(text: str) -> list[Feature]:
    """It reads Esri JSON and TopoJSON too: the content decides."""
    kind = "GeoJSON"
    try:
        document = json.loads(text)
        _refuse_if_incomplete(document)
        if str(document.get("type")).strip().lower() == "topology":
            kind = "TopoJSON"
            features = _topology(document)
        elif "type" not in document and document.keys() & {"features", "rings", "geometry", "layers"}:
            kind = "Esri JSON"
            return _esri(document)
        else:
            collection = document["type"].strip().lower() == "featurecollection"
            items = document["features"] if collection else [document]
            features = [_geojson_feature(item, number) for number, item in enumerate(items, 1)]
    except Refusal:
        raise
    except json.JSONDecodeError as fault:
        raise bad_map(f"Line {fault.lineno} is not valid JSON. Export the file again.") from None
    except RecursionError:
        raise refusal("too-deep", "file", f"The file is nested more than {bounds.NESTING} levels deep.") from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise bad_map(f"The file is not {kind}: a feature or its coordinates are malformed. Export it again.") from None
    return _from_named_system(features, json.dumps(document["crs"])) if document.get("crs") else features


def _refuse_if_incomplete(document: Mapping[str, Any]) -> None:
    """A map server gives one page of a layer, and the zones on the other pages would be missed in an emergency."""
    if "error" in document and not document.get("features"):
        raise bad_map("The file is a map server's error message, and holds no map. Export the layer again.")
    if is_one_page(document):
        held = len(document.get("features") or ())
        said = f"The file is incomplete: the map server stopped after {held:,} features, and marked it so."
        raise refusal("incomplete", "file", f"{said} Download the whole layer, such as a zipped shapefile.")


def _geojson_feature(item: Any, number: int) -> Feature:
    try:
        if "geometry" not in item and item["type"].strip().lower() != "feature":
            return Feature({}, polygons_in(item))
        return Feature({"id": item.get("id"), **(item.get("properties") or {})}, polygons_in(item.get("geometry")))
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise bad_map(
            f"Feature {number} is malformed: its type or a coordinate is not GeoJSON. Export it again."
        ) from None


def _from_named_system(features: list[Feature], member: str) -> list[Feature]:
    """GeoJSON before 2016 could name a projection, and ArcGIS and QGIS still do."""
    if re.search(r"CRS:?8[34]", member, re.IGNORECASE):
        return features
    found = re.search(r"(?:EPSG|ESRI)\b.{0,40}?\b(\d{4,6})\b", member, re.IGNORECASE)
    if system := found and system_numbered(found[1]):
        return to_degrees(features, system)
    raise bad_map(f"The file's `crs` names no known projection. {_IN_DEGREES}")


def _esri(document: Mapping[str, Any]) -> list[Feature]:
    """A feature set, a collection of them, one feature, or a bare polygon."""
    if "layers" in document:
        sets = [layer["featureSet"] for layer in document["layers"]]
        for each in sets:
            _refuse_if_incomplete(each)
        return [feature for each in sets for feature in _esri(each)]
    if "transform" in document:
        raise bad_map("The file's coordinates are quantized for drawing, and are not exact. Export it as GeoJSON.")
    items = document.get("features", [document if "geometry" in document else {"geometry": document}])
    shapes = [item.get("geometry") or {} for item in items]
    if any("curveRings" in shape for shape in shapes):
        raise bad_map("The file has true curves, which are not read. Export it as GeoJSON or a shapefile.")
    features = [
        Feature(dict(item.get("attributes") or {}), [[outline(ring)] for ring in shape.get("rings", ())])
        for item, shape in zip(items, shapes, strict=True)
    ]
    check_count(features)
    features = [Feature(one.attributes, _nested([ring for (ring,) in one.polygons])) for one in features]
    named = [one["spatialReference"] for one in (document, *shapes) if one.get("spatialReference")]
    if len({one.get("latestWkid") or one.get("wkid") or one.get("wkt") for one in named[1:]}) > 1:
        raise bad_map(f"The file's areas are in several projections. {_IN_DEGREES}")
    return to_degrees(features, _esri_system(named[0])) if named else features


def _esri_system(reference: Mapping[str, Any]) -> "CRS":
    for number in filter(None, (reference.get("latestWkid"), reference.get("wkid"))):
        if system := system_numbered(str(int(number))):
            return system
    unknown = f"The file's `spatialReference` names no known projection. {_IN_DEGREES}"
    return system_described(str(reference.get("wkt", "")), unknown)


def _nested(rings: list[Outline]) -> list[list[Outline]]:
    """Esri marks a hole by its direction, which many writers get wrong. So a hole is a ring inside a larger one."""
    rings = [ring for ring in rings if len(ring) > 2]
    if len(rings) < 2:
        return [rings] if rings else []
    shapes = [make_valid(Polygon(ring)) for ring in rings]
    tree, polygons, placed = STRtree(shapes), [], set[int]()
    for index in sorted(range(len(rings)), key=lambda index: -shapes[index].area):
        if index not in placed:
            holes = set(tree.query(shapes[index], "covers").tolist()) - placed - {index}
            placed |= {index, *holes}
            polygons.append([rings[index], *(rings[hole] for hole in sorted(holes))])
    return polygons


def _topology(document: Mapping[str, Any]) -> list[Feature]:
    arcs = [outline(arc) for arc in document["arcs"]]
    if transform := document.get("transform"):
        (across, up), (west, south) = outline([transform["scale"], transform["translate"]])
        steps = (accumulate(arc, lambda at, step: (at[0] + step[0], at[1] + step[1])) for arc in arcs)
        arcs = [outline((x * across + west, y * up + south) for x, y in arc) for arc in steps]
    room = bounds.SHAPE_POINTS

    def ring(numbers: list[int]) -> Outline:
        # An arc can be used any number of times, so a small file can stand for a huge one.
        nonlocal room
        points: Outline = []
        for number in numbers:
            arc = arcs[number] if number >= 0 else arcs[~number][::-1]
            added = arc[1:] if points else arc
            if (room := room - len(added)) < 0:
                raise too_large()
            points += added
        return points

    features = []
    for layer, item in document["objects"].items():
        for shape in _shapes_in(item):
            parts = {"Polygon": [shape.get("arcs")], "MultiPolygon": shape.get("arcs", [])}.get(shape["type"], [])
            polygons = [[ring(numbers) for numbers in part] for part in parts if part]
            features.append(Feature({"id": shape.get("id"), **(shape.get("properties") or {})}, polygons, (layer,)))
    return features


def _shapes_in(item: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    if item["type"] == "GeometryCollection":
        for member in item["geometries"]:
            inherited = {name: item[name] for name in ("id", "properties") if name in item}
            yield from _shapes_in(inherited | member)
    elif item["type"] in ("Polygon", "MultiPolygon", "Point", "MultiPoint", "LineString", "MultiLineString", None):
        yield item
    else:
        raise ValueError
