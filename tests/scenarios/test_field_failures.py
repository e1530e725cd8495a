"""Twenty real failures of public alerting, each replayed to show what protects against it here."""

import io
import json
from datetime import timedelta

import pytest
from lxml import etree
from pypdf import PdfReader

from orchestrator import readiness
from orchestrator.engine import actions, directory, drafts
from orchestrator.engine.approval import approve
from orchestrator.review.documents import false_alert
from tests.support import NIGHT, form
from workflows.geography.area import Zone
from workflows.problems import Refusal
from workflows.vocabulary import Mode
from workflows.wording.templates import for_events

APEX = "35.745,-78.865 35.745,-78.835 35.72,-78.835 35.72,-78.865 35.745,-78.865"


def advice(desk, name="apex-chlorine", **changes):
    return {
        problem.rule: problem for problem in drafts.preview(desk.engine, form(name, **changes), Mode.DRILL).problems
    }


def cap(received, name):
    return [element.text for element in etree.fromstring(received.content).iter(f"{{*}}{name}")]


def test_01_hawaii_a_second_person_must_agree_and_the_correction_is_ready(make_desk):
    desk = make_desk("us-generic")
    row = desk.submit(media="wea")
    with pytest.raises(Refusal, match="second person"):
        approve(desk.engine, row.id, row.digest, "officer")
    approve(desk.engine, row.id, row.digest, "approver")
    desk.run(minutes=1)
    desk.retract()
    desk.run(seconds=1)
    alert, correction = desk.received("ipaws")
    assert "FALSE ALARM" in correction.summary
    assert correction.at - alert.at == timedelta(minutes=1)
    report = false_alert.draft_report(desk.engine, desk.incident)
    assert "47 CFR 10.520(d)(2)" in report
    assert report.count("IPAWS, Phones (WEA): delivered") == 2
    assert "Cause: Sent by mistake." in report


def test_02_pickering_a_drill_cannot_reach_a_live_endpoint_and_a_sign_in_check_sends_nothing(make_desk):
    desk = make_desk(live_channels=["ipaws"])
    desk.launch(mode=Mode.DRILL, event="NUW", media="wea")
    desk.run()
    assert desk.reached() == {"wea": "ipaws"}
    assert ("ipaws", "connection", "ok") in {(r.subject, r.name, r.level) for r in readiness.run_probes(desk.engine)}
    assert not desk.received("ipaws")


def test_03_missouri_the_mode_is_fixed_at_creation_and_no_field_changes_it(make_desk):
    desk = make_desk(live_channels=["ipaws"])
    draft = drafts.open_incident(desk.engine, Mode.DRILL, form(media="wea", mode="live"), "officer")
    with pytest.raises(Refusal) as refused:
        drafts.submit(desk.engine, draft.id, "officer")
    assert refused.value.problems[0].field == "mode"
    desk.launch(mode=Mode.DRILL, media="wea")
    desk.run(seconds=1)
    desk.follow_up("update", duration="5h")
    desk.run()
    assert not desk.received()


def test_04_florida_a_test_for_television_is_blocked_from_phones_and_none_sounds_at_night(make_desk):
    desk = make_desk("us-generic")
    monthly = {"event": "RMT", "hazard": "Monthly test", "action": "No action is needed", "response": None}
    desk.launch("garner-evacuation", media="eas", **monthly)
    desk.run(seconds=1)
    assert "CMAS" in cap(desk.received("ipaws")[0], "value")
    night = make_desk("us-generic", at=NIGHT)
    assert "expires-while-held" in advice(night, "garner-evacuation", media="wea", **monthly)


def test_05_alaska_a_test_is_marked_in_its_codes_and_in_the_first_word_of_every_text(desk):
    desk.launch(media="wea")
    desk.run(seconds=1)
    (alert,) = desk.received("ipaws")
    texts = [text for name in ("headline", "description", "instruction") for text in cap(alert, name)]
    texts += [text for text in cap(alert, "value") if "Wake" in text]
    assert (cap(alert, "status"), len(texts)) == (["Exercise"], 10)
    assert all(text.startswith("TEST") for text in texts)


def test_06_texas_a_statewide_blue_alert_waits_for_morning_unless_someone_answers_for_it(make_desk):
    desk = make_desk("us-generic", at=NIGHT)
    blue = {"event": "BLU", "response": "Monitor", "area": {"counties": ["048000"]}, "media": "wea", "duration": "12h"}
    assert "every phone in Texas" in advice(desk, **blue)["wea-whole-county"].message
    desk.launch(**blue)
    desk.run(hours=1)
    assert not desk.received("ipaws")
    actions.release_hold(desk.engine, desk.delivery("ipaws").id, "approver", "The suspect is nearby.")
    desk.run(seconds=1)
    assert (len(desk.received("ipaws")), desk.events("override")[0].actor) == (1, "approver")


def test_07_kenneth_fire_the_polygon_reaches_ipaws_and_a_text_with_no_place_is_flagged(desk):
    vague = advice(desk, text={"en": {"wea_90": "Wake County: Chlorine gas in your area. Go inside now."}})
    assert "downtown Apex" in vague["this-area"].fix
    desk.launch(media="wea")
    desk.run(seconds=1)
    assert set(cap(desk.received("ipaws")[0], "polygon")) == {APEX}


def test_08_los_angeles_an_old_alert_never_arrives_late(desk):
    desk.fail(everbridge="down", ipaws="down")
    desk.launch(media="subscribers, feed", duration="3m")
    desk.run(minutes=3)
    desk.fail(everbridge=None, ipaws=None)
    desk.run()
    assert not desk.received("everbridge") + desk.received("ipaws")


def test_09_suffolk_the_author_sees_that_the_header_alone_orders_the_whole_county_out(make_desk):
    said = advice(make_desk("us-generic"), "garner-evacuation")["eas-whole-county"].message
    assert "EVACUATION IMMEDIATE" in said
    assert "Wake County" in said


def test_10_salem_a_wea_is_never_empty_and_the_state_gets_its_exact_words(desk):
    with pytest.raises(Refusal, match="action is missing"):
        desk.submit("garner-evacuation", action=None)
    desk.launch("garner-evacuation", media="wea, eas")
    desk.run(seconds=1)
    assert "Gas pipeline fire in central Garner. Leave now. Until 5:00 PM." in desk.received("ncem", ".eml")[0].summary


def test_11_montecito_every_channel_gets_the_one_approved_area(desk):
    desk.fail(ncem="silent")
    desk.launch("garner-evacuation")
    desk.run()
    assert all("central Garner" in item.summary for item in desk.received() if item.suffix != ".pdf")
    shapes = [desk.received(name)[0].content.decode() for name in ("ipaws", "everbridge", "web")]
    shapes += [desk.received("ncem", ".eml")[0].summary, desk.received("partners", ".json")[0].content.decode()]
    assert sum("-78.63" in shape and "35.715" in shape for shape in shapes) >= 4


def test_12_napa_a_coding_error_is_caught_before_approval_and_templates_store_no_area_or_link(desk):
    with pytest.raises(Refusal, match="WEA needs certainty"):
        desk.submit(certainty="Possible")
    for template in for_events(desk.playbook.events.allowed):
        stored = template.fill({})
        assert not {"area", "more_info"} & set(stored)
        assert "http" not in json.dumps(stored)


def test_13_gatlinburg_a_request_that_nobody_answers_is_never_shown_as_sent(desk):
    desk.fail(ncem="silent")
    desk.launch("garner-evacuation", media="wea, eas")
    desk.run(minutes=4)
    assert (len(desk.received("ncem")), desk.reached()) == (2, {"wea": None, "eas": None})
    desk.run(minutes=1)
    assert desk.reached()["wea"] == "ipaws"


def test_14_kerr_county_a_missing_approver_does_not_hold_a_threat_to_life(make_desk):
    desk = make_desk(at=NIGHT)
    assert all("wea" in template.fill({})["media"] for template in for_events(["EVI", "SPW"]))
    row = desk.submit("garner-evacuation", media="wea")
    approve(desk.engine, row.id, row.digest, "officer", solo_reason="The river is rising now.")
    desk.run(seconds=1)
    assert desk.received("ipaws")[0].at == NIGHT


def test_15_eaton_fire_a_waiting_request_is_raised_and_every_step_has_its_time(desk):
    row = desk.submit(media="wea")
    desk.run(minutes=3)
    assert any("No approver has answered" in page for page in desk.pages())
    approve(desk.engine, row.id, row.digest, "approver")
    desk.run(seconds=1)
    opened, approved, reached = (desk.events(kind)[0].at for kind in ("opened", "approved", "reached"))
    assert (approved - opened, reached - approved) == (timedelta(minutes=3), timedelta(0))


def test_16_sonoma_leaving_wea_out_of_a_threat_to_life_is_questioned_and_recorded(desk):
    desk.launch(media="subscribers")
    assert "wea-left-out" in {warning["rule"] for warning in desk.events("approved")[0].data["warnings"]}


def test_17_camp_fire_a_list_that_reaches_few_has_failed_and_crews_are_tracked_by_zone(desk):
    west, east = (f"35.74,{x} 35.74,{x + 0.01} 35.73,{x + 0.01} 35.73,{x}" for x in (-78.86, -78.85))
    directory.save_zones(desk.engine, [Zone(name="West", polygons=[west]), Zone(name="East", polygons=[east])], "admin")
    everbridge = desk.stand_in("everbridge")
    everbridge.contacts, everbridge.unreachable = 1000, 700
    desk.launch(media="subscribers, field", area={"zones": ["West", "East"]})
    desk.run(seconds=30, people=False)
    assert (desk.states("everbridge"), desk.states("neighbourhoods")) == ({"failed"}, {"awaiting"})
    task = next(d for d in desk.deliveries("field") if d.rendering["zone"] == "West")
    actions.assign(desk.engine, task.id, "officer", "Engine 4")
    actions.confirm(desk.engine, task.id, "officer", who="Engine 4")
    assert {d.rendering["zone"] for d in desk.deliveries("field") if d.state == "delivered"} == {"West"}
    assert "East" in {d.rendering["zone"] for d in desk.deliveries("field") if d.state == "awaiting"}


def test_18_almeda_fire_the_officer_is_prompted_when_a_threat_to_life_has_gone_quiet(desk):
    desk.launch("garner-evacuation", media="web", duration="8h")
    desk.run(hours=1)
    assert any("no news since 2:00 PM" in page for page in desk.pages())


def test_19_lahaina_with_every_network_down_sirens_and_door_knocking_are_still_tasks_on_the_board(make_desk):
    desk = make_desk(live_channels=["ipaws", "ncem", "everbridge"])
    desk.fail(ipaws="down", ncem="down", everbridge="down")
    desk.launch("garner-evacuation", Mode.LIVE, media="wea, subscribers, sirens")
    desk.run(minutes=6, people=False)
    assert desk.states("sirens") == {"awaiting"}
    # Phones and sirens have both fallen back on the crews, who get each task once.
    tasks = [delivery.destination for delivery in desk.deliveries("field") if delivery.state == "awaiting"]
    assert tasks == ["Route alerting", "Door-to-door", "Printed notice"]


def test_20_codered_a_dead_vendor_is_noticed_early_and_is_not_the_only_way(make_desk):
    desk = make_desk(live_channels=["ipaws", "everbridge"])
    desk.fail(everbridge="down")
    readiness.run_probes(desk.engine)
    desk.launch(mode=Mode.LIVE, media="wea, subscribers")
    desk.run(minutes=7)
    assert any("Readiness" in page and "everbridge" in page for page in desk.pages())
    assert desk.reach() == {"wea": "full", "subscribers": "stop-gap"}
    assert "by hand" in PdfReader(io.BytesIO(readiness.manual_pdf(desk.engine))).pages[0].extract_text()
