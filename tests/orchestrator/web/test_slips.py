"""After a slip or a change of mind, the form, the approval page and the strip still say what is so."""

from datetime import timedelta

import pytest

from orchestrator.engine import drafts, follow_ups
from tests.orchestrator.web.steps import tree, under_way, words
from tests.orchestrator.web.test_alarm import alarms
from workflows.geography.search import find
from workflows.vocabulary import MessageKind, Mode

AROUND_APEX = {"circles": ["35.7327,-78.8503 3 miles"]}


@pytest.fixture
def site(console, practice_map):
    console.engine.map.fallback = practice_map
    return console


def form_for(template, go_to):
    blanks = {"place": "Apex"} | ({"substance": "chlorine"} if "chemical" in template else {})
    return {"template": template, "blanks": blanks, "area": AROUND_APEX, "go_to": go_to, "media": ["wea"]}


@pytest.mark.parametrize(
    ("template", "go_to", "said"),
    [
        ("chemical-evacuation", "Apex High School", "People are sent to Apex High School, which is inside"),
        ("chemical-evacuation", "the church at 200 N Salem St", "People are sent to 200 N Salem St, which is inside"),
        ("chemical-evacuation", "the high school", "“the high school” could mean Apex High School, inside"),
        ("chemical-evacuation", "Garner High School", ""),
        ("chemical-evacuation", "a friend's home", ""),
        ("boil-water", "Apex High School", ""),
    ],
)
def test_people_are_not_sent_unawares_to_a_place_inside_the_area_to_leave(site, template, go_to, said):
    problems = drafts.preview(site.engine, form_for(template, go_to), Mode.DRILL).problems
    found = [problem.message for problem in problems if problem.rule == "go-to-inside"]
    assert [message[: len(said)] for message in found] == ([said] if said else [])


@pytest.mark.parametrize("take_up", [drafts.submit, drafts.discard])
def test_the_call_about_a_message_that_was_sent_back_ends_when_it_is_taken_up(console, take_up):
    officer, row = console.client("officer"), console.desk.submit(media=["web"])
    drafts.send_back(console.engine, row.id, "approver", "Name the street")
    assert alarms(officer)
    take_up(console.engine, row.id, "officer")
    if take_up is drafts.submit:
        console.desk.approve(drafts.submit(console.engine, row.id, "officer"))
    assert alarms(officer) == {}


def test_the_strip_is_not_green_while_an_office_must_be_stood_down(console):
    desk, officer = console.desk, console.client("officer")
    desk.fail(ipaws="down")
    board = under_way(console, media=["wea"])
    desk.run(minutes=2, people=False)
    desk.fail(ipaws=None)
    desk.run(minutes=15, people=False)
    home = officer.get("/")
    assert words(home, "watched").endswith("Someone must be told to stand down")
    assert not tree(home).get_element_by_id("watched").find_class("good")
    api = console.api("officer", "read", "operate")
    for office in api.get(board).json()["stand_down"]:
        api.post(f"/deliveries/{office['id']}/stood-down").raise_for_status()
    assert words(officer.get("/"), "watched").endswith("In force")


def test_a_place_is_found_after_the_words_that_dispatch_puts_before_it(practice_map):
    for text in ("in front of 200 north salem street", "behind 200 N Salem", "in the area of 200 N Salem St"):
        assert [(one.name, one.exact) for one in find(text, practice_map)] == [("200 N Salem St", False)]
    assert find("behind 200 Nowhere St", practice_map) == []


def test_the_approver_is_told_what_the_form_said_of_the_shelter_and_of_an_all_clears_wait(site):
    desk, officer = site.desk, site.client("officer")
    row = drafts.open_incident(site.engine, Mode.DRILL, form_for("chemical-evacuation", "Apex High School"), "officer")
    desk.incident = row.incident_id
    assert "Apex High School, which is inside" in words(officer.get(f"/drafts/{row.id}"), "about-go_to.en")
    row = drafts.submit(site.engine, row.id, "officer")
    assert "Apex High School, which is inside the area" in words(officer.get(f"/messages/{row.id}"), "consequences")
    desk.approve(row)
    desk.run(seconds=2, people=False)
    ending = follow_ups.open_follow_up(site.engine, desk.incident, MessageKind.ALL_CLEAR, "officer")
    assert words(officer.get(f"/drafts/{ending.id}"), "sound") == "Phones wait for the state."
    drafts.submit(site.engine, ending.id, "officer")
    assert words(officer.get(f"/messages/{ending.id}"), "consequences") == "Phones wait for the state."


def test_word_of_a_smaller_area_is_not_called_a_warning_or_a_duplicate(site):
    desk, officer = site.desk, site.client("officer")
    row = drafts.open_incident(site.engine, Mode.DRILL, form_for("chemical-evacuation", "Cary"), "officer")
    desk.incident = row.incident_id
    desk.approve(drafts.submit(site.engine, row.id, "officer"))
    desk.run(seconds=2, people=False)
    desk.approve(desk.submit_follow_up("update", area={"circles": ["35.7327,-78.8503 1 mile"]}))
    desk.run(seconds=2, people=False)
    outside = follow_ups.open_disregard(site.engine, desk.incident, "officer")
    form = officer.get(f"/drafts/{outside.id}")
    assert "people that the warning's area has changed." in words(form, "consequence")
    assert "already in force" not in words(form, "overlaps")
    assert ("<h1>Tell those outside the area</h1>" in form.text, "Another hazard" in form.text) == (True, False)
    drafts.submit(site.engine, outside.id, "officer")
    assert "<h1><strong>The area has changed</strong>" in officer.get(f"/messages/{outside.id}").text


def test_an_all_clear_after_narrowing_is_headed_with_the_place_that_it_names(site):
    wide, narrow = (
        {
            "area": {"circles": [f"35.7327,-78.8503 {miles} miles"]},
            "blanks": {"substance": "chlorine", "place": f"within {miles} miles of 200 N Salem St"},
        }
        for miles in (3, 2)
    )
    desk, form = site.desk, {"template": "chemical-shelter", "media": ["web"]}
    row = drafts.open_incident(site.engine, Mode.DRILL, form | wide, "officer")
    desk.incident = row.incident_id
    desk.approve(drafts.submit(site.engine, row.id, "officer"))
    for kind, changes, miles in (("update", narrow, 2), ("all-clear", {}, 3)):
        desk.run(seconds=2, people=False)
        waiting = desk.submit_follow_up(kind, **changes)
        assert f"within {miles} miles" in words(site.client("officer").get("/"), "awaiting")
        desk.approve(waiting)
        shown = site.client("officer").get(f"/incidents/{desk.incident}")
        assert all(f"within {miles} miles" in words(shown, part) for part in ("heading", "message"))


def test_a_schedule_whose_time_has_come_is_approved_as_sending_at_once(site):
    row = site.desk.submit(media=["wea"], send_at=(site.desk.clock() + timedelta(minutes=5)).isoformat())
    approver = site.client("approver")
    assert "Approve and schedule" in words(approver.get(f"/messages/{row.id}"), "approve")
    site.desk.clock.now += timedelta(minutes=6)
    shown = approver.get(f"/messages/{row.id}")
    assert "Approve and send" in words(shown, "approve")
    assert "Phones would sound." in words(shown, "consequences")
