"""Replies that the stand-in never gives, served as they are."""

import pytest

from channels.stand_ins.http_server import HttpServer, Reply
from tests.support import message
from workflows.outcomes import Accepted, NotSent, Refused, Unknown
from workflows.vocabulary import Medium

WEA, EAS, FEED = Medium.WEA, Medium.EAS, Medium.FEED


@pytest.fixture
def answered(rig, stage):
    def send(body, status=200, media=(WEA, EAS, FEED), **fields):
        server = HttpServer(stage, lambda _: Reply(status, body), lambda _: Reply(403))
        ipaws = rig("ipaws", url=server.url)
        outcome = ipaws.send(ipaws.job(message(), media=media, **fields))
        server.close()
        return outcome

    return send


def statuses(*items):
    """Each item is a run such as `CMAS 600 N, EAS 501 N`. A dash leaves that field out."""
    names = ("CHANNELNAME", "STATUSITEMID", "ERROR")
    part = "<subParaListItem><subParameterName>{}</subParameterName><subParameterValue>{}</subParameterValue></subParaListItem>"  # noqa: E501
    runs = (
        "".join(
            part.format(*pair)
            for row in item.split(",")
            for pair in zip(names, row.split(), strict=True)
            if pair[1] != "-"
        )
        for item in items
    )
    return f"<reply>{''.join(f'<parameterListItem>{run}</parameterListItem>' for run in runs)}</reply>".encode()


def test_the_mock_that_refuses_wea_is_partial(answered, outside):
    body = (outside / "ipaws/mock-postcap-cmas-rejected.xml").read_bytes()
    assert answered(body, reference="OPENEOC-FIXTURE-CMAS-REJECTED").media == (EAS, FEED)
    assert isinstance(answered(body, reference="ANOTHER"), Unknown)


def test_the_mock_of_a_bad_signature_is_refused(answered, outside):
    body = (outside / "ipaws/mock-postcap-signature-invalid.xml").read_bytes()
    outcome = answered(body, reference=body.decode().split("parameterValue>")[1].partition("<")[0])
    assert isinstance(outcome, Refused)
    assert "208" in outcome.detail


@pytest.mark.parametrize("status", [200, 500])
def test_the_mock_of_an_expired_certificate_is_refused(answered, outside, status):
    outcome = answered((outside / "ipaws/mock-postcap-expired-certificate.xml").read_bytes(), status)
    assert isinstance(outcome, Refused)
    assert "invalid certificate" in outcome.detail


def test_the_run_of_a_real_reply_reaches_the_feed_by_way_of_eas(answered):
    run = "CAPEXCH 200 N, CAPEXCH 202 N, IPAWS 300 N, NWEM 401 N, EAS 500 N, CMAS 600 N, PUBLIC 801 N"
    outcome = answered(statuses(run, "sendinggatewayid 010 N"))
    assert (outcome.media, outcome.notice, outcome.evidence["statuses"][-1]["code"]) == (None, "", 10)


@pytest.mark.parametrize(
    ("run", "ending"),
    [
        ("CAPEXCH 200 N, CMAS 601 N", Refused),
        ("CAPEXCH 200 N, CMAS 777 Y", Refused),
        ("CAPEXCH 214 N", Refused),
        ("CAPEXCH 200 N", Unknown),
        ("CAPEXCH 201 Y, CAPEXCH 221 Y", Unknown),
        ("CAPEXCH 200 N, gateway 199 Y", Unknown),
        ("CAPEXCH 200 -, - 600 N", Accepted),
    ],
)
def test_only_a_success_code_means_sent(answered, run, ending):
    assert isinstance(answered(statuses(run), media=(WEA,)), ending)


def test_a_blocked_medium_that_ipaws_sent_anyway_is_reported(answered):
    assert "was blocked" in answered(statuses("EAS 500 N, CMAS 600 N"), media=(WEA,)).notice
    assert answered(statuses("EAS 500 N, CMAS 615 Y"), media=(WEA,)).partly_out


@pytest.mark.parametrize(
    ("body", "status", "ending"),
    [
        (b"<html>Sign in</html>", 200, Unknown),
        (b"", 200, Unknown),
        (b"Bad gateway", 502, Unknown),
        (b"<E><Body><Fault><faultcode>s:Server</faultcode></Fault></Body></E>", 500, Unknown),
        (b"", 429, NotSent),
        (b"", 403, Refused),
    ],
)
def test_other_replies_are_never_taken_for_success(answered, body, status, ending):
    assert isinstance(answered(body, status), ending)
