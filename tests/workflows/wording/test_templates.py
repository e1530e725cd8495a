import pytest

from tests.support import AFTERNOON, bundled
from workflows import event_codes
from workflows.incident import TEXT_FIELDS, Incident
from workflows.problems import errors_in
from workflows.reading.documents import validate
from workflows.vocabulary import Mode
from workflows.wording import gsm
from workflows.wording.advice import advise
from workflows.wording.compose import compose
from workflows.wording.limits import check_limits
from workflows.wording.templates import for_events, templates

PLACE = "downtown Wake Forest"
every_template = pytest.mark.parametrize("template", templates(), ids=lambda template: template.key)


def composed(template, **changes):
    values = {blank.key: blank.example for blank in template.blanks}
    values |= {f"{blank.key}_es": blank.example_es for blank in template.blanks}
    form = template.fill(values | {"place": PLACE, "place_es": PLACE}) | {"area": {"counties": ["Wake"]}} | changes
    return compose(validate(Incident, form), bundled("wake-county"), Mode.LIVE, AFTERNOON)


def test_every_code_that_a_local_authority_may_use_has_a_template():
    assert {template.event for template in templates()} == {*event_codes.CIVIL, *event_codes.TESTS}
    assert {template.event for template in for_events(["EVI", "TOR"])} == {"EVI"}


@every_template
def test_a_filled_template_fits_phones_in_both_languages(template):
    message, problems = composed(template, duration="30h", media="wea")
    assert len(PLACE) == 20
    assert not [problem for problem in problems if ".en." in problem.field or problem.level == "error"]
    assert ("wea" in template.fields["media"]) == bool(event_codes.wea_handling(template.event))
    for language in ("en", "es"):
        text = message.plain(language)
        assert text.wea_360.startswith("Wake County: ")
        assert len(text.wea_90) <= 90
        assert len(text.wea_360) <= 360
        assert len(text.headline) <= 160
        assert not gsm.unsafe_in(text.wea_90 + text.wea_360)
        assert all(getattr(text, name) and "[[" not in getattr(text, name) for name in TEXT_FIELDS)


@every_template
def test_a_filled_template_draws_no_advice(template):
    message, _ = composed(template, media="wea, eas, nwr, subscribers, web")
    assert advise(message) == []


@every_template
def test_a_filled_template_is_within_the_limits_of_its_own_media(template):
    assert errors_in(check_limits(composed(template)[0], bundled())) == []


@every_template
def test_no_template_is_ready_to_send_as_stored(template):
    form = template.fill({"place": "  "})
    assert form["location"] == "[[place]]"
    assert all("[[place]]" in form["text"][language]["wea_90"] for language in ("en", "es"))


def test_spanish_takes_its_own_value_or_else_the_english_one():
    template = for_events(["SPW"])[0]
    form = template.fill({"place": "Apex", "substance": "ammonia", "substance_es": "amoniaco"})
    assert "ammonia in Apex" in form["text"]["en"]["wea_90"]
    assert "amoniaco en Apex" in form["text"]["es"]["wea_90"]


def test_a_value_stays_text_and_filling_leaves_the_template_unchanged():
    template = for_events(["SPW"])[0]
    form = template.fill({"place": r"\1 [[substance]]", "substance": "ammonia"})
    assert form["location"] == r"\1 [[substance]]"
    form["media"].clear()
    assert template.fill({})["media"]
