"""Zone files as GIS offices export them: each format, the column that names the zones, and what is incomplete."""

import itertools
import json
import math
import sqlite3
import struct
from contextlib import closing, suppress

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import Polygon

from tests.workflows.reading.test_shapes import APEX, HOLE, feature, geojson, in_feet, kml, shapefile_zip, zipped
from workflows.geography.thinning import MOST_POINTS
from workflows.problems import Refusal
from workflows.reading.archives import unzip
from workflows.reading.shapes import read_zone_file

GUID = "{00000C83-23CD-3458-127A-322F972C6D1%d}"


def esri(rings, name, wkid=4326, **members):
    features = [{"attributes": {"NAME": name}, "geometry": {"rings": rings}}]
    return json.dumps({"spatialReference": {"wkid": wkid}, "features": features, **members}).encode()


def topojson(ring, name, uses=1):
    """Quantized, in two arcs, of which the second is stored backward."""
    grid = [(round((x + 80) * 1e7), round((y - 35) * 1e7)) for x, y in ring]
    arcs = [
        [arc[0], *((b[0] - a[0], b[1] - a[1]) for a, b in itertools.pairwise(arc))] for arc in (grid[:3], grid[:1:-1])
    ]
    shape = {"type": "Polygon", "arcs": [[0, ~1] * uses], "properties": {"name": name}}
    objects = {"zones": {"type": "GeometryCollection", "geometries": [shape]}}
    transform = {"scale": [1e-7, 1e-7], "translate": [-80, 35]}
    return json.dumps({"type": "Topology", "transform": transform, "arcs": arcs, "objects": objects}).encode()


def geopackage(ring, name, system=4326, layer="zones"):
    shape = Polygon(ring)
    blob = b"GP\0\3" + struct.pack("<i4d", system, *shape.bounds) + shape.wkb
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(f"""
            CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
            INSERT INTO gpkg_spatial_ref_sys VALUES ({system}, 'EPSG', {system}, 'undefined');
            CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
            INSERT INTO gpkg_geometry_columns VALUES ('{layer}', 'geom', {system});
            CREATE TABLE zones (fid INTEGER PRIMARY KEY, geom BLOB, zone_name TEXT);
            CREATE VIEW seen AS SELECT * FROM zones;
        """)
        database.execute("INSERT INTO zones VALUES (1, ?, ?)", (blob, name))
        return database.serialize()


def with_undeclared_prefixes(ring, name):
    text = kml(ring, name).replace("<Folder>", '<Folder xsi:schemaLocation="a b"><gx:Tour/>')
    return text.encode()


FORMATS = {
    "esri json": lambda ring, name: esri([ring], name),
    "esri json in feet": lambda ring, name: esri([in_feet(ring)], name, 102719),
    "topojson": topojson,
    "geopackage": geopackage,
    "geopackage in feet": lambda ring, name: geopackage(in_feet(ring), name, 2264),
    "geopackage with a log, zipped": lambda ring, name: zipped(
        {"a.gpkg": (data := geopackage(ring, name))[:18] + b"\2\2" + data[20:]}
    ),
    "kml with undeclared prefixes": with_undeclared_prefixes,
}


def names(*rows, column=""):
    return [zone.name for zone in read_zone_file(geojson(*(feature(APEX, **row) for row in rows)), "z", column).zones]


@pytest.mark.parametrize("write", FORMATS.values(), ids=FORMATS)
@settings(max_examples=4)
@given(st.floats(-2, 1), st.floats(-0.3, 0.3))
def test_every_format_gives_the_same_zone(write, east, north):
    ring = [(x + east, y + north) for x, y in APEX]
    read = read_zone_file(write(ring, "Peñasco"), "upload")
    assert ([zone.name for zone in read.zones], read.notes) == (["Peñasco"], [])
    assert read.zones[0].geometry().hausdorff_distance(Polygon(ring)) < 2e-6


@given(st.sampled_from([write(APEX, "A") for write in FORMATS.values()]), st.floats(0, 1), st.binary(max_size=3))
def test_a_damaged_file_is_read_or_refused(data, where, damage):
    # Most of a database is empty pages.
    written = [index for index, byte in enumerate(data) if byte]
    start = written[int((len(written) - 1) * where)]
    with suppress(Refusal):
        zones = read_zone_file(data[:start] + damage + data[start + len(damage) :], "upload").zones
        assert all(zone.geometry().area for zone in zones)


def test_an_esri_ring_is_a_hole_by_where_it_lies_and_not_by_its_direction():
    island = [(x + 0.1, y) for x, y in APEX[::-1]]
    read = read_zone_file(esri([HOLE, APEX, island], "A"), "z.json")
    assert read.zones[0].geometry().equals(shapely.MultiPolygon([Polygon(APEX), Polygon(island)]))
    assert [note.rule for note in read.notes] == ["holes-filled"]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([{"OBJECTID": n, "EVAC": "AABB"[n], "GlobalID": GUID % n} for n in range(4)], ["A", "B"]),
        ([{"ZONE_NAME": ["Hilltop", None, " "][n], "ZONE_ID": f"E{n}"} for n in range(3)], ["E0", "E1", "E2"]),
        ([{"ZONE_": n, "EVAC_ZONE": "AB"[n]} for n in range(2)], ["A", "B"]),
        ([{"COUNTY_NAME": ["Wake", "Lee", "Lee"][n], "HURR_ZONE": n} for n in range(3)], ["0", "1", "2"]),
        ([{"name": f"kml_{n}", "EVAC_STATUS": "NO"[n], "Ward": "XY"[n]} for n in range(2)], ["X", "Y"]),
        ([{"key": GUID % n, "COUNTY_NAME": "Wake"} for n in range(2)], ["z 1", "z 2"]),
    ],
)
def test_zones_are_named_from_the_column_that_people_would_use(rows, expected):
    assert names(*rows) == expected


def test_another_column_can_be_chosen():
    rows = [{"ZONE_NAME": "Hill", "Zone ID": "E1"}, {"ZONE_NAME": "Dale", "Zone ID": "E2"}]
    assert names(*rows, column="zone_id") == ["E1", "E2"]
    with pytest.raises(Refusal, match=r"no column `zone` .* ZONE_NAME and Zone ID"):
        names(*rows, column="zone")


def test_one_name_in_two_folders_or_layers_is_two_zones():
    mark = kml(APEX, "Zone A").partition("<Folder>")[2].partition("</Folder>")[0]
    folders = "".join(f"<Folder><name>{dam} dam</name>{mark}{mark}</Folder>" for dam in ("North", "South"))
    layers = zipped({f"{dam} dam.geojson": geojson(feature(APEX, name="Zone A")) for dam in ("North", "South")})
    for data in (f"<kml><Document><name>Plans</name>{folders}</Document></kml>".encode(), layers):
        assert [zone.name for zone in read_zone_file(data, "z").zones] == ["North dam Zone A", "South dam Zone A"]


def test_a_kml_from_arcgis_is_named_from_the_table_in_its_description():
    table = "<description><![CDATA[<tr><td>EVAC_ZONE</td>\n<td>B &amp; C</td></tr>]]></description><MultiG"
    assert read_zone_file(kml(APEX, "kml_1").replace("<MultiG", table).encode(), "z").zones[0].name == "B & C"


def cut_short(data):
    return zipped({name: content[:-16] if "SHP" in name else content for name, content in unzip(data).items()})


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (geojson(feature(APEX), properties={"exceededTransferLimit": True}), "incomplete"),
        (geojson(feature(APEX), exceededTransferLimit=True), "stopped after 1 features"),
        (esri([APEX], "A", exceededTransferLimit=True), "incomplete"),
        (geojson(feature(APEX), numberMatched=40), "incomplete"),
        (geojson(feature(APEX), links=[{"rel": "next"}]), "incomplete"),
        (cut_short(shapefile_zip(APEX, "A", None)), "cut short"),
        (b'{"error": {"code": 499}}', "server's error message"),
        (esri([APEX], "A", 1), "no known projection"),
        (esri([APEX], "A").replace(b"rings", b"curveRings"), "true curves"),
        (topojson(APEX, "A", uses=130_000), "500,000 points"),
        (geopackage(APEX, "A")[:5000], "cut short"),
        (geopackage(APEX, "A", layer="seen"), "is a view"),
        (zipped({"a.gdb/table": "x"}), "file geodatabase"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(data, said):
    with pytest.raises(Refusal, match=said):
        read_zone_file(data, "upload")


@pytest.mark.parametrize("east", [-176.4, 183.6])
def test_a_zone_over_the_date_line_is_split_there(east):
    read = read_zone_file(geojson(feature([(179, 52.2), (east, 52.2), (east, 51.3), (179, 51.3)])), "z")
    sides = sorted(part.bounds for part in read.zones[0].geometry().geoms)
    assert sides == [pytest.approx((-180, 51.3, -176.4, 52.2)), pytest.approx((179, 51.3, 180, 52.2))]
    assert [note.rule for note in read.notes] == ["date-line"]


def test_a_very_dense_zone_is_saved_as_a_close_cover():
    turns = [(0.02 + 1e-5 * (n % 3), math.tau * n / 30_000) for n in range(30_000)]
    ring = [(-78.7 + reach * math.cos(turn), 35.8 + reach * math.sin(turn)) for reach, turn in turns]
    read = read_zone_file(geojson(feature(ring)), "z")
    saved, given = read.zones[0].geometry(), Polygon(ring)
    assert shapely.get_num_coordinates(saved) < MOST_POINTS / 2
    assert saved.covers(given)
    assert saved.area < 1.005 * given.area
    assert [note.rule for note in read.notes] == ["zone-thinned"]
