"""How a post ends: refusals, faults, repeats and look-ups."""

from dataclasses import replace

import pytest

from channels.ipaws import Ipaws
from channels.stand_ins.faults import Fault
from channels.stand_ins.stage import Stage
from tests.channels.ipaws.alerts import EAS, SPEC, WEA, warning
from tests.support import Rig
from workflows.outcomes import Accepted, NotSent, Refused, Unknown
from workflows.vocabulary import Mode


@pytest.fixture
def ipaws(rig):
    return rig("ipaws")


def test_one_medium_can_be_refused_while_another_goes(ipaws):
    ipaws.stand_in.refused_media = {"wea"}
    outcome = ipaws.send(ipaws.job(warning()))
    assert outcome.media == (EAS,)
    assert "615" in outcome.detail
    assert isinstance(ipaws.send(ipaws.job(warning(), media=(WEA,), reference="T-2")), Refused)


def test_a_failed_carrier_is_accepted_with_a_notice(ipaws):
    ipaws.stand_in.carrier_fails = True
    outcome = ipaws.send(ipaws.job(warning()))
    assert outcome.media is None
    assert "198" in outcome.notice


@pytest.mark.parametrize(("fault", "ending"), [(Fault.DOWN, NotSent), (Fault.REFUSE, Refused), (Fault.HANG, Unknown)])
def test_each_fault_has_its_outcome(rig, fault, ending):
    ipaws = rig("ipaws", timeout=0.3 if fault is Fault.HANG else 15)
    ipaws.stand_in.set_fault(fault)
    assert isinstance(ipaws.send(ipaws.job(warning())), ending)
    assert ipaws.received == []


def test_after_a_lost_reply_the_same_bytes_are_repeated_and_the_feeds_settle_it(ipaws, clock):
    ipaws.stand_in.set_fault(Fault.LOST_REPLY)
    job = ipaws.job(warning(), save_memo=lambda _: pytest.fail("nothing needs storing"))
    assert isinstance(ipaws.send(job), Unknown)
    clock.advance(seconds=30)
    outcome = ipaws.send(replace(job, repeat=True))
    assert (type(outcome), outcome.media, outcome.evidence["feeds"]) == (Accepted, None, ["PublicWEA", "eas"])
    assert job.transcript[0].request == job.transcript[1].request
    assert len(ipaws.received) == 1


def test_a_refused_repeat_does_not_hide_that_the_first_went_out(ipaws):
    job = ipaws.job(warning())
    ipaws.send(job)
    ipaws.stand_in.set_fault(Fault.REFUSE)
    assert isinstance(ipaws.send(replace(job, repeat=True)), Accepted)


def test_a_repeat_of_a_request_that_never_arrived_sends_it(ipaws):
    assert isinstance(ipaws.send(ipaws.job(warning(), repeat=True)), Accepted)
    assert len(ipaws.received) == 1


@pytest.mark.parametrize("fault", [Fault.DOWN, None])
def test_a_repeat_that_fails_or_comes_too_late_leaves_the_doubt(ipaws, clock, fault):
    job = ipaws.job(warning(), repeat=True)
    ipaws.stand_in.set_fault(fault)
    clock.advance(minutes=6)
    assert isinstance(ipaws.send(job), Unknown)


def test_a_look_up_never_sends_and_absence_is_unknown(ipaws, clock):
    job = ipaws.job(warning())
    assert isinstance(ipaws.look_up(job), Unknown)
    assert ipaws.received == []
    ipaws.send(job)
    ipaws.stand_in.hidden_feeds = {"eas"}
    outcome = ipaws.look_up(job)
    assert outcome.media == (WEA,)
    assert "may have gone out" in outcome.notice
    assert isinstance(ipaws.look_up(replace(job, reference="T-2")), Unknown)
    clock.advance(minutes=31)
    assert isinstance(ipaws.look_up(job), Unknown)


def test_with_no_feed_a_201_is_unknown(rig):
    ipaws = rig("ipaws", feed_url=None)
    job = ipaws.job(warning())
    ipaws.send(job)
    outcome = ipaws.send(replace(job, repeat=True))
    assert isinstance(outcome, Unknown)
    assert "201" in outcome.detail


def test_a_stale_stamp_is_retried_and_a_wrong_clock_is_refused(ipaws, clock):
    job = ipaws.job(warning())
    clock.advance(minutes=6)
    assert isinstance(ipaws.send(job), NotSent)
    ipaws.channel.client.clock = lambda: job.stamped
    assert isinstance(ipaws.send(job), Refused)


@pytest.mark.parametrize(
    ("mode", "marked", "cog_id", "said"),
    [
        (Mode.LAB, Mode.LAB, "200001", "production account"),
        (Mode.DRILL, Mode.DRILL, "200001", "production account"),
        (Mode.LIVE, Mode.LIVE, "300001", "lab account"),
        (Mode.LAB, Mode.LAB, "300001", "not COG 300001"),
        (Mode.LIVE, Mode.LAB, "129999", "never goes to the live"),
    ],
)
def test_the_wrong_account_for_the_mode_is_refused_before_any_request(stage, mode, marked, cog_id, said):
    ipaws = Rig(Ipaws, SPEC, stage, mode, cog_id=cog_id)
    job = ipaws.job(warning(mode=marked))
    outcome = ipaws.send(job)
    ipaws.close()
    assert (type(outcome), job.transcript) == (Refused, [])
    assert said in outcome.detail


def test_a_bounded_stand_in_forgets_old_alerts_and_still_knows_a_repeat(clock):
    stage = Stage(clock, keep_at_most=2)
    ipaws = Rig(Ipaws, SPEC, stage)
    jobs = [ipaws.job(warning(), reference=f"T-{number}") for number in range(4)]
    for job in jobs:
        ipaws.send(job)
    assert len(ipaws.channel.client.feed(WEA, clock())) == 2
    assert "201" in ipaws.send(jobs[0]).detail
    ipaws.close()
    stage.close()
