"""What a resident reads when a second message changes the first."""

import pytest

from channels.formats.whole_texts import wordings
from tests.support import AFTERNOON, bundled
from tests.workflows.wording.built import (
    BOOK,
    DRAWN,
    built,
    chlorine,
    circle,
    examples,
    found,
    history,
    proposed,
    square,
)
from workflows.rules.follow_ups import check_template_kept, update_form, why_new_warning
from workflows.vocabulary import MessageKind
from workflows.wording.lifting import lift_form
from workflows.wording.notices import disregard_form, notice_form
from workflows.wording.places import zones_place

REPLACES, STANDS = "This replaces our earlier instructions.", "This warning still stands."
LEAVE = chlorine(template="chemical-evacuation", go_to="Apex High School")


def fire(*numbers):
    return {"template": "wildfire-evacuation", "area": {"zones": [f"Zone {number}" for number in numbers]}}


def ending(kind, *messages):
    return proposed(notice_form(kind, history(*messages), bundled(), AFTERNOON), *messages, kind=kind).message


@pytest.mark.parametrize("key", ["road-closure", "outage-notice", "missing-person-notice"])
def test_only_an_all_clear_says_that_a_notices_trouble_is_over(key):
    alert = built({"template": key, "blanks": {"place": "Apex", **examples(BOOK.template(key))}, "area": DRAWN})[0]
    cancel, all_clear = ending(MessageKind.CANCEL, alert), ending(MessageKind.ALL_CLEAR, alert)
    for language, canceled in (("en", "is canceled"), ("es", "Se cancela el aviso")):
        over = alert.facts.words[language].over
        assert over in all_clear.plain(language).description
        assert over not in cancel.plain(language).description
        assert canceled in cancel.plain(language).description


@pytest.mark.parametrize("again", [(1, 3), (1, 2, 3)])
def test_a_zone_that_is_warned_again_is_told_that_its_all_clear_is_replaced(again):
    alert = built(fire(1, 2, 3))[0]
    lifting = lift_form(["Zone 1", "Zone 2"], history(alert), bundled(), AFTERNOON)
    lift = proposed(lifting, alert, kind=MessageKind.ALL_CLEAR).message
    rest = built(fire(3), alert)[0]
    assert STANDS in rest.plain().wea_360
    words = built(fire(*again), alert, lift, rest)[0].plain().wea_360
    assert REPLACES in words
    assert STANDS not in words


def test_a_warning_does_not_still_stand_for_a_zone_that_is_added():
    alert = built(fire(1, 2, 3))[0]
    assert STANDS not in built(fire(1, 2), alert, built(fire(1), alert)[0])[0].plain().description


@pytest.mark.parametrize(
    ("change", "replaces"),
    [
        ({"go_to": "Cary High School"}, True),
        ({"go_to": {}}, True),
        ({"blanks": {"place": "downtown Apex", "substance": "ammonia"}}, True),
        ({"template": "gas-leak"}, True),
        ({"route": "US 64 west"}, False),
        ({"go_to": "Apex high school"}, False),
    ],
)
def test_a_changed_shelter_or_danger_is_marked_and_stays_so(change, replaces):
    alert = built(LEAVE)[0]
    update = built(LEAVE | change, alert)[0]
    assert (REPLACES in update.plain().wea_360) == replaces
    assert built(LEAVE | change, alert, update)[0].texts == update.texts


def test_an_area_that_moved_is_not_called_smaller():
    alert = built(chlorine())[0]
    moved = built(chlorine("east Apex", area={"polygon": square(1)}), alert)[0]
    made = proposed(disregard_form(alert, moved, bundled())).message
    assert "The area has changed" in made.plain().wea_360
    assert "La zona ha cambiado" in made.plain("es").wea_360
    assert "east Apex" in made.plain().wea_90
    assert "maller" not in made.hazard


@pytest.mark.parametrize(
    ("first", "change"),
    [
        ({"until_further_notice": False}, {"duration": "20m"}),
        ({"next_update": "11 pm"}, {"extra": "The bridge is out."}),
    ],
)
def test_another_time_in_the_instruction_is_no_new_warning(first, change):
    alert = built(LEAVE | first)[0]
    update = built(update_form(LEAVE | first, history(alert)) | {"media": alert.media} | change, alert)[0]
    assert update.plain().instruction != alert.plain().instruction
    assert why_new_warning(update, history(alert)) is None


def test_an_order_that_an_edited_template_rewords_is_pointed_out():
    alert, template = built(LEAVE)[0], BOOK.template(LEAVE["template"])
    edited = template.model_copy(update={"en": template.en.model_copy(update={"order": ("Walk out",), "task": ""})})
    update = built(LEAVE, alert, phrasebook=BOOK.with_templates([edited]))[0]
    assert found(check_template_kept(update, alert, own_event=False)) == [("template-reworded", "template")]
    assert check_template_kept(built(LEAVE, alert)[0], alert, own_event=False) == []


def test_a_zone_named_for_a_side_of_town_is_no_direction_of_travel():
    assert zones_place(["Apex south"], BOOK.glossary)["es"].where == "en el sur de Apex"


def test_a_spanish_ending_keeps_its_accents_where_a_post_has_room():
    assert "atención médica" in wordings(ending(MessageKind.ALL_CLEAR, built(LEAVE)[0]), "es")[0]


def test_an_all_clear_after_narrowing_names_all_the_ground_that_had_the_warning():
    alert = built(chlorine("200 N Salem St", area=circle(1)))[0]
    made = ending(MessageKind.ALL_CLEAR, alert, built(chlorine("200 N Salem St", area=circle(0.5)), alert)[0])
    assert all("within 1 mile of" in words for words in (made.location, made.plain().headline))
    assert made.area_in_spanish == "a menos de 1 milla de 200 N Salem St"


def test_an_ending_has_its_area_in_the_spanish_of_its_warnings():
    mill = built(chlorine(blanks={"place": "the old mill", "place_es": "el molino viejo", "substance": "ammonia"}))[0]
    moved = built(chlorine("east Apex", area={"polygon": square(1)}), mill)[0]
    assert ending(MessageKind.CANCEL, mill).area_in_spanish == "el molino viejo"
    assert ending(MessageKind.ALL_CLEAR, mill, moved).area_in_spanish == "el molino viejo y el este de Apex"
    assert ending(MessageKind.ALL_CLEAR, built(fire(1))[0], built(fire(2))[0]).area_in_spanish == "las zonas 1 y 2"


@pytest.mark.parametrize("kind", [MessageKind.ALL_CLEAR, MessageKind.CANCEL, MessageKind.RETRACTION])
def test_an_ending_with_no_room_for_its_place_releases_nobody(kind):
    place = "Fuquay-Varina, Holly Springs, Wake Forest, Morrisville, Knightdale, Rolesville and Zebulon"
    made = ending(kind, built({"template": "fire-smoke", "blanks": {"place": place}, "area": DRAWN})[0])
    assert made.plain().wea_90.endswith(("Check local news for where.", "Check local news."))
    assert made.plain("es").wea_90.endswith("noticias.")
