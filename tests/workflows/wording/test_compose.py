import math
from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import AFTERNOON, bundled, incident, message
from workflows.directory import Partner
from workflows.geography.area import Zone, polygon_of
from workflows.incident import TEXT_FIELDS
from workflows.problems import Refusal
from workflows.vocabulary import Mode
from workflows.wording import gsm
from workflows.wording.compose import compose

APEX = [[35.745, -78.865], [35.745, -78.835], [35.720, -78.835], [35.720, -78.865]]


def composed(name="garner-evacuation", playbook="wake-county", zones=(), partners=(), **changes):
    return compose(incident(name, **changes), bundled(playbook), Mode.LIVE, AFTERNOON, zones, partners)


def test_missing_texts_are_composed_from_the_five_elements():
    text = composed()[0].text()
    assert text.wea_90 == "Wake County: Gas pipeline fire in central Garner. Leave now. Until 5:00 PM."
    for element in ("Wake County Emergency Management", "Gas pipeline fire", "central Garner", "Leave now", "5:00 PM"):
        assert element in text.wea_360
        assert element in f"{text.description} {text.instruction}"


def test_a_supplied_text_is_kept_and_spanish_is_never_invented():
    made, _ = composed(text={"en": {"wea_90": "Leave central Garner now."}, "es-US": {"wea_90": "Salga ya."}})
    assert made.text().wea_90 == "Leave central Garner now."
    assert "Gas pipeline fire" in made.text().wea_360
    assert made.text("es").model_dump() == dict.fromkeys(TEXT_FIELDS, "") | {"wea_90": "Salga ya."}


def test_a_text_that_cannot_fit_is_left_whole_for_the_check_to_refuse():
    action = "Leave now by any road that leads north, and take your medicines and your pets"
    assert action in composed(action=action)[0].text().wea_90


def test_a_duration_is_elapsed_time_across_a_change_of_the_clocks():
    made = message("garner-evacuation", at=datetime.fromisoformat("2026-03-08T01:00:00-05:00"))
    assert made.expires - made.issued == timedelta(hours=3)
    assert "Until 5:00 AM" in made.plain().wea_90


def test_a_playbook_for_any_county_takes_the_countys_name_and_clock():
    made, _ = composed("aitkin-chlorine", "us-generic")
    assert (made.source, made.timezone) == ("Aitkin County Emergency Management", "America/Chicago")


@given(st.text("abc .", min_size=1, max_size=90).filter(str.strip))
def test_a_drill_text_begins_with_test_and_is_shortened_only_by_the_mark(short):
    made = message(text={"en": {"wea_90": short}})
    marked, plain = made.text().wea_90, made.plain().wea_90
    assert marked.startswith("TEST")
    assert len(marked) <= 90
    assert (marked == f"TEST: {plain}") == (len(plain) <= 84)


def test_word_processor_characters_are_swapped_visibly_and_spanish_keeps_its_enye():
    texts = {"en": {"wea_90": "Don’t wait\u00a0– go…"}, "es": {"wea_90": "¡Atención! Lleve a los niños."}}
    made, problems = composed(text=texts)
    assert (made.text().wea_90, made.text("es").wea_90) == ("Don't wait - go...", "¡Atencion! Lleve a los niños.")
    assert {p.field: p.fix for p in problems} == {
        "text.en.wea_90": "Don't wait - go...",
        "text.es.wea_90": made.text("es").wea_90,
    }


@given(st.text(max_size=40))
def test_making_text_safe_twice_changes_nothing_more(text):
    once, _ = gsm.make_safe(text)
    assert gsm.make_safe(once)[0] == once


@pytest.mark.parametrize(
    "name", ["Wake", "wake county", "37183", "037183", "Wake, NC", ["Wake County", "North Carolina"], ["Wake", "NC"]]
)
def test_a_county_in_any_spelling(name):
    assert [place.same for place in composed(area={"counties": name})[0].area.counties] == ["037183"]


def test_a_shape_alone_finds_its_county_and_settles_an_ambiguous_name():
    assert [place.name for place in composed(area={"polygon": APEX})[0].area.counties] == ["Wake"]
    made, _ = composed("harris-multi-county", "us-generic")
    assert {place.state for place in made.area.counties} == {"NC"}


@pytest.mark.parametrize(
    ("area", "said"),
    [
        ({"counties": ["Waek"]}, "Did you mean Wake"),
        ({"counties": ["037183", "037000"]}, "also its whole state"),
        ({}, "There is no area"),
        ({"polygon": [APEX[0], APEX[2], APEX[1], APEX[3]]}, "edges cross"),
        ({"polygon": APEX[:2]}, "at least 3"),
        ({"polygon": [point[::-1] for point in APEX]}, "swapped"),
        ({"polygon": [[latitude, -longitude] for latitude, longitude in APEX]}, "minus sign"),
        ({"zones": ["Zone 9"]}, "no saved zone"),
    ],
)
def test_an_area_that_cannot_be_settled_is_refused_with_the_fix(area, said):
    with pytest.raises(Refusal, match=said):
        composed(area=area)


def test_a_polygon_goes_through_exactly():
    assert composed(area={"polygon": [*APEX, APEX[0]]})[0].area.polygons == (tuple(map(tuple, APEX)),)


def test_a_shape_over_the_limit_is_simplified_to_cover_the_original_and_says_so():
    ring = [
        (35.8 + 0.02 * math.sin(n * math.tau / 400), -78.7 + 0.02 * math.cos(n * math.tau / 400)) for n in range(400)
    ]
    made, problems = composed(area={"polygon": ring})
    assert made.area.point_count <= 100
    assert made.area.geometry().covers(polygon_of(ring))
    assert [problem.rule for problem in problems] == ["area-simplified"]


def test_a_saved_zone_gives_its_shape_and_only_touched_partners_are_told():
    far = [[latitude + 0.2, longitude + 0.3] for latitude, longitude in APEX]
    partners = [
        Partner(name="Apex", via="email", polygons=[APEX]),
        Partner(name="Far", via="email", polygons=[far]),
        Partner(name="Durham", via="cog", counties=["037063"]),
        Partner(name="State", via="webhook", counties=["037000"]),
    ]
    made, _ = composed(area={"zones": "zone a"}, zones=[Zone(name="Zone A", polygons=[APEX])], partners=partners)
    assert (made.area.zones, made.area.from_zones, len(made.area.polygons)) == (("Zone A",), True, 1)
    assert [partner.name for partner in made.partners] == ["Apex", "State"]
