"""What an alert holds and where it is routed, with independent checkers on what the client sent."""

import copy
import subprocess
from dataclasses import replace

import pytest
from cryptography.hazmat.primitives.serialization import Encoding
from lxml import etree

from channels.formats.cap import build
from channels.formats.cap.read import values_named
from channels.ipaws import Ipaws, send_to_cogs
from tests.channels.ipaws.alerts import ALL, EAS, FEED, NWR, SPEC, WEA, last, warning
from tests.support import EXAMPLES, Rig, form, message
from workflows.outcomes import Accepted, Refused
from workflows.vocabulary import Mode


@pytest.fixture
def ipaws(rig):
    return rig("ipaws")


def blocked(info):
    return set(values_named(info.parameters, "BLOCKCHANNEL"))


def xmlsec(needs, tmp_path, ipaws, document, *options):
    (tmp_path / "signed.xml").write_bytes(document)
    (tmp_path / "signer.pem").write_bytes(ipaws.stand_in.certificate.public_bytes(Encoding.PEM))
    command = [needs("xmlsec1"), "--verify", "--enabled-reference-uris", "empty,same-doc", *options, "signed.xml"]
    return subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


@pytest.mark.parametrize("name", sorted(file.stem for file in EXAMPLES.glob("*.yaml") if "event:" in file.read_text()))
def test_every_example_is_accepted_and_passes_the_oasis_schema_and_xmlsec(name, ipaws, outside, needs, tmp_path):
    sent = message(name, playbook="minnesota-county" if "aitkin" in name else "wake-county")
    job = ipaws.job(sent, media=(EAS, FEED))
    assert isinstance(ipaws.send(job), Accepted)

    kept = ipaws.received[0].content
    schema = etree.XMLSchema(file=outside / "cap/schema/CAP-v1.2.xsd")
    schema.assertValid(etree.fromstring(kept))
    schema.assertValid(etree.fromstring(Ipaws.show(SPEC, job).encode()))
    assert xmlsec(needs, tmp_path, ipaws, kept, "--trusted-pem", "signer.pem")
    assert not xmlsec(needs, tmp_path, ipaws, kept.replace(b"Exercise", b"Actual"), "--trusted-pem", "signer.pem")


def test_the_request_fits_femas_wsdl_and_xmlsec_verifies_its_body(ipaws, outside, needs, tmp_path):
    job = ipaws.job(warning(), media=ALL)
    ipaws.send(job)
    request = job.transcript[0].request.partition("\n")[2].encode()
    options = ("--pubkey-cert-pem", "signer.pem", "--id-attr:Id", "Body", "--lax-key-search")
    # xmlsec1 1.3 needs the last option, and 1.2 does not know it.
    options = options if xmlsec(needs, tmp_path, ipaws, request, *options) else options[:-1]
    assert xmlsec(needs, tmp_path, ipaws, request, *options)
    assert not xmlsec(needs, tmp_path, ipaws, request.replace(b"Exercise", b"Actual"), *options)

    # The WSDL holds its schemas inline, and libxml2 wants each in a file.
    schemas = list(etree.parse(outside / "ipaws/IPAWS-patched.wsdl").iter("{*}schema"))
    files = {schema.get("targetNamespace"): tmp_path / f"{index}.xsd" for index, schema in enumerate(schemas)}
    for schema in schemas:
        for imported in schema.iter("{*}import"):
            imported.set("schemaLocation", files[imported.get("namespace")].name)
        files[schema.get("targetNamespace")].write_bytes(etree.tostring(schema))
    service = etree.XMLSchema(file=files["http://gov.fema.ipaws.services/IPAWS_CAPService/"])
    envelope = etree.fromstring(request)
    body = copy.deepcopy(envelope.find("{*}Body")[0])
    service.assertValid(body)
    service.assertValid(envelope.find("{*}Header/{*}CAPHeaderTypeDef"))
    service.assertValid(etree.fromstring(job.transcript[0].reply.partition("\n")[2]).find("{*}Body")[0])
    body[0].remove(body[0][0])
    assert not service.validate(body)


def test_the_alert_is_signed_in_the_form_of_real_ones(ipaws, outside):
    ipaws.send(ipaws.job(warning()))
    real = etree.parse(outside / "cap/real/us-civil/2019-03-29-LEW-alert-carroll-md.xml").getroot()[-1]
    ours = etree.fromstring(ipaws.received[0].content)[-1]
    assert (ours.prefix, ours.xpath(".//@Algorithm | .//@URI")) == (real.prefix, real.xpath(".//@Algorithm | .//@URI"))


def test_the_approved_words_area_and_times_go_out(ipaws):
    area = {"counties": ["Wake"], "polygon": [[35.712345678901, -78.8], [35.8, -78.8], [35.8, -78.7]]}
    sent = warning(area=area, speech=False)
    ipaws.send(ipaws.job(sent))
    alert = last(ipaws)
    assert (alert.identifier, alert.sent, alert.status) == ("T-0001", "2026-12-18T14:00:00-05:00", "Exercise")
    for info, language in zip(alert.infos, ("en", "es"), strict=True):
        text = sent.text(language)
        assert (info.parameter("CMAMtext"), info.parameter("CMAMlongtext")) == (text.wea_90, text.wea_360)
        assert (info.description, info.instruction) == (text.description, text.instruction)
        assert info.areas[0].polygons == ("35.712345678901,-78.8 35.8,-78.8 35.8,-78.7 35.712345678901,-78.8",)
        assert (info.language, info.expires) == (f"{language}-US", "2026-12-18T16:00:00-05:00")


def test_markup_in_the_words_stays_text(ipaws):
    words = 'Stay in </description> & "wait" ]]> <!-- now'
    ipaws.send(ipaws.job(warning(text={"en": {"description": words}})))
    assert last(ipaws).infos[0].description == f"TEST: {words}"


@pytest.mark.parametrize("medium", ALL)
def test_all_that_is_not_asked_for_now_is_blocked(ipaws, medium):
    job = replace(ipaws.job(warning(media=list(ALL))), media=(medium,))
    assert ipaws.send(job).media is None
    name = build.IPAWS_NAMES[medium]
    assert ipaws.received[0].to == name
    assert [blocked(info) for info in last(ipaws).infos] == [{"CMAS", "EAS", "NWEM", "PUBLIC"} - {name}] * 2


def test_a_setting_leaves_the_public_feed_unblocked(rig):
    ipaws = rig("ipaws", block_public=False)
    assert not ipaws.send(ipaws.job(warning(), media=(WEA,))).notice
    assert blocked(last(ipaws).infos[0]) == {"EAS", "NWEM"}


@pytest.mark.parametrize(
    ("settings", "ticked", "kept_off"),
    [({}, ["wea"], False), ({"block_public": True}, ["wea"], True), ({}, ["wea", "feed"], True)],
)
def test_a_wea_takes_the_public_feed_along_unless_the_feed_goes_by_itself(rig, settings, ticked, kept_off):
    ipaws = rig("ipaws", **settings)
    job = ipaws.job(warning(media=ticked), media=(WEA,))
    ipaws.send(job)
    assert ("PUBLIC" in blocked(last(ipaws).infos[0])) == kept_off
    assert (f"unless this site blocks it: {FEED.label}" in job.rendering.text) == (ticked == ["wea"])


def test_ipaws_gets_straight_quotes_and_the_writer_is_told(ipaws):
    sent = warning(source="Sheriff’s Office", hazard="Fire at the “Old Mill”", action="Don’t wait", text=None)
    ipaws.send(ipaws.job(sent))
    assert not set("’“”") & set(ipaws.received[-1].content.decode())
    assert last(ipaws).infos[0].instruction.startswith("TEST: Don't wait.")
    assert [problem.rule for problem in ipaws.channel.check(ipaws.spec, sent, (WEA,))] == ["ipaws-quotes"]


def test_spanish_with_no_phone_text_falls_back_to_the_english(ipaws):
    sent = warning(text=form()["text"] | {"es": {"headline": "Entre ya"}})
    job = ipaws.job(sent)
    assert ipaws.send(job).media is None
    assert last(ipaws).infos[1].parameter("CMAMtext") == sent.text().wea_90
    assert job.rendering.text.count(sent.text().wea_90) == 2


def test_a_further_language_goes_only_where_it_can_and_was_approved(ipaws):
    sent = warning(text=form()["text"] | {"vi": {"description": "Vào trong nhà"}})
    ipaws.send(ipaws.job(sent, media=(FEED,)))
    assert [info.language for info in last(ipaws).infos] == ["en-US", "es-US", "vi"]
    ipaws.send(replace(ipaws.job(sent, media=(WEA, FEED), reference="T-2"), media=(FEED,)))
    assert [info.language for info in last(ipaws).infos] == ["en-US", "es-US"]
    assert [problem.rule for problem in Ipaws.check(SPEC, sent, (WEA,))] == ["ipaws-language"]


def test_a_link_that_ipaws_would_refuse_is_left_out_with_a_warning(ipaws):
    sent = warning(more_info="https://example.org/?id=4")
    assert [(problem.level, problem.rule) for problem in Ipaws.check(SPEC, sent, (WEA,))] == [("warning", "ipaws-link")]
    assert isinstance(ipaws.send(ipaws.job(sent)), Accepted)
    assert last(ipaws).infos[0].web == ""


def test_a_circle_is_an_error_for_weather_radio_only():
    sent = warning(area={"counties": ["Wake"], "circle": "35.73,-78.85 2"})
    assert Ipaws.check(SPEC, sent, (WEA, EAS)) == []
    assert [problem.rule for problem in Ipaws.check(SPEC, sent, (NWR,))] == ["ipaws-area"]


def test_an_alert_that_lost_its_polygon_is_never_sent(ipaws, monkeypatch):
    add_area = build._add_area
    monkeypatch.setattr(build, "_add_area", lambda info, area: add_area(info, area.model_copy(update={"polygons": ()})))
    assert "not the one that was approved" in ipaws.send(ipaws.job(warning())).detail
    assert ipaws.received == []


def test_a_private_alert_reaches_the_cog_and_no_public_channel(ipaws, outside):
    assert isinstance(send_to_cogs(ipaws.channel.client, ipaws.job(warning()), ["120001", "120002"]), Accepted)
    alert = last(ipaws)
    assert (alert.scope, ipaws.received[0].to) == ("Private", "120001 120002")
    assert blocked(alert.infos[0]) == {"CMAS", "EAS", "NWEM", "PUBLIC"}
    etree.XMLSchema(file=outside / "cap/schema/CAP-v1.2.xsd").assertValid(etree.fromstring(ipaws.received[0].content))
    assert isinstance(send_to_cogs(ipaws.channel.client, ipaws.job(warning()), []), Refused)


@pytest.mark.parametrize("mode", [Mode.LAB, Mode.LIVE])
def test_lab_and_live_alerts_are_actual(stage, mode):
    ipaws = Rig(Ipaws, SPEC, stage, mode)
    ipaws.send(ipaws.job(warning(mode=mode)))
    ipaws.close()
    assert last(ipaws).status == "Actual"
    assert last(ipaws).infos[0].parameter("CMAMtext").startswith("TEST") == (mode is Mode.LAB)


def test_the_chosen_wea_class_is_shown_and_sent(ipaws):
    job = ipaws.job(warning(event="LEW", wea_class="public safety"))
    assert ipaws.send(job).media is None
    assert last(ipaws).infos[0].parameter("WEAHandling") == "Public Safety"
    assert "WEA class: Public Safety" in job.rendering.text
