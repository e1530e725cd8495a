"""An ending is in people's hands, and not yet confirmed, when a warning begins over the same place."""

import pytest

from orchestrator.engine import actions, directory, drafts, follow_ups
from orchestrator.web.views.board import board_of
from tests.orchestrator.engine.test_newer_warnings import BY_HAND
from tests.scenarios.test_overtaken import LEAVE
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


def overtake(desk, ending):
    """Returns the ending's row, and leaves the desk on its incident."""
    directory.save_zones(desk.engine, ZONES, "admin")
    ours = desk.launch(
        media="wea, eas, sirens, signs, press", checklist="confirmed", area={"zones": ["Zone 1", "Zone 2"]}
    ).incident_id
    desk.run(minutes=3)
    row = ENDINGS[ending](desk)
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

    assert not desk.pages("Send it again")
    actions.confirm(desk.engine, call.id, "officer")
    desk.run(seconds=1, people=False)
    assert desk.pages("where another warning has begun", "Send it again")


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
