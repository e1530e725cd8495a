import pytest

from tests.support import form as example
from tests.workflows.wording.built import built, chlorine, circle, found, history, proposed
from workflows.problems import Refusal
from workflows.rules.follow_ups import update_form
from workflows.wording import overrides
from workflows.wording.defaults import with_template
from workflows.wording.templates import for_events

SHORT = "text.en.wea_90"
OWN = "Wake County: Chlorine in downtown Apex. Go inside now. Seal your doors."


def errors(form, *earlier):
    return found(built(form, *earlier)[1], "error")


def test_an_override_takes_the_place_of_one_text_alone():
    made, problems = built(overrides.edit(chlorine(), SHORT, OWN))
    assert (made.plain().wea_90, made.plain().wea_360) == (OWN, built(chlorine())[0].plain().wea_360)
    assert found(problems) == [("languages-differ", "text.es.wea_90")]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"template": "chemical-evacuation"}, "the template was `chemical-shelter` and is now `chemical-evacuation`"),
        (chlorine("Cary"), "the place was `downtown Apex` and is now `Cary`"),
        ({"area": circle(2)}, "the radius is now `2 miles`"),
        ({"roads_closed": "US-1"}, "the list of closed roads is now `US-1`"),
    ],
)
def test_a_changed_fact_is_an_error_until_the_text_is_edited_confirmed_or_dropped(change, said):
    form = overrides.edit(chlorine(), SHORT, OWN) | change
    (problem,) = [problem for problem in built(form)[1] if problem.level == "error"]
    assert (problem.rule, problem.field) == ("text-outdated", SHORT)
    assert said in problem.message
    for settled in (
        overrides.edit(form, SHORT, "Chlorine."),
        overrides.confirm(form, SHORT),
        overrides.drop(form, SHORT),
    ):
        assert errors(settled) == []
    assert overrides.drop(form, SHORT) == chlorine() | change


def test_a_longer_duration_outdates_nothing():
    assert errors(overrides.edit(chlorine(), SHORT, OWN) | {"duration": "5h"}) == []


def test_saving_ties_an_old_text_to_the_old_facts_and_a_new_one_to_the_new():
    before = chlorine(text={"en": {"wea_90": OWN}})
    after = overrides.remember(chlorine("Cary", text={"en": {"wea_90": OWN, "headline": "Cary"}}), before)
    assert errors(after) == errors(overrides.remember(after, after)) == [("text-outdated", SHORT)]


def test_a_translation_and_the_extra_line_cannot_outlive_their_facts():
    blanks = {"place": "midtown", "place_es": "el centro", "substance": "chlorine"}
    form = overrides.remember(chlorine(blanks=blanks, extra={"en": "Seal your doors", "es": "Selle las puertas"}))
    assert ("text-outdated", "blanks.place_es") in errors(form | {"blanks": blanks | {"place": "Cary"}})
    assert errors(form | {"template": "chemical-evacuation"}) == [
        ("text-outdated", f"extra.{one}") for one in ("en", "es")
    ]


def test_a_draft_need_not_be_valid_or_tidily_spelt():
    form = {"Template": "shelter", "duration": "soon", "Text": {"English": {"WEA-90": OWN}}}
    assert list(overrides.remember(form)["written_for"]) == [SHORT]
    assert overrides.drop(form, SHORT) == {"Template": "shelter", "duration": "soon"}
    with pytest.raises(Refusal, match="not a text"):
        overrides.drop(form, "area.polygon")


def test_an_update_is_held_to_the_previous_message_where_nothing_was_remembered():
    form = chlorine(text={"en": {"wea_90": OWN}})
    alert, problems = built(form)
    assert found(problems, "error") == errors(form, alert) == []
    assert errors(form | {"template": "chemical-evacuation"}, alert) == [("text-outdated", SHORT)]


@pytest.mark.parametrize("change", [{"event": "CEM"}, {"response": "Avoid"}, {"action": "Hide"}, {"location": "Cary"}])
def test_with_no_template_an_update_cannot_keep_its_texts_unseen(change):
    form = example(text={"es": {"wea_90": "Entre ya, está en peligro hasta las {until}."}})
    alert, _ = built(form)
    update = update_form(form, history(alert)) | {"duration": "5h"}
    assert errors(update, alert) == []
    assert errors(update | change, alert) == [("text-outdated", "text.es.wea_90")]
    assert errors(overrides.confirm(update | change, "text.es.wea_90"), alert) == []


def test_pasted_texts_give_way_to_a_template():
    pasted = for_events(["SPW"])[0].fill({"place": "Apex", "substance": "chlorine"}) | {"area": circle(1)}
    update = with_template(pasted, "chemical-evacuation") | {"blanks": {"substance": "chlorine"}}
    made, problems = built(update, built(pasted)[0])
    assert (made.event, made.plain().headline, problems) == ("EVI", "Toxic chlorine in Apex. Leave now", [])


def contradictions(form, *earlier):
    return [
        (one.level, one.rule) for one in proposed(form, *earlier).problems if one.rule in ("stay-or-go", "sent-as-is")
    ]


def test_a_seeming_contradiction_needs_a_deliberate_choice_that_the_approver_sees():
    form = overrides.edit(chlorine(), SHORT, "Leave now if you are in Apex.")
    assert contradictions(form) == [("error", "stay-or-go")]
    chosen = form | {"send_as_is": True}
    assert contradictions(chosen) == [("warning", "sent-as-is")]
    assert overrides.edit(chosen, SHORT, "Evacuate.")["send_as_is"] is False
    assert "send_as_is" not in update_form(chosen, history(built(chosen)[0]))


def test_a_files_first_alert_is_only_advised_and_its_words_may_then_be_extended():
    form = example(text={"en": {"wea_90": "Apex: Leave now."}})
    alert = built(form)[0]
    assert contradictions(form) == contradictions(form | {"duration": "5h"}, alert) == [("warning", "stay-or-go")]
    assert (
        contradictions(form | {"send_as_is": False})
        == contradictions(form, built(example())[0])
        == [("error", "stay-or-go")]
    )
