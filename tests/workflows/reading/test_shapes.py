import io
import json
import zipfile
from contextlib import suppress

import pytest
import shapefile
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer
from shapely import Polygon

from tests.support import EXAMPLES
from workflows.problems import Refusal
from workflows.reading.shapes import read_shapes, read_shapes_with_notes

APEX = [(-78.865, 35.745), (-78.835, 35.745), (-78.835, 35.72), (-78.865, 35.72), (-78.865, 35.745)]
HOLE = [(-78.85, 35.73), (-78.84, 35.73), (-78.84, 35.74), (-78.85, 35.73)]
TO_FEET = Transformer.from_crs(4326, 2264, always_xy=True)
STATE_PLANE = CRS.from_epsg(2264).to_wkt("WKT1_ESRI")


def in_feet(ring):
    return [TO_FEET.transform(*point) for point in ring]


def feature(*rings, kind="Polygon", **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": rings}}


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members}).encode()


def kml(ring, name):
    points = "\n".join(f"{x},{y},0" for x, y in ring)
    return (
        '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder><Placemark>'
        f"<name>{name}</name><MultiGeometry><Polygon><outerBoundaryIs><LinearRing><coordinates>{points}</coordinates>"
        "</LinearRing></outerBoundaryIs></Polygon></MultiGeometry></Placemark></Folder></kml>"
    )


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return data.getvalue()


def shapefile_zip(ring, name, projection=STATE_PLANE):
    parts = {kind: io.BytesIO() for kind in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding="cp1252") as writer:
        writer.field("OBJECTID", "N")
        writer.field("ZONE_NAME", "C")
        writer.poly([ring])
        writer.record(7, name)
    members = {f"GIS/Zones.{kind.upper()}": part.getvalue() for kind, part in parts.items()}
    return zipped(members | {"__MACOSX/GIS/._Zones.shp": b"x"} | ({"GIS/Zones.prj": projection} if projection else {}))


FORMATS = {
    "geojson": lambda ring, name: geojson(feature(ring, NAME=name)),
    "geojson in feet": lambda ring, name: geojson(
        feature(in_feet(ring), name=name), crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2264"}}
    ),
    "kml": lambda ring, name: kml(ring, name).encode(),
    "kml in utf-16": lambda ring, name: kml(ring, name).encode("utf-16"),
    "kmz": lambda ring, name: zipped({"doc.kml": kml(ring, name)}),
    "shapefile in feet": lambda ring, name: shapefile_zip(in_feet(ring), name),
    "shapefile without prj": lambda ring, name: shapefile_zip(ring, name, None),
}


@pytest.mark.parametrize("write", FORMATS.values(), ids=FORMATS)
@settings(max_examples=4)
@given(st.floats(-2, 1), st.floats(-0.3, 0.3))
def test_every_format_gives_the_same_zone(write, east, north):
    ring = [(x + east, y + north) for x, y in APEX]
    (zone,), notes = read_shapes_with_notes(write(ring, "Peñasco"), "upload")
    assert (zone.name, notes) == ("Peñasco", [])
    assert zone.geometry().hausdorff_distance(Polygon(ring)) < 2e-6


def test_state_plane_feet_land_on_the_grids_own_origin():
    # North Carolina's grid is defined to put 33°45′ N, 79° W at 2,000,000 feet east.
    (zone,) = read_shapes(shapefile_zip([(2e6, 0), (2e6, 5000), (2.005e6, 0), (2e6, 0)], "Origin"), "zones.zip")
    assert zone.polygons[0][0] == pytest.approx((33.75, -79), abs=3e-5)


def test_the_example_is_read_latitude_first():
    zones = read_shapes((EXAMPLES / "zones.geojson").read_bytes(), "zones.geojson")
    assert (zones[0].name, zones[0].polygons[0][0]) == ("downtown Apex", (35.745, -78.865))


def test_every_change_to_the_shapes_is_said():
    bow_tie = [APEX[0], APEX[2], APEX[1], APEX[3]]
    features = (feature(APEX, HOLE, name="A"), feature(bow_tie, name="B"), feature(HOLE, name="b"))
    zones, notes = read_shapes_with_notes(geojson(*features, feature(*APEX, kind="LineString", name="C")), "z.json")
    assert [(zone.name, len(zone.polygons)) for zone in zones] == [("A", 1), ("B", 3)]
    assert zones[0].geometry().equals(Polygon(APEX))
    assert [note.rule for note in notes] == ["holes-filled", "shape-repaired", "zones-merged", "not-an-area"]


def test_names_come_from_the_attribute_that_tells_zones_apart_or_from_the_file():
    named = geojson(feature(APEX, county_name="Wake", sector="A1"), feature(HOLE, county_name="Wake", sector="A2"))
    assert [zone.name for zone in read_shapes(named, "z.json")] == ["A1", "A2"]
    unnamed = geojson(feature(APEX), feature(HOLE))
    assert [zone.name for zone in read_shapes(unnamed, r"C:\GIS\Flood.json")] == ["Flood 1", "Flood 2"]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (geojson(feature([(y, x) for x, y in APEX])), "swapped"),
        (geojson(feature([(y, x - 40) for x, y in APEX])), "swapped"),
        (shapefile_zip(in_feet(APEX), "A", None), "Include the .prj"),
        (shapefile_zip(in_feet(APEX), "A", "nonsense"), "no known projection"),
        (geojson(feature(APEX), crs={"type": "link", "properties": {"href": "http://127.0.0.1/"}}), "no known proj"),
        (b'<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        (b"<kml><NetworkLink><Link><href>http://127.0.0.1/</href></Link></NetworkLink></kml>", "not followed"),
        (geojson(feature(*APEX, kind="LineString")), "no areas"),
        (geojson(feature(APEX), feature(APEX, kind="Poligon")), "malformed"),
        (geojson(*[feature(HOLE)] * 5001), "5,000 areas"),
        (b'{"a":' * 5000, "nested"),
        (zipped({"notes.txt": "x"}), "holds no .shp"),
        (b"lat,lon", "not a map file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(data, said):
    with pytest.raises(Refusal, match=said):
        read_shapes(data, "upload")


@given(st.sampled_from([write(APEX, "A") for write in FORMATS.values()]), st.floats(0, 1), st.binary(max_size=3))
def test_a_damaged_file_is_read_or_refused(data, where, damage):
    start = int(len(data) * where)
    with suppress(Refusal):
        assert all(zone.geometry().area for zone in read_shapes(data[:start] + damage + data[start + 2 :], "upload"))
