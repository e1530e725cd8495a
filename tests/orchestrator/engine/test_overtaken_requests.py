"""An ending is in people's hands, and not yet confirmed, when a warning begins over the same place."""

import pytest

from orchestrator.engine import actions, directory, drafts, follow_ups
from orchestrator.web.views.board import board_of
from orchestrator.web.views.verdict import verdict_of
from tests.orchestrator.engine.test_newer_warnings import BY_HAND
from tests.scenarios.test_overtaken import LEAVE
from tests.support import NIGHT
from tests.workflows.wording.built import ZONES
from workflows.vocabulary import MessageKind

ENDINGS = {
    "all-clear": lambda desk: desk.follow_up("all-clear"),
    "retraction": lambda desk: desk.retract(),
    "by hand": lambda desk: desk.follow_up("all-clear", text=BY_HAND),
    "lift": lambda desk: lift(desk),
}


def lift(desk):
    row = follow_ups.open_follow_up(desk.engine, desk.incident, MessageKind.ALL_CLEAR, "officer", zones=["Zone 1"])
    desk.approve(row := drafts.submit(desk.engine, row.id, "officer"))
    return row


def end(desk, ending):
    return desk.follow_up("cancel") if ending == "cancel" else ENDINGS[ending](desk)


def overtake(desk, ending):
    """Returns the ending's row, and leaves the desk on its incident."""
    directory.save_zones(desk.engine, ZONES, "admin")
    ours = desk.launch(
        media="wea, eas, sirens, signs, press", checklist="confirmed", area={"zones": ["Zone 1", "Zone 2"]}
    ).incident_id
    desk.run(minutes=3)
    row = end(desk, ending)
    desk.run(seconds=15, people=False)
    desk.launch(media="wea", area={"zones": ["Zone 1"]}, **LEAVE)
    desk.run(seconds=5, people=False)
    desk.incident = ours
    return row


@pytest.mark.parametrize("ending", ENDINGS)
def test_nobody_is_still_asked_for_the_first_words(desk, ending):
    row = overtake(desk, ending)
    board = board_of(desk.engine, desk.incident)
    assert [line.name for line in board.to_do if line.delivery.message_id == row.id and line.delivery.media] == []
    (call,) = (line.delivery for line in board.stand_down if line.delivery.channel == "ncem")
    assert (call.message_id, set(call.to_stand_down)) == (row.id, {"wea", "eas"})
    assert desk.pages("Call NCEM")
    assert not [line for line in board.to_do if "Stop the sirens" in line.script]

    assert not desk.pages("Sound it again")
    actions.confirm(desk.engine, call.id, "officer")
    desk.run(seconds=1, people=False)
    assert desk.pages("this warning is over too", "an evacuation (incident", "Sound it again")


@pytest.mark.parametrize("ending", ["all-clear", "retraction"])
def test_the_new_words_have_their_card_and_say_first_which_warning_to_leave(desk, ending):
    row = overtake(desk, ending)
    board = board_of(desk.engine, desk.incident)
    (card,) = (line for line in board.to_do if line.delivery.channel == "ncem")
    assert (card.delivery.message_id, "Do NOT stop it" in card.script) == (f"{row.id}-alone", True)
    assert "Another warning still stands" in board.last_words.text().wea_360
    (mail,) = (item for item in desk.received("ncem", ".eml") if f"Reference: {card.delivery.id}" in item.summary)
    head = mail.summary.partition("Earlier request")[0]
    assert ("ANOTHER WARNING STANDS THERE" in head, "ALL CLEAR" in head) == (True, False)


def test_siren_operators_are_not_told_to_stop_inside_a_warning_that_stands(desk):
    ours = desk.launch(media="sirens").incident_id
    desk.launch(media="sirens", **LEAVE)
    desk.run(minutes=3)
    desk.incident = ours
    desk.follow_up("all-clear")
    desk.run(seconds=5, people=False)
    (card,) = board_of(desk.engine, ours).to_do
    assert ("Stop the sirens" in card.script, "do NOT stop any siren" in card.script) == (False, True)


@pytest.mark.parametrize("ending", ["all-clear", "retraction", "cancel"])
def test_word_that_another_warning_stands_is_withdrawn_when_that_one_ends(desk, ending):
    ours = desk.launch(media="wea, eas", checklist="confirmed").incident_id
    other = desk.launch(media="wea", **LEAVE).incident_id
    desk.run(minutes=3)
    desk.incident = ours
    row = end(desk, ending)
    desk.run(seconds=15, people=False)
    desk.incident = other
    desk.follow_up("all-clear")
    desk.run(seconds=5, people=False)
    desk.incident = ours

    board = board_of(desk.engine, ours)
    (call,), (card,) = (
        [line for line in lines if line.delivery.channel == "ncem"] for lines in (board.stand_down, board.to_do)
    )
    assert (call.delivery.message_id, card.delivery.message_id) == (row.id, f"{row.id}-alone")
    assert desk.pages("must not go out as it was worded", "has ended or moved", "Call NCEM")
    (mail,) = (item for item in desk.received("ncem", ".eml") if f"Reference: {card.delivery.id}" in item.summary)
    assert mail.summary.count("Do NOT use its words") == 1
    short = "The warning has not been stopped" if ending == "cancel" else f"The reworded {ending} has not reached"
    assert short in verdict_of(board, desk.clock()).sentence
    actions.confirm(desk.engine, call.delivery.id, "officer")
    desk.run(seconds=1, people=False)
    assert desk.pages("saying that another warning stands", "Ask them to correct it")


def test_warning_a_zone_again_pages_about_its_lift_and_about_word_that_it_was_sent(desk):
    directory.save_zones(desk.engine, ZONES, "admin")
    both = {"zones": ["Zone 1", "Zone 2"]}
    desk.launch(media="wea, eas", checklist="confirmed", area=both)
    desk.run(minutes=3)
    row = lift(desk)
    desk.run(seconds=15, people=False)
    desk.follow_up("update", area=both)
    desk.run(seconds=5, people=False)
    assert desk.pages("The all-clear for Zone 1 must not go out", "Call NCEM")
    (call,) = (
        line.delivery for line in board_of(desk.engine, desk.incident).stand_down if line.delivery.message_id == row.id
    )
    actions.confirm(desk.engine, call.id, "officer")
    desk.run(seconds=1, people=False)
    assert desk.pages("all-clear for Zone 1, where the warning is in force again", "Sound it again")


def test_a_lift_pages_for_the_crew_that_is_still_giving_the_warning(desk):
    directory.save_zones(desk.engine, ZONES, "admin")
    desk.launch(media="field", area={"zones": ["Zone 1", "Zone 2"]}, **LEAVE)
    desk.run(seconds=5, people=False)
    for line in board_of(desk.engine, desk.incident).to_do:
        actions.assign(desk.engine, line.delivery.id, "officer", "Engine 4")
    lift(desk)
    desk.run(seconds=5, people=False)
    assert desk.pages("lifted in Zone 1, where people may still be giving it", "Call Field crews")


def test_a_late_cancel_blames_only_who_was_asked_and_is_not_called_silent(desk):
    ours = desk.launch(media="eas", checklist="confirmed").incident_id
    desk.run(minutes=3)
    row = desk.follow_up("cancel")
    desk.run(seconds=15, people=False)
    desk.launch(media="wea", **LEAVE)
    desk.run(minutes=6, people=False)
    assert desk.pages("Center did not deliver in time")
    assert not desk.pages("Weather Service", "did not deliver")
    reworded = [line for line in board_of(desk.engine, ours).to_do if line.delivery.message_id == f"{row.id}-alone"]
    assert {line.kind for line in reworded} == {"cancel"}


@pytest.mark.parametrize("channel", ["ncem", "sirens"])
def test_a_withdrawn_cancel_that_was_acted_on_pages_to_sound_the_newer_warning(desk, channel):
    row = overtake(desk, "cancel")
    (sent,) = (one for one in desk.deliveries(channel) if one.message_id == row.id and one.to_stand_down)
    actions.confirm(desk.engine, sent.id, "officer", ["eas_broadcast"] if channel == "ncem" else [])
    desk.run(seconds=1, people=False)
    assert desk.pages("has sent the cancel", "an evacuation (incident", "Sound it again")


def test_nobody_is_paged_to_stop_a_lift_that_the_night_has_held(make_desk):
    desk = make_desk(at=NIGHT)
    directory.save_zones(desk.engine, ZONES, "admin")
    both = {"zones": ["Zone 1", "Zone 2"]}
    desk.launch(media="wea, field", area=both, **LEAVE)
    desk.run(seconds=5, people=False)
    for task in filter(actions.was_asked, desk.deliveries("field")):
        actions.assign(desk.engine, task.id, "officer", "Engine 4")
    lift(desk)
    desk.run(seconds=5, people=False)
    desk.follow_up("update", area=both)
    desk.run(seconds=5, people=False)
    assert (bool(desk.pages("is lifted in Zone 1")), desk.pages("must not go out")) == (True, [])
