import re

import pytest

from channels.formats.eas import preview
from channels.formats.eas.airing import WORDS_A_MINUTE
from tests.support import AFTERNOON, bundled
from tests.workflows.wording.built import BOOK, DRAWN, PAGE, built, chlorine, circle, examples, found, history
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind, Mode
from workflows.wording.advice import advise
from workflows.wording.fit_check import LONG_PLACE, check_template, sample
from workflows.wording.limits import check_limits, weather_radio_text
from workflows.wording.notices import notice_form
from workflows.wording.phrasebook import read_templates, write_templates

every_template = pytest.mark.parametrize("template", BOOK.templates, ids=lambda template: template.key)

# What is typed, the area, and a name that every text must keep.
PLACES = [
    (LONG_PLACE, DRAWN, "Old Mills Rd"),
    ("US-70 & Timber Dr", DRAWN, "Timber Dr"),
    ("Hwy 55 at Center St", circle(0.5), "Center St"),
    ("200 N Salem St", circle(1), "200 N Salem St"),
    ("4501 Old Wake Forest Rd", circle(2), "Old Wake Forest Rd"),
    ("the rail yard", circle(0.25), ""),
    ("the 100 block of Main St", DRAWN, "Main St"),
    ("2400 block of Hillsborough St", DRAWN, "Hillsborough St"),
    ("between US-70 and Timber Dr", DRAWN, "Timber Dr"),
    ("Between Oak and Elm in Garner", DRAWN, "Elm"),
    ("north of Oak St", DRAWN, "Oak St"),
    ("Garner south of US-70", DRAWN, "US-70"),
    ("along Crabtree Creek", DRAWN, "Crabtree Creek"),
    ("NC State Centennial Campus", DRAWN, "Centennial Campus"),
    ("the Wake Tech campus", DRAWN, "Wake Tech"),
    ("downtown Fuquay-Varina", DRAWN, "Fuquay-Varina"),
    ("the Kildaire Farm area", DRAWN, "Kildaire Farm"),
    ("", {"zones": ["Zone 1", "Zone 2", "Zone 3"]}, "1, 2"),
    ("", {"zones": ["BLD-001", "BLD-002"]}, "BLD-002"),
    ("", {"zones": ["Garner", "Cary central"]}, "Cary central"),
]
BAD_GRAMMAR = re.compile(
    r"\b([Dd]e el|[Aa] el|en (between|entre|cerca|al|a)|in (between|within|near|north of))\b|\.\.|  "
)
OWN = """
templates:
  - key: lake-algae
    title: Toxic algae
    hazard: algae
    action: avoid
    events: CEM
    response: Avoid
    sign_action: KEEP OUT OF WATER
    own_blanks: [{key: beach, label: Beach, example: Sandy Point}]
    en:
      hazard: toxic algae
      alarm: Toxic algae {where}.
      order: Stay out of the water
      lead: "{order} {where}."
      danger: "{beach} is closed."
      over: The algae are gone.
      reviewed_by: Health Department
      reviewed_on: 2026-12-01
    es:
      hazard: algas tóxicas
      alarm: Algas tóxicas {where}.
      order: No entre al agua
      lead: "{order} {where}."
      danger: No se puede usar {beach}.
      over: Ya no hay algas.
"""


def form_of(template, place, area):
    return {"template": template.key, "blanks": examples(template) | {"place": place}, "area": area}


@every_template
def test_every_template_fits_twenty_places_and_draws_no_advice(template):
    playbook = bundled("us-generic")
    for place, area, name in PLACES:
        form = form_of(template, place, area) | {"media": [*template.media, "subscribers"]}
        message, problems = built(form, playbook="us-generic", link=PAGE)
        assert [*problems, *check_limits(message, playbook), *advise(message)] == [], place
        for language in ("en", "es"):
            text = message.plain(language)
            assert all(name in words for words in (text.wea_90, text.wea_360, text.headline, text.description))
            assert len(text.wea_90) <= 90, text.wea_90
            assert len(text.instruction) <= 600
            assert not any(BAD_GRAMMAR.search(words) for _, words in text), text


@every_template
def test_every_template_passes_the_fit_check(template):
    assert check_template(template, BOOK) == []


@every_template
def test_the_test_mark_never_pushes_the_action_off_a_phone(template):
    message, _ = built(form_of(template, LONG_PLACE, DRAWN), mode=Mode.DRILL)
    assert all(message.text(language).wea_90 == f"TEST: {message.plain(language).wea_90}" for language in ("en", "es"))


@every_template
def test_a_broadcast_says_nothing_twice_and_gives_no_expiry(template):
    message, _ = built(form_of(template, "downtown Apex", DRAWN), link=PAGE)
    sentences = re.split(r"(?<=\.) ", weather_radio_text(message))
    assert len(sentences) == len(set(sentences))
    assert weather_radio_text(message).count("Wake County") == 1
    assert not any(re.search(r"\d:\d\d", words) for text in message.texts.values() for _, words in text)


@pytest.mark.parametrize("language", ["en", "es"])
def test_an_order_is_heard_within_twenty_seconds_of_the_stations_opening(language):
    orders = [one for one in BOOK.templates if one.action in ("shelter", "evacuate", "get-ready", "run-or-hide")]
    assert len(orders) > 20
    for template in orders:
        message, _ = built(form_of(template, LONG_PLACE, circle(1)) | {"duration": "2h"})
        before, order, _ = preview(message, language=language).crawl.partition(template.words(language).order[0])
        assert order
        assert len(f"{before} {order}".split()) <= WORDS_A_MINUTE / 3


@every_template
def test_every_template_has_an_ending_of_its_own_that_names_the_place(template):
    message, _ = built(form_of(template, LONG_PLACE, DRAWN))
    texts = notice_form(MessageKind.ALL_CLEAR, history(message), bundled(), AFTERNOON)["text"]
    for language, text in texts.items():
        assert all("Old Mills Rd" in text[name] for name in ("wea_90", "wea_360", "headline", "description"))
        assert message.is_test or message.facts.words[language].over in text["description"]
        assert not any(BAD_GRAMMAR.search(words) for words in text.values())
        assert (len(text["wea_90"]) <= 90, len(text["wea_360"]) <= 360) == (True, True)
    assert not message.advisory or not re.search("warning|all clear", " ".join(texts["en"].values()), re.IGNORECASE)


def test_the_bundled_words_are_called_model_written():
    assert {words.review for one in BOOK.templates for words in (one.en, one.es)} == {"model-written, not reviewed"}


def test_templates_come_back_from_yaml_as_they_were():
    some = (*BOOK.templates[::9], *read_templates(OWN))
    assert read_templates(write_templates(some)) == some


def test_a_site_adds_a_template_and_replaces_another():
    (own,) = read_templates(OWN)
    assert (own.en.review, own.es.review) == ("reviewed by Health Department on 2026-12-01", "not reviewed")
    book = BOOK.with_templates([own, own.model_copy(update={"key": "chemical-shelter"})])
    assert len(book.templates) == len(BOOK.templates) + 1
    assert check_template(own, book) == []
    assert (
        sample(own, book, {"place": "Jordan Lake"})["es"].headline == "Algas tóxicas en Jordan Lake. No entre al agua"
    )
    message, problems = built(chlorine(), phrasebook=book)
    assert message.plain().wea_90 == "Wake County: Toxic algae in downtown Apex. Stay out of the water."
    assert found(problems) == [("blank-unfilled", "blanks.beach")]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("Toxic algae {where}.", "Toxic algae.", "must name the place"),
        ("Toxic algae {where}.", "Toxic algae [[place]].", "single braces"),
        ("No se puede usar {beach}.", "No se puede usar.", "Only one language has {beach}"),
        ("events: CEM", "events: EVI", "EVI orders people to evacuate"),
        ("    events: CEM\n", "", "needs an event code"),
        ("      reviewed_on: 2026-12-01\n", "", "both `reviewed_by` and `reviewed_on`"),
        ("{key: beach", "{key: shore", "has the slot {beach}"),
        ("key: lake-algae", "key: Lake Algae", "small letters"),
    ],
)
def test_a_template_that_cannot_work_is_refused_with_the_reason(old, new, said):
    with pytest.raises(Refusal, match=re.escape(said)):
        BOOK.with_templates(read_templates(OWN.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("No entre al agua", "No entre al agua ni deje entrar a sus mascotas", ("template-fit", "es.alarm")),
        ("Ya no hay algas.", "El lago abrirá.", ("template-accent", "es.over")),
        ("Ya no hay algas.", "The algae are gone.", ("english-in-spanish", "es.over")),
        ("KEEP OUT OF WATER", "CONTAMINATED", ("template-sign", "sign_action")),
    ],
)
def test_the_fit_check_names_the_part_to_change(old, new, problem):
    assert found(check_template(read_templates(OWN.replace(old, new))[0], BOOK)) == [problem]


def test_a_county_is_offered_what_its_codes_allow_and_every_notice():
    keys = {template.key for template in BOOK.offered(bundled().events.allowed)}
    assert {"wildfire-get-ready", "phone-outage", "missing-person-notice", "road-closure", "notice"} <= keys
    assert not {"child-abduction", "weekly-test"} & keys
    assert [one.action for one in BOOK.other_actions("chemical-shelter")] == ["evacuate", "get-ready"]
