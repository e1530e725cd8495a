from zoneinfo import ZoneInfo

import pytest
from shapely import Point

from workflows.geography import counties


def codes(text):
    return [county.same for county in counties.candidates(text)]


@pytest.mark.parametrize(
    "text",
    ["Wake", " wake county", "WAKE CO.", "Wake, NC", "Wake NC", "Wake County, North Carolina", "37183", "037183"],
)
def test_a_county_is_found_however_it_is_written(text):
    assert [county.label for county in counties.candidates(text)] == ["Wake County, NC"]


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("Saint Louis, MN", "027137"),
        ("dona ana", "035013"),
        ("Prince George’s County, MD", "024033"),
        ("Orleans Parish", "022071"),
        ("City of Baltimore", "024510"),
        ("Denver, CO", "008031"),
        ("Washington, D.C.", "011001"),
        ("1001", "001001"),
        ("Mayaguez", "072097"),
        ("Guam, GU", "066010"),
        ("Chugach", "002063"),
        ("Capitol Planning Region", "009110"),
        ("Midway", "074300"),
        ("North Carolina", "037000"),
    ],
)
def test_places_of_every_kind_are_known(text, same):
    assert codes(text) == [same]


def test_a_name_in_doubt_gives_every_meaning():
    assert codes("Baltimore, MD") == ["024005", "024510"]
    assert {"053000", "037187"} < set(codes("Washington"))


@pytest.mark.parametrize("text", ["", "NC", "Wake, VA", "037999", "000000", "٣٧١٨٣"])
def test_what_names_no_place_finds_none(text):
    assert codes(text) == []


def test_a_part_of_a_county_keeps_its_code():
    part = counties.by_same("537183")
    assert (part.same, part.name, part.whole_state) == ("537183", "Wake", False)
    assert counties.shape(part).contains(Point(-78.64, 35.78))


def test_a_near_miss_is_suggested_from_the_state():
    assert counties.suggest("Chatam County", "NC")[0].label == "Chatham County, NC"
    assert counties.suggest("Chatam, GA", "NC")[0].label == "Chatham County, GA"


def test_shapes_are_where_the_counties_are():
    assert [county.name for county in counties.touching(Point(-78.85, 35.73))] == ["Wake"]
    assert counties.touching(Point(35.73, -78.85)) == []
    assert counties.shape(counties.by_same("010000")).contains(Point(-75.52, 39.16))
    assert counties.shape(counties.by_same("074300")).is_empty


def test_every_county_of_a_state_has_a_sound_shape_and_a_time_zone():
    found = counties.in_state("North Carolina")
    assert len(found) == 100
    assert all(counties.shape(county).is_valid and counties.shape(county).area for county in found)
    assert {county.timezone for county in found} == {"America/New_York"}
    assert ZoneInfo(counties.candidates("El Paso, TX")[0].timezone).key == "America/Denver"
