"""Slips in a form that is written by hand: its times, its blanks, and uses that procedures forbid."""

from datetime import datetime

import pytest

from tests.support import AFTERNOON, EXAMPLES, bundled, incident
from workflows.incident import read_incident
from workflows.reading.placeholders import placeholders_in
from workflows.reading.spelling import parse_event
from workflows.vocabulary import Medium, Mode
from workflows.wording.advice import advise
from workflows.wording.compose import compose
from workflows.wording.limits import check_limits

JULY = datetime.fromisoformat("2026-07-18T14:00-04:00")
PLAIN = {"text": None, "event": "CEM", "response": "Avoid", "hazard": "Gas leak", "action": "Stay away now"}


def checked(at=AFTERNOON, playbook="wake-county", **changes):
    message, problems = compose(incident(**PLAIN | changes), bundled(playbook), Mode.LIVE, at)
    return message, [*problems, *check_limits(message, bundled(playbook)), *advise(message)]


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({}, None),
        ({"onset": "12/18/2026 9:00 PM"}, ("error", "expires-before-onset", "duration")),
        ({"onset": "12/18/2026 3:00 PM EST"}, None),
        ({"send_at": "12/18/2027 2:05 PM"}, ("warning", "schedule-far", "send_at")),
        ({"send_at": "12/18/2026 6:00 PM"}, ("warning", "schedule-far", "send_at")),
        ({"send_at": "12/18/2026 6:00 PM", "urgency": "Expected"}, None),
        ({"at": JULY, "onset": "7/18/2026 2:00 PM EST"}, ("warning", "time-zone", "onset")),
        ({"action": "Stay away until 9 p.m."}, ("warning", "time-and-expiry", "action")),
        ({"action": "Stay away until 4 PM"}, None),
        ({"duration": "2m"}, ("warning", "wea-brief", "duration")),
        ({"area": {"circle": "35.7312345678,-78.85 1"}}, ("warning", "area-decimals", "area")),
        ({"text": {"en": {"instruction": "Stay away. " * 56}}}, ("warning", "wea-instruction", "text.en.instruction")),
        ({"action": "Stay away until XX:XX PM"}, ("error", "blank-unfilled", "action")),
        ({"hazard": "Trash pick-up delayed by ice"}, ("warning", "routine-notice", "hazard")),
        ({"hazard": "Trash pick-up delayed by ice", "media": "web", "severity": "Minor"}, None),
        ({"action": "Stay away now and expect heavy traffic"}, None),
        ({"hazard": "Tornado warning"}, ("warning", "weather-in-words", "hazard")),
        ({"hazard": "Tornado damage"}, None),
        ({"hazard": "AMBER Alert"}, ("warning", "amber-in-words", "hazard")),
        ({"hazard": "All clear: gas leak"}, ("warning", "all-clear-as-alert", "hazard")),
        ({"hazard": "Evacuation order lifted"}, ("warning", "all-clear-as-alert", "hazard")),
        ({"action": "Stay away until the all clear"}, None),
        ({"media": "wea, feed", "more_info": None}, ("warning", "wea-alone", "media")),
        ({"media": "wea"}, None),
        ({"event": "LAE"}, ("warning", "lae-for-extreme", "event")),
    ],
)
def test_each_slip_is_named_and_what_resembles_it_is_not(changes, found):
    _, problems = checked(**changes)
    named = [(one.level, one.rule, one.field) for one in problems if not one.rule.startswith("speech")]
    assert named == ([found] if found else [])


@pytest.mark.parametrize(
    ("area", "until"),
    [
        ({"circle": "29.81,-85.30 1"}, "3:00 PM CDT."),
        ({"counties": ["012000"]}, "4:00 PM EDT."),
        ({"counties": ["Wake, NC"]}, "4:00 PM."),
    ],
)
def test_a_time_names_its_zone_where_clocks_may_differ(area, until):
    message, _ = checked(JULY, "us-generic", area=area)
    assert f"in effect until {until}" in message.plain().wea_360


@pytest.mark.parametrize(
    "blank",
    [
        *("[[place]]", "[TIME]", "[street name]", "[Enter what to do]", "<INSERT SPANISH TEXT>", "<<location>>"),
        *("{untill}", "{{ place }}", "(insert shelter)", "(LOCATION)", "INSERT LOCATION HERE", "XX:XX", "XXX-XXXX"),
        *("XX miles", "_____", "MM/DD", "«Address»"),
    ],
)
def test_a_blank_is_found_in_each_usual_spelling(blank):
    assert placeholders_in(f"Go to {blank} now.") == [blank]


def test_brackets_around_real_words_are_no_blank():
    words = "[Wake County] Use the gym (enter from Main St), water <3 ft or >5 ft (north side). Plate ABC-XXXX."
    assert placeholders_in(f"{words} [...] [Spanish] (LOCAL TIME) <https://example.org/a___b>") == []


def test_an_okina_reaches_phones_as_an_apostrophe_and_the_writer_is_told():
    message, problems = checked(location="Kaʻū")
    assert "Gas leak in Ka'u." in message.plain().wea_90
    assert {problem.rule for problem in problems} == {"wea-characters-changed"}


def test_a_place_that_brings_its_preposition_gets_no_second():
    message, _ = checked(location="Within 1 mile of the rail yard")
    assert message.plain().headline.startswith("Gas leak within 1 mile of the rail yard")


def test_the_usual_name_of_an_order_gives_its_code():
    assert [parse_event(name) for name in ("Evacuation Order", "mandatory evacuation", "HAZMAT")] == [
        "EVI",
        "EVI",
        "HMW",
    ]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("Evacuation Warning", "`CEM` with the response Prepare. `EVI` tells"),
        ("Evacuation Imediate", "Did you mean `EVI`"),
        ("Lockdown", "`LEW`"),
        ("Boil Water Warning", "`LAE`"),
        ("Sinkhole Warning", "Give a three-letter code"),
    ],
)
def test_a_name_with_no_one_code_leads_to_the_right_ones(name, said):
    with pytest.raises(ValueError, match=said):
        parse_event(name)


def test_every_example_ticks_the_public_feed_with_wea():
    ticked = [set(read_incident(path.read_bytes()).media) for path in EXAMPLES.glob("*.yaml")]
    assert [{Medium.WEA, Medium.FEED} <= media for media in ticked] == [True] * 5
