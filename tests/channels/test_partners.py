import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from threading import Event

import pytest
from lxml import etree
from standardwebhooks import Webhook

from channels.stand_ins.faults import Fault
from channels.stand_ins.http_server import HttpServer, Reply
from tests.support import message
from workflows.directory import Partner, PartnerAddress
from workflows.outcomes import Accepted, NotSent, Refused, Unknown

LINK = "https://tocsin.example.org/confirm/hush"
every_way = pytest.mark.parametrize("via", ["webhook", "email", "apprise", "cog"])


def to(via, alert=None, **partner):
    return (alert or message()).model_copy(update={"partners": (Partner(name="Town", via=via, **partner),)})


@every_way
def test_a_partner_gets_the_warning_once_and_after_a_lost_reply_only_a_safe_repeat(rig, via):
    partners = rig("partners")
    job = partners.job(to(via))
    assert (job.rendering.partner, job.rendering.relay) == ("Town", False)
    partners.stand_in.set_fault(Fault.LOST_REPLY)
    assert isinstance(partners.send(job), Unknown)
    assert bool(partners.channel.repeat_window(job.rendering, "")) == (via in ("webhook", "cog"))
    if via in ("webhook", "cog"):
        assert type(partners.send(replace(job, repeat=True))) is (Accepted if via == "webhook" else Unknown)
    [received] = partners.received
    assert "TEST: " in received.summary
    assert "chlorine" in received.summary.lower()


@pytest.mark.parametrize("via", ["webhook", "email", "apprise"])
def test_a_partner_who_acknowledges_gets_the_link_and_the_record_does_not(rig, via):
    partners = rig("partners")
    job = partners.job(to(via, acknowledges=True), confirm_url=LINK)
    assert job.rendering.relay
    assert isinstance(partners.send(job), Accepted)
    [received] = partners.received
    assert LINK in (json.loads(received.content)["data"]["confirm_url"] if via == "webhook" else received.summary)
    assert LINK not in repr(job.transcript)


def test_a_neighbours_alert_is_private_and_blocks_every_public_channel(rig):
    partners = rig("partners")
    assert isinstance(partners.send(partners.job(to("cog"), address=PartnerAddress(address="100777"))), Accepted)
    alert = etree.fromstring(partners.received[0].content)
    assert (alert.findtext("{*}scope"), alert.findtext("{*}addresses")) == ("Private", "100777")
    assert {"CMAS", "EAS", "NWEM", "PUBLIC"} <= {value.text for value in alert.iterfind(".//{*}value")}


@pytest.mark.parametrize(("status", "outcome"), [(204, Accepted), (302, Refused), (410, Refused), (429, NotSent)])
def test_a_webhook_verifies_with_the_standard_library_and_only_2xx_is_success(rig, stage, clock, status, outcome):
    clock.now = datetime.now(UTC)
    partners, key, verified = rig("partners"), "whsec_" + "A" * 32, []

    def answer(request):
        verified.append(Webhook(key).verify(request.body, dict(request.headers)))
        return Reply(status, headers={"Location": "/sign-in"})

    with closing(HttpServer(stage, answer, answer)) as server:
        job = partners.job(to("webhook"), address=PartnerAddress(address=f"{server.url}/hush", secret=key))
        assert type(partners.send(job)) is outcome
    [payload] = verified
    assert (payload["type"], payload["data"]["test"]) == ("tocsin.alert", True)
    assert payload["data"]["area"]["polygons"][0][0] == [35.745, -78.865]
    assert "same_headers" not in payload["data"]
    assert "hush" not in repr(job.transcript)


def test_a_partner_who_opted_in_gets_a_header_for_each_language(rig):
    partners = rig("partners")
    partners.send(partners.job(to("webhook", extended_header=True)))
    assert json.loads(partners.received[0].content)["data"]["same_headers"] == {
        "en": "ZCZC-CIV-SPW-037183+0200-3521900-LLLLLLLL-",
        "es": "ZCZC-CIV-SPW-037183+0200-7521900-LLLLLLLL-",
    }


@pytest.mark.parametrize(("via", "fix"), [("email", "channels.partners.smtp"), ("cog", "channels.partners.ipaws")])
def test_a_way_that_is_not_set_up_is_refused_with_the_fix(rig, via, fix):
    partners = rig("partners", smtp=None, ipaws=None)
    outcome = partners.send(partners.job(to(via)))
    assert isinstance(outcome, Refused)
    assert fix in outcome.detail


@every_way
def test_a_missing_or_bad_address_is_refused_without_being_echoed(rig, via):
    partners = rig("partners", practice={})
    for address in (None, PartnerAddress(address="hush hush")):
        outcome = partners.send(partners.job(to(via), address=address))
        assert isinstance(outcome, Refused)
        assert "hush" not in outcome.detail


def test_a_service_with_little_room_gets_a_shorter_approved_text(rig):
    partners = rig("partners")
    alert = message(text={"en": {"description": "a" * 20_000, "instruction": "b" * 20_000}})
    assert isinstance(partners.send(partners.job(to("apprise", alert))), Accepted)
    assert partners.received[0].summary == alert.text().wea_360


def test_receivers_that_hang_do_not_hold_up_one_that_answers(rig):
    partners, alert = rig("partners", timeout=60), to("webhook")
    writing = [Event() for _ in range(8)]
    stuck = [
        partners.job(alert, address=partners.stand_in.webhook_address(hangs=True), leased=lambda e=event: not e.set())
        for event in writing
    ]
    with ThreadPoolExecutor(8) as pool:
        waiting = [pool.submit(partners.send, job) for job in stuck]
        try:
            assert all(event.wait(30) for event in writing)
            outcome = partners.send(partners.job(alert, address=partners.stand_in.webhook_address()))
            finished = [future.done() for future in waiting]
        finally:
            while not all(future.done() for future in waiting):
                partners.stand_in.close()
    assert isinstance(outcome, Accepted)
    assert not any(finished)


def test_a_rendering_stays_small_yet_changes_with_the_area(rig):
    partners = rig("partners")
    ring = [[35.72 + step / 1e4, -78.85 + (step - 45) ** 2 / 1e5] for step in range(90)]
    plain, drawn = (
        partners.job(to("webhook", alert)).rendering for alert in (message(), message(area={"polygon": ring}))
    )
    assert plain != drawn
    assert len(drawn.model_dump_json()) == len(plain.model_dump_json()) < 1500


def test_the_probe_tells_nobody_and_finds_servers_that_are_down(rig):
    partners = rig("partners")
    assert {reading.level for reading in partners.channel.probe(None)} == {"ok"}
    partners.stand_in.set_fault(Fault.DOWN)
    assert [reading.level for reading in partners.channel.probe(None)] == ["ok", "error", "error"]
    assert not partners.received
