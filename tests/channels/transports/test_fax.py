import pytest

from channels.stand_ins.faults import Fault
from channels.stand_ins.fax import BUSY, DEAD_NUMBER, NUMBER, GatewayServer
from channels.transports.fax import FaxSettings, fax_number
from tests.channels.sheets import words_of
from tests.support import message
from workflows.outcomes import Accepted, NotSent, Pending, Refused, Unknown
from workflows.problems import Refusal
from workflows.reading.documents import validate


@pytest.fixture
def ncem(rig):
    return rig("ncem")


def fax(rig, **fields):
    return rig.job(message("garner-evacuation"), transport="fax", **fields)


def dial(rig, job):
    pending = rig.send(job)
    assert isinstance(pending, Pending)
    job.memo.update(pending.evidence)
    return rig.poll(job)


def test_a_fax_is_pending_until_the_service_says_that_it_is_complete(ncem):
    assert isinstance(dial(ncem, fax(ncem)), Accepted)
    [kept] = ncem.received
    assert (kept.suffix, kept.to) == (".pdf", NUMBER)
    assert kept.summary.startswith("TEST")
    assert "Gas pipeline fire" in words_of(kept.content)


@pytest.mark.parametrize(("failure", "outcome"), [(BUSY, NotSent), (DEAD_NUMBER, Refused)])
def test_a_busy_line_is_worth_another_call_and_a_dead_number_is_not(ncem, failure, outcome):
    ncem.stand_in.fax.failures.append(failure)
    assert isinstance(dial(ncem, fax(ncem)), outcome)
    assert not ncem.received


def test_a_lost_reply_is_looked_up_by_our_label_past_an_earlier_busy_call(ncem):
    job = fax(ncem)
    ncem.stand_in.fax.failures.append(BUSY)
    dial(ncem, job)
    ncem.stand_in.set_fault(Fault.LOST_REPLY)
    assert isinstance(ncem.send(job), Unknown)
    assert isinstance(ncem.look_up(job), Accepted)
    assert isinstance(ncem.look_up(fax(ncem, reference="T-0002")), NotSent)
    assert len(ncem.received) == 1


def test_the_look_up_reads_past_the_first_page(ncem):
    job, faxes = fax(ncem), ncem.stand_in.fax.faxes
    ncem.send(job)
    faxes += [faxes[0] | {"id": str(number), "labels": None} for number in range(150)]
    assert isinstance(ncem.look_up(job), Accepted)


@pytest.mark.parametrize("fault", [Fault.DOWN, Fault.REFUSE])
def test_a_question_that_fails_never_starts_a_second_fax(ncem, fault):
    job = fax(ncem)
    job.memo.update(ncem.send(job).evidence)
    ncem.stand_in.set_fault(fault)
    assert [type(ncem.poll(job)), type(ncem.look_up(job))] == [Unknown, Unknown]


def test_a_wrong_key_is_refused_and_fails_the_probe(ncem, rig):
    settings = ncem.settings["fax"]
    wrong = rig("ncem", fax=settings | {"sinch": settings["sinch"] | {"key_secret": "wrong"}})
    assert isinstance(wrong.send(fax(wrong)), Refused)
    assert [reading.level for reading in wrong.channel.fax.probe()] == ["error"]


def test_a_gateway_gets_the_page_and_is_not_said_to_have_faxed_it(ncem, rig):
    gateway = GatewayServer(ncem.stand_in)
    way = {"address": "1{national}@fax.example.org", "subject": "19195550111 {subject}"}
    relay = rig("ncem", smtp=gateway.mail.settings, fax=gateway.settings | {"gateway": way})
    job = fax(relay)
    assert relay.send(job).detail.startswith("Handed to the fax gateway")
    assert not relay.channel.looks_up(job.rendering, "fax")
    [kept] = relay.received
    assert (kept.suffix, kept.to) == (".pdf", NUMBER)
    assert kept.summary.startswith("19195550111 TEST: T-0001")


@pytest.mark.parametrize("written", ["(919) 555-0101", "1-919-555-0101", "+1 919 555 0101", 9195550101])
def test_a_number_is_taken_as_people_write_it(written):
    assert fax_number(written) == NUMBER


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"number": "555-0101", "gateway": {"address": "{number}@fax.example.org"}}, "area code"),
        ({"number": NUMBER}, "exactly one"),
        ({"number": NUMBER, "gateway": {"address": "{digits}@fax.example.org"}}, "11 digits"),
    ],
)
def test_wrong_fax_settings_say_what_to_change(settings, said):
    with pytest.raises(Refusal, match=said):
        validate(FaxSettings, settings)
