"""Promises 2, 3, 4 and 7 of the design, under random faults and crashes."""

from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sqlalchemy import event

from orchestrator.engine.approval import approve
from orchestrator.engine.attempts import attempt, conclude
from orchestrator.engine.pages import claim_pages, send_page
from orchestrator.engine.tickets import by_incident, claim, due_tickets
from orchestrator.engine.timers import run_timers
from orchestrator.store import timeline
from orchestrator.store.tables import Chain, Transport
from tests.desk import Desk

CHANNELS = ("ipaws", "ncem", "nws", "everbridge", "web", "wordpress", "partners", "field")
FAULTS = ("down", "flaky", "refuse", "lost-reply", "silent")
INCIDENTS = (("apex-chlorine", "wea, subscribers, web, partners"), ("garner-evacuation", "wea, eas, nwr, feed, web"))


class Crash(BaseException):
    """The process dies: no handler runs, and whatever it held in memory is gone."""


class CrashingRunner:
    """Dies at chosen points: just before a commit, after a claim, or between a send and its record."""

    def __init__(self, engine, crash_points):
        self.crash_points = crash_points
        self.passed = 0
        self.armed = False
        event.listen(engine.database.pool, "before_cursor_execute", self.after_the_changes)

    def after_the_changes(self, connection, cursor, statement, *_):
        # The timeline is written last, so dying here shows whether a change can be kept without its event.
        if self.armed and statement.startswith("INSERT INTO event"):
            self.point()

    def point(self):
        self.passed += 1
        if self.passed in self.crash_points:
            raise Crash

    def surviving(self, work):
        while True:
            self.armed = True
            with suppress(Crash):
                result = work()
                self.armed = False
                return result

    def __call__(self, engine):
        self.surviving(lambda: self.run_due(engine))

    def run_due(self, engine):
        while True:
            run_timers(engine)
            tickets = due_tickets(engine)
            for group in by_incident(tickets):
                for claimed in claim(engine, group):
                    self.point()
                    outcome = attempt(engine, claimed)
                    self.point()
                    conclude(engine, claimed, outcome)
            pages = claim_pages(engine)
            for page in pages:
                send_page(engine, page)
            if not tickets and not pages:
                return


@settings(max_examples=6)
@given(
    incident=st.sampled_from(INCIDENTS),
    faults=st.dictionaries(st.sampled_from(CHANNELS), st.sampled_from(FAULTS), max_size=5),
    crash_points=st.frozensets(st.integers(1, 60), max_size=10),
    mended_after=st.sampled_from([2, 45, 400]),
)
@example(INCIDENTS[0], {}, frozenset({4}), 2)
@example(INCIDENTS[1], {"ncem": "silent", "ipaws": "lost-reply"}, frozenset(range(1, 60, 3)), 400)
def test_the_promises_hold(tmp_path_factory, incident, faults, crash_points, mended_after):
    desk = Desk(tmp_path_factory.mktemp("promises"))
    try:
        desk.fail(**faults)
        row = desk.submit(incident[0], media=incident[1])
        desk.work = runner = CrashingRunner(desk.engine, crash_points)
        runner.surviving(lambda: approve(desk.engine, row.id, row.digest, "approver"))
        desk.run(seconds=mended_after)
        desk.fail(**{name: None for name, fault in faults.items() if fault == "down"})
        desk.run()
        nothing_approved_is_lost(desk)
        nobody_is_alerted_twice_by_accident(desk)
        requested_is_never_shown_as_sent(desk, faults)
        everything_is_on_the_timeline(desk)
    finally:
        desk.close()


@pytest.mark.parametrize(("sent_before_dying", "state"), [(False, "delivered"), (True, "unknown")])
def test_an_email_whose_runner_died_goes_again_only_if_it_was_never_handed_over(desk, sent_before_dying, state):
    desk.launch(media="wea")
    (claimed,) = claim(desk.engine, [ticket for ticket in due_tickets(desk.engine) if ticket.channel == "newsrooms"])
    if sent_before_dying:
        attempt(desk.engine, claimed)
    desk.run()
    assert (desk.delivery("newsrooms").state, len(desk.received("newsrooms"))) == (state, 1)


def test_an_email_is_not_handed_over_unless_that_can_be_recorded(desk):
    def refuse(connection, cursor, statement, *_):
        if statement.startswith("UPDATE transport SET memo"):
            raise OSError

    desk.launch(media="wea")
    event.listen(desk.engine.database.pool, "before_cursor_execute", refuse)
    desk.run(seconds=5)
    assert (desk.delivery("newsrooms").state, desk.received("newsrooms")) == ("due", [])


def nothing_approved_is_lost(desk):
    assert {d.state for d in desk.deliveries()} <= {"standby", "delivered", "unknown", "failed", "cancelled"}
    assert not [transport for transport in desk.rows(Transport) if transport.due_at or transport.lease_until]
    for medium, goal in desk.goals().items():
        if goal.reached_by:
            assert desk.received(goal.reached_by)
        else:
            tried = {d.channel for d in desk.deliveries() if medium in d.media and d.started_at}
            assert tried == {name for rung in goal.ladder for name in rung["channels"]}
            assert [page for page in desk.pages() if medium.label in page and "no backup is left" in page]
    for delivery in desk.deliveries():
        if delivery.state == "unknown":
            assert [page for page in desk.pages() if "cannot tell" in page]


def nobody_is_alerted_twice_by_accident(desk):
    for channel in (*CHANNELS, "newsrooms"):
        sent = [delivery for delivery in desk.deliveries(channel) if delivery.started_at]
        per_transport = Counter(item.suffix for item in desk.received(channel) if channel != "partners")
        assert all(count <= len(sent) for count in per_transport.values())
        # What a service holds, we never call unsent.
        assert not desk.received(channel) or any(delivery.may_be_out for delivery in sent)
    assert max(Counter(item.to for item in desk.received("partners")).values(), default=0) <= 1
    assert sum(b"<value>CMAS</value>" not in alert.content for alert in desk.received("ipaws")) <= 1


def requested_is_never_shown_as_sent(desk, faults):
    confirmed = {event.delivery_id for event in desk.events("confirmed")}
    for delivery in desk.deliveries():
        if delivery.relay and delivery.state == "delivered":
            assert delivery.id in confirmed
            assert faults.get(delivery.channel) != "silent"
    assert not [
        name for name in ("ncem", "nws", "field") if faults.get(name) == "silent" and name in desk.reached().values()
    ]


def everything_is_on_the_timeline(desk):
    events, head = desk.events(), ""
    for number, entry in enumerate(events, 1):
        head = timeline.event_hash(head, entry.model_dump())
        assert (entry.number, entry.hash) == (number, head)
    assert desk.rows(Chain, id=desk.incident)[0].head == head
    assert len(desk.events("approved")) == 1
    last_word = {entry.delivery_id: entry.data["state"] for entry in events if entry.delivery_id}
    assert last_word == {delivery.id: delivery.state for delivery in desk.deliveries()}
    assert {e.data["medium"] for e in desk.events("reached")} == {m for m, by in desk.reached().items() if by}
