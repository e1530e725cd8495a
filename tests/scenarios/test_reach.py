"""Part is not all, a request is not a send, and a wrong confirmation can be taken back."""

import pytest

from orchestrator.engine import actions
from tests.scenarios.receipts import types
from workflows.problems import Refusal

REFUSING = ("x", "facebook", "bluesky")


def test_an_alert_that_one_network_of_four_takes_is_partial_and_pages(make_desk):
    desk = make_desk("us-generic")
    desk.fail(x="refuse", facebook="down", bluesky="refuse")
    desk.launch(media="social", text=None)
    desk.run(seconds=10)
    assert [bool(desk.received(name)) for name in ("mastodon", *REFUSING)] == [True, False, False, False]
    assert desk.reach() == {"social": "partial"}
    assert desk.pages("failed", "X", "Bluesky")


def test_a_retraction_is_partial_until_every_network_that_had_the_alert_has_it(make_desk):
    desk = make_desk("us-generic")
    desk.launch(media="social", text=None)
    desk.run(seconds=1)
    desk.fail(**dict.fromkeys(REFUSING, "refuse"))
    desk.retract()
    desk.run(minutes=6)

    def corrected():
        return {item.channel for item in desk.received() if "FALSE ALARM" in item.summary} - {"pager"}

    assert (corrected(), desk.reach()) == ({"mastodon"}, {"social": "partial"})
    assert desk.pages("Still open", "retraction has not reached", "X", "Facebook", "Bluesky")
    desk.fail(**dict.fromkeys(REFUSING))
    for name in REFUSING:
        assert desk.reach() == {"social": "partial"}
        for delivery in desk.deliveries(name):
            actions.retry_now(desk.engine, delivery.id, "officer")
        desk.run(seconds=1)
    assert (corrected(), desk.reach()) == ({"mastodon", *REFUSING}, {"social": "full"})


def test_when_the_backup_sends_the_wea_the_state_is_stood_down_for_that_alone(desk):
    desk.launch("garner-evacuation", media="wea, eas, nwr")
    desk.run(minutes=6, people=False)
    assert (types(desk), desk.reach()) == (["Alert"], {"wea": "full", "eas": "none", "nwr": "none"})
    assert desk.pages("Phones (WEA): reached another way", "NCEM", "stand down")
    request = desk.delivery("ncem")
    assert (request.wanted, request.to_stand_down) == (("eas", "nwr"), ("wea",))
    actions.confirm(desk.engine, request.id, "officer", ["wea_sent"])
    desk.run(seconds=1, people=False)
    assert desk.pages("people had it twice")


def test_taking_back_a_wrong_confirmation_reopens_the_ladder_and_phones_get_the_alert(desk):
    desk.launch("garner-evacuation", media="wea, eas")
    desk.run(minutes=1, people=False)
    request = desk.delivery("ncem")
    actions.confirm(desk.engine, request.id, "Anyone", by_link=True)
    desk.run(minutes=10, people=False)
    assert (types(desk), desk.reach()) == ([], {"wea": "full", "eas": "full"})
    assert desk.pages("Anyone confirmed", "undo it")
    with pytest.raises(Refusal, match="Say why"):
        actions.undo(desk.engine, request.id, "officer", " ")
    actions.undo(desk.engine, request.id, "officer", "The state never saw the request.")
    assert desk.reach() == {"wea": "none", "eas": "none"}
    desk.run(minutes=1, people=False)
    assert (types(desk), len(desk.received("nws", ".eml"))) == (["Alert"], 1)
    assert desk.reach() == {"wea": "full", "eas": "none"}
    with pytest.raises(Refusal, match="nothing to take back"):
        actions.undo(desk.engine, desk.delivery("ipaws").id, "officer", "What a machine took is out.")
