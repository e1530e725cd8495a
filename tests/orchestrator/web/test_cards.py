"""A card, and the other office's link, ask only for what is still wanted."""

import pytest

from orchestrator.engine import actions, drafts, follow_ups
from tests.orchestrator.web.steps import has, press, relay_link, rule_of, save_zones, tree, under_way, words
from workflows.vocabulary import MessageKind

EAS = {"media": ["wea", "eas"], "checklist": "confirmed"}


@pytest.fixture
def officer(console):
    return console.client("officer")


@pytest.fixture
def overtaken(console):
    """The state is silent. IPAWS has now sent the WEA, and the forecast office has been asked for EAS."""
    board = under_way(console, **EAS)
    console.desk.run(minutes=5, seconds=5, people=False)
    return board, console.desk.delivery("ncem").id


def test_an_overtaken_office_gets_a_stand_down_card_and_a_script_without_that_medium(console, officer, overtaken):
    board, ncem = overtaken
    shown = officer.get(board)
    assert words(shown, "to-do").startswith("Next Call NCEM 24-hour Operations Center to stand down")
    assert "not to send the alert on: Phones (WEA)." in words(shown, f"stand-down-{ncem}")
    assert "still needed for: TV and radio (EAS)." in words(shown, f"stand-down-{ncem}")
    script = words(shown, f"script-{ncem}")
    assert ("activate TV and radio" in script, "WEA" in script) == (True, False)
    assert words(shown, f"late-{ncem}").endswith("Confirm: WEA sent")
    assert words(shown, f"paused-{ncem}").startswith("Paused for TV and radio: National Weather Service")
    assert "Then Call National Weather Service" in words(shown, "to-do")

    link = console.anonymous().get(relay_link(console.desk, "ncem"))
    assert "Do not send this on: Phones (WEA)." in words(link, "standing")
    assert "Wait. Another way is now being tried for TV and radio (EAS)." in words(link, "standing")
    assert [said for said in ("Text for Wireless", "Please activate") if said in words(link, "request")] == []

    api = console.api("officer", "read", "operate")
    assert [(one["id"], one["to_stand_down"]) for one in api.get(board).json()["stand_down"]] == [(ncem, ["wea"])]
    assert press(officer, shown, f"told-{ncem}").is_redirect
    assert not has(officer.get(board), f"stand-down-{ncem}")
    assert "Stood downPhones (WEA), by officer" in words(officer.get(f"/deliveries/{ncem}"), "evidence")
    assert rule_of(api.post(f"/deliveries/{ncem}/stood-down")) == (409, "state")


def test_an_office_that_had_already_sent_it_is_confirmed_for_that_medium_alone(console, officer, overtaken):
    board, ncem = overtaken
    press(officer, officer.get(board), f"already-{ncem}", who="Watch officer")
    console.desk.run(seconds=1, people=False)
    assert (console.desk.delivery("ncem").reached, has(officer.get(board), f"stand-down-{ncem}")) == (("wea",), False)
    assert "people had it twice" in console.desk.pages()[-1]


def test_the_note_on_what_was_tried_follows_what_happens_since(console, officer, overtaken):
    board, ncem = overtaken
    nws = console.desk.delivery("nws").id
    assert "MAY HAVE GONE OUT" in words(officer.get(board), f"work-{nws}")
    officer.post(f"/deliveries/{ncem}/refused", data={"reason": "No staff"})
    assert "MAY HAVE" not in words(officer.get(board), f"work-{nws}")
    assert "It did not go out." in words(console.anonymous().get(relay_link(console.desk, "nws")), "request")


def test_a_backup_that_is_no_longer_needed_loses_its_card_and_its_request(console, officer, overtaken):
    board, ncem = overtaken
    nws = console.desk.delivery("nws").id
    officer.post(f"/deliveries/{ncem}/confirm", data={"steps": "eas_broadcast"})
    shown, link = officer.get(board), console.anonymous().get(relay_link(console.desk, "nws"))
    assert (has(shown, f"work-{nws}"), has(shown, f"stand-down-{nws}")) == (False, True)
    assert "Do not act on this request. It is no longer needed." in words(link, "standing")
    assert (has(link, "request"), "Refuse" in words(link)) == (False, False)
    assert officer.get(f"/api/v1/deliveries/{nws}").json()["script"] == ""


def test_a_stand_down_for_an_earlier_message_is_on_the_latest_board(console, officer):
    console.desk.fail(ipaws="down")
    board = under_way(console, media=["wea"])
    console.desk.run(seconds=65, people=False)
    ncem = console.desk.delivery("ncem").id
    console.desk.fail(ipaws=None)
    console.desk.follow_up("update", duration="4h")
    assert "What they were asked is out of date" in words(officer.get(board), f"stand-down-{ncem}")
    assert "replaced by a newer message" in words(console.anonymous().get(relay_link(console.desk, "ncem")))


def test_a_confirmation_by_link_pages_and_can_be_taken_back_with_a_reason(console, officer):
    board, desk = under_way(console, **EAS), console.desk
    ncem, link = desk.delivery("ncem").id, relay_link(desk, "ncem")
    steps = tree(console.anonymous().get(link)).xpath("//input[@name='steps']/@value")
    console.anonymous().post(link, data={"name": "Anyone", "steps": steps})
    desk.run(seconds=1, people=False)
    assert "If that is wrong, undo it" in desk.pages()[-1]
    assert desk.reach() == {"wea": "full", "eas": "full"}
    assert has(officer.get(f"/deliveries/{ncem}"), f"page-undo-{ncem}")
    assert "Undo" not in words(console.client("reviewer").get(board))

    api = console.api("officer", "operate")
    assert api.post(f"/deliveries/{ncem}/undo").status_code == 422
    assert press(officer, officer.get(board), f"confirmed-undo-{ncem}", reason="Nobody there did.").is_redirect
    shown = officer.get(board)
    assert (words(shown, "reach-heading"), has(shown, f"work-{ncem}")) == ("No phone alert has gone out yet.", True)
    assert rule_of(api.post(f"/deliveries/{ncem}/undo", json={"reason": "Again"})) == (409, "state")


def test_a_paused_delivery_can_be_retried_and_the_answer_names_whom_to_stand_down(console, officer):
    desk = console.desk
    desk.fail(ipaws="down")
    board = under_way(console, media=["wea"])
    desk.run(seconds=65, people=False)
    ipaws = desk.delivery("ipaws").id
    assert words(officer.get(board), f"line-{ipaws}").startswith("Paused")
    desk.fail(ipaws=None)
    answer = press(officer, officer.get(board), f"obstacle-retry-{ipaws}")
    assert "NCEM 24-hour Operations Center has been asked too" in words(answer)
    desk.run(seconds=1, people=False)
    assert words(officer.get(board), "to-do").startswith("Next Call NCEM 24-hour Operations Center to stand down")


def test_a_waiting_cancel_pauses_the_card_and_the_link(console, officer):
    board = under_way(console, **EAS)
    ncem = console.desk.delivery("ncem").id
    console.desk.submit_follow_up("cancel")
    card = words(officer.get(board), f"work-{ncem}")
    assert ("a cancel is waiting" in card, "Please activate" in card) == (True, False)
    assert words(console.anonymous().get(relay_link(console.desk, "ncem")), "standing").startswith("Wait.")


def cards(response):
    return [
        " ".join(one.text_content().split()) for one in tree(response).xpath("//details[@name='card']/summary//strong")
    ]


def test_no_answer_is_recorded_offers_the_backup_and_gives_way_until_it_is_time_to_call_again(console, officer):
    desk = console.desk
    desk.fail(ipaws="down")
    board, ncem = under_way(console, **EAS | {"media": ["wea", "eas", "press"]}), desk.delivery("ncem").id
    deadline = desk.goals()["wea"].deadline
    press(officer, officer.get(board), f"no-answer-work-{ncem}")
    assert desk.events("no-answer")[0].text == "officer called NCEM 24-hour Operations Center, and got no answer."
    assert (desk.delivery("ncem").state, desk.goals()["wea"].deadline) == ("awaiting", deadline)
    press(officer, officer.get(board), f"instead-work-{ncem}-0")
    assert [desk.goals()[medium].channels for medium in ("wea", "eas")] == [["ipaws"], ["nws"]]

    desk.run(seconds=65, people=False)
    state, weather, crews, office = (
        f"Call {name}"
        for name in (
            "NCEM 24-hour Operations Center",
            "National Weather Service Raleigh",
            "incident command about crews",
            "Communications Office",
        )
    )
    assert cards(officer.get(board)) == [weather, crews, office, state]
    desk.run(seconds=60, people=False)
    assert cards(officer.get(board)) == [weather, crews, state, office]
    machine = desk.delivery("ipaws").id
    assert rule_of(console.api("officer", "operate").post(f"/deliveries/{machine}/no-answer")) == (409, "state")


def test_they_sent_it_confirms_what_the_button_named_and_no_other_step(console, officer):
    board, ncem = under_way(console, **EAS), console.desk.delivery("ncem").id
    (button,) = tree(officer.get(board)).xpath("//button[contains(., 'They sent it')]")
    assert "to phones, and TV and radio" in button.text_content()
    assert "WEA, English" in words(officer.get(board), f"dictation-{ncem}")
    officer.post(f"/deliveries/{ncem}/confirm", data={"steps": button.get("value")})
    assert set(console.desk.delivery("ncem").steps) == {"eas_broadcast", "wea_sent"}
    assert words(officer.get(board), "reach-heading") == "The alert has gone out to phones, and TV and radio."


def test_crews_work_is_one_card_and_one_call_stands_them_all_down(make_console):
    console = make_console("us-generic")
    desk, officer = console.desk, console.client("officer")
    save_zones(console)
    desk.fail(ipaws="down")
    board = under_way(console, "garner-evacuation", media=["wea"], area={"zones": ["Apex downtown", "Apex south"]})
    desk.run(seconds=65, people=False)
    shown, tasks = officer.get(board), desk.deliveries("field")
    assert cards(shown) == ["Call incident command about crews"]
    assert (words(shown, "to-do").count("HAZARD"), len(tasks)) == (1, 5)
    assert all(has(shown, f"confirm-{task.id}") for task in tasks)

    desk.fail(ipaws=None)
    desk.run(minutes=1, people=False)
    shown = officer.get(board)
    assert cards(shown) == ["Call incident command to stand the crews down"]
    assert "good" not in tree(shown).get_element_by_id("verdict").classes
    press(officer, shown, f"told-{tasks[0].id}")
    assert (cards(officer.get(board)), len(desk.events("stood-down"))) == ([], 5)


def test_a_channel_that_tries_only_for_the_feed_is_not_said_to_be_trying_for_phones(console, officer):
    console.desk.fail(ipaws="down")
    board = under_way(console, media=["wea", "feed"])
    console.desk.run(seconds=65, people=False)
    phones = words(officer.get(board), "target-wea")
    assert ("Backup started: NCEM" in phones, "Still trying" in phones) == (True, False)


def test_a_failing_way_to_phones_is_the_open_card_until_its_backup_has_begun(console, officer):
    console.desk.fail(ipaws="down")
    board, ipaws = under_way(console, media=["wea", "feed", "social"]), console.desk.delivery("ipaws").id
    shown = officer.get(board)
    assert (cards(shown)[0], "Nextdoor" in cards(shown)[1]) == ("Trouble with IPAWS-OPEN", True)
    assert tree(shown).xpath("//details[@name='card'][@open]/@id") == [f"failing-{ipaws}"]
    press(officer, shown, f"failing-{ipaws}")
    console.desk.run(seconds=5, people=False)
    first, *rest = cards(officer.get(board))
    assert (first, any("Trouble" in card for card in rest)) == ("Call NCEM 24-hour Operations Center", False)


def test_after_a_lost_reply_the_board_does_not_say_that_phones_have_had_nothing(console, officer):
    console.desk.fail(ipaws="lost-reply")
    console.desk.launch(media=["wea"])
    console.desk.run(seconds=0.5, people=False)
    shown = officer.get(f"/incidents/{console.desk.incident}")
    assert len(console.desk.received("ipaws")) == 1
    assert words(shown, "reach-heading") == "Tocsin cannot tell whether the phone alert went out."
    assert "a backup would alert people twice" in words(shown, "to-do")


def test_the_state_is_told_once_of_all_the_messages_that_went_another_way(console, officer):
    board, desk = under_way(console, media=["wea"]), console.desk
    references = [desk.delivery("ipaws").id]
    desk.follow_up("update", duration="4h")
    desk.run(seconds=2, people=False)
    references.append(desk.delivery("ipaws").id)
    desk.follow_up("all-clear")
    desk.run(seconds=2, people=False)
    for said in (words(officer.get(board), "to-do"), words(console.anonymous().get(relay_link(desk, "ncem")))):
        assert said.count("earlier message went out") == 1
        assert f"through IPAWS as {' and '.join(references)}." in said


def test_a_task_in_new_words_names_the_crew_that_has_the_old_ones(make_console):
    console = make_console("us-generic")
    desk, officer = console.desk, console.client("officer")
    desk.fail(ipaws="down")
    board = under_way(console, "garner-evacuation", media=["wea"])
    desk.run(seconds=65, people=False)
    first, *others = desk.deliveries("field")
    actions.assign(desk.engine, first.id, "officer", "Engine 4")
    desk.follow_up("update", duration="5h")
    desk.run(seconds=5, people=False)
    (again,) = (task for task in desk.deliveries("field") if first.id in task.follows)
    shown = officer.get(board)
    assert words(shown, f"earlier-crew-{again.id}") == "Engine 4 has the earlier words. Give them these."
    assert (words(shown, "to-do").count("has the earlier words"), bool(others)) == (1, True)
    actions.assign(desk.engine, again.id, "officer", "Engine 4")
    assert not has(officer.get(board), f"earlier-crew-{again.id}")


def test_crews_in_a_lifted_zone_are_stood_down_for_that_reason(console, officer):
    save_zones(console)
    desk, area = console.desk, {"zones": ["Apex downtown", "Apex south"]}
    board = under_way(console, "garner-evacuation", media=["field"], area=area)
    for task in desk.deliveries("field"):
        actions.assign(desk.engine, task.id, "officer", "Engine 4")
    row = follow_ups.open_follow_up(desk.engine, desk.incident, MessageKind.ALL_CLEAR, "officer", zones=["Apex south"])
    desk.approve(drafts.submit(desk.engine, row.id, "officer"))
    desk.run(seconds=5, people=False)
    said = words(officer.get(board), "to-do")
    assert ("The warning was lifted in Apex south." in said, "Another route" in said) == (True, False)
