import pytest

from tests.support import message
from tests.workflows.wording.built import BOOK, DRAWN, built, chlorine, circle, found
from workflows.geography.area import KM_PER_MILE
from workflows.wording.aloud import for_speech
from workflows.wording.places import distance, typed_place, zones_place
from workflows.wording.spanish import place_in_spanish


@pytest.mark.parametrize(
    ("typed", "english", "spanish"),
    [
        ("Downtown Apex.", "in downtown Apex", "en el centro de Apex"),
        ("between US-70 and Timber Dr in Garner", None, "entre US-70 y Timber Dr en Garner"),
        ("between US-70 and I-40", None, "entre US-70 e I-40"),
        (
            "North of Oak St and east of Main St",
            "north of Oak St and east of Main St",
            "al norte de Oak St y al este de Main St",
        ),
        (
            "Within 1 mile of the rail yard",
            "within 1 mile of the rail yard",
            "a menos de 1 milla del patio ferroviario",
        ),
        ("100 block of Main St", "in the 100 block of Main St", "en la cuadra 100 de Main St"),
        ("Oak St at Elm Ave", "near Oak St at Elm Ave", "cerca de Oak St y Elm Ave"),
        ("200 N Salem St, Apex", "near 200 N Salem St, Apex", "cerca de 200 N Salem St, Apex"),
        ("Salem St from Oak to Elm", "on Salem St from Oak to Elm", "en Salem St desde Oak hasta Elm"),
        ("the Wake Tech campus", "at the Wake Tech campus", "en el campus de Wake Tech"),
        ("near the high school", None, "cerca de la escuela secundaria"),
        ("southern Wake County", "in southern Wake County", "en el sur del condado de Wake"),
        ("North Hills", "in North Hills", "en North Hills"),
        ("El Paso", "in El Paso", "en El Paso"),
    ],
)
def test_a_typed_place_takes_the_right_preposition_in_each_language(typed, english, spanish):
    place = typed_place(typed, "", BOOK.glossary)
    assert (place["en"].where, place["es"].where) == (english or typed, spanish)


@pytest.mark.parametrize(
    ("names", "english", "spanish"),
    [
        (["A"], "Zone A", "la zona A"),
        (["Zone 1", "zone 2", "3"], "Zones 1, 2 and 3", "las zonas 1, 2 y 3"),
        (["Garner", "Zone B"], "Garner and Zone B", "Garner y la zona B"),
    ],
)
def test_zones_are_named(names, english, spanish):
    place = zones_place(names, BOOK.glossary)
    assert (place["en"].area, place["es"].area) == (english, spanish)


@pytest.mark.parametrize(
    ("miles", "words"),
    [(0.994, "1 mile"), (0.5, "half a mile"), (0.62, "0.7 miles"), (7.2, "8 miles"), (0.09, "500 feet")],
)
def test_a_radius_is_rounded_up(miles, words):
    assert distance(miles * KM_PER_MILE) == words


def test_a_circle_gives_its_radius_to_an_address_but_not_to_a_town():
    made, _ = built(chlorine("at 200 N Salem St", area=circle(0.5)))
    assert "within half a mile of 200 N Salem St" in made.plain().wea_90
    assert "a menos de media milla de 200 N Salem St" in made.plain("es").wea_360
    assert built(chlorine("Garner", area=circle(1)))[0].location == "Garner"


def test_spanish_typed_with_an_article_is_contracted():
    blanks = {"place": "midtown", "place_es": "El centro", "substance": "chlorine"}
    assert (
        "No se acerque al centro."
        in built(chlorine(template="chemical-spill", blanks=blanks))[0].plain("es").description
    )


def test_a_route_is_put_into_spanish():
    assert place_in_spanish("US-70 east to I-40", BOOK.glossary) == "US-70 hacia el este hasta I-40"


def test_a_town_with_english_joints_in_its_name_keeps_it():
    assert place_in_spanish("north of Lake in the Hills", BOOK.glossary) == "al norte de Lake in the Hills"


def test_a_whole_county_brings_its_own_words_and_a_drawn_shape_does_not():
    assert "en el condado de Wake" in built(chlorine("", area={"counties": "Wake"}))[0].plain("es").wea_90
    assert found(built(chlorine(""))[1]) == [("blank-unfilled", "blanks.place")]


@pytest.mark.parametrize(("place", "area"), [("within 1 mile of Oak St", circle(2)), ("Garner", {"zones": "Zone 1"})])
def test_a_typed_place_that_the_area_belies_is_pointed_out(place, area):
    assert found(built(chlorine(place, area=area))[1]) == [("place-and-area", "blanks.place")]


def test_zones_are_named_beside_a_typed_place():
    made, _ = built(chlorine("west Apex", area={"zones": ["Zone 1", "Zone 2"]}))
    assert "This covers Zones 1 and 2." in made.plain().wea_360


@pytest.mark.parametrize(
    ("typed", "area", "english", "spanish"),
    [
        ("", {"zones": ["Zone 1", "Zone 2", "Zone 3"]}, "in Zone 1, 2 or 3", "en la zona 1, 2 o 3"),
        ("", {"zones": ["Garner", "Zone 2"]}, "in Garner or Zone 2", "en Garner o la zona 2"),
        ("", {"counties": ["Wake", "Orange"]}, "in Wake or Orange County", "en el condado de Wake u Orange"),
        ("Zone A and Zone B", DRAWN, "in Zone A or Zone B", "en la zona A o la zona B"),
        ("Garner and Wake Forest", DRAWN, "in Garner or Wake Forest", "en Garner o Wake Forest"),
        ("Oak and Elm", DRAWN, "in Oak and Elm", "en Oak y Elm"),
        ("between Garner and Cary", DRAWN, "between Garner and Cary", "entre Garner y Cary"),
    ],
)
def test_an_order_is_for_whoever_is_in_any_one_of_its_places(typed, area, english, spanish):
    made, _ = built(chlorine(typed, area=area))
    assert f"if you are {english}." in made.plain().description
    assert f"si se encuentra {spanish}." in made.plain("es").description
    assert " or " not in made.plain().headline


@pytest.mark.parametrize("place", ["Fond du Lac", "Coeur d'Alene", "Main st"])
def test_a_places_own_name_is_not_english_left_in_the_spanish(place):
    assert built(chlorine(place))[1] == []


@pytest.mark.parametrize(
    ("person", "is_english"),
    [("Ann Lee", False), ("José de la Cruz, 82", False), ("White Male", True), ("RED COAT", True), ("Ann, tall", True)],
)
def test_a_persons_name_needs_no_spanish(person, is_english):
    form = {"template": "missing-person-notice", "blanks": {"place": "Apex", "person": person}, "area": DRAWN}
    assert found(built(form)[1]) == [("english-in-spanish", "blanks.person_es")] * is_english


@pytest.mark.parametrize(("typed", "said"), [("Via Verde", "Take Via Verde."), ("Via US-70", "Take US-70.")])
def test_a_route_keeps_a_via_that_is_part_of_its_name(typed, said):
    assert said in built(chlorine(template="chemical-evacuation", route=typed))[0].plain().instruction


def test_an_area_that_changes_under_the_same_name_is_pointed_out():
    wider = {"area": circle(2)}
    assert found(built(chlorine(**wider), built(chlorine())[0])[1]) == [("place-and-area", "blanks.place")]
    assert built(chlorine("1 Oak St", **wider), built(chlorine("1 Oak St", area=circle(1)))[0])[1] == []


def test_a_composed_text_takes_a_capital_preposition():
    assert "fire within 1 mile of Oak" in message("garner-evacuation", location="Within 1 mile of Oak").plain().wea_90


def test_speech_spells_out_streets_but_not_zones():
    assert for_speech("Zone D or E. Main St is closed.") == "Zone D or E. Main Street is closed."
    assert (
        for_speech("Zones D and E. Main St is closed. Call 911.") == "Zones D and E. Main Street is closed. Call 9 1 1."
    )
    assert (
        for_speech("Cerca de 200 N Salem St. Llame al 911.", "es") == "Cerca de 200 North Salem Street. Llame al 9 1 1."
    )
