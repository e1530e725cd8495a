import json

import pytest

from channels.base import Earlier
from tests.support import message
from workflows.outcomes import Accepted, Pending, Refused
from workflows.vocabulary import MessageKind

NOTICE = {"event": "CEM", "responses": ("Prepare",), "urgency": "Expected", "severity": "Moderate"}
SMS_PATH = {"id": 7_700_000_000_000_002, "path_id": 241_901_148_045_317}


def notice(**changes):
    return message().model_copy(update=NOTICE | changes)


def emailed(everbridge, sent, **fields):
    job = everbridge.job(sent, destination=1, **fields)
    outcome = everbridge.send(job)
    assert isinstance(outcome, Pending), outcome
    job.memo |= outcome.evidence
    return job


@pytest.mark.parametrize(
    ("changes", "second"),
    [
        ({}, [(False, True)]),
        ({"event": "SPW"}, []),
        ({"responses": ("Evacuate",)}, []),
        ({"severity": "Severe"}, []),
        ({"severity": "Severe", "event": "LAE"}, [(False, True)]),
        ({"event": "EVI", "urgency": "Future"}, [(False, True)]),
        ({"event": "EVI", "kind": MessageKind.ALL_CLEAR}, [(False, True)]),
        ({"event": "EVI", "kind": MessageKind.CANCEL}, [(False, True)]),
        ({"kind": MessageKind.RETRACTION}, [(False, False)]),
    ],
)
def test_a_message_that_could_be_held_has_an_email_form(rig, changes, second):
    everbridge, sent = rig("everbridge"), notice(**changes)
    renderings = everbridge.channel.render(everbridge.spec, sent, sent.media)
    assert [(each.wakes, each.night_only) for each in renderings] == [(True, False), *second]


def test_it_goes_by_email_alone_and_contacts_without_an_address_do_not_fail_it(rig):
    everbridge = rig("everbridge")
    outcome = everbridge.poll(emailed(everbridge, notice()))
    [launch] = everbridge.received
    assert launch.to.endswith("(by email only)")
    assert "textSmsMessage" not in json.loads(launch.content)["message"]
    assert (type(outcome), outcome.detail) == (Accepted, "800 of 1,200 contacts emailed. No phone was called.")


def test_an_email_that_reaches_nobody_fails(rig):
    everbridge = rig("everbridge")
    everbridge.stand_in.without_email = everbridge.stand_in.contacts
    assert isinstance(everbridge.poll(emailed(everbridge, notice())), Refused)


@pytest.mark.parametrize("kind", [MessageKind.CANCEL, MessageKind.RETRACTION])
def test_a_withdrawal_stops_the_email_and_follows_it_without_ringing_phones(rig, kind):
    everbridge = rig("everbridge")
    first = emailed(everbridge, notice())
    earlier = Earlier("T-0001", first.message.kind, first.stamped, first.message.expires, True, (), {}, first.memo)
    emailed(everbridge, notice(kind=kind), reference="T-0002", earlier=(earlier,))
    assert [each["stopped"] for each in everbridge.stand_in.notifications.values()] == [True, False]
    assert all(launch.to.endswith("(by email only)") for launch in everbridge.received)


def test_without_email_paths_it_is_refused_with_the_fix_and_nobody_is_called(rig):
    everbridge = rig("everbridge", email_paths=[])
    outcome = everbridge.send(everbridge.job(notice(), destination=1))
    assert (type(outcome), "`email_paths`" in outcome.detail, everbridge.received) == (Refused, True, [])


@pytest.mark.parametrize("paths", [[], [SMS_PATH]])
def test_the_probe_warns_of_missing_or_wrong_email_paths_and_names_the_right_one(rig, paths):
    [reading] = [each for each in rig("everbridge", email_paths=paths).channel.probe(None) if each.level != "ok"]
    assert reading.level == "warning"
    assert "Email is {id: 7700000000000001, path_id: 241901148045316}" in reading.detail
