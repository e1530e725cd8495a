"""One contract for every kind of channel, under every fault, through the real engine."""

from collections import Counter
from importlib.metadata import entry_points
from typing import get_args

import pytest

from channels.registry import GROUP, kind_named
from channels.stand_ins.faults import Fault
from channels.stand_ins.microsoft import Tenant
from channels.stand_ins.relay import InboxStandIn
from orchestrator.engine import directory
from orchestrator.store.tables import Attempt, Transport
from tests.support import bundled
from workflows.directory import DirectoryEntry, Partner, Via
from workflows.playbook import RetryPolicy
from workflows.vocabulary import Medium, Mode

SPECS = {spec.kind: spec for name in ("minnesota-county", "wake-county") for spec in bundled(name).channels.values()}
SPECS["task"] = bundled("wake-county").channels["sirens"]
SPECS["newsrooms"] = bundled("wake-county").channels["newsrooms"]
SIGN_INS = {"mail by Graph": "by_graph", "mail by XOAUTH2": "by_smtp"}
"""Each goes through the contract as a task whose sheet is emailed that way."""
PARTNERS = [DirectoryEntry(partner=Partner(name=via, via=via), address={"address": "-"}) for via in get_args(Via)]
"""One for each way. A drill reads no address."""
NO_KEY_OR_LOOK_UP = {"email", "apprise", "cog", "cap", "alertus", "Newsrooms"}
"""These destinations can only end as unknown once a reply is lost."""


@pytest.fixture(params=[*sorted(SPECS), *SIGN_INS])
def kind(request, monkeypatch):
    if request.param not in SIGN_INS:
        return request.param

    class AtMicrosoft(InboxStandIn):
        def start(self):
            settings = super().start()
            self.tenant, self.mail.takes_passwords = Tenant(self, self.mail), False
            return settings | {"smtp": getattr(self.tenant, SIGN_INS[request.param])}

        def set_fault(self, fault):
            # The sign-in keeps working, so that it is the mail itself that meets the fault.
            super().set_fault(fault)
            self.tenant.login.set_fault(None)

    monkeypatch.setattr(kind_named("task"), "stand_in", AtMicrosoft)
    return "task"


def test_every_installed_kind_is_under_the_contract():
    assert set(SPECS) == entry_points(group=GROUP).names


@pytest.fixture
def alone(make_desk, kind):
    """A desk whose playbook has this one channel, and an approved message for it."""

    def launch(fault=None):
        spec = SPECS[kind].model_copy(update={"retry": RetryPolicy(attempts=1 if fault == "hang" else 4)})
        wake = bundled("wake-county")
        medium = min(kind_named(kind).media, key=list(Medium).index, default=Medium.WEA)
        ladders, copies = {medium: ((spec.name,),)}, {}
        if kind == "newsrooms":
            ladders, copies = {medium: (("ipaws",),)}, {medium: (spec.name,)}
        changes = {"channels": wake.channels | {spec.name: spec}, "ladders": ladders, "copies": copies, "routes": ()}
        desk = make_desk(wake.model_copy(update=changes))
        if kind == "partners":
            directory.save_partners(desk.engine, PARTNERS, "admin")
        desk.fail(**{spec.name: fault})
        # Look-ups go on until expiry, so a short life keeps the run short.
        desk.launch("garner-evacuation", media=medium, duration="15m")
        return desk, spec.name

    return launch


def sent(desk, name):
    """The deliveries that go to a service. A partner by phone has none, so no fault may touch it."""
    calls = [(d.state, d.attempts) for d in desk.deliveries(name) if d.destination == "phone"]
    assert calls == ([("delivered", 1)] if name == "partners" else [])
    return [d for d in desk.deliveries(name) if d.destination != "phone"]


def copies_held(desk, name):
    return Counter((item.suffix, item.to) for item in desk.received(name))


@pytest.mark.parametrize("fault", [None, "flaky"])
def test_it_is_delivered_once_and_marked_as_a_test(alone, fault):
    desk, name = alone(fault)
    desk.run()
    assert {(d.state, d.attempts) for d in sent(desk, name)} == {("delivered", 3 if fault else 1)}
    assert set(copies_held(desk, name).values()) == {1}
    assert all("TEST" in item.summary for item in desk.received(name))
    unrecorded = [row for row in desk.rows(Attempt) if row.outcome == "accepted" and not row.transcript]
    assert len(unrecorded) == len(desk.deliveries(name)) - len(sent(desk, name))
    if name == "partners":
        assert sum("pipeline" in item.summary for item in desk.received(name)) == len(PARTNERS) - 1


@pytest.mark.parametrize(("fault", "attempts"), [("down", 4), ("refuse", 1)])
def test_what_certainly_did_not_go_fails_and_only_no_connection_is_retried(alone, fault, attempts):
    desk, name = alone(fault)
    desk.run()
    assert {(d.state, d.attempts, d.may_be_out) for d in sent(desk, name)} == {("failed", attempts, False)}
    assert not desk.received(name)


def test_a_service_that_hangs_is_never_called_delivered(alone, monkeypatch):
    monkeypatch.setattr("orchestrator.drill.HANG_TIMEOUT", 0.1)
    desk, name = alone("hang")
    desk.run()
    assert {d.state for d in sent(desk, name)} <= {"unknown", "failed"}
    assert not desk.received(name)


def test_a_lost_reply_gives_no_second_copy_and_is_settled_where_the_service_allows(alone, kind):
    desk, name = alone("lost-reply")
    desk.run()
    assert set(copies_held(desk, name).values()) == {1}
    for delivery in sent(desk, name):
        by_email_alone = {transport.name for transport in desk.rows(Transport, delivery_id=delivery.id)} == {"email"}
        blind = delivery.destination in NO_KEY_OR_LOOK_UP or by_email_alone
        assert delivery.state == ("unknown" if blind else "delivered")


@pytest.mark.parametrize("then", ["down", "refuse"])
def test_a_look_up_that_fails_is_never_taken_for_proof_that_nothing_went(alone, then):
    desk, name = alone("lost-reply")
    desk.run(seconds=0.5, people=False)
    desk.fail(**{name: then})
    desk.run(seconds=20, people=False)
    desk.fail(**{name: None})
    desk.run()
    assert set(copies_held(desk, name).values()) == {1}
    assert all(delivery.may_be_out for delivery in sent(desk, name))


def test_silence_is_never_delivery_where_a_person_or_a_count_must_answer(alone, kind):
    desk, name = alone("silent")
    desk.run()
    for delivery in desk.deliveries(name):
        assert (delivery.state != "delivered") == (delivery.relay or kind == "everbridge")


@pytest.mark.parametrize("fault", [None, Fault.DOWN])
def test_a_probe_sends_nothing_and_notices_an_outage(kind, fault, make_desk):
    name = SPECS[kind].name
    desk = make_desk("wake-county" if name in bundled("wake-county").channels else "minnesota-county")
    desk.fail(**{name: fault})
    levels = {reading.level for reading in desk.engine.outlets(Mode.DRILL).channel(name).probe(desk.playbook)}
    assert ("error" in levels) == bool(fault)
    assert levels
    assert not desk.received()
