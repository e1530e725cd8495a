from datetime import timedelta

import pytest

from channels.base import Job
from channels.registry import kind_named
from tests.channels.sheets import words_of
from tests.support import AFTERNOON, NIGHT, bundled, message
from workflows.incident import Incident
from workflows.problems import errors_in
from workflows.reading.documents import validate
from workflows.rules.authority import check_event
from workflows.rules.follow_ups import History
from workflows.vocabulary import Medium, MessageKind, Mode
from workflows.wording.compose import compose
from workflows.wording.limits import check_limits
from workflows.wording.notices import disregard_form, notice_form

ALL_CLEAR, CANCEL, RETRACTION = KINDS = (MessageKind.ALL_CLEAR, MessageKind.CANCEL, MessageKind.RETRACTION)
WAKE = bundled()
COUNTY = {"area": {"counties": ["Wake"]}, "location": "Wake County"}


def sendable(form, kind=MessageKind.ALERT, now=AFTERNOON, playbook=WAKE):
    """The form's message, which must pass the checks as it stands."""
    made, problems = compose(validate(Incident, form), playbook, Mode.LIVE, now, kind=kind)
    assert errors_in([*problems, *check_limits(made, playbook), *check_event(made, playbook)]) == []
    return made


def notice(kind, *messages, now=AFTERNOON, playbook=WAKE, **options):
    return sendable(notice_form(kind, History(messages, (), ()), playbook, now, **options), kind, now, playbook)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("codes", "event", "wea_class"),
    [
        ({"event": "SPW"}, "CEM", "Imminent Threat"),
        ({"event": "LEW", "wea_class": "Public Safety"}, "CEM", "Public Safety"),
        ({"event": "MEP"}, "CEM", "Public Safety"),
        ({"event": "CAE"}, "CAE", "Amber"),
        ({"event": "RWT", "urgency": "Unknown", "severity": "Minor"}, "RWT", "WEA Test"),
    ],
)
def test_a_notice_goes_to_the_phones_that_had_the_alert(kind, codes, event, wea_class):
    made = notice(kind, message(**codes))
    assert (made.event, made.wea_handling) == (codes["event"] if kind is CANCEL else event, wea_class)


def test_a_notice_takes_the_widest_class_and_a_code_that_allows_it():
    playbook = WAKE.model_copy(update={"events": WAKE.events.model_copy(update={"correction": "LAE"})})
    made = notice(ALL_CLEAR, message(event="LAE"), message(event="EVI"), playbook=playbook)
    assert (made.event, made.wea_handling) == ("EVI", "Imminent Threat")


@pytest.mark.parametrize(("event", "aired_as"), [("SPW", "ADR"), ("RWT", "RWT"), ("CAE", "CAE")])
def test_an_all_clear_without_phones_is_administrative_unless_it_must_keep_its_code(event, aired_as):
    assert notice(ALL_CLEAR, message(event=event, media=["eas"])).event == aired_as


def test_a_notice_covers_and_names_everywhere_and_every_medium_of_any_message():
    apex, garner = message(media=["wea"]), message("garner-evacuation", media=["web"])
    both = notice(ALL_CLEAR, apex, garner)
    assert (both.media, both.area.polygons) == (("wea", "web"), apex.area.polygons + garner.area.polygons)
    assert "The warning for downtown Apex and central Garner (" in both.plain().wea_360
    assert "para el centro de Apex y el centro de Garner (" in both.plain("es").wea_360
    narrowed = notice(ALL_CLEAR, message(**COUNTY), apex)
    assert (narrowed.area.has_shape, narrowed.area.description) == (False, "Wake County")


def test_an_all_clear_says_only_that_the_warning_has_ended():
    assert notice(ALL_CLEAR, message()).plain().wea_360 == (
        "Wake County: All clear. The warning for downtown Apex (chlorine gas leak) has ended. "
        "Check local news for any further advice."
    )


@pytest.mark.parametrize(("kind", "wrong_place"), [*((kind, False) for kind in KINDS), (RETRACTION, True)])
def test_every_text_of_a_notice_names_the_place_and_the_hazard_in_its_language(kind, wrong_place):
    made = notice(kind, message(), wrong_place=wrong_place)
    for language, names in (("en", ("downtown Apex", "chlorine gas leak")), ("es", ("centro de Apex", "gas cloro"))):
        text = made.plain(language)
        assert all(name in words for name in names for words in (text.wea_360, text.headline, text.description))
        assert names[0] in text.wea_90


@pytest.mark.parametrize("kind", KINDS)
def test_a_notice_that_has_no_room_for_its_place_tells_nobody_that_it_means_them(kind):
    made = notice(kind, message(location="the streets between the railway and the river " * 2))
    assert "Check local news" in made.plain().wea_90
    assert "noticias" in made.plain("es").wea_90


def test_the_time_given_is_that_of_the_launch():
    made = notice(RETRACTION, message(), launched=AFTERNOON + timedelta(minutes=5))
    assert all("2:05 PM" in made.plain(language).description for language in ("en", "es"))


@pytest.mark.parametrize(
    ("kind", "warning", "now", "hours"),
    [
        (CANCEL, {"duration": "6h"}, AFTERNOON, 6),
        (CANCEL, {"duration": "10m"}, AFTERNOON, 1),
        (CANCEL, {"duration": "1h"}, NIGHT, 6),
        (CANCEL, {"send_at": "2027-12-18T09:00"}, AFTERNOON, 24),
        (CANCEL, {"send_at": "2027-12-18T09:00", "media": ["eas"]}, AFTERNOON, 99.5),
        (CANCEL, {"send_at": "2027-12-18T09:00", "media": ["web"]}, AFTERNOON, 31 * 24),
        (ALL_CLEAR, {"duration": "20h"}, AFTERNOON, 1),
        (ALL_CLEAR, {}, NIGHT, 6),
        (RETRACTION, {"duration": "1h"}, AFTERNOON, 2),
    ],
)
def test_how_long_a_notice_lasts(kind, warning, now, hours):
    assert notice(kind, message(at=now, **warning), now=now).expires - now == timedelta(hours=hours)


def test_a_wrong_place_is_nowhere_called_a_false_alarm():
    made = notice(RETRACTION, message(), wrong_place=True)
    assert made.responses == ("Monitor",)
    for spec in WAKE.channels.values():
        kind = kind_named(spec.kind)
        media = tuple(medium for medium in Medium if medium in kind.media)
        for rendering in kind.render(spec, made, media):
            paper = kind.paper(spec, Job(made, rendering, media, AFTERNOON))
            words = f"{rendering.model_dump()} {words_of(paper) if paper else ''}".lower()
            assert not any(word in words for word in ("false al", "falsa", "no action", "ignore it", "in error"))


def test_a_disregard_goes_to_the_earlier_area_and_is_safe_inside_the_smaller_one():
    before = message(wea_class="Public Safety", media=["wea", "eas", "subscribers", "web"], **COUNTY)
    made = sendable(disregard_form(before, message()))
    assert (made.area, made.media) == (before.area, ("wea", "subscribers"))
    assert (made.event, made.wea_handling, made.responses) == ("CEM", "Public Safety", ("Monitor",))
    assert made.expires - made.issued == timedelta(minutes=30)
    assert made.plain().wea_90.endswith("The warning (chlorine gas leak) still stands, but only in downtown Apex.")
    assert "(fuga de gas cloro) sigue, pero solo en el centro de Apex" in made.plain("es").wea_90


@pytest.mark.parametrize("event", ["SPW", "RWT"])
def test_a_disregard_that_cannot_name_the_place_releases_nobody(event):
    after = message(event=event, location="the streets between the railway and the river " * 2)
    made = sendable(disregard_form(message(event=event, **COUNTY), after), playbook=bundled("us-generic"))
    assert made.plain().wea_90.endswith("The warning still stands, for a smaller area. If unsure, keep following it.")
    assert made.is_test == (event == "RWT")
