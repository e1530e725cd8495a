import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import EXAMPLES, form, message
from workflows.incident import Texts
from workflows.vocabulary import Mode
from workflows.wording.advice import advise

WHOLE = "This is Wake County. Chlorine gas is leaking in downtown Apex. Go inside now."


def advice(text, name="instruction", language="en", mode=Mode.LIVE, **changes):
    texts = form()["text"]
    texts["en"]["instruction"] = texts["en"]["instruction"].replace("911", "9 1 1")
    texts[language][name] = text
    return advise(message(mode=mode, text=texts, **{"media": "wea, eas, web", "speech": False} | changes))


def rules(*arguments, **keywords):
    return [problem.rule for problem in advice(*arguments, **keywords)]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*-*.yaml")), ids=lambda path: path.stem)
def test_the_examples_draw_no_advice(path):
    assert advise(message(path.stem, playbook="us-generic", mode=Mode.LIVE)) == []


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("Call 911.", "Call 9 1 1."),
        ("Call 9195550100.", "Call 919-555-0100."),
        ("Call 919 555 0100 or 919.555.0101.", "Call 919-555-0100 or 919-555-0101."),
        ("Call (919)5550100.", "Call 919-555-0100."),
        ("He is 40-45 years old.", "He is 40 to 45 years old."),
        ("He is 42 yrs old.", "He is 42 years old."),
        ("He is 5 ft 6 in tall.", "He is 5 feet 6 inches tall."),
        ("He is 5'6\" or 165 cms.", "He is 5 feet 6 inches or 165 centimeters."),
        ("Winds of 60 Mph or 95 kms/hr.", "Winds of 60 miles per hour or 95 kilometers per hour."),
        ("It is -30 degrees F.", "It is -30 degrees Fahrenheit."),
        ("Her wt is 12lbs or 13kgs.", "Her weight is 12 pounds or 13 kilograms."),
        ("Closed from 2026-12-18 to 19/12/2026.", "Closed from December 18, 2026 to December 19, 2026."),
        ("From 1800 hours to 00:30.", "From 6:00 PM to 12:30 AM."),
        ("Stay until 2130.", "Stay until 9:30 PM."),
        ("Avoid I-40 NB and I-95 S.", "Avoid I-40 northbound and I-95 South."),
        ("It is N of Apex, so head SW.", "It is North of Apex, so head Southwest."),
        ("The plate is ABC123.", "The plate is A B C 1 2 3."),
        ("License plate NC ABC-1234.", "License plate NC A B C 1 2 3 4."),
        ("Look for zone_4.", "Look for zone 4."),
        ("Avoid Salem St. Use Hwy 55 or Oak Dr. instead.", "Avoid Salem Street. Use Highway 55 or Oak Drive instead."),
        ("It is at 506 2nd St. N today.", "It is at 506 2nd Street N today."),
        ("It is at 12445 Oak Ave, Ste 4.", "It is at 1 2 4 4 5 Oak Avenue, Suite 4."),
        ("The EOC is open.", "The emergency operations center is open."),
        ("Hazmat crews are here.", "Hazardous materials crews are here."),
    ],
)
def test_what_would_be_misheard_has_a_fix_that_settles_it(written, plain):
    assert [problem.fix for problem in advice(written)] == [plain]
    assert advice(plain) == []


@pytest.mark.parametrize(
    "text",
    [
        "He is 42 yr old, 5 foot 6, 165cm, 12 lbs and 13 kg.",
        "From 10:00AM on 02/12/2027 to 08:30 PM.",
        "It is at 14225 142nd Street, from 100 Ave. to 118 Ave.",
        "Avoid St. Mary's School, East St. Louis and 911 Main Street.",
        "Ask Dr. Lee about Zone E. See https://example.org/a_b/911.",
        "Call 919-555-0111. STAY OFF THE ROADS. This is not a drill. Exercise extreme caution.",
        "Do not evacuate. Be ready to leave the area. If you are told to, evacuate.",
    ],
)
def test_sound_wording_draws_nothing(text):
    assert advice(text) == []


def test_only_texts_that_the_media_use_are_judged():
    assert rules("Call 911 about the EOC.", "description", media="wea") == []
    assert rules("Call 911 about the EOC.", "instruction", media="wea") == ["acronym"]
    assert rules("Call 911 about the EOC.", media="web") == ["acronym"]
    assert rules("Llame al 911.", language="es") == ["speech-911"]


@pytest.mark.parametrize(
    ("element", "text"),
    [
        ("source", "Chlorine gas in downtown Apex. Go inside now."),
        ("hazard", "Wake County: In downtown Apex, go inside now."),
        ("location", "Wake County: Chlorine gas. Go inside now."),
        ("action", "Wake County: Chlorine gas is in downtown Apex until 4 PM."),
        ("time", "Wake County: Chlorine gas in downtown Apex. Go inside."),
    ],
)
def test_each_missing_element_is_named_and_its_fix_supplies_it(element, text):
    (problem,) = advice(text, "wea_360")
    assert (problem.rule, problem.field) == (f"no-{element}", "text.en.wea_360")
    assert advice(problem.fix, "wea_360") == []


def test_this_area_becomes_the_place_where_that_fits():
    (problem,) = advice("Chlorine gas in this area. Go inside now.", "wea_90")
    assert (problem.rule, problem.fix) == ("this-area", "Chlorine gas in downtown Apex. Go inside now.")
    (problem,) = advice("Chlorine gas in this area. Go inside now.".ljust(89, "!"), "wea_90")
    assert problem.fix is None
    assert rules(f"{WHOLE} Avoid this area.", "wea_360") == []


def test_a_fix_to_a_composed_text_does_not_freeze_its_expiry():
    (problem,) = advise(message("garner-evacuation", location="Main St", media="eas"))
    assert problem.fix.endswith("in Main Street. This warning is in effect until {until}.")


def test_staying_and_going_must_agree_with_the_code():
    assert rules("Evacuate now.") == ["stay-or-go"]
    assert rules("Evacuate now.", response="Shelter, Evacuate") == []
    assert [problem.field for problem in advice("Go inside.", response="Evacuate")] == ["response"]
    for action, found in (("Stay inside now", True), ("Leave now. If you cannot leave, stay inside", False)):
        problems = advise(message("garner-evacuation", action=action))
        assert any(problem.rule == "stay-or-go" for problem in problems) == found


def test_the_word_test_is_questioned_only_in_a_live_alert():
    (problem,) = advice(f"TEST: {WHOLE}", "wea_360")
    assert (problem.rule, problem.fix) == ("test-in-live-alert", WHOLE)
    assert rules("This is a test.", mode=Mode.DRILL) == []
    assert rules("This is a test.", event="RWT") == []


def test_english_in_a_spanish_field_is_noticed():
    assert rules("Go inside now and close the windows.", language="es") == ["spanish-is-english"]
    assert rules("Vaya a Church of the Cross en Apex.", language="es") == []


@settings(max_examples=60)
@given(st.lists(st.sampled_from([*"NSEW_.-:'(\n", "St", "911", "00", "18", "ft", "plate", "ſ", " ", " ", "this area"])))
def test_any_text_draws_only_warnings_whose_fixes_fit(parts):
    for problem in advice("x" + "".join(parts)[:80], "wea_90") + advice("x" + "".join(parts)):
        assert problem.level == "warning"
        assert not problem.field.endswith("wea_90") or len(problem.fix or "") <= 90


def test_among_real_phone_texts_only_the_two_english_ones_are_taken_for_english(outside):
    base = message(media="wea")
    real = json.loads((outside / "cap/texts/wea-texts.json").read_text(encoding="utf-8"))
    spanish = [
        Texts.model_construct(wea_360=text["CMAMlongtext"] or "") for text in real if text["language"] == "es-US"
    ]
    flagged = [
        text.wea_360
        for text in spanish
        if "spanish-is-english" in {problem.rule for problem in advise(base.model_copy(update={"texts": {"es": text}}))}
    ]
    assert len(spanish) > 10
    assert [text.split()[0] for text in flagged] == ["Evacuation", "Evacuation"]
