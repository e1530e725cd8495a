"""A send that was taken for lost lands after all, and the service has the message twice."""

from dataclasses import replace
from datetime import timedelta

import pytest

from channels.base import Earlier
from channels.stand_ins.faults import Fault
from tests.support import message
from workflows.outcomes import Accepted, NotSent, Pending, Unknown
from workflows.vocabulary import MessageKind


def taken_for_lost(service, clock, lands_after, then=None, again_after=60):
    """The job for a fresh send, after a first that is still on its way."""
    service.stand_in.delay = timedelta(seconds=lands_after)
    service.stand_in.set_fault(Fault.SLOW)
    job = service.job(message())
    assert isinstance(service.send(job), Unknown)
    clock.advance(seconds=again_after)
    assert isinstance(service.look_up(job), NotSent)
    service.stand_in.set_fault(then)
    return replace(job, stamped=clock())


def noted(job, outcome):
    assert isinstance(outcome, Pending), outcome
    job.memo |= outcome.evidence


def stopped(everbridge):
    return [each["stopped"] for each in everbridge.stand_in.notifications.values()]


def test_a_launch_that_lands_just_before_the_second_is_not_made_again(rig, clock):
    everbridge = rig("everbridge")
    job = taken_for_lost(everbridge, clock, 61)
    clock.advance(seconds=1)
    noted(job, everbridge.send(job))
    assert (everbridge.poll(job).notice, len(everbridge.received)) == ("", 1)


def test_a_launch_that_lands_after_the_second_is_stopped_and_reported(rig, clock):
    everbridge = rig("everbridge")
    job = taken_for_lost(everbridge, clock, 63)
    noted(job, everbridge.send(job))
    clock.advance(seconds=5)
    outcome = everbridge.poll(job)
    assert stopped(everbridge) == [False, True]
    assert [outcome.evidence["notification"], *outcome.evidence["extra"]] == list(everbridge.stand_in.notifications)
    assert "is stopped. Up to 1,182 contacts had it twice" in outcome.notice


def test_a_launch_that_was_really_lost_delays_nothing_and_pages_nobody(rig, clock):
    everbridge = rig("everbridge")
    job = taken_for_lost(everbridge, clock, 99_999)
    noted(job, everbridge.send(job))
    assert everbridge.poll(job).notice == ""


@pytest.mark.parametrize(("delay", "stops", "said"), [(70, [False, True], "is stopped"), (900, [False], "Look in")])
def test_a_second_launch_with_no_answer_is_watched_for(rig, clock, delay, stops, said):
    everbridge = rig("everbridge")
    job = taken_for_lost(everbridge, clock, 70, then=Fault.SLOW)
    everbridge.stand_in.delay = timedelta(seconds=delay)
    assert isinstance(everbridge.send(job), Unknown)
    clock.advance(seconds=15)
    noted(job, everbridge.look_up(job))
    noted(job, everbridge.poll(job))
    clock.advance(seconds=110)
    assert said in everbridge.poll(job).notice
    assert stopped(everbridge) == stops


def test_a_retraction_stops_both_launches(rig, clock):
    everbridge = rig("everbridge")
    job = taken_for_lost(everbridge, clock, 63)
    noted(job, everbridge.send(job))
    clock.advance(seconds=4)
    earlier = Earlier(job.reference, job.message.kind, job.stamped, job.message.expires, True, job.media, {}, job.memo)
    retraction = message().model_copy(update={"kind": MessageKind.RETRACTION})
    everbridge.send(everbridge.job(retraction, reference="T-0002", earlier=(earlier,)))
    assert stopped(everbridge) == [True, True, False]


@pytest.mark.parametrize(("name", "late"), [("x", 60), ("facebook", 60), ("mastodon", 3600)])
def test_a_double_post_is_reported_with_the_link_to_delete(rig, clock, name, late):
    network = rig(name)
    network.stand_in.duplicate_window = timedelta(0)
    job = taken_for_lost(network, clock, 61)
    clock.advance(seconds=late + 1)
    outcome = network.send(job)
    [extra] = outcome.evidence["extra"]
    assert len(network.received) == 2
    assert extra != outcome.evidence["link"]
    assert outcome.notice.endswith(f"Delete this copy: {extra}")


def test_a_double_on_wordpress_is_unpublished(rig, clock):
    site = rig("wordpress")
    job = taken_for_lost(site, clock, 61)
    clock.advance(seconds=1)
    outcome = site.send(job)
    first, second = site.stand_in.posts.values()
    assert (first["status"], second["status"], outcome.evidence["id"]) == ("publish", "draft", first["id"])
    assert "unpublished" in outcome.notice


@pytest.mark.parametrize("name", ["x", "facebook", "mastodon", "wordpress"])
def test_the_officer_is_told_to_look_only_while_a_second_post_is_unaccounted_for(rig, clock, name):
    service = rig(name)
    job = taken_for_lost(service, clock, 70, then=Fault.SLOW)
    assert isinstance(service.send(job), Unknown)
    clock.advance(seconds=15)
    assert "for a second copy" in service.look_up(job).notice

    service = rig(name)
    outcome = service.send(taken_for_lost(service, clock, 99_999))
    assert (type(outcome), outcome.notice) == (Accepted, "")
