"""Each reader: what it gives for good files, and that nothing but a clear refusal comes of bad ones."""

import csv
import gzip
import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, MultiLineString, Point, box
from shapely.geometry import mapping

from tests.map_files import census_files, grid_blocks, shapefile_parts, shapefile_zip, zipped
from workflows.geography import counties
from workflows.geography.atlas import Address, Block, Facility, FacilityKind, HouseNumbers, LineKind
from workflows.problems import Refusal
from workflows.reading.layers import limits
from workflows.reading.layers.layer import read_layers
from workflows.reading.layers.model import Choices, Kind, Unread

WAKE = [counties.by_same("037183")]
ROAD = LineString([(-78.85, 35.73), (-78.849, 35.731)])
SPOT = Point(-78.85, 35.73)
BLOCKS = b"geoid,population,lat,lon\n371830001001000,12,35.73,-78.85\n371830001001001,30,35.74,-78.84\n"


def read(data, name="layer", home=WAKE, **choices):
    (layer,) = read_layers(io.BytesIO(data), name, home, Choices(**choices))
    return layer


def geojson(rows):
    features = [{"type": "Feature", "geometry": mapping(shape), "properties": values} for shape, values in rows]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def as_csv(rows, delimiter=",", encoding="utf-8"):
    text, is_points = io.StringIO(), rows[0][0].geom_type == "Point"
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow([*rows[0][1], *(("Longitude", "Latitude") if is_points else ("WKT",))])
    writer.writerows([*values.values(), *(shape.coords[0] if is_points else [shape.wkt])] for shape, values in rows)
    return text.getvalue().encode(encoding)


WRITERS = st.sampled_from(
    [
        shapefile_zip,
        lambda rows: shapefile_zip(rows, epsg=2264),
        geojson,
        lambda rows: gzip.compress(geojson(rows)),
        as_csv,
        lambda rows: as_csv(rows, ";", "utf-16"),
        lambda rows: zipped({"layer.csv": as_csv(rows, "\t", "utf-8-sig")}),
    ]
)
POINTS = st.builds(Point, st.floats(-78.8, -78.5), st.floats(35.7, 35.85))
NAMES = st.from_regex(r"[A-Z][a-zñé]{2,8}(, | '| \"| )[A-Z][a-z]{2,6}", fullmatch=True)
NUMBERS = st.integers(1, 99_999)


def near(point):
    return pytest.approx((point.x, point.y), abs=3e-5)


@settings(max_examples=10)
@given(WRITERS, st.lists(st.tuples(POINTS, NAMES, NUMBERS, NUMBERS), min_size=1, max_size=4))
def test_streets_come_back_as_written_in_any_format(write, roads):
    rows = [
        (LineString([at, (at.x + 0.001, at.y)]), {"FULLNAME": name, "FromAddr_R": first, "ToAddr_R": last})
        for at, name, first, last in roads
    ]
    assert [(line.geometry.coords[0], line.name, line.numbers) for line in read(write(rows)).items] == [
        (near(at), name, (HouseNumbers(first, last, left=False),)) for at, name, first, last in roads
    ]


@settings(max_examples=8)
@given(WRITERS, st.lists(st.tuples(POINTS, NAMES, NUMBERS), min_size=1, max_size=4))
def test_points_of_each_kind_come_back_as_written_in_any_format(write, points):
    addresses = read(write([(at, {"Add_Number": number, "St_Name": name}) for at, name, number in points])).items
    assert [((a.lon, a.lat), a.street, a.number) for a in addresses] == [(near(at), *rest) for at, *rest in points]
    blocks = read(write([(at, {"POP": number}) for at, _, number in points])).items
    assert [((b.lon, b.lat), b.residents) for b in blocks] == [(near(at), number) for at, _, number in points]
    schools = read(write([(at, {"NAME": name}) for at, name, _ in points]), "schools").items
    assert [((s.lon, s.lat), s.name, s.kind) for s in schools] == [(near(at), name, "school") for at, name, _ in points]


@settings(max_examples=10)
@given(WRITERS, st.sampled_from(["towns", "water"]), st.lists(st.tuples(POINTS, NAMES), min_size=1, max_size=3))
def test_outlines_come_back_as_written_in_any_format(write, kind, places):
    rings = [(at.buffer(0.01, 2) - at.buffer(0.002, 2), {"NAME": name}) for at, name in places]
    layer = read(write(rings), kind)
    assert layer.summary.kind == kind
    for outline, (ring, values) in zip(layer.items, rings, strict=True):
        assert outline.name == values["NAME"]
        assert outline.geometry.symmetric_difference(ring).area < ring.area / 100


def _samples():
    town = [(box(-78.86, 35.72, -78.85, 35.73), {"NAME": "Apex", "PLACEFP": "1"})]
    road = [(ROAD, {"FULLNAME": "Oak St", "LFROMADD": "1", "LTOADD": "99"})] * 2
    site = [(SPOT, {"NAME": "Apex High", "ADDRESS": "1 Oak St"})] * 2
    texts = [{"a.csv": BLOCKS}, *({"a.csv": write(rows)} for write in (geojson, as_csv) for rows in (town, road, site))]
    return texts + [shapefile_parts(rows) for rows in (town, road, site, list(grid_blocks(4)))]


@settings(max_examples=150)
@given(st.sampled_from(_samples()), st.sampled_from([None, None, *Kind]), st.data())
def test_a_damaged_file_is_read_or_refused_and_nothing_else(parts, kind, data):
    def damaged(content):
        at = data.draw(st.integers(0, len(content) - 1))
        return (
            content[:at] + data.draw(st.binary(max_size=4)) + content[at + data.draw(st.sampled_from([1, 4, 9999])) :]
        )

    hit = data.draw(st.sampled_from([*parts, "the zip"]))
    file = zipped({name: damaged(content) if name == hit else content for name, content in parts.items()})
    try:
        layer = read(damaged(file) if hit == "the zip" else file, "sample", kind=kind)
    except Refusal as refused:
        said = str(refused)
    else:
        said = f"sample: {layer.summary.contents}"
        assert all(abs(degrees) <= 180 for degrees in layer.summary.bounds)
    assert said.startswith("sample: ")


def test_each_census_layer_is_known_by_its_columns():
    layers = [read(data, "renamed.zip") for data in census_files().values()]
    assert [(layer.summary.kind, layer.summary.count) for layer in layers] == [
        (Kind.STREETS, 200),
        (Kind.RANGES, 1),
        (Kind.WATER, 1),
        (Kind.TOWNS, 1),
        (Kind.POPULATION, 100),
    ]
    assert all(layer.summary.from_census for layer in layers)
    assert layers[-1].items[0] == Block(35.7205, -78.8595, 30)
    assert (layers[-1].summary.source, layers[-1].summary.coarse) == ("2020 Census blocks", False)


def test_the_real_edges_keep_their_roads_ranges_rail_and_creeks(outside):
    layer = read((outside / "geo/tl_2020_37143_edges.zip").read_bytes(), "tl_2020_37143_edges.zip")
    roads = [line for line in layer.items if line.kind not in (LineKind.RAIL, LineKind.STREAM, LineKind.SHORE)]
    assert len(roads) == 2324
    assert roads[0].numbers == (HouseNumbers(388, 100, True, "27919"), HouseNumbers(389, 101, False, "27919"))
    assert ("Raccoon Crk", LineKind.STREAM) in {(line.name, line.kind) for line in layer.items}
    assert layer.summary.notes[1].startswith("House numbers that are not plain digits are left out")
    assert "lies in Perquimans County, NC, outside Wake County, NC" in layer.summary.notes[0]


def test_a_states_file_is_cut_to_the_site_refused_elsewhere_and_whole_with_no_home():
    spots = [counties.shape(county).representative_point() for county in counties.in_state("NC")]
    state = as_csv([(spot, {"population": 1000}) for spot in [*spots, Point(-78.9, 35.95)]])
    cut = read(state)
    assert 2 <= cut.summary.count <= 7
    assert Block(35.95, -78.9, 1000) in cut.items
    assert cut.summary.notes[0].startswith("Cut to Wake County, NC and 10 miles around")
    assert not cut.covers.intersects(Point(-78.3, 36.4))
    (wider,) = read_layers(io.BytesIO(state), "state", WAKE, mapped=[counties.by_same("037143")])
    assert wider.covers.contains(Point(-76.468, 36.19))
    assert read(state, home=[]).summary.count == 101
    with pytest.raises(Refusal, match="covers NC, and has nothing in or near Aitkin County, MN"):
        read(state, home=[counties.by_same("027001")])


def test_a_countys_centerlines_are_put_together_from_their_parts():
    def road(shape, prefix, name, kind, category):
        return shape, {"St_PreDir": prefix, "St_Name": name, "St_PosTyp": kind, "RoadClass": category}

    broken = MultiLineString([ROAD, [(-78.84, 35.73), (-78.8399, 35.73)]])
    rows = [
        road(ROAD, "N", "SALEM", "ST", "Local"),
        road(ROAD, "", "NC 55", "HWY", ""),
        road(ROAD, "", "I-40", "", ""),
        road(ROAD, "NW", "MCDOWELL", "AVE", "Minor Arterial"),
        road(broken, "", "1ST", "ST", "Ramp"),
    ]
    layer = read(shapefile_zip(rows, epsg=2264))
    assert [(line.name, line.kind) for line in layer.items] == [
        ("N Salem St", LineKind.STREET),
        ("NC 55 Hwy", LineKind.MAIN_ROAD),
        ("I-40", LineKind.HIGHWAY),
        ("NW McDowell Ave", LineKind.MAIN_ROAD),
        *[("1st St", LineKind.MINOR)] * 2,
    ]
    assert "no house numbers" in layer.summary.notes[0]


def test_rows_that_lack_something_are_counted_and_the_first_is_named():
    rows = "200 N SALEM ST APT 4,35.73,-78.85\n12B Oak St,35.73,-78.85\n9 Elm St,35.73,-78.85\n1 Elm St,,\n2 Elm St,0,0"
    layer = read(f"Address list\n\nFull Address,Y,X\n{rows}".encode())
    assert layer.items[:2] == [Address(200, "N Salem St", 35.73, -78.85), Address(12, "Oak St", 35.73, -78.85)]
    assert layer.summary.notes == (
        "Row 7 is left out, since it has no readable place.",
        "Row 8 is left out, since it has a place far from any US county.",
    )
    assert read(BLOCKS + BLOCKS).items == read(BLOCKS).items


def test_a_guess_can_be_changed():
    data = b"Site,Owner,Beds,E,N\nOak Manor,Wake Health,80,2044400,721700\n"
    with pytest.raises(Unread, match="Its columns are: Site, Owner, Beds, E, N"):
        read(data)
    columns = {"name": "site", "lon": "E", "lat": "N"}
    with pytest.raises(Unread, match="not degrees"):
        read(data, kind=Kind.FACILITIES, columns=columns)
    (home,) = read(data, kind=Kind.FACILITIES, columns=columns, projection="2264", facility_kind="care-home").items
    assert home == Facility(FacilityKind.CARE_HOME, "Oak Manor", pytest.approx(35.733, abs=0.01), home.lon)


def test_a_hospitals_beds_are_not_taken_for_residents_nor_a_fire_station_for_a_school():
    data = b"NAME,TYPE,POPULATION,LAT,LON\nRex,General hospital,600,35.8,-78.7\nSchool St,Fire station,5,35.8,-78.7\n"
    assert [facility.kind for facility in read(data).items] == [FacilityKind.HOSPITAL, FacilityKind.OTHER]


def test_names_in_windows_1252_are_read_without_a_code_page_file():
    assert (
        read(zipped(shapefile_parts([(ROAD, {"FULLNAME": "Peña Blvd"})], encoding="cp1252"))).items[0].name
        == "Peña Blvd"
    )


def _cut_short(ending):
    parts = shapefile_parts([(ROAD, {"FULLNAME": "Oak St"})] * 3)
    return zipped(parts | {f"layer.{ending}": parts[f"layer.{ending}"][:-80]})


def _bomb():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.shp", bytes(21_000_000))
    return data.getvalue()


REFUSED = {
    "is a web page": lambda: b"\n<html><head><title>Request Rejected</title></head></html>",
    "is empty": lambda: b"",
    "zip is cut short": lambda: shapefile_zip([(ROAD, {"FULLNAME": "Oak St"})])[:-30],
    "shapefile is cut short": lambda: _cut_short("shp"),
    "shapefile is cut short or damaged": lambda: _cut_short("dbf"),
    "file is cut short": lambda: gzip.compress(BLOCKS)[:-12],
    "ends in the middle of row 3": lambda: BLOCKS[:-10],
    "unpacks to over 300 times": _bomb,
    "over 300 times its size": lambda: gzip.compress(bytes(21_000_000)),
    "one part of a shapefile": lambda: shapefile_parts([(ROAD, {"A": "b"})])["layer.shp"],
    "file geodatabase": lambda: zipped({"county.gdb/a00000001.gdbtable": b"x"}),
    "first part of this": lambda: b'{"type":"FeatureCollection","numberMatched":5000,"features":[]}',
    "only the first part": lambda: b'{"type":"FeatureCollection","exceededTransferLimit":true,"features":[]}',
    "no POP20 column": lambda: shapefile_zip([(s, {k: v[k] for k in list(v)[:-1]}) for s, v in grid_blocks(1)]),
    "In row 3, population is 1.000": lambda: BLOCKS.replace(b",30,", b",1.000,"),
    "In row 2, population is -12": lambda: BLOCKS.replace(b",12,", b",-12,"),
    "look swapped": lambda: BLOCKS.replace(b"lat,lon", b"lon,lat"),
    "lack their minus sign": lambda: BLOCKS.replace(b"-78", b"78"),
    "more cells than there are headings": lambda: BLOCKS.replace(b",30,", b",1,030,"),
    "imported under Zones": lambda: geojson([(SPOT.buffer(0.01), {"name": "Zone A"})]),
    "holds no population": lambda: BLOCKS.partition(b"\n")[0],
}


@pytest.mark.parametrize("said", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(said):
    with pytest.raises(Refusal, match=f"^layer: .*{said}"):
        read(REFUSED[said]())


@pytest.mark.parametrize("limit", ["FILE_BYTES", "TEXT_BYTES", "ROWS", "POINTS", "COLUMNS"])
def test_each_limit_holds(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(Refusal, match="over the limit"):
        read(BLOCKS)
