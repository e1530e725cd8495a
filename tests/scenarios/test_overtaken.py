"""A message that was true when it was written, and that something else has since made false."""

from datetime import timedelta

import pytest

from orchestrator.engine import actions, drafts, follow_ups
from orchestrator.engine.approval import approve
from orchestrator.store.tables import MessageRow
from orchestrator.web.views.board import board_of
from orchestrator.web.views.deliveries import detail_of
from tests.support import NIGHT, form
from workflows.problems import Refusal

COUNTY, TOWN = {"counties": ["Wake"]}, form()["area"]
FAR = {"counties": ["Wake"], "polygon": [[35.80, -78.60], [35.80, -78.58], [35.78, -78.58], [35.78, -78.60]]}
LEAVE = {"event": "EVI", "response": "Evacuate", "action": "Leave now", "text": {}}


@pytest.mark.parametrize("area", [TOWN, FAR])
def test_a_held_all_clear_says_that_a_newer_warning_stands_over_it(make_desk, area):
    desk = make_desk("us-generic", at=NIGHT)
    desk.launch(media="wea")
    desk.run(minutes=1)
    desk.follow_up("all-clear")
    desk.run(hours=4)
    first = desk.incident
    desk.launch(media="wea", area=area, duration="3h")
    desk.run(hours=1, minutes=5)
    (all_clear,) = (item for item in desk.received("ipaws") if "All clear" in item.summary)
    assert (b"Another warning still stands" in all_clear.content) == (area == TOWN)
    (phones,) = (target for target in board_of(desk.engine, first).targets if target.medium == "wea")
    assert phones.reach == "full"


@pytest.fixture
def narrowed(make_desk):
    desk = make_desk("us-generic")
    desk.launch(media="wea", area=COUNTY)
    desk.run(seconds=5)
    desk.follow_up("update", area=TOWN)
    desk.run(seconds=5)
    desk.outside = drafts.submit(
        desk.engine, follow_ups.open_disregard(desk.engine, desk.incident, "officer").id, "officer"
    )
    return desk


@pytest.mark.parametrize("then", [lambda desk: desk.retract(), lambda desk: desk.follow_up("update", area=COUNTY)])
def test_word_that_the_warning_stands_is_refused_once_it_has_ended_or_widened(narrowed, then):
    then(narrowed)
    with pytest.raises(Refusal, match="has ended, or its area has changed"):
        approve(narrowed.engine, narrowed.outside.id, narrowed.outside.digest, "approver")


def test_those_outside_are_told_once(narrowed):
    approve(narrowed.engine, narrowed.outside.id, narrowed.outside.digest, "approver")
    narrowed.run(seconds=5)
    assert not board_of(narrowed.engine, narrowed.incident).narrowed
    assert follow_ups.open_disregard(narrowed.engine, narrowed.incident, "officer").id == narrowed.outside.id


@pytest.mark.parametrize(
    ("kind", "since"), [("update", LEAVE), ("update", {"area": COUNTY}), ("all-clear", {"area": COUNTY})]
)
def test_a_draft_that_would_undo_a_later_message_stops_waiting_and_cannot_be_submitted(make_desk, kind, since):
    desk = make_desk("us-generic")
    desk.launch(media="wea, web")
    desk.run(seconds=5)
    stale = desk.submit_follow_up(kind)
    desk.follow_up("update", **since)
    assert desk.rows(MessageRow, id=stale.id)[0].status == "draft"
    with pytest.raises(Refusal, match="begin again"):
        drafts.submit(desk.engine, stale.id, "officer")


def test_a_slow_first_route_that_lands_after_its_backup_is_reported_as_a_double(desk):
    desk.stand_in("ipaws").delay = timedelta(seconds=70)
    desk.fail(ipaws="slow")
    desk.launch(media="wea")
    desk.run(seconds=62, people=False)
    actions.confirm(desk.engine, desk.delivery("ncem").id, "officer")
    desk.run(minutes=4, people=False)
    assert len(desk.events("twice")) == 1
    assert [page for page in desk.pages() if "people had it twice" in page]


def test_an_offices_page_names_the_request_that_it_had(desk):
    alert = desk.launch("garner-evacuation", media="eas")
    desk.run(seconds=5, people=False)
    desk.retract()
    desk.run(seconds=5, people=False)
    assert desk.delivery("ncem", alert).id in detail_of(desk.engine, desk.delivery("ncem").id).text
