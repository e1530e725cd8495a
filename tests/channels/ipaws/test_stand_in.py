"""The stand-in is worth something only if it refuses. Each case breaks one rule in an alert that otherwise passes."""

import base64
import re
from functools import cache

import pytest
from cryptography import x509
from lxml import etree

from channels.formats.cap.build import Routing, build_alert
from channels.ipaws import replies, soap
from channels.stand_ins import ipaws_rules
from channels.stand_ins.ipaws_security import COG_ID, alert_is_signed
from tests.support import AFTERNOON, message
from workflows.vocabulary import Medium

ALL = (Medium.WEA, Medium.EAS, Medium.NWR, Medium.FEED)
POLYGON = "<polygon>[^<]*</polygon>"


@cache
def good():
    alert = build_alert(message(), "a@example.org", "T-1", AFTERNOON, Routing.through_ipaws(ALL, COG_ID))
    return etree.tostring(alert, encoding="unicode")


def ring(corners):
    points = [f"{35 + step / 1000:.3f},{-78 - step * step / 100000:.5f}" for step in range(corners)]
    return f"<polygon>{' '.join([*points, points[0]])}</polygon>"


def pair(kind, name, value):
    return f"<{kind}><valueName>{name}</valueName><value>{value}</value></{kind}>"


@pytest.fixture
def ipaws(rig):
    return rig("ipaws")


def refusals(ipaws, text):
    receipt = ipaws.channel.client.post(ipaws.job(message()), etree.fromstring(text))
    return [f"{status.channel} {status.text}" for status in receipt.refusals if status.code != 221]


def test_the_unbroken_alert_passes_everywhere_once(ipaws):
    assert refusals(ipaws, good()) == []
    assert ipaws.channel.client.post(ipaws.job(message()), etree.fromstring(good())).codes == {201}
    assert [kept.to for kept in ipaws.received] == ["CMAS, EAS, NWEM, PUBLIC"]


WHOLE = [
    ("(<status>.*?</status>)(<msgType>.*?</msgType>)", r"\2\1", "alert-elements-invalid"),
    ("<urgency>Immediate</urgency>", "", "info-elements-invalid"),
    (">Extreme<", ">extreme<", "severity-invalid"),
    (">T-1<", ">T/1<", "identifier-invalid"),
    (">a@example.org<", ">a b<", "sender-invalid"),
    ("14:00:00-05:00", "19:00:00Z", "sent-invalid"),
    ("14:00:00-05:00", "14:05:01-05:00", "sent-time-invalid"),
    ("</web>", "/?a=1</web>", "web-invalid"),
    ("<code>.*?</code>", "", "code-missing"),
    (">Exercise<", ">Test<", "status-invalid"),
    (">Public<", ">Private<", "addresses-invalid"),
    (">Alert<", ">Update<", "references-missing"),
    ("</note>", "</note><references>a,b,2026-12-18T13:00:00-05:00</references>", "reference-element-invalid"),
    ("<info>.*</info>", "", "info-missing"),
    ("(es-US</language><category>)CBRNE", r"\1Fire", "info-blocks-differ"),
    ("^(.*?)<area>", rf"\1{pair('parameter', 'BLOCKCHANNEL', 'EAS')}<area>", "blocked-channels-differ"),
    ("<area>", f"{pair('parameter', 'BLOCKCHANNEL', 'WEA')}<area>", "blocked-channel-invalid"),
    (">SPW<", ">spw<", "event-code-invalid"),
    ("16:00:00", "14:00:00", "expires-invalid"),
    (">037183<", ">37183<", "geocode-invalid"),
    (" 35.745,-78.865<", "<", "polygon-invalid"),
    (POLYGON, "<polygon>35,-78 36,-79 35,-79 36,-78 35,-78</polygon>", "polygon-invalid"),
    (POLYGON, ring(200), "polygon-invalid"),
    (POLYGON, "<circle>35,-78</circle>", "circle-invalid"),
]
ONE_CHANNEL = [
    (">es-US<", ">vi<", "language-invalid", "NWEM CMAS"),
    (">Imminent Threat<", ">Amber<", "handling-invalid", "CMAS"),
    (">Observed<", ">Possible<", "urgency-severity-certainty-invalid", "CMAS"),
    (">Shelter<", ">AllClear<", "response-type-invalid", "CMAS"),
    ("(CMAMtext</valueName><value>)[^<]*", r"\1" + "x" * 91, "text-length-invalid", "CMAS"),
    ("(CMAMlongtext</valueName><value>)[^<]*", r"\1" + "x" * 361, "text-length-invalid", "CMAS"),
    ("Close windows", "Don’t [go]", "text-characters-invalid", "CMAS"),
    ("18T16:00:00", "19T14:00:01", "duration-invalid", "CMAS"),
    ("18T16:00:00", "23T14:00:00", "duration-invalid", "NWEM EAS CMAS"),
    (POLYGON, ring(4) * 11, "too-many-points", "CMAS"),
    (POLYGON, ring(16) * 6, "too-many-points", "CMAS"),
    (">CIV<", ">GOV<", "originator-invalid", "NWEM EAS"),
    ("<description>.*?</description>", "", "description-missing", "NWEM EAS"),
    ("</area>", pair("geocode", "SAME", "037001") * 31 + "</area>", "too-many-geocodes", "NWEM EAS"),
    (f">{COG_ID},", ">", "sender-name-invalid", "NWEM"),
    (POLYGON, ring(20), "shape-invalid", "NWEM"),
    (POLYGON, "<circle>35,-78 2</circle>", "shape-invalid", "NWEM"),
]


@pytest.mark.parametrize(("old", "new", "rule"), WHOLE, ids=[case[2] for case in WHOLE])
def test_a_broken_rule_refuses_the_whole_alert(ipaws, old, new, rule):
    assert [refusal.split()[1] for refusal in refusals(ipaws, re.sub(old, new, good()))] == [rule]
    assert ipaws.received == []


@pytest.mark.parametrize(("old", "new", "rule", "channels"), ONE_CHANNEL, ids=[case[2] for case in ONE_CHANNEL])
def test_a_channels_own_rule_refuses_that_channel_alone(ipaws, old, new, rule, channels):
    assert refusals(ipaws, re.sub(old, new, good())) == [f"{channel} {rule}" for channel in channels.split()]
    assert not set(channels.split()) & set(ipaws.received[0].to.split(", "))


def test_the_cogs_profile_is_enforced(ipaws):
    ipaws.stand_in.allowed_events = {"CEM"}
    assert len(refusals(ipaws, good())) == 4
    ipaws.stand_in.allowed_counties = {"037063"}
    assert refusals(ipaws, good()) == ["CAPEXCH area-not-permitted"]


def test_a_shape_far_from_the_cogs_counties_is_refused_whatever_the_codes_say(ipaws):
    ipaws.stand_in.allowed_counties = {"037183"}
    assert refusals(ipaws, good().replace(",-78.", ",-80.")) == ["CAPEXCH area-not-permitted"]
    assert refusals(ipaws, good()) == []


def post(ipaws, request, change=lambda envelope: envelope, action="postCAP"):
    client = ipaws.channel.client
    content = change(soap.envelope(request, client.credential(), "user", COG_ID))
    headers = {"Content-Type": "text/xml", "SOAPAction": soap.SERVICE + action}
    return client.http.request(None, "POST", client.settings.url, content=content, headers=headers)


@pytest.mark.parametrize("element", ["headline", "SignatureValue"])
def test_an_alert_changed_after_signing_is_refused(ipaws, element):
    request = soap.post_cap(etree.fromstring(good()), ipaws.channel.client.credential())
    request.find(f".//{{*}}{element}").text = "AAAA"
    reply = replies.parse(post(ipaws, request).content)
    assert replies.receipt_of(replies.items_in(reply)).codes == {208, 221}


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b"Chlorine", b"Ammonia", "Body is not valid"),
        (rb"(<ds:SignatureValue>)[^<]*", rb"\1AAAA", "Body is not valid"),
        (b'mustUnderstand="1"', b'mustUnderstand="0"', "No security header"),
        (b'URI="#certificate"', b'URI="#other"', "does not point"),
        (rb'(Base64Binary">)[^<]*', rb"\1AAAA", "unknown certificate"),
        (b">129999</svc", b">120000</svc", "logon"),
    ],
)
def test_a_bad_envelope_is_a_fault(ipaws, old, new, said):
    request = soap.post_cap(etree.fromstring(good()), ipaws.channel.client.credential())
    response = post(ipaws, request, lambda envelope: re.sub(old, new, envelope))
    assert (response.status_code, ipaws.received) == (500, [])
    assert said in response.text


def test_real_alerts_pass_the_stand_ins_rules_and_its_signature_check(outside):
    verified = 0
    for file in sorted((outside / "cap/real/us-civil").glob("2026-07-*.xml")):
        alert = etree.parse(file).getroot()
        assert not list(ipaws_rules.schema_faults(alert)), file.name
        certificate = x509.load_der_x509_certificate(base64.b64decode(alert.findtext(".//{*}X509Certificate")))
        verified += alert_is_signed(file.read_bytes(), certificate)
    assert verified == 24


def test_a_test_gets_no_exemption_from_the_coding_that_phones_need(ipaws):
    test = good().replace(">SPW<", ">RWT<").replace("Imminent Threat", "WEA Test").replace(">Extreme<", ">Minor<")
    assert refusals(ipaws, test) == ["CMAS urgency-severity-certainty-invalid"]
