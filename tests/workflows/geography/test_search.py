from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, box

from workflows.geography import counties
from workflows.geography.area import Zone
from workflows.geography.atlas import (
    NO_MAP,
    Address,
    Facility,
    FacilityKind,
    HouseNumbers,
    Line,
    LineKind,
    MemoryAtlas,
    Outline,
    OutlineKind,
)
from workflows.geography.search import Kind, find

WAKE = (counties.by_same("037183"),)
ZONE = Zone(name="Zone B", polygons=[[(35.7, -78.7), (35.7, -78.6), (35.8, -78.6)]])


def line(name, *points, numbers=(), zip_code="", kind=LineKind.STREET, also=()):
    sides = tuple(HouseNumbers(first, last, first % 2 == 0, zip_code) for first, last in numbers)
    return Line(kind, name, LineString([(lon, lat) for lat, lon in points]), sides, also)


MAP = MemoryAtlas(
    "two towns",
    all_lines=(
        line("N Salem St", (35.73, -78.85), (35.74, -78.85), numbers=[(200, 300), (201, 299)], zip_code="27502"),
        line("S Salem St", (35.73, -78.85), (35.72, -78.85), numbers=[(300, 200)], zip_code="27502"),
        line("Main St", (35.73, -78.86), (35.73, -78.84), numbers=[(1000, 1100)], zip_code="27502"),
        line("Main St", (35.70, -78.62), (35.70, -78.60), numbers=[(1000, 1100)], zip_code="27529"),
        line("Lewis and Clark Rd", (35.69, -78.61), (35.71, -78.61), numbers=[(1, 99)]),
        line("Saint Marys St", (35.705, -78.62), (35.705, -78.60), numbers=[(2, 98)]),
        line("5th Ave", (35.69, -78.615), (35.71, -78.615), numbers=[(2, 98)]),
        line("E Williams St", (35.75, -78.83), (35.70, -78.83), also=("State Hwy 55",)),
        line("US Hwy 1", (35.7100, -78.86), (35.7100, -78.80), kind=LineKind.HIGHWAY),
        line("US Hwy 1", (35.7104, -78.80), (35.7104, -78.86), kind=LineKind.HIGHWAY),
        line("I- 40", (35.72, -78.81), (35.70, -78.81), kind=LineKind.HIGHWAY),
        line("Swift Crk", (35.695, -78.62), (35.695, -78.60), kind=LineKind.STREAM),
    ),
    all_addresses=(
        Address(250, "NORTH SALEM STREET", 35.7352, -78.8504, "APEX", "27502"),
        Address(12, "FARM LN", 35.60, -78.70, "WILLOW SPRING"),
        Address(12, "FARM LN", 35.602, -78.70, "WILLOW SPRING"),
        Address(40, "FARM LN", 35.61, -78.70, "WILLOW SPRING"),
    ),
    all_outlines=(
        Outline(OutlineKind.TOWN, "Apex", box(-78.88, 35.69, -78.79, 35.76)),
        Outline(OutlineKind.TOWN, "Garner", box(-78.64, 35.68, -78.58, 35.72)),
    ),
    all_facilities=(
        Facility(FacilityKind.SCHOOL, "Garner High School", 35.69, -78.59),
        Facility(FacilityKind.SCHOOL, "APEX HIGH SCHOOL", 35.745, -78.82),
    ),
)


def found(text, atlas=MAP, **how):
    return find(text, atlas, WAKE, [ZONE], **how)


@pytest.mark.parametrize(
    ("texts", "name", "lat", "lon"),
    [
        (
            ["200 N Salem", "200 north salem street, Apex, NC 27502", "200B N. Salem St. #4"],
            "200 N Salem St",
            35.73,
            -78.85,
        ),
        (["220 S Salem St", "220 Salem St S"], "220 S Salem St", 35.722, -78.85),
        (["250 N Salem St"], "250 North Salem Street", 35.7352, -78.8504),
        (["12 Farm Lane", "12 farm ln willow spring", "12 Farm, Willow Spring"], "12 Farm Ln", 35.6, -78.7),
        (["1050 Main St Garner", "1050 Main in Garner", "1050 Main 27529"], "1050 Main St", 35.7, -78.61),
        (["1000 block of Main, Apex", "the 1000 blk Main St 27502"], "the 1000 block of Main St", 35.73, -78.8502),
        (["NC 55 at US 1", "hwy 55 & us-1", "nc55/US1 northbound", "55 at 1"], "NC 55 at US 1", 35.7102, -78.83),
        (["I-40 @ U.S. 1", "Interstate 40 and Highway 1"], "I-40 at US 1", 35.7102, -78.81),
        (["Fifth / St. Mary's", "corner of 5th and Saint Marys"], "5th Ave at Saint Marys St", 35.705, -78.615),
        (["Lewis and Clark at Swift Creek"], "Lewis and Clark Rd at Swift Creek", 35.695, -78.61),
        (["Garner HS", "the high school in Garner"], "Garner High School", 35.69, -78.59),
        (["17S PV 94440 56180", "pv 94440 56180", "35.7304N 78.8501W", "35.7304, -78.8501"], "", 35.7304, -78.8501),
    ],
)
def test_each_way_of_saying_a_place_gives_one_exact_match(texts, name, lat, lon):
    for text in texts:
        (one,) = found(text)
        assert (one.name, one.note) == (name, ""), text
        assert (one.lat, one.lon) == pytest.approx((lat, lon), abs=0.0001), text


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("220 Salem", ["220 N Salem St, Apex 27502", "220 S Salem St, Apex 27502"]),
        ("1050 Main St", ["1050 Main St, Apex 27502", "1050 Main St, Garner 27529"]),
        ("Main St", ["Main St, Apex", "Main St, Garner"]),
        ("high school", ["Apex High School, Apex", "Garner High School, Garner"]),
        ("b", ["Zone B (saved zone)"]),
    ],
)
def test_every_match_is_offered(text, labels):
    assert sorted(one.label for one in found(text)) == labels


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("200 N Slaem St", "spelling was corrected"),
        ("200 N Salem Stret", "spelling was corrected"),
        ("1050 Main St Garnr", "town's spelling"),
        ("Garner High Scool", "spelling was corrected"),
        ("900 N Salem St", "no number 900 on this street. The pin is at 300"),
        ("221 S Salem St", ""),
        ("30 Farm Ln", "The pin is at 40"),
        ("900 block of N Salem", "no number 950"),
        ("50 Fifth St", "not quite what you typed"),
        ("50 5th Ct", "not quite what you typed"),
        ("50 5th Ave, Apex", "This is in Garner"),
        ("200 N Salem St 27539", "does not have it in ZIP code 27539"),
        ("200 N Salem St, Nowhereville", "does not know the town"),
        ("35.73 78.85", "taken as west"),
        ("-78.85, 35.73", "swapped"),
        ("17S PA 94440 56180", "miles outside your area"),
        ("944 561", "National Grid"),
    ],
)
def test_what_is_not_just_as_typed_is_marked(text, note):
    matches = found(text)
    assert note in matches[0].note
    assert not any(one.exact for one in matches)


@pytest.mark.parametrize(
    "text",
    [
        "200 N Salem St, Charlotte",
        "200 N Salem St, Apex, VA",
        "US 55 at US 1",
        "200 N Sal",
        "1050 Main Gate Rd",
        "00000",
        "",
        "?",
    ],
)
def test_what_is_not_there_finds_nothing(text):
    assert found(text) == []


def test_a_name_that_is_still_being_typed_is_completed_only_on_request():
    (one,) = found("200 N Sal", typing=True)
    assert (one.name, one.exact) == ("200 N Salem St", False)


def test_two_matches_never_have_one_label():
    loop = line("Oak Loop", (35.70, -78.618), (35.702, -78.612), (35.70, -78.606))
    matches = found("Oak at Main", replace(MAP, all_lines=(*MAP.all_lines, loop)))
    assert [one.label for one in matches] == [
        "Oak Loop at Main St, Garner (west)",
        "Oak Loop at Main St, Garner (east)",
    ]


def test_towns_and_zip_codes_need_no_map_and_the_nearest_comes_first():
    assert [one.label for one in found("Nashville", NO_MAP)][:2] == ["Nashville, NC", "Nashville, OH"]
    for text, lat, lon in [
        ("Saint Paul, Minnesota", 44.95, -93.1),
        ("fuquay varina", 35.6, -78.8),
        ("99501", 61.2, -149.9),
    ]:
        (one,) = found(text, NO_MAP)
        assert (one.lat, one.lon) == pytest.approx((lat, lon), abs=0.1)
    assert [(one.label, one.exact) for one in found("Zebulom", NO_MAP)] == [("Zebulon, NC", False)]
    assert [one.kind for one in find("Apex, NC 27502", NO_MAP)] == [Kind.ZIP]
    assert found("200 N Salem St, Apex, NC 27502", NO_MAP) == []


PIECES = [
    "200",
    "N",
    "Salem",
    "Main St",
    "at",
    "/",
    ",",
    "block of",
    "NC 55",
    "Apex",
    "27502",
    "PV",
    "944",
    "-78.85",
    "17S",
    "#",
    "9" * 30,
]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES) | st.text("a1 .-/İ½\0°", max_size=4), max_size=8).map(" ".join))
def test_any_text_gives_places_on_earth_or_nothing(text):
    for one in found(text, typing=True):
        assert abs(one.lat) <= 90
        assert abs(one.lon) <= 180
        assert one.label
