"""Packed layers answer as the plain values would, and several make one map."""

import gzip
import io
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, Point, Polygon, box

from orchestrator.maps.layered import LayeredAtlas
from orchestrator.maps.packing import pack, unpack
from orchestrator.maps.sheets import SHEETS
from tests.map_files import SOUTH, WEST, census_files, grid_edges, shapefile_zip, word
from workflows.geography.area import Circle
from workflows.geography.atlas import Address, HouseNumbers, Line, LineKind, MemoryAtlas
from workflows.geography.people import people_in
from workflows.reading.layers.layer import read_layers
from workflows.reading.layers.model import Kind, Layer, Summary

CORNER = (WEST - 0.001, SOUTH - 0.001, WEST + 0.02, SOUTH + 0.02)


def opened(*layers):
    sheets = []
    for layer in layers:
        pack(layer, file := io.BytesIO())
        sheets.append(SHEETS[layer.summary.kind](layer.summary, unpack(file.getvalue())))
    return LayeredAtlas("test", sheets)


def read(data, name):
    (layer,) = read_layers(io.BytesIO(data), name)
    return layer


@pytest.fixture(scope="module")
def census():
    return [read(data, path.rpartition("/")[2]) for path, data in census_files().items()]


@pytest.fixture(scope="module")
def both(practice_map):
    long = Line(LineKind.HIGHWAY, "I-95", LineString([(-79, 35.5), (-78.4, 36)]), other_names=("Veterans Hwy",))
    lines = (*practice_map.all_lines, long)
    summary = Summary(name="a", kind=Kind.STREETS, count=1, bounds=practice_map.bounds, counties=(), from_census=True)
    return MemoryAtlas(all_lines=lines), opened(Layer(summary, list(lines), [0] * len(lines), None))


@settings(max_examples=60)
@given(st.floats(-78.95, -78.6), st.floats(35.65, 35.8), st.floats(0.0001, 0.05), st.sets(st.sampled_from(LineKind)))
def test_a_view_of_packed_lines_is_the_view_of_the_lines(both, west, south, size, kinds):
    plain, packed = both
    bounds = (west, south, west + size, south + size / 2)
    assert list(packed.lines(bounds, kinds)) == plain.lines(bounds, kinds)


def test_packed_lines_are_found_by_any_of_their_names(both):
    plain, packed = both
    assert list(packed.names()) == plain.names()
    for name in ("N Salem St", "Veterans Hwy", "Mill Creek", "Nowhere Ln"):
        assert packed.lines_named(name) == plain.lines_named(name)
    assert len(list(packed.lines((-180, -90, 180, 90)))) == len(plain.all_lines)
    assert list(packed.lines((0, 0, 1, 1))) == []


def test_address_ranges_add_names_and_numbers_to_their_edge(census):
    atlas = opened(*census)
    (line,) = atlas.lines_named("State Hwy 99")
    assert (line.name, line.other_names) == (f"{word(0)} St", ("State Hwy 99",))
    assert line.numbers[0] == HouseNumbers(101, 199, True, "27502")
    assert line.numbers[2] == HouseNumbers(5001, 5099, True, "27502")
    assert "State Hwy 99" in atlas.names()
    assert len(list(atlas.lines(CORNER))) == 200
    assert [town.name for town in atlas.towns()] == ["Apex"]
    assert {outline.name for outline in atlas.outlines((-79, 35, -78, 36))} == {"Apex", "Heron Lk"}


def test_the_census_roads_give_way_only_where_a_towns_own_run(census):
    own = [(line, {"RD_NAME": "New St"}) for line, _ in grid_edges(18)]
    atlas = opened(read(shapefile_zip(own, epsg=2264), "centerlines.zip"), *census)
    assert {line.name for line in atlas.lines((WEST, SOUTH, WEST + 0.0015, SOUTH + 0.0015))} == {"New St"}
    assert len(atlas.lines_named(f"{word(40 * 8)} St")) == 10
    assert "State Hwy 99" not in atlas.names()
    assert atlas.credit == "Map data: US Census Bureau and local records"


def test_address_points_are_found_by_street_and_number():
    rows = "7,Oak St,35.7,-78.8\n9,Elm St,35.71,-78.8\n5,Oak St,35.72,-78.8\n5,Oak St,35.72,-78.8\n"
    atlas = opened(read(f"number,street,lat,lon\n{rows}".encode(), "addresses.csv"))
    assert atlas.addresses("Oak St", 5) == [Address(5, "Oak St", 35.72, -78.8)]
    assert [address.number for address in atlas.addresses_on("Oak St")] == [5, 7]
    assert (atlas.names(), atlas.addresses("Ash St", 5)) == (("Elm St", "Oak St"), [])


def test_blocks_count_where_they_are_loaded_and_block_groups_elsewhere(census):
    groups = b"geoid,population,lat,lon\n371830001001,2900,35.725,-78.855\n371830002001,1500,35.9,-78.6\n"
    atlas = opened(read(groups, "groups-2020.csv"), *census)
    downtown = people_in(box(*CORNER), atlas)
    assert (downtown.residents, downtown.words, downtown.source) == (3000, "about 3,000 people", "2020 Census blocks")
    wider = people_in(Polygon([(-78.87, 35.71), (-78.5, 35.71), (-78.55, 35.95), (-78.87, 35.75)]), atlas)
    assert (wider.residents, wider.words) == (4500, "roughly 4,500 people")


def _crossings(ring, x, y):
    pairs = zip(ring, ring[1:] + ring[:1], strict=True)
    return sum((y1 > y) != (y2 > y) and x < x1 + (y - y1) * (x2 - x1) / (y2 - y1) for (x1, y1), (x2, y2) in pairs)


def test_counts_from_the_leon_county_blocks_equal_an_independent_sum(outside):
    data = (outside / "geo/leon-fl-block-population-2010.csv.gz").read_bytes()
    rows = [row.split(",") for row in gzip.decompress(data).decode().split()[1:]]
    blocks = [(float(lon), float(lat), int(people)) for _, people, _, lat, lon in rows]
    atlas, chance, totals = opened(read(data, "leon-2010.csv.gz")), random.Random(13), []
    for x, y, _ in chance.sample(blocks, 40):
        size = chance.choice((0.004, 0.015, 0.06))
        corners = [(turn * math.tau / 7, size * chance.uniform(0.3, 1)) for turn in range(7)]
        ring = [(x + reach * math.cos(angle), y + reach * math.sin(angle)) for angle, reach in corners]
        near = [block for block in blocks if abs(block[0] - x) <= size and abs(block[1] - y) <= size]
        totals.append(sum(people for lon, lat, people in near if _crossings(ring, lon, lat) % 2))
        assert (people_in(Polygon(ring), atlas).residents or 0) == totals[-1]
    assert len(set(totals)) > 30

    everyone = people_in(box(-85, 30, -83.5, 31), atlas)
    assert (everyone.residents, everyone.words) == (sum(block[2] for block in blocks), "about 280,000 people or more")
    assert not people_in(Circle(center=(30.44, -84.28), radius_km=5).geometry(), atlas).partial
    assert people_in(Point(-84.58, 30.6).buffer(0.02), atlas).words == "people not counted"
