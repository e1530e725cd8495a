"""Which earlier messages a follow-up names, and what a Cancel may claim."""

from dataclasses import replace
from datetime import timedelta

import pytest

from channels.base import Earlier
from channels.formats.eas import air
from channels.stand_ins.faults import Fault
from tests.channels.ipaws.alerts import EAS, FEED, WEA, last, warning
from workflows.outcomes import Accepted, Refused, Unknown
from workflows.vocabulary import MessageKind, Mode


@pytest.fixture
def ipaws(rig):
    return rig("ipaws")


def earlier(job, outcome=None):
    evidence = outcome.evidence if outcome else {}
    sent = job.message
    return Earlier(job.reference, sent.kind, job.stamped, sent.expires, bool(outcome), job.media, evidence, job.memo)


@pytest.mark.parametrize("kind", [kind for kind in MessageKind if kind is not MessageKind.ALERT])
def test_a_follow_up_names_the_unexpired_messages_before_it(ipaws, clock, kind):
    first = ipaws.job(warning())
    live = earlier(first, ipaws.send(first))
    clock.advance(minutes=10)
    expired = replace(live, reference="OLD", evidence={}, expires=clock())
    job = ipaws.job(warning(kind, response="AllClear"), reference="T-2", earlier=(expired, live))
    outcome = ipaws.send(job)
    assert (outcome.media, outcome.notice) == (None, "")
    alert = last(ipaws)
    assert alert.message_type == ("Cancel" if kind is MessageKind.CANCEL else "Update")
    assert alert.references == "drill@example.org,T-0001,2026-12-18T14:00:00-05:00"
    assert alert.infos[0].responses == ()


def test_with_nothing_to_refer_to_an_update_is_an_alert_and_a_cancel_is_refused(ipaws):
    assert isinstance(ipaws.send(ipaws.job(warning(MessageKind.CANCEL))), Refused)
    assert isinstance(ipaws.send(ipaws.job(warning(MessageKind.RETRACTION))), Accepted)
    assert last(ipaws).message_type == "Alert"


@pytest.mark.parametrize("used_up", [False, True])
def test_a_reference_that_ipaws_never_saw_does_not_stop_the_warning_even_with_a_lost_reply(ipaws, clock, used_up):
    ipaws.stand_in.refusal_uses_identifier = used_up
    first = ipaws.job(warning())
    before = (earlier(first, ipaws.send(first)), earlier(ipaws.job(warning(), reference="LOST")))
    clock.advance(minutes=2)
    ipaws.stand_in.set_fault(Fault.LOST_REPLY)
    job = ipaws.job(warning(MessageKind.RETRACTION), reference="T-2", earlier=before)
    assert isinstance(ipaws.send(job), Unknown)
    assert "without it" in ipaws.send(replace(job, repeat=True)).notice
    assert len(ipaws.received) == 2
    assert last(ipaws).references.split(",")[1:2] == ["T-0001"]

    clock.advance(minutes=2)
    assert not ipaws.send(ipaws.job(warning(MessageKind.CANCEL), reference="T-3", earlier=(earlier(job),))).notice
    assert last(ipaws).references.split(",")[1] == "T-2-B"


def test_a_reference_that_has_expired_at_ipaws_does_not_stop_the_warning(ipaws, clock):
    first = ipaws.job(warning(duration="5m"))
    before = replace(earlier(first, ipaws.send(first)), expires=clock() + timedelta(hours=1))
    clock.advance(minutes=6)
    assert ipaws.send(ipaws.job(warning(MessageKind.UPDATE), reference="T-2", earlier=(before,))).notice
    assert last(ipaws).message_type == "Alert"


def test_a_retraction_in_the_same_minute_gets_a_header_that_stations_will_not_drop(ipaws, clock):
    first = ipaws.job(warning(event="CEM", mode=Mode.LIVE))
    before = earlier(first, ipaws.send(first))
    false_alert = air(last(ipaws))
    clock.advance(seconds=20)
    job = ipaws.job(warning(MessageKind.RETRACTION, event="CEM", mode=Mode.LIVE), reference="T-2", earlier=(before,))
    assert isinstance(ipaws.send(job), Accepted)
    assert air(last(ipaws)).airs
    assert air(last(ipaws)).header != false_alert.header
    assert not ipaws.send(ipaws.job(warning(MessageKind.CANCEL), reference="T-3", earlier=(earlier(job),))).notice


def test_a_cancel_never_claims_that_people_were_told(ipaws):
    first = ipaws.job(warning())
    job = ipaws.job(warning(MessageKind.CANCEL), reference="T-2", earlier=(earlier(first, ipaws.send(first)),))
    for words in (job.rendering.text, ipaws.send(job).detail, ipaws.look_up(job).detail):
        assert "shows nothing on phones and airs nothing" in words
        assert not any(claim in words for claim in ("Phones, short", "Phones, long", "for: Phones"))


@pytest.mark.parametrize(
    ("carried", "sure", "kind", "media", "goes_as", "names"),
    [
        ((WEA,), True, "all-clear", (WEA,), "Alert", []),
        ((WEA,), True, "all-clear", (FEED,), "Alert", []),
        ((WEA, EAS, FEED), True, "all-clear", (WEA, EAS), "Alert", []),
        ((WEA, EAS, FEED), True, "retraction", (WEA,), "Alert", []),
        ((WEA, EAS, FEED), True, "all-clear", (FEED,), "Update", ["T-0001"]),
        ((WEA, EAS, FEED), True, "cancel", (WEA, EAS), "Cancel", ["T-0001"]),
        ((WEA,), False, "all-clear", (WEA,), "Update", ["T-0001"]),
        ((WEA,), False, "cancel", (WEA,), "Cancel", ["T-0001"]),
    ],
)
def test_what_follows_a_cancel_of_the_wea_names_only_what_is_still_in_force(
    ipaws, carried, sure, kind, media, goes_as, names
):
    first = ipaws.job(warning(), media=carried)
    alert = earlier(first, ipaws.send(first))
    cancel = ipaws.job(warning(MessageKind.CANCEL), media=(WEA,), reference="T-2", earlier=(alert,))
    before = (alert, earlier(cancel, ipaws.send(cancel) if sure else None))
    assert not ipaws.send(ipaws.job(warning(MessageKind(kind)), media=media, reference="T-3", earlier=before)).notice
    sent = last(ipaws)
    assert (sent.identifier, sent.message_type) == ("T-3", goes_as)
    assert [reference.split(",")[1] for reference in sent.references.split()] == names


def test_a_second_cancel_with_nothing_left_to_end_sends_nothing_and_is_no_failure(ipaws):
    first = ipaws.job(warning())
    alert = earlier(first, ipaws.send(first))
    cancel = ipaws.job(warning(MessageKind.CANCEL), media=(WEA,), reference="T-2", earlier=(alert,))
    again = replace(cancel, reference="T-3", earlier=(alert, earlier(cancel, ipaws.send(cancel))))
    assert isinstance(ipaws.send(again), Accepted)
    assert len(ipaws.received) == 2
