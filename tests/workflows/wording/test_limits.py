import pytest

from tests.support import bundled, message
from workflows.problems import Refusal, errors_in
from workflows.wording.limits import check_limits

TEST = {"event": "RWT", "hazard": "Test of the warning system", "action": "Do nothing", "text": None}


def errors(**changes):
    return errors_in(check_limits(message(**changes), bundled()))


@pytest.mark.parametrize(
    ("event", "chosen", "fix"),
    [
        ("LEW", "Public Safety", None),
        ("LEW", "", None),
        ("LAE", "Imminent Threat", "Public Safety"),
        ("CEM", "WEA Test", "Imminent Threat"),
        ("CAE", "Public Safety", "Amber"),
    ],
)
def test_a_wea_class_must_be_one_that_the_code_allows(event, chosen, fix):
    found = errors(event=event, wea_class=chosen)
    assert [(problem.field, problem.fix) for problem in found] == ([("wea_class", fix)] if fix else [])


def test_an_unknown_wea_class_names_its_field():
    with pytest.raises(Refusal) as refused:
        message(wea_class="Presidential")
    assert refused.value.problems[0].field == "wea_class"


def test_a_test_on_phones_needs_the_same_coding_as_a_warning():
    assert errors(**TEST) == []
    assert [problem.field for problem in errors(**TEST, urgency="Unknown", severity="Minor")] == ["urgency", "severity"]


@pytest.mark.parametrize(
    ("changes", "fields"),
    [
        ({"hazard": "Chlorine leak"}, "text.en.wea_90 text.en.wea_360 text.en.headline text.en.description"),
        ({"text": {"en": {"wea_90": "This is NOT a test. Go inside."}}}, "text.en.wea_90"),
        ({"text": {"en": {"headline": "Latest protest news"}}}, "text.en.headline"),
        ({"text": {"es": {"wea_90": "Entre ya.", "wea_360": "Mensaje de prueba."}}}, "text.es.wea_90"),
        ({"sign": "GAS LEAK"}, "sign"),
    ],
)
def test_words_under_a_test_code_must_say_that_it_is_a_test(changes, fields):
    assert [problem.field for problem in errors(**TEST | changes) if problem.rule == "test-not-said"] == fields.split()
