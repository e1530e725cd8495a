"""An update sounds where the warning has changed, and leaves all else alone."""

from datetime import datetime, timedelta

import pytest

from orchestrator.engine import actions, directory, drafts, follow_ups
from tests.scenarios.receipts import ON_PHONES, cap, code, parameter, public, triple, types
from tests.support import NIGHT
from workflows.geography.area import Zone
from workflows.problems import Refusal

NORTH_APEX = "35.745,-78.865 35.745,-78.855 35.735,-78.855 35.735,-78.865 35.745,-78.865"
LEAVE = {
    "wea_90": "Wake County: Chlorine gas in downtown Apex. LEAVE NOW. Drive west.",
    "wea_360": "Wake County Emergency Management: Chlorine gas in downtown Apex. Leave now. Drive west.",
    "headline": "Leave downtown Apex now",
    "description": "Chlorine gas is spreading in downtown Apex.",
    "instruction": "Leave now. Drive west.",
}


def test_news_leaves_the_door_knocking_open_in_the_zones_that_are_not_done(desk):
    edges = {"West": -78.86, "East": -78.85}
    zones = [
        Zone(name=n, polygons=[f"35.74,{x} 35.74,{x + 0.01} 35.73,{x + 0.01} 35.73,{x}"]) for n, x in edges.items()
    ]
    directory.save_zones(desk.engine, zones, "admin")
    alert = desk.launch("garner-evacuation", media="field, web", area={"zones": list(edges)})
    desk.run(minutes=1, people=False)
    done, *rest = desk.deliveries("field")
    actions.confirm(desk.engine, done.id, "officer")
    sent = desk.received("field")
    desk.follow_up("update")
    desk.run(minutes=1, people=False)
    assert (desk.received("field"), len(desk.received("web"))) == (sent, 2)
    assert [task.state for task in desk.deliveries("field", alert)] == ["delivered"] + ["awaiting"] * len(rest)
    assert desk.reach() == {"web": "full", "field": "partial"}
    for task in rest:
        actions.confirm(desk.engine, task.id, "officer")
    assert desk.reach() == {"web": "full", "field": "full"}


def test_news_does_not_sound_phones_that_got_the_alert_while_it_waited_for_approval(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="down")
    desk.launch(media="wea, web")
    desk.run(seconds=5)
    update = desk.submit_follow_up("update")
    desk.fail(ipaws=None)
    desk.run(seconds=30)
    desk.approve(update)
    desk.run(minutes=2)
    assert (types(desk), len(desk.received("web"))) == (["Alert"], 2)
    assert desk.reach() == {"wea": "full", "web": "full"}


def test_news_asks_the_state_for_nothing_more_and_leaves_a_running_notification_alone(desk):
    everbridge = desk.stand_in("everbridge")
    everbridge.untried = 1000
    desk.launch("garner-evacuation", media="wea, eas, subscribers, web")
    desk.run(seconds=20, people=False)
    update = desk.submit_follow_up("update")
    actions.confirm(desk.engine, desk.delivery("ncem").id, "officer")
    desk.approve(update)
    everbridge.untried = 0
    desk.run(minutes=6, people=False)
    counts = [len(desk.received(*what)) for what in (("ncem", ".eml"), ("everbridge",), ("ipaws",), ("web",))]
    assert counts == [1, 1, 0, 2]
    assert [everbridge.notifications[number]["stopped"] for number in everbridge.notifications] == [False]
    assert set(desk.reach().values()) == {"full"}


def test_more_urgency_a_corrected_place_and_new_instructions_each_reach_phones(make_desk):
    desk = make_desk("us-generic")
    desk.launch(media="wea, web", urgency="Expected", certainty="Likely", action="Go inside now", text=None)
    for change in (
        {"urgency": "Immediate", "certainty": "Observed"},
        {"location": "north Apex"},
        {"text": {"en": LEAVE}, "send_as_is": True},
    ):
        desk.run(minutes=1)
        desk.follow_up("update", **change)
    desk.run(minutes=1)
    _, surer, moved, rewritten = desk.received("ipaws")
    assert (cap(surer, "urgency"), cap(surer, "certainty")) == ("Immediate", "Observed")
    assert "north Apex" in parameter(moved, "CMAMtext")
    assert "LEAVE NOW" in parameter(rewritten, "CMAMtext")
    assert {item.to for item in (surer, moved, rewritten)} == {ON_PHONES}
    assert desk.reach() == {"wea": "full", "web": "full"}


def test_an_earlier_end_reaches_ipaws_which_would_otherwise_go_on_repeating_the_alert(make_desk):
    desk = make_desk("us-generic")
    desk.launch(media="wea, web")
    desk.run(minutes=5)
    desk.follow_up("update", duration="30m")
    desk.run(minutes=1)
    alert, update = desk.received("ipaws")
    assert (update.to, cap(update, "references")) == (ON_PHONES, triple(alert))
    assert cap(update, "expires") == "2026-12-18T14:35:00-05:00"


def test_a_county_wide_wea_is_narrowed_and_the_rest_of_the_county_is_told_to_disregard_it(make_desk):
    desk = make_desk("us-generic")
    desk.launch("garner-evacuation", media="wea, web", location="Wake County", area={"counties": ["Wake"]})
    desk.run(minutes=2)
    incident = desk.incident
    with pytest.raises(Refusal, match="not been narrowed"):
        follow_ups.open_disregard(desk.engine, incident, "officer")
    desk.follow_up("update", location="north Apex", area={"counties": ["Wake"], "polygon": NORTH_APEX})
    desk.run(minutes=1)
    draft = follow_ups.open_disregard(desk.engine, incident, "officer")
    desk.run(minutes=1)
    assert types(desk) == ["Alert", "Update"]
    desk.approve(drafts.submit(desk.engine, draft.id, "officer"))
    desk.run(minutes=1)
    alert, narrowed, disregard = desk.received("ipaws")
    assert (narrowed.to, cap(narrowed, "references"), cap(narrowed, "polygon")) == (
        ON_PHONES,
        triple(alert),
        NORTH_APEX,
    )
    # It must not replace the warning that still stands, nor order anyone out.
    assert (cap(disregard, "msgType"), cap(disregard, "references"), code(disregard)) == ("Alert", None, "CEM")
    assert (disregard.to, cap(disregard, "polygon")) == (ON_PHONES, cap(alert, "polygon"))
    assert "north Apex" in parameter(disregard, "CMAMtext")
    assert desk.reach() == {"wea": "full", "web": "full"}


def test_an_update_to_a_scheduled_message_keeps_its_time_and_only_the_new_words_go(make_desk):
    desk = make_desk("us-generic")
    desk.launch("water-outage", media="wea, web", send_at="2026-12-19 09:00", duration="4h")
    desk.run(minutes=10)
    desk.follow_up("update", location="east Garner")
    desk.run()
    assert {item.at for item in public(desk)} == {datetime.fromisoformat("2026-12-19T09:00:00-05:00")}
    assert all("east Garner" in item.summary for item in public(desk))
    assert (types(desk), len(desk.received("web"))) == (["Alert"], 1)


def test_an_update_keeps_the_approvers_override_of_the_blackout(make_desk):
    desk = make_desk("us-generic", at=NIGHT)
    desk.fail(ipaws="down")
    desk.approve(desk.submit("water-outage", media="wea, web"), override_reason="Dialysis patients must know tonight.")
    desk.run(seconds=5)
    desk.follow_up("update")
    desk.fail(ipaws=None)
    desk.run(hours=6)
    (alert,) = desk.received("ipaws")
    assert alert.at - NIGHT < timedelta(minutes=1)
