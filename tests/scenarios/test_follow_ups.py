"""The life of an incident after its alert."""

import pytest

from orchestrator.engine import actions, drafts, follow_ups
from orchestrator.engine.approval import approve
from orchestrator.engine.attempts import attempt, conclude
from orchestrator.engine.tickets import claim, due_tickets
from tests.scenarios.receipts import cap, code, triple
from tests.support import NIGHT
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind

WIDER = {"counties": ["Aitkin"], "polygon": [[46.56, -93.75], [46.56, -93.68], [46.51, -93.68], [46.51, -93.75]]}
NEW_ACTION = {"action": "Go to an inner room now", "text": {}}


@pytest.fixture
def aitkin(make_desk):
    desk = make_desk("minnesota-county")
    desk.launch("aitkin-chlorine", media="wea, eas, web")
    desk.run(minutes=10)
    return desk


@pytest.mark.parametrize("change", [{"area": WIDER}, {"duration": "3h"}, NEW_ACTION])
def test_a_wider_area_a_later_expiry_or_a_new_action_is_a_new_warning(aitkin, change):
    aitkin.follow_up("update", **change)
    aitkin.run(minutes=1)
    alert, update = aitkin.received("ipaws")
    assert (cap(update, "msgType"), cap(update, "references"), code(update)) == ("Update", triple(alert), "SPW")
    assert all(aitkin.reached().values())
    assert set(aitkin.reached()) == {"wea", "eas", "web"}


def test_any_other_update_goes_quietly_and_keeps_the_expiry(aitkin):
    aitkin.follow_up("update", text={"en": {"description": "Crews have reached the leak."}})
    aitkin.run(minutes=1)
    assert (len(aitkin.received("ipaws")), len(aitkin.received("web"))) == (1, 2)
    with pytest.raises(Refusal, match="goes quietly"):
        aitkin.follow_up("update", media="wea, web")
    aitkin.follow_up("update", media="eas")
    aitkin.run(minutes=1)
    alert, quiet = aitkin.received("ipaws")
    assert (code(quiet), cap(quiet, "expires")) == ("ADR", cap(alert, "expires"))


def test_a_quiet_update_takes_over_what_the_alert_had_not_reached(desk):
    desk.fail(ipaws="down")
    alert = desk.launch(media="wea, web")
    desk.run(seconds=10)
    desk.follow_up("update", more_info="https://alerts.example.org/apex")
    desk.fail(ipaws=None)
    desk.run()
    assert desk.states("ipaws", alert) == {"cancelled"}
    (only,) = desk.received("ipaws")
    assert (cap(only, "msgType"), code(only), cap(only, "web")) == ("Alert", "SPW", "https://alerts.example.org/apex")


def test_an_update_never_overtakes_its_alert(desk):
    desk.launch(media="feed")
    (in_flight,) = claim(desk.engine, due_tickets(desk.engine))
    desk.follow_up("update", duration="5h")
    desk.run(seconds=3)
    assert not desk.received("ipaws")
    conclude(desk.engine, in_flight, attempt(desk.engine, in_flight))
    desk.run(seconds=1)
    alert, update = desk.received("ipaws")
    assert cap(update, "references") == triple(alert)


def test_a_cancel_names_every_message_before_it_and_ends_the_incident(aitkin):
    aitkin.follow_up("update", duration="3h")
    aitkin.run(minutes=1)
    aitkin.follow_up("cancel")
    aitkin.run(minutes=1)
    alert, update, cancel = aitkin.received("ipaws")
    assert (cap(cancel, "msgType"), cap(cancel, "references")) == ("Cancel", f"{triple(alert)} {triple(update)}")
    with pytest.raises(Refusal, match="ended"):
        aitkin.follow_up("update")


def test_minnesotas_all_clear_goes_through_ipaws_under_a_code_that_orders_nothing(aitkin):
    aitkin.follow_up("all-clear")
    aitkin.run(minutes=1)
    all_clear = aitkin.received("ipaws")[1]
    assert (cap(all_clear, "msgType"), code(all_clear)) == ("Update", "CEM")
    assert "All clear" in all_clear.summary


@pytest.mark.parametrize("kind", ["all-clear", "cancel", "retraction"])
def test_wakes_officer_ends_a_warning_through_ncem_and_never_through_ipaws(desk, kind):
    desk.launch(media="wea, web")
    desk.run(minutes=5)
    desk.retract() if kind == "retraction" else desk.follow_up(kind)
    desk.run()
    assert desk.reached()["wea"] == "ncem"
    assert (len(desk.received("ipaws")), len(desk.received("web"))) == (1, 2)


def test_an_all_clear_waits_for_the_morning_on_the_media_that_wake(make_desk):
    desk = make_desk("minnesota-county", at=NIGHT)
    desk.launch("aitkin-chlorine", media="wea, web")
    desk.run(minutes=30)
    desk.follow_up("all-clear")
    desk.run(minutes=1)
    assert desk.states("ipaws") == {"held"}
    assert desk.states("web") == {"delivered"}
    desk.run()
    alert, silence, all_clear = desk.received("ipaws")
    assert (cap(silence, "msgType"), cap(silence, "references")) == ("Cancel", triple(alert))
    assert cap(silence, "sent") == "2026-12-18T01:30:00-06:00"
    assert (cap(all_clear, "msgType"), cap(all_clear, "sent")) == ("Alert", "2026-12-18T07:00:00-06:00")


def test_a_follow_up_written_before_another_went_out_is_refused(aitkin):
    draft = follow_ups.open_follow_up(aitkin.engine, aitkin.incident, MessageKind.UPDATE, "officer", {"duration": "3h"})
    row = drafts.submit(aitkin.engine, draft.id, "officer")
    aitkin.retract()
    with pytest.raises(Refusal, match="Another message"):
        approve(aitkin.engine, row.id, row.digest, "approver")


def test_the_officer_is_reminded_before_the_warning_expires(desk):
    desk.launch(media="web")
    desk.run(minutes=104)
    assert not [page for page in desk.pages() if "expires" in page]
    desk.run(minutes=1)
    assert [page for page in desk.pages() if "expires at 4:00 PM" in page]


def false_and_corrected(desk):
    """The channels that hold the false alert, and those that hold the correction."""
    sent = [item for item in desk.received() if item.channel != "pager"]
    corrected = {item.channel for item in sent if "FALS" in item.summary.upper()}
    return {item.channel for item in sent if "FALS" not in item.summary.upper()}, corrected


EVERYTHING = "wea, eas, nwr, subscribers, social, web, press, partners, sirens"


def test_a_retraction_needs_no_approver_and_goes_to_exactly_the_carriers(make_desk):
    desk = make_desk("minnesota-county")
    desk.fail(x="refuse", wordpress="down")
    desk.launch("aitkin-chlorine", media=EVERYTHING)
    desk.run(seconds=20)
    first = desk.retract()
    assert desk.retract().id == first.id
    desk.fail(x=None, wordpress=None)
    desk.run()
    false, corrected = false_and_corrected(desk)
    assert false == corrected
    assert {"ipaws", "nws", "everbridge", "partners", "newsrooms", "sirens"} <= false
    assert not {"x", "wordpress", "dispatch"} & corrected
    assert len(desk.received("partners")) == 6


def test_a_correction_airs_with_a_header_of_its_own(make_desk):
    desk = make_desk("minnesota-county")
    desk.launch("aitkin-chlorine", event="CEM", media="eas", duration="1h")
    desk.run(seconds=5)
    desk.retract()
    desk.run(seconds=5)
    alert, correction = desk.received("ipaws")
    assert (cap(correction, "msgType"), cap(correction, "references")) == ("Update", triple(alert))
    assert cap(correction, "expires")[:16] == "2026-12-18T15:00"


@pytest.mark.parametrize("fault", [None, "lost-reply", "down"])
def test_a_retraction_while_sends_are_in_flight(make_desk, fault):
    desk = make_desk("minnesota-county")
    desk.fail(ipaws=fault, facebook=fault, nws=fault)
    desk.launch("aitkin-chlorine", media=EVERYTHING)
    in_flight = claim(desk.engine, due_tickets(desk.engine))
    desk.retract()
    desk.run(seconds=1)
    assert false_and_corrected(desk) == (set(), set())
    for claimed in in_flight:
        conclude(desk.engine, claimed, attempt(desk.engine, claimed))
    desk.fail(ipaws=None, facebook=None, nws=None)
    desk.run()
    false, corrected = false_and_corrected(desk)
    assert false == corrected
    assert ("ipaws" in false) == (fault != "down")


def test_a_retraction_during_a_retry_wait_stops_the_retry_and_its_backup(desk):
    desk.fail(ipaws="down")
    desk.launch(media="wea, web")
    desk.run(seconds=10)
    desk.fail(ipaws=None)
    desk.retract()
    desk.run()
    assert false_and_corrected(desk) == ({"web", "wordpress", "newsrooms"},) * 2


def test_a_retraction_during_a_hold_corrects_what_went_and_wakes_nobody(make_desk):
    desk = make_desk(at=NIGHT)
    desk.launch("water-outage")
    desk.run(minutes=10)
    desk.retract()
    desk.run()
    false, corrected = false_and_corrected(desk)
    assert false == corrected
    assert "web" in false
    assert not {"ipaws", "ncem"} & corrected
    assert [item.to.endswith("(by email only)") for item in desk.received("everbridge")] == [True, True]


def test_a_retraction_of_what_never_left_just_stops_it(make_desk):
    desk = make_desk()
    desk.launch(media="wea", send_at="2026-12-18 16:00")
    desk.retract()
    desk.run()
    assert false_and_corrected(desk) == (set(), set())


def test_a_release_that_went_to_the_media_list_is_corrected_there_too(desk):
    desk.launch(media="press")
    desk.run(seconds=10, people=False)
    actions.release_press(desk.engine, desk.delivery("press").id, "communications", "Stay inside in Apex\nOur words.")
    assert desk.reached() == {"press": None}
    desk.run(seconds=10, people=False)
    assert desk.reached() == {"press": "press"}
    assert "Our words." in desk.received("press", ".eml")[-1].summary
    desk.retract()
    desk.run(seconds=10, people=False)
    assert {d.destination: d.state for d in desk.deliveries("press")}["media list"] == "delivered"
