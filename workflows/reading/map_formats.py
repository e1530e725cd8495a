"""KML and shapefiles, each to features in degrees."""

import codecs
import html
import io
import re
import warnings
from collections.abc import Mapping

import shapefile
from lxml import etree

from workflows.problems import Refusal, refusal
from workflows.reading import bounds
from workflows.reading.features import (
    Feature,
    Outline,
    bad_map,
    check_count,
    outline,
    polygons_in,
    system_described,
    to_degrees,
)
from workflows.reading.json_maps import read_geojson
from workflows.reading.text import decode

__all__ = ["read_geojson", "read_kml", "read_shapefile"]

_TABLE_ROW = re.compile(r"<t[dh]\b[^<>]*>([^<>]+)</t[dh]>\s*<td\b[^<>]*>([^<>]*)</td>", re.IGNORECASE)
_SHAPEFILE_BYTES_A_POINT = 40
"""With heights and measures, and a share of the headers."""


def read_kml(data: bytes) -> list[Feature]:
    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](?!utf)", data, re.IGNORECASE)
    # An editor that saves as UTF-16 leaves the declaration as it was, so only a legacy one is believed.
    content, encoding = (data, None) if declared else (decode(data).lstrip().encode(), "utf-8")
    if b"<!ENTITY" in content:
        raise bad_map("The file declares XML entities, which are not read. Export it again as plain KML.")
    root = _parsed(content, encoding)
    if root.find(".//{*}Placemark//{*}Placemark") is not None or root.find(".//{*}Polygon//{*}Polygon") is not None:
        raise bad_map(
            "The file has one placemark or polygon inside another, which KML does not allow. Export it again."
        )
    features = [_placemark(placemark) for placemark in root.iter("{*}Placemark")]
    if not features and root.find(".//{*}NetworkLink") is not None:
        raise bad_map(
            "The file only links to a map elsewhere, and links are not followed. Export the shapes themselves."
        )
    return features


def _parsed(content: bytes, encoding: str | None) -> etree._Element:
    """Google Earth and ArcGIS use prefixes that they never declare, so each is declared for them."""
    if opening := re.search(rb"<(?:\w+:)?(?:kml|Document|Folder|Placemark)\b([^<>]*)", content):
        used = set(re.findall(rb"[<\s]([A-Za-z]\w{0,19}):[A-Za-z]\w{0,60}[\s=>/]", content))
        missing = sorted(used - {b"xml", b"xmlns", *re.findall(rb"xmlns:(\w+)\s*=", opening[1])})[:100]
        declared = b"".join(b' xmlns:%s="urn:undeclared:%s"' % (prefix, prefix) for prefix in missing)
        content = content[: opening.start(1)] + declared + content[opening.start(1) :]
    # A county's outline can be one text of over 10 MB, which libxml2 refuses by default.
    parser = etree.XMLParser(
        encoding=encoding, resolve_entities=False, no_network=True, remove_comments=True, huge_tree=True
    )
    try:
        return etree.fromstring(content, parser)
    except etree.XMLSyntaxError as fault:
        raise bad_map(f"Line {fault.lineno} is not valid KML. Export the file again.") from None


def _placemark(placemark: etree._Element) -> Feature:
    # ArcGIS puts a layer's columns in a table in the description.
    rows = _TABLE_ROW.findall(placemark.findtext("{*}description") or "")
    attributes: dict[str, object] = {html.unescape(key): html.unescape(value) for key, value in rows}
    attributes |= {item.get("name", ""): item.text for item in placemark.iter("{*}SimpleData")}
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
    folders = (above.findtext("{*}name") for above in placemark.iterancestors("{*}Folder", "{*}Document"))
    return Feature(attributes, [polygon for polygon in polygons if polygon], tuple(filter(None, folders))[::-1])


def _kml_ring(coordinates: etree._Element) -> Outline:
    text = " ".join((coordinates.text or "").split()).replace(", ", ",").replace(" ,", ",")
    points = [point.split(",") for point in text.split()]
    try:
        if any(len(point) > 3 for point in points):
            raise ValueError
        return outline(points)
    except (ValueError, LookupError):
        said = f"The coordinates at line {coordinates.sourceline} are not `longitude,latitude` pairs. Export it again."
        raise bad_map(said) from None


def read_shapefile(members: Mapping[str, bytes], stem: str) -> list[Feature]:
    """`members` are the files of a zip, by their names in lower case."""
    if len(members[f"{stem}.shp"]) > bounds.SHAPE_POINTS * _SHAPEFILE_BYTES_A_POINT:
        raise refusal("too-large", "file", f"The shapefile is over the limit of {bounds.SHAPE_POINTS:,} points.")
    if int.from_bytes(members[f"{stem}.shp"][24:28]) * 2 > len(members[f"{stem}.shp"]):
        raise refusal("incomplete", "file", "The shapefile is cut short. Copy or export it again.")
    try:
        with warnings.catch_warnings(action="ignore"):
            shapes = shapefile.Reader(shp=io.BytesIO(members[f"{stem}.shp"])).iterShapes()
            polygons = [polygons_in(shape.__geo_interface__) if shape and shape.points else [] for shape in shapes]
            records = _records(members, stem) if f"{stem}.dbf" in members else [{}] * len(polygons)
        features = [Feature(record, each) for record, each in zip(records, polygons, strict=True) if record is not None]
    except Refusal:
        raise
    except Exception:  # pyshp lets out whatever its parts raise on a damaged file.
        raise bad_map("The shapefile is damaged. Export it again, and zip its .shp, .dbf and .prj files.") from None
    check_count(features)
    if f"{stem}.prj" not in members:
        return features
    unknown = "The .prj file names no known projection. Export the layer in WGS 84 (EPSG:4326)."
    return to_degrees(features, system_described(decode(members[f"{stem}.prj"]).strip(), unknown))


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
