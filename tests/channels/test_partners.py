import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from threading import Event

import pytest
from lxml import etree
from standardwebhooks import Webhook

from channels.base import Earlier
from channels.stand_ins.faults import Fault
from channels.stand_ins.http_server import HttpServer, Reply
from orchestrator.engine import actions, directory
from tests.support import message
from workflows.directory import DirectoryEntry, Partner, PartnerAddress
from workflows.outcomes import Accepted, NotSent, Refused
from workflows.problems import Refusal
from workflows.reading.partner_lists import read_partners
from workflows.vocabulary import MessageKind

LINK = "https://tocsin.example.org/confirm/hush"
every_way = pytest.mark.parametrize("via", ["webhook", "email", "apprise", "cog", "cap", "alertus"])


def to(via, alert=None, **partner):
    return (alert or message()).model_copy(update={"partners": (Partner(name="Town", via=via, **partner),)})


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


def test_a_cap_partner_gets_valid_cap_and_a_cancel_names_the_alert(rig, outside, clock):
    partners, alert = rig("partners"), to("cap")
    sent = partners.send(partners.job(alert))
    carried = Earlier("T-0001", alert.kind, clock(), alert.expires, True, alert.media, sent.evidence, {})
    cancel = alert.model_copy(update={"kind": MessageKind.CANCEL})
    partners.send(partners.job(cancel, reference="T-0002", earlier=(carried,)))
    first, second = (etree.fromstring(one.content) for one in partners.received)
    schema = etree.XMLSchema(file=str(next(outside.rglob("CAP-v1.2*.xsd"))))
    assert schema.validate(first)
    assert schema.validate(second)
    named = ",".join(first.findtext(f"{{*}}{name}") for name in ("sender", "identifier", "sent"))
    assert (second.findtext("{*}msgType"), second.findtext("{*}references")) == ("Cancel", named)


def test_a_cap_receiver_with_no_matching_rule_is_brought_to_the_officer(rig):
    partners = rig("partners")
    partners.stand_in.municipal.rule_matches = False
    assert "none of its rules matched" in partners.send(partners.job(to("cap"))).notice


@pytest.mark.parametrize("via", ["cap", "alertus"])
def test_a_link_to_confirm_never_reaches_a_towns_speakers(rig, via):
    partners = rig("partners")
    job = partners.job(to(via, acknowledges=True), confirm_url=LINK)
    assert isinstance(partners.send(job), Accepted)
    assert b"hush" not in partners.received[0].content
    assert job.rendering.script == "Call Town, and ask whether it went out."


def test_the_probe_offers_the_directorys_addresses_and_activates_nothing(rig):
    partners = rig("partners")
    partners.stand_in.mail.replies = {"desk@example.org": "554 5.7.1 Relay access denied"}
    alertus = partners.settings["practice"]["alertus"]
    addresses = [("email", {"address": "desk@example.org"}), ("alertus", alertus)]
    addresses += [("alertus", alertus | {"secret": "tocsin:wrong"}), ("cap", partners.settings["practice"]["cap"])]
    entries = [DirectoryEntry(partner=Partner(name=via, via=via), address=address) for via, address in addresses]
    assert [reading.level for reading in partners.channel.probe_directory(entries)] == ["error", "ok", "error"]
    assert not partners.received


def test_a_partner_by_phone_is_a_card_that_waits_for_the_officer(desk):
    listed = b"name,via,address\nFairgrounds,call,919-555-0123\n"
    directory.save_partners(desk.engine, read_partners(listed, "NC"), "admin")
    desk.launch(media="partners")
    desk.run(seconds=5, people=False)
    card = desk.delivery("partners")
    assert (card.state, desk.reach()["partners"], desk.received("partners")) == ("awaiting", "none", [])
    assert "Call Fairgrounds at 919-555-0123" in card.rendering["script"]
    assert desk.pages("Fairgrounds", "read it out")
    actions.confirm(desk.engine, card.id, "officer", ["told"])
    assert desk.reach()["partners"] == "full"


@pytest.mark.parametrize(
    ("row", "fix"),
    [
        ("alertus,https://alertus.example.org,a:b", "profile=1"),
        ("alertus,https://alertus.example.org?profile=1,token", "colon"),
        ("cap,http://cap.example.org,", "https://"),
        ("phone,555-0123,", "area code"),
    ],
)
def test_a_municipal_address_that_could_not_work_is_refused_with_the_fix(row, fix):
    with pytest.raises(Refusal, match=fix):
        read_partners(f"name,via,address,secret\nTown,{row}\n".encode(), "NC")
