import random
import re

import pytest

from tests.support import AFTERNOON, bundled
from tests.workflows.wording.built import (
    BOOK,
    DRAWN,
    PAGE,
    built,
    chlorine,
    circle,
    everything,
    examples,
    found,
    history,
    proposed,
)
from workflows.message import Message
from workflows.problems import Refusal, errors_in
from workflows.rules.follow_ups import form_for_right_place, update_form
from workflows.vocabulary import Medium, MessageKind
from workflows.wording import overrides
from workflows.wording.defaults import with_template
from workflows.wording.notices import notice_form

EVERY_MEDIUM = {"media": list(Medium), "checklist": "confirmed"}
UNCODED = [medium for medium in Medium if not medium.needs_code]


def said(proposal):
    return {
        one.entry.channel: " ".join(f"{r.title} {r.text} {r.script}" for r in one.renderings)
        for one in proposal.parcels
    }


def test_a_template_its_blanks_and_an_area_are_a_whole_file():
    proposal = proposed(chlorine("200 N Salem St", area=circle(1)))
    made = proposal.message
    assert proposal.problems == ()
    assert (made.event, made.responses, made.severity, made.media[:2]) == (
        "SPW",
        ("Shelter",),
        "Extreme",
        ("wea", "feed"),
    )
    assert made.plain().wea_360 == (
        "Wake County: Go inside now if you are within 1 mile of 200 N Salem St. A leak of chlorine has made the air "
        "dangerous to breathe. Close doors and windows. Turn off heating and air conditioning. Bring pets in. Do not "
        f"try to drive away. Stay inside until we say it is safe. More: {PAGE}"
    )
    assert (
        made.plain("es").wea_90 == "Fuga toxica de cloro a menos de 1 milla de 200 N Salem St. Entre ya a un edificio."
    )
    assert Message.model_validate_json(made.model_dump_json()) == made


def test_without_a_template_the_codes_are_still_asked_for():
    with pytest.raises(Refusal) as refused:
        built({"event": "CEM", "area": DRAWN})
    assert found(refused.value.problems) == [
        ("missing", name) for name in ("urgency", "severity", "certainty", "media")
    ]


def test_the_code_is_the_first_that_the_playbook_allows():
    form = chlorine(template="wildfire-get-ready")
    assert [built(form, playbook=name)[0].event for name in ("us-generic", "wake-county")] == ["FRW", "CEM"]


@pytest.mark.parametrize(
    "given",
    [{"event": "EVI"}, {"response": "Evacuate"}, {"action": "Leave now"}, {"hazard": "Fire"}, {"location": "Cary"}],
)
def test_a_field_that_disagrees_with_the_template_is_an_error(given):
    assert found(built(chlorine(**given))[1]) == [("template-disagrees", *given)]


def test_fields_that_agree_with_the_template_are_taken():
    made, problems = built(chlorine(event="HMW", response="shelter", action="Go inside now.", severity="Severe"))
    assert (made.event, made.severity, problems) == ("HMW", "Severe", [])


def test_where_to_go_is_typed_once_and_reaches_every_channel_in_both_languages():
    form = chlorine(
        "between US-70 and Timber Dr", template="chemical-evacuation", go_to="the high school", **EVERY_MEDIUM
    )
    proposal = proposed(form | {"route": "Take I-40 west.", "roads_closed": "Oak and Elm"})
    assert proposal.ok
    assert "Go to the high school. Take I-40 west. Closed to traffic: Oak and Elm." in proposal.message.plain().wea_360
    texts = said(proposal)
    for channel in texts.keys() - {"signs", "sirens"}:
        assert "Go to the high school" in texts[channel], channel
        assert channel == "nws" or "Vaya a la escuela secundaria" in texts[channel], channel
    assert "en between" not in " ".join(texts.values())


def test_a_change_of_template_changes_every_word_and_sounds_again():
    form = chlorine(**EVERY_MEDIUM)
    alert = proposed(form).message
    proposal = proposed(update_form(form, history(alert)) | {"template": "chemical-evacuation"}, alert)
    assert proposal.ok
    assert (proposal.message.event, proposal.message.media, proposal.message.expires) == (
        "EVI",
        alert.media,
        alert.expires,
    )
    assert "This replaces our earlier instructions." in proposal.message.plain().wea_360
    assert not re.search("(go|stay) inside|shelter|edificio|No salga", " ".join(said(proposal).values()), re.IGNORECASE)


def test_a_new_link_or_next_update_sounds_no_phone():
    alert = proposed(chlorine()).message
    news = update_form(chlorine(), history(alert)) | {
        "next_update": "2026-12-18 15:00",
        "more_info": f"{PAGE}/{'x' * 99}",
    }
    made = proposed(news, alert).message
    assert Medium.WEA not in made.media
    assert "antes de las 3:00 PM." in made.plain("es").instruction


def test_a_shelter_order_never_sends_people_somewhere():
    made, problems = built(chlorine(go_to="Garner High School"))
    assert found(problems) == [("fact-unused", "go_to")]
    assert not any("Garner High" in text for text in everything(made, "en"))


def test_the_requesting_agency_is_named_and_the_county_still_sends():
    made, _ = built(chlorine(requested_by={"agency": "Apex Fire Department"}))
    assert made.source == "Wake County Emergency Management"
    assert all("Apex Fire Department" in text.wea_360 for text in made.texts.values())
    assert found(built(chlorine(source="Apex Fire Department"))[1]) == [("source-replaced", "source")]


def test_a_likely_end_never_reads_as_safe_after():
    text = built(chlorine(until_further_notice=False))[0].plain().instruction
    assert "Stay inside until we say it is safe. This may last until 4:00 PM or longer." in text
    assert "4:00 PM" not in " ".join(
        said(proposed(chlorine()))[name] for name in ("web", "wordpress", "press", "partners")
    )


def test_the_link_is_the_forms_own_or_else_the_page_where_there_is_one():
    links = [
        built(chlorine(**given), link=PAGE)[0].more_info
        for given in ({}, {"more_info": "https://example.org"}, {"media": "wea"})
    ]
    assert links == [PAGE, "https://example.org", ""]


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"blanks": {"place": "Apex", "substance": "Styrene"}}, ("english-in-spanish", "blanks.substance_es")),
        ({"blanks": {"place": "the old mill", "substance": "ammonia"}}, ("english-in-spanish", "blanks.place_es")),
        ({"go_to": "the big church"}, ("english-in-spanish", "go_to.es")),
        ({"go_to": {"en": "the gym", "es": "the gym"}}, ("english-in-spanish", "go_to.es")),
        ({"extra": "Buses leave from Oak St"}, ("spanish-missing", "extra.es")),
        (
            {"blanks": {"place": "Apex", "substance": "ammonia", "plaec_es": "Apex"}},
            ("blank-unknown", "blanks.plaec_es"),
        ),
    ],
)
def test_what_spanish_readers_would_miss_is_pointed_out(given, problem):
    assert found(built(chlorine(template="chemical-evacuation", **given))[1], "warning") == [problem]


def test_a_fact_that_phones_have_no_room_for_is_pointed_out_and_kept_in_the_long_texts():
    line = "Buses run all night. " * 15
    made, problems = built(chlorine(extra={"en": line, "es": "Hay autobuses."}))
    assert found(problems) == [("fact-left-out", "extra.en")]
    assert line.strip() in made.plain().description


def test_speech_is_respelled_only_where_it_is_spoken():
    texts = said(proposed(chlorine("200 N Salem St", template="chemical-evacuation", **EVERY_MEDIUM)))
    assert all(
        "200 North Salem Street" in texts[name] and "9 1 1" in texts[name] for name in ("ncem", "nws", "everbridge")
    )
    assert not any(
        "North Salem" in texts[name] or "9 1 1" in texts[name] for name in ("web", "x", "newsrooms", "press")
    )
    assert "tóxica" in texts["x"] or "Aléjese" in texts["x"]


@pytest.mark.parametrize(("key", "sign"), [("unsafe-water", "DO NOT\nDRINK IT"), ("armed-attacker", "ARMED\nATTACKER")])
def test_a_sign_shows_the_hazards_own_words(key, sign):
    assert sign in said(proposed(chlorine(template=key, media="signs")))["signs"]


def test_crews_tell_of_a_gas_leak_in_full():
    script = " ".join(said(proposed(chlorine(template="gas-leak", media="field")))["field"].split())
    assert all(words in script for words in ("on foot", "Do not light a flame", "a pie", "No encienda llamas"))


@pytest.mark.parametrize(
    "form",
    [
        {"template": "road-closure", "blanks": {"place": "Salem St"}},
        {
            "hazard": "Road closure",
            "location": "Apex",
            "urgency": "Future",
            "severity": "Minor",
            "certainty": "Observed",
            "duration": "2h",
        },
    ],
)
def test_a_notice_needs_no_code_on_any_other_medium_and_is_no_warning(form):
    form = form | {"area": DRAWN}
    alert = proposed(form | {"media": UNCODED})
    assert (alert.message.event, alert.problems) == ("", ())
    quiet = proposed(form | {"media": ["subscribers", "web", "social"]})
    ending = notice_form(MessageKind.ALL_CLEAR, history(quiet.message), bundled(), AFTERNOON)
    ended = proposed(ending, quiet.message, kind=MessageKind.ALL_CLEAR)
    assert (ended.message.event, ended.problems) == ("", ())
    assert not re.search("warning|emergency help", " ".join(said(one)["web"] for one in (quiet, ended)), re.IGNORECASE)
    coded = proposed(form | EVERY_MEDIUM).problems
    assert ("missing", "event") in found(coded, "error")
    assert "channel-defect" not in dict(found(coded))


def test_the_lists_of_codes_bind_only_the_media_that_go_by_one():
    form = {
        "template": "missing-person",
        "blanks": examples(BOOK.template("missing-person")) | {"place": "Apex"},
        "area": DRAWN,
    }
    assert proposed(form | {"media": "subscribers, social, web"}).ok
    assert found(proposed(form).problems, "error") == [("event-not-allowed", "event")]


def test_the_draft_for_the_right_place_keeps_nothing_of_the_wrong_one():
    form = chlorine(template="chemical-evacuation", go_to="Apex High School", extra="Avoid Apex")
    assert "Apex" not in str(form_for_right_place(form, history(built(form)[0])))


PLACES = ("Alder Heights", "north of Birch Rd", "12 Cedar St", "downtown Dogwood")
SHELTERS = ("Fir Academy", "Ginkgo Hall", "Hazel Gym")
ORDERS = {
    "shelter": r"go inside|stay inside|entre ya|no salga hasta",
    "evacuate": r"leave now|do not return|evacue ya|no regrese",
    "get-ready": r"get ready to leave|prep[aá]rese para evacuar",
}


def random_edit(form, chance):
    match chance.choice(("template", "template", "place", "go_to", "by hand", "spanish place")):
        case "template":
            template = chance.choice(BOOK.templates)
            return with_template(form, template.key) | {"blanks": form["blanks"] | examples(template)}
        case "place":
            return form | {"blanks": form["blanks"] | {"place": chance.choice(PLACES)}}
        case "go_to":
            return form | {"go_to": chance.choice(SHELTERS)}
        case "spanish place":
            return form | {"blanks": form["blanks"] | {"place_es": name_in(form["blanks"]["place"])}}
    language, name = chance.choice(("en", "es")), chance.choice(("wea_90", "wea_360", "description", "instruction"))
    words = getattr(built(form)[0].plain(language), name)
    return form | {"text": form.get("text", {}) | {language: form.get("text", {}).get(language, {}) | {name: words}}}


def name_in(place):
    return re.search("Alder|Birch|Cedar|Dogwood", place)[0]


@pytest.mark.parametrize("template", BOOK.templates, ids=lambda template: template.key)
def test_no_old_action_place_or_shelter_survives_random_edits_and_updates(template):
    chance, sent = random.Random(template.key), []
    form = {"template": template.key, "blanks": examples(template) | {"place": PLACES[0]}, "area": DRAWN}
    for _ in range(12):
        form = overrides.remember(random_edit(form, chance), form)
        for problem in errors_in(built(form, *sent)[1]):
            assert problem.rule == "text-outdated"
            form = overrides.drop(form, problem.field)
        made, problems = built(form, *sent)
        assert errors_in(problems) == []

        old = [name_in(place) for place in PLACES if place != form["blanks"]["place"]]
        old += [shelter for shelter in SHELTERS if shelter != form.get("go_to")]
        old += [order for action, order in ORDERS.items() if action != made.facts.action]
        stale = re.compile("|".join([*old, r"\[\[|[{}]"]), re.IGNORECASE)
        ending = notice_form(MessageKind.ALL_CLEAR, history(*sent, made), bundled(), AFTERNOON)["text"]
        for language in ("en", "es"):
            assert not [
                text for text in (*everything(made, language), *ending[language].values()) if stale.search(text)
            ]
            assert name_in(form["blanks"]["place"]) in made.plain(language).wea_90
        if chance.random() < 0.3:
            sent.append(made)
            form = update_form(form, history(*sent))
