import re

import pytest

from tests.support import AFTERNOON, bundled
from tests.support import form as example
from tests.workflows.wording.built import built, chlorine, found, history, proposed
from workflows.problems import Refusal
from workflows.rules.zones import zone_statuses
from workflows.vocabulary import MessageKind
from workflows.wording.lifting import lift_form, rest_form, warning_that_stays
from workflows.wording.notices import notice_form

ALL_CLEAR = MessageKind.ALL_CLEAR
THREE = {"zones": ["Zone 1", "Zone 2", "Zone 3"]}
FIRE = {"template": "wildfire-evacuation", "blanks": {"place": "the canyon", "place_es": "el cañón"}, "area": THREE}


def lift(zones, *messages):
    return lift_form(zones, history(*messages), bundled(), AFTERNOON)


def test_one_zone_is_told_by_name_and_the_others_that_the_warning_stands():
    alert = built(FIRE)[0]
    proposal = proposed(lift(["zone 1"], alert), alert, kind=ALL_CLEAR)
    made = proposal.message
    assert (proposal.ok, proposal.silence) == (True, None)
    assert (made.lifts, made.area.zones, made.area.polygons) == (("Zone 1",), ("Zone 1",), alert.area.polygons[:1])
    assert (
        made.plain().wea_90
        == "All clear for Zone 1 only (wildfire). The warning still stands for the other warned zones."
    )
    assert made.plain().instruction.startswith("Only in Zone 1: You may go back.")
    assert made.plain("es").wea_90 == "Fin de alerta solo en la zona 1 (incendio forestal). Sigue en las otras zonas."
    assert not any(re.search(r"\b[23]\b|canyon", words) for text in made.texts.values() for _, words in text)


@pytest.mark.parametrize("form", [FIRE, example(area=THREE)], ids=["template", "own texts"])
def test_the_rest_stay_in_force_under_their_own_names(form):
    alert = built(form)[0]
    proposal = proposed(rest_form(["Zone 1"], form, history(alert)), alert)
    made = proposal.message
    assert found(proposal.problems, "error") == []
    assert (made.area.zones, made.event, made.expires) == (("Zone 2", "Zone 3"), alert.event, alert.expires)
    assert "update-is-new-warning" not in dict(found(proposal.problems))
    english, spanish = ("Zone 2 or 3", "la zona 2 o 3") if made.facts else ("Zones 2 and 3", "las zonas 2 y 3")
    assert all(words in made.plain().wea_360 for words in (english, "still stands"))
    assert all(words in made.plain("es").wea_360 for words in (spanish, "sigue vigente"))


def test_the_rest_keep_a_text_by_hand_unless_it_may_name_a_lifted_place():
    texts = {"en": {"headline": "Leave the canyon now"}, "es": {"headline": "Evacue la zona 1 ya"}}
    form = FIRE | {"text": texts, "extra": {"en": "Bring your horses.", "es": "Lleve sus caballos."}}
    alert = built(form)[0]
    made, problems = built(rest_form(["Zone 1"], form, history(alert)), alert)
    assert found(problems, "error") == []
    assert ("Zones 2 and 3" in made.plain().headline, "zonas 2 y 3" in made.plain("es").headline) == (True, True)
    assert "Lleve sus caballos." in made.plain("es").description


def test_when_the_ordered_zones_are_lifted_the_others_keep_their_own_warning():
    form = FIRE | {"template": "wildfire-get-ready"}
    ready = built(form)[0]
    order = built(FIRE | {"area": {"zones": ["Zone 1"]}}, ready)[0]
    assert warning_that_stays(["Zone 1"], history(ready, order)) is ready
    made = built(rest_form(["Zone 1"], form, history(ready, order)), ready, order)[0]
    assert (made.area.zones, made.responses) == (("Zone 2", "Zone 3"), ("Prepare",))


def test_each_zone_has_the_status_that_it_was_last_told():
    ready = built(FIRE | {"template": "wildfire-get-ready"})[0]
    order = built(FIRE | {"area": {"zones": ["Zone 1", "Zone 2"]}}, ready)[0]
    assert zone_statuses([ready, order]) == {"Zone 1": "order", "Zone 2": "order", "Zone 3": "get ready"}
    smoke = built(FIRE | {"template": "fire-smoke", "area": {"zones": ["Zone 1", "Garner"]}}, ready, order)[0]
    sent = [ready, order, smoke]
    sent.append(built(lift(["Zone 1"], *sent), *sent, kind=ALL_CLEAR)[0])
    assert zone_statuses(sent) == {"Zone 1": "lifted", "Zone 3": "get ready", "Garner": "shelter"}
    ended = built(notice_form(ALL_CLEAR, history(*sent), bundled(), AFTERNOON), *sent, kind=ALL_CLEAR)[0]
    assert set(zone_statuses([*sent, ended]).values()) == {"lifted"}


def test_lifting_every_zone_is_the_ordinary_all_clear():
    alert = built(FIRE)[0]
    assert "lifts" not in lift(THREE["zones"], alert)
    assert rest_form(THREE["zones"], FIRE, history(alert)) is None


@pytest.mark.parametrize(
    ("form", "zones", "said"),
    [(FIRE, ["Garner"], "in force"), (FIRE, [], "Name the zones"), (chlorine(), ["Zone 1"], "not made of zones")],
)
def test_what_cannot_be_lifted_is_refused(form, zones, said):
    with pytest.raises(Refusal, match=said):
        lift(zones, built(form)[0])


def test_ticking_zones_never_changes_whom_an_all_clears_words_are_for():
    alert = built(FIRE)[0]
    whole = notice_form(ALL_CLEAR, history(alert), bundled(), AFTERNOON)
    for form, rule in ((whole, "all-clear-ends-all"), (lift(["Zone 1"], alert), "lifts")):
        ticked = form | {"area": form["area"] | {"zones": ["Zone 2"]}}
        assert found(built(ticked, alert, kind=ALL_CLEAR)[1], "error") == [(rule, "area.zones")]
