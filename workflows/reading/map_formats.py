"""GeoJSON, KML and shapefiles, each to features in degrees."""

import codecs
import io
import json
import re
import warnings
from collections.abc import Mapping
from typing import Any

import shapefile
from lxml import etree
from pyproj import CRS
from pyproj.exceptions import ProjError

from workflows.problems import Refusal, refusal
from workflows.reading import bounds
from workflows.reading.features import Feature, Outline, check_count, outline, polygons_in, to_degrees
from workflows.reading.text import decode

_SHAPEFILE_BYTES_A_POINT = 40
"""With heights and measures, and a share of the headers."""


def read_geojson(text: str) -> list[Feature]:
    try:
        document = json.loads(text)
        if "spatialReference" in document or document.get("type") == "Topology":
            raise _bad("The file is Esri JSON or TopoJSON. Export it as GeoJSON.")
        items = document["features"] if document["type"].strip().lower() == "featurecollection" else [document]
        features = [_geojson_feature(item) for item in items]
    except json.JSONDecodeError as fault:
        raise _bad(f"Line {fault.lineno} is not valid JSON. Export the file again.") from None
    except RecursionError:
        raise refusal("too-deep", "file", f"The file is nested more than {bounds.NESTING} levels deep.") from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise _bad("The file is not GeoJSON: a feature or its coordinates are malformed. Export it again.") from None
    return _from_named_system(features, json.dumps(document["crs"])) if document.get("crs") else features


def _geojson_feature(item: Any) -> Feature:
    if item["type"].strip().lower() != "feature":
        return Feature({}, polygons_in(item))
    return Feature({"id": item.get("id"), **(item.get("properties") or {})}, polygons_in(item.get("geometry")))


def _from_named_system(features: list[Feature], member: str) -> list[Feature]:
    """GeoJSON before 2016 could name a projection, and ArcGIS and QGIS still do."""
    if re.search(r"CRS:?8[34]", member, re.IGNORECASE):
        return features
    if found := re.search(r"(?:EPSG|ESRI)\b.{0,40}?\b(\d{4,6})\b", member, re.IGNORECASE):
        for authority in ("EPSG", "ESRI"):
            try:
                return to_degrees(features, CRS.from_authority(authority, found[1]))
            except ProjError:
                continue
    raise _bad("The file's `crs` names no known projection. Export it in WGS 84 (EPSG:4326).")


def read_kml(data: bytes) -> list[Feature]:
    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](?!utf)", data, re.IGNORECASE)
    # An editor that saves as UTF-16 leaves the declaration as it was, so only a legacy one is believed.
    content, encoding = (data, None) if declared else (decode(data).lstrip().encode(), "utf-8")
    if b"<!ENTITY" in content:
        raise _bad("The file declares XML entities, which are not read. Export it again as plain KML.")
    # A county's outline can be one text of over 10 MB, which libxml2 refuses by default.
    parser = etree.XMLParser(
        encoding=encoding, resolve_entities=False, no_network=True, remove_comments=True, huge_tree=True
    )
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as fault:
        raise _bad(f"Line {fault.lineno} is not valid KML. Export the file again.") from None
    if root.find(".//{*}Placemark//{*}Placemark") is not None or root.find(".//{*}Polygon//{*}Polygon") is not None:
        raise _bad("The file has one placemark or polygon inside another, which KML does not allow. Export it again.")
    features = [_placemark(placemark) for placemark in root.iter("{*}Placemark")]
    if not features and root.find(".//{*}NetworkLink") is not None:
        raise _bad("The file only links to a map elsewhere, and links are not followed. Export the shapes themselves.")
    return features


def _placemark(placemark: etree._Element) -> Feature:
    attributes = {item.get("name", ""): item.text for item in placemark.iter("{*}SimpleData")}
    attributes |= {item.get("name", ""): item.findtext("{*}value") for item in placemark.iter("{*}Data")}
    if name := placemark.findtext("{*}name"):
        attributes["name"] = name
    polygons = [
        [
            _kml_ring(ring)
            for side in ("outer", "inner")
            for ring in polygon.iterfind(f"{{*}}{side}BoundaryIs//{{*}}coordinates")
        ]
        for polygon in placemark.iter("{*}Polygon")
    ]
    return Feature(attributes, [polygon for polygon in polygons if polygon])


def _kml_ring(coordinates: etree._Element) -> Outline:
    text = " ".join((coordinates.text or "").split()).replace(", ", ",").replace(" ,", ",")
    points = [point.split(",") for point in text.split()]
    try:
        if any(len(point) > 3 for point in points):
            raise ValueError
        return outline(points)
    except (ValueError, LookupError):
        said = f"The coordinates at line {coordinates.sourceline} are not `longitude,latitude` pairs. Export it again."
        raise _bad(said) from None


def read_shapefile(members: Mapping[str, bytes], stem: str) -> list[Feature]:
    """`members` are the files of a zip, by their names in lower case."""
    if len(members[f"{stem}.shp"]) > bounds.SHAPE_POINTS * _SHAPEFILE_BYTES_A_POINT:
        raise refusal("too-large", "file", f"The shapefile is over the limit of {bounds.SHAPE_POINTS:,} points.")
    try:
        with warnings.catch_warnings(action="ignore"):
            shapes = shapefile.Reader(shp=io.BytesIO(members[f"{stem}.shp"])).iterShapes()
            polygons = [polygons_in(shape.__geo_interface__) if shape and shape.points else [] for shape in shapes]
            records = _records(members, stem) if f"{stem}.dbf" in members else [{}] * len(polygons)
        features = [Feature(record, each) for record, each in zip(records, polygons, strict=True) if record is not None]
    except Refusal:
        raise
    except Exception:  # pyshp lets out whatever its parts raise on a damaged file.
        raise _bad("The shapefile is damaged. Export it again, and zip its .shp, .dbf and .prj files.") from None
    check_count(features)
    if f"{stem}.prj" not in members:
        return features
    try:
        return to_degrees(features, CRS.from_wkt(decode(members[f"{stem}.prj"]).strip()))
    except ProjError:
        raise _bad("The .prj file names no known projection. Export the layer in WGS 84 (EPSG:4326).") from None


def _records(members: Mapping[str, bytes], stem: str) -> list[dict[str, object] | None]:
    """None stands for a deleted record, whose shape is still in the file."""
    named = members.get(f"{stem}.cpg", b"").decode("ascii", "ignore").strip().removeprefix("ANSI ")
    try:
        encoding = codecs.lookup(f"cp{named}" if named.isdigit() else named).name
    except LookupError:
        encoding = "utf-8"

    def read(encoding: str) -> list[dict[str, object] | None]:
        table = shapefile.Reader(dbf=io.BytesIO(members[f"{stem}.dbf"]), encoding=encoding)
        return [None if row is None else dict(row.as_dict()) for row in table.iterRecords(deleted_as_None=True)]

    try:
        return read(encoding)
    except (UnicodeDecodeError, shapefile.ShapefileException):
        return read("cp1252")


def _bad(said: str) -> Refusal:
    return refusal("map-file", "file", said)
