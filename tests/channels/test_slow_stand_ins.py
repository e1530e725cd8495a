"""The `slow` fault, and faults that end by themselves."""

import json
import threading
from contextlib import closing
from datetime import timedelta

import pytest

from channels.stand_ins.faults import Fault
from channels.stand_ins.stage import Stage
from channels.transports.paging import notify
from orchestrator.engine.channel_sets import DrillOutlets
from orchestrator.wiring import real_time
from tests.support import EXAMPLES, Rig, bundled, message
from workflows.outcomes import Accepted, NotSent, Pending, Unknown
from workflows.vocabulary import Mode

APEX = EXAMPLES / "apex-chlorine.yaml"
LOOKED_UP = ["everbridge", "mastodon", "x", "facebook", "bluesky", "wordpress"]


@pytest.mark.parametrize("name", [*LOOKED_UP, "ipaws", "web", "newsrooms"])
def test_on_a_simulated_clock_it_is_accepted_once_the_delay_has_passed(rig, clock, name):
    service, sent = rig(name), clock()
    service.stand_in.set_fault(Fault.SLOW)
    job = service.job(message())
    assert isinstance(service.send(job), Unknown)
    clock.advance(seconds=21)
    assert not service.received
    assert isinstance(service.look_up(job), NotSent if name in LOOKED_UP else NotSent | Unknown)
    clock.advance(seconds=60)
    if service.channel.can_look_up:
        assert isinstance(service.look_up(job), Accepted | Pending)
    assert [item.at - sent for item in service.received] == [timedelta(seconds=22)]


@pytest.mark.parametrize("name", ["mastodon", "newsrooms"])
def test_in_real_time_a_client_that_outwaits_the_delay_gets_its_reply(rig, name):
    model = rig(name)
    with closing(Stage(real_time)) as stage, closing(Rig(type(model.channel), model.spec, stage)) as service:
        service.stand_in.delay = timedelta(seconds=0.05)
        service.stand_in.set_fault(Fault.SLOW)
        job = service.job(message())
        assert isinstance(service.send(job), Accepted)
        assert [item.at >= job.stamped + service.stand_in.delay for item in service.received] == [True]


def test_in_real_time_it_is_accepted_after_the_client_has_gone():
    with closing(DrillOutlets(bundled("wake-county"), real_time)) as outlets:
        kept, keep = threading.Event(), outlets.stage.keep
        outlets.stage.keep = lambda item: (keep(item), kept.set())
        outlets.stand_in("pager").delay = timedelta(seconds=1.5)
        outlets.set_fault("pager", Fault.SLOW)
        assert isinstance(notify(outlets.pagers("sdo")[0], "", "Page", Mode.DRILL, timeout=0.7), Unknown)
        assert kept.wait(30)
        assert [item.summary for item in outlets.stage.received("pager")] == ["Page"]


def test_a_fault_with_a_length_ends_by_itself_and_leaves_a_later_fault_alone(clock):
    with closing(DrillOutlets(bundled("wake-county"), clock)) as outlets:
        [url] = outlets.pagers("sdo")
        outlets.set_fault("pager", Fault.DOWN, timedelta(seconds=90))
        outlets.set_fault("x", Fault.DOWN, timedelta(seconds=90))
        outlets.set_fault("x", Fault.REFUSE)
        clock.advance(seconds=89)
        assert isinstance(notify(url, "", "Page", Mode.DRILL), NotSent)
        assert outlets.fault("pager") is Fault.DOWN
        clock.advance(seconds=1)
        assert isinstance(notify(url, "", "Page", Mode.DRILL), Accepted)
        assert (outlets.fault("pager"), outlets.fault("x")) == (None, Fault.REFUSE)


def test_a_drill_takes_a_slow_channel_and_a_short_outage(tocsin):
    code, printed = tocsin("drill", APEX, "--fail", "ipaws=down:20s", "--fail", "bluesky=slow", "--json")
    result = json.loads(printed)
    broken = [each for each in result["deliveries"] if each["channel"] in ("ipaws", "bluesky")]
    assert code == 0
    assert {(each["state"], each["attempts"] > 1) for each in broken} == {("delivered", True)}


@pytest.mark.parametrize(
    ("length", "said"), [("", "down:90s"), ("0s", "from 1s"), ("9d", "to 24h"), ("90", "no unit"), ("soon", "duration")]
)
def test_a_bad_length_is_refused_with_the_fix(tocsin, length, said):
    code, printed = tocsin("drill", APEX, "--fail", f"ipaws=down:{length}")
    assert (code, said in printed) == (1, True)
