"""“Change this warning”, and problems in the screen's words."""

import re

import pytest

from orchestrator.engine.change import message_of
from orchestrator.store.tables import MessageRow, Status
from orchestrator.web.form.plain import plain_words
from tests.orchestrator.web.steps import has, post_form, row_at, save_zones, under_way, words
from tests.support import NIGHT
from workflows.vocabulary import WAKING_MEDIA


def begin(officer, board, **asked):
    return officer.post(f"{board}/change", data=asked).headers["location"].partition("#")[0]


def test_each_answer_opens_its_draft_and_a_change_of_mind_leaves_none_behind(console):
    save_zones(console)
    board, officer = under_way(console, area={"zones": ["Apex downtown", "Apex south"]}), console.client("officer")
    edited = begin(officer, board, what="area")
    post_form(officer, edited, "save", {"sound_again": "Many slept."})
    for asked, kind, field, value in (
        ({"what": "action", "template": "chemical-evacuation"}, "update", "template", "chemical-evacuation"),
        ({"what": "time", "duration": "6h"}, "update", "duration", "6h"),
        ({"what": "lift", "zones": "Apex south"}, "all-clear", "lifts", ["Apex south"]),
        ({"what": "all-clear"}, "all-clear", "lifts", None),
        ({"what": "cancel"}, "cancel", "lifts", None),
    ):
        row = row_at(console, begin(officer, board, **asked))
        assert (row.kind, row.form.get(field)) == (kind, value)
    assert {one.id for one in console.desk.rows(MessageRow, status=Status.DRAFT)} == {row.id, edited.split("/")[-1]}
    # No zone must never pass for all of them.
    assert "Check each zone" in officer.post(f"{board}/change", data={"what": "lift"}).text


def test_other_news_reaches_the_web_in_both_languages_and_sounds_nothing(console):
    console.desk.launch(template="gas-leak", **dict.fromkeys(("event", "hazard", "action", "response", "text")))
    console.desk.run(minutes=1)
    officer, news = console.client("officer"), {"news.en": "crews are on scene", "news.es": "Hay equipos en el lugar."}
    address = begin(officer, f"/incidents/{console.desk.incident}", what="news", **news)
    assert "Phones will not sound" in words(officer.get(address), "consequence")
    assert post_form(officer, address, "submit").is_redirect
    console.desk.approve(row := row_at(console, address))
    console.desk.run(minutes=1)
    posted = console.desk.received("wordpress")[-1].content.decode()
    assert "Crews are on scene. Leave now" in posted
    assert "Hay equipos en el lugar. Evacue" in posted
    assert not WAKING_MEDIA.intersection(message_of(row).media)


def test_a_warning_is_sounded_again_in_the_same_words_for_a_reason(console):
    board, officer = under_way(console, media=["wea", "web"]), console.client("officer")
    assert officer.post(f"{board}/change", data={"what": "again"}).status_code == 422
    assert "with the same words" in words(officer.get(f"{board}/change"), "change-again")
    address = begin(officer, board, what="again", sound_again="An all-clear aired here by mistake")
    assert post_form(officer, address, "submit").is_redirect
    console.desk.approve(row_at(console, address))
    console.desk.run(minutes=1)
    first, second = (re.findall(rb"CMAMtext.*?<value>(.*?)<", one.content) for one in console.desk.received("ipaws"))
    assert first == second != []
    assert any("An all-clear aired here by mistake" in event.text for event in console.desk.events("note"))


def test_an_ending_says_that_phones_wait_for_the_state(console):
    board, officer = under_way(console, media=["wea"]), console.client("officer")
    for address in (begin(officer, board, what="all-clear"), f"{board}/retract"):
        assert words(officer.get(address), "sound") == "Phones wait for the state."


def test_it_says_what_each_change_does_to_phones(make_console):
    console = make_console(at=NIGHT)
    officer = console.client("officer")
    shown = officer.get(f"{under_way(console, media=['wea', 'web'])}/change")
    assert "Phones sound again" in words(shown, "change-area")
    assert "silently, and get the all-clear at 7:00 AM" in words(shown, "change-over")
    assert "through the state" in words(shown, "change-mistake")
    assert not has(shown, "change-lift")
    board = under_way(console, media=["web"])
    assert "did not go to phones" in words(officer.get(f"{board}/change"), "change-over")
    console.desk.retract()
    assert not has(officer.get(f"{board}/change"), "change-over")


@pytest.mark.parametrize(
    ("message", "field", "said"),
    [
        ("`text.es.wea_90` is long.", "text.es.wea_90", "“Short phone text in Spanish” is long."),
        ("`area.circles.0.center` is wrong.", "area.circles.0.center", "“Circles” is wrong."),
        ("wea_360 has no room. Or untick wea.", "", "The long phone text has no room. Or uncheck Phones (WEA)."),
        ("This says `tick a.b` and `route`.", "text", "This says “tick a.b” and “route”."),
    ],
)
def test_a_problem_names_fields_by_their_labels_and_leaves_quoted_words_alone(message, field, said):
    assert plain_words(message, field) == said
