"""“Change this warning”, and problems in the screen's words."""

import pytest

from orchestrator.store.tables import MessageRow, Status
from orchestrator.web.form.plain import plain_words
from tests.orchestrator.web.steps import has, post_form, row_at, save_zones, under_way, words
from tests.support import NIGHT


def begin(officer, board, **asked):
    return officer.post(f"{board}/change", data=asked).headers["location"].partition("#")[0]


def test_each_answer_opens_its_draft_and_a_change_of_mind_leaves_none_behind(console):
    save_zones(console)
    board, officer = under_way(console, area={"zones": ["Apex downtown", "Apex south"]}), console.client("officer")
    edited = begin(officer, board, what="news")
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
