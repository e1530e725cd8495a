"""Saying how many people are in an area, and the practice map that the demo counts them on."""

import pytest
from shapely import Point, box

from workflows.geography import counties
from workflows.geography.area import Circle
from workflows.geography.atlas import NO_MAP, Block, Census, Facility, FacilityKind, MemoryAtlas
from workflows.geography.people import NOT_LOADED, People, headcount, people_in
from workflows.geography.practice import practice_atlas

HERE, EMPTY = box(0, 0, 1, 1), box(1, 0, 2, 1)
SCHOOL = Facility(FacilityKind.SCHOOL, "Oak Elementary", 0.5, 1.5)


def atlas(coarse=False):
    census = Census("the test", coarse, covers=box(0, 0, 2, 1))
    return MemoryAtlas(census=census, all_blocks=(Block(0.5, 0.5, 4249),), all_facilities=(SCHOOL,))


@pytest.mark.parametrize(
    ("residents", "fine", "coarse"),
    [(1, 10, 500), (44, 40, 500), (995, 1000, 1000), (4249, 4200, 4000), (1_129_410, 1_100_000, 1_100_000)],
)
def test_a_count_is_rounded_hard_and_never_down_to_nobody(residents, fine, coarse):
    assert People(residents=residents).words == f"about {fine:,} people"
    assert People(residents=residents, coarse=True).words == f"roughly {coarse:,} people"


def test_coarse_data_never_says_nobody():
    people = people_in(EMPTY, atlas(coarse=True))
    assert (people.rounded, people.words) == (None, "people not counted")
    assert "too coarse" in people.note
    assert people_in(Point(0.5, 0.5).buffer(0.003), atlas(coarse=True)).rounded is None
    assert people_in(EMPTY, atlas()).words == "few or no people"


def test_an_area_that_runs_past_the_data_says_so():
    people = people_in(box(-1, 0, 1, 1), atlas())
    assert people.words == "about 4,200 people or more"
    assert "Part of the area is outside" in people.note
    assert people_in(box(1, 0, 3, 1), atlas()).rounded is None
    assert people_in(box(5, 5, 6, 6), atlas()).note == "The loaded population does not cover this area."


def test_facilities_are_listed_without_a_population():
    assert people_in(HERE, NO_MAP) is None
    people = people_in(EMPTY, MemoryAtlas(all_facilities=(SCHOOL,)))
    assert (people.facility_words, people.rounded, people.note) == ("1 school", None, NOT_LOADED)


def test_an_enlargement_is_mentioned_only_where_it_holds_more():
    assert headcount(HERE, box(0, 0, 1.1, 1), atlas()).enlarged_words == ""
    said = headcount(HERE, HERE | EMPTY, atlas()).enlarged_words
    assert said == "The simpler shape that goes to IPAWS holds about 4,200 people, with 1 school."


def test_the_practice_map_says_that_it_is_made_up_and_has_what_the_examples_name(practice_map):
    def junctions(name):
        return {line.geometry.coords[end] for line in practice_map.lines_named(name) for end in (0, -1)}

    people = people_in(Circle(center=(35.7327, -78.8503), radius_km=1.61).geometry(), practice_map)
    assert "made up" in practice_map.credit
    assert "made-up" in people.note
    assert 3000 < people.rounded < 15_000
    (block,) = (line for line in practice_map.lines_named("N Salem St") if line.numbers[1].first == 200)
    assert block.geometry.distance(Point(-78.8503, 35.7327)) < 0.0001
    assert len(junctions("NC 55") & junctions("US 1")) == len(junctions("Oak St") & junctions("Elm St")) == 1


def test_the_practice_map_follows_the_playbooks_county():
    aitkin = practice_atlas(counties.by_same("027001"))
    assert people_in(box(-93.73, 46.52, -93.69, 46.545), aitkin).rounded > 1000


def test_a_wide_river_is_not_ground_that_the_population_missed():
    perquimans = counties.shape(counties.by_same("037143"))
    atlas = MemoryAtlas(
        "river", census=Census("2020 Census blocks", False, perquimans), all_blocks=(Block(36.188, -76.47, 900),)
    )
    town, river, into_chowan = (
        box(-76.48, 36.17, -76.44, 36.2),
        box(-76.42, 36.165, -76.418, 36.167),
        box(-76.7, 36.17, -76.44, 36.2),
    )
    assert (town.difference(perquimans).area > 0.05 * town.area, river.intersects(perquimans)) == (True, False)
    said = [people_in(area, atlas).words for area in (town, river, into_chowan)]
    assert said == ["about 900 people", "few or no people", "about 900 people or more"]
