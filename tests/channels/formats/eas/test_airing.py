import json
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from channels.formats.cap.build import Routing, build_alert
from channels.formats.cap.read import alert_of, read_alerts
from channels.formats.eas import advise, air, extended_header, preview
from channels.formats.eas.header import duration_code
from tests.support import AFTERNOON, form, message
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind, Mode

ALERT = alert_of(build_alert(message(mode=Mode.LIVE), "a@example.org", "T-1", AFTERNOON, Routing()))


def with_info(**changes):
    return replace(ALERT, infos=(replace(ALERT.infos[0], **changes),))


def test_the_five_ecig_examples_give_the_answers_of_the_rules(outside):
    expected = json.loads((outside / "cap/ecig/expected.json").read_text())
    assert len(expected) == 5
    for name, answer in expected.items():
        airing = air(read_alerts((outside / "cap/ecig" / name).read_bytes())[0])
        assert airing.airs == answer["airs"], name
        if airing.airs:
            assert str(airing.header) == answer["header_by_rules"]
        if "text_by_rules" in answer:
            assert airing.crawl == answer["text_by_rules"]


@pytest.mark.parametrize(("name", "airs"), [("2026-04-21-RWT-alert-indiana", True), ("2026-07-29-RMT-alert-03", False)])
def test_the_header_equals_the_vendors_own_but_for_the_station(outside, name, airs):
    alert = read_alerts((outside / f"cap/real/us-civil/{name}.xml").read_bytes())[0]
    theirs = alert.infos[0].parameter("EASHeader")
    airing = air(alert)
    assert str(replace(airing.header, station=theirs[-9:-1].strip())) == theirs
    # The second one blocks EAS at IPAWS.
    assert airing.airs == airs


@pytest.mark.parametrize(
    ("minutes", "code"), [(5, "0015"), (15, "0015"), (26, "0030"), (46, "0100"), (61, "0130"), (7200, "9930")]
)
def test_the_duration_is_rounded_up(minutes, code):
    assert duration_code(timedelta(minutes=minutes)) == code


@pytest.mark.parametrize(
    ("alert", "said"),
    [
        (replace(ALERT, status="Exercise"), "status"),
        (replace(ALERT, scope="Private"), "scope"),
        (replace(ALERT, message_type="Cancel"), "never airs"),
        (replace(ALERT, message_type="Ack"), "type"),
        (replace(ALERT, sent="2026-12-18T14:00:00"), "offset"),
        (with_info(language="fr"), "English"),
        (with_info(event_codes=(("SAME", "CEM"), ("SAME", "EVI"))), "exactly one"),
        (with_info(parameters=()), "EAS-ORG"),
        (with_info(areas=()), "geocodes"),
        (with_info(expires=ALERT.sent), "expires"),
        (with_info(expires=""), "expires"),
    ],
)
def test_what_does_not_air_says_why(alert, said):
    assert said in air(alert).why_not


def test_outside_ipaws_the_originator_and_duration_are_assumed():
    area = replace(ALERT.infos[0].areas[0], geocodes=(("FIPS6", "137183"),))
    airing = air(replace(with_info(parameters=(), expires="", areas=(area,)), codes=()))
    assert str(airing.header) == "ZCZC-CIV-SPW-137183+0100-3521900-LLLLLLLL-"
    assert "Northwest Wake County, NC" in airing.sentence


def test_only_the_first_31_codes_of_the_first_area_count_and_in_their_order():
    codes = [f"037{number:03d}" for number in range(99, 19, -2)]
    first = ALERT.infos[0].areas[0]
    areas = (replace(first, geocodes=tuple(("SAME", code) for code in codes)), first)
    assert air(with_info(areas=areas)).header.locations == tuple(codes[:31])


def test_eas_text_replaces_the_other_words():
    airing = air(with_info(parameters=(("EAS-ORG", "CIV"), ("EASText", "Go\n in."), ("EASText", "No."))))
    assert airing.crawl == f"{airing.sentence} Go in."


@given(st.integers(0, 2500), st.integers(0, 2500))
def test_the_crawl_is_cut_only_to_fit_and_shares_the_room(description, instruction):
    opening = air(with_info(description="", instruction="")).crawl
    whole = " ".join(filter(None, (opening, "@" * description, "%" * instruction)))
    airing = air(with_info(description="@" * description, instruction="%" * instruction))
    assert airing.cut == (len(whole) > 1800) == ("***" in airing.crawl)
    assert len(airing.crawl) == min(len(whole), 1800)
    half = (1800 - len(opening)) // 2 - 4
    assert airing.crawl.count("@") >= min(description, half)
    assert airing.crawl.count("%") >= min(instruction, half)


def test_a_preview_shows_a_drill_as_it_would_air_in_either_language():
    airing = preview(message(), "CEM", "es")
    assert str(airing.header) == "ZCZC-CIV-CEM-037183+0200-3521900-LLLLLLLL-"
    assert airing.airs
    assert "TEST: Un vagón" in airing.crawl
    assert not preview(message().model_copy(update={"kind": MessageKind.CANCEL})).airs


def test_advice_names_the_whole_county_only_when_an_area_is_drawn():
    [problem] = advise(message(media=["eas"]), "CEM")
    assert (problem.level, problem.rule) == ("warning", "eas-whole-county")
    assert "A CIVIL EMERGENCY MESSAGE FOR THE FOLLOWING COUNTIES/AREAS: Wake County, NC" in problem.message
    assert advise(message(media=["eas"], area={"counties": ["Wake"]})) == advise(message(media=["wea"])) == []


@pytest.mark.parametrize(
    ("words", "rule"), [("Neighbourhood " * 118, "eas-crawl-cut"), ("Go in now. " * 100, "eas-too-long-to-speak")]
)
def test_advice_warns_of_a_text_that_stations_would_cut(words, rule):
    text = form()["text"] | {"es": {"description": words}}
    problems = advise(message(media=["eas"], area={"counties": ["Wake"]}, text=text))
    assert [(problem.rule, problem.field) for problem in problems] == [(rule, "text.es.description")]


@pytest.mark.parametrize(
    ("language", "receivers", "time"),
    [("en", "everyone", "3521900"), ("es", "vehicles", "7525900"), ("fr", "responders", ";52=900")],
)
def test_the_extended_header_marks_language_and_receivers(language, receivers, time):
    assert extended_header(message(), AFTERNOON, language, receivers) == f"ZCZC-CIV-SPW-037183+0200-{time}-LLLLLLLL-"


def test_the_extended_header_refuses_a_language_with_no_code():
    with pytest.raises(Refusal, match="vi"):
        extended_header(message(), language="vi")
