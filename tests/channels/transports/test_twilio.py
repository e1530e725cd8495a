"""Our client and our stand-in, held against Twilio's own library and its specification."""

import json
from contextlib import closing
from datetime import timedelta

import pytest
from twilio.base.exceptions import TwilioRestException
from twilio.http.http_client import TwilioHttpClient
from twilio.request_validator import RequestValidator
from twilio.rest import Client
from twilio.twiml.voice_response import VoiceResponse

from channels.base import Ended
from channels.stand_ins.faults import Fault
from channels.stand_ins.http_server import HttpServer, Reply
from channels.stand_ins.twilio import FIELDS, NUMBER, TwilioStandIn
from channels.transports.twilio import UNFINISHED, Twilio, TwilioSettings, is_signed, twiml
from workflows.outcomes import NotSent, Refused, Unknown
from workflows.vocabulary import Mode

PHONE = "+19195550141"


@pytest.fixture
def service(stage):
    with closing(TwilioStandIn(stage, "phone", {})) as service:
        service.settings = TwilioSettings(**service.start())
        yield service


@pytest.fixture
def ours(service, clock):
    with closing(Twilio(service.settings, Mode.DRILL, clock)) as twilio:
        yield twilio


def test_twilio_s_library_drives_the_stand_in_and_takes_its_callback_as_signed(service, stage, clock):
    http = TwilioHttpClient()
    http.session.trust_env, http.session.verify = False, str(stage.ca_file)
    client = Client(service.account, service.token, http_client=http)
    client.api.base_url = service.settings.url
    posted = []

    def answer(request):
        posted.append(request)
        return Reply(200, twiml("Thank you.").encode(), {"Content-Type": "text/xml"})

    with closing(HttpServer(stage, answer, answer)) as site:
        script = VoiceResponse()
        script.gather(num_digits=1, action=f"{site.url}/keys?call=7").say("Press 1.", loop=2)
        call = client.calls.create(to=PHONE, from_=NUMBER, twiml=str(script), timeout=20)
        assert (call.status, call.date_created, client.calls(call.sid).fetch().status) == ("queued", clock(), "ringing")
        assert service.press(PHONE, "1") == "Thank you."
    (request,) = posted
    signature = request.headers["X-Twilio-Signature"]
    assert RequestValidator(service.token).validate(request.url, request.form(), signature)
    assert is_signed(service.settings, request.url, request.form().items(), signature)

    text = client.messages.create(to=PHONE, from_=NUMBER, body="Test", validity_period=900)
    service.reply(PHONE, "1")
    assert client.messages(text.sid).fetch().status == "delivered"
    assert [one.body for one in client.messages.list(from_=PHONE, to=NUMBER)] == ["1"]
    for wrong in ({"to": "555-0141"}, {"twiml": "<Say>Hello</Say>"}, {"from_": PHONE}, {"record": True}):
        with pytest.raises(TwilioRestException, match="400"):
            client.calls.create(**{"to": PHONE, "from_": NUMBER, "twiml": str(script)} | wrong)


@pytest.mark.parametrize("signed_for", ["alerts.example.org", "alerts.example.org:443", "alerts.example.org:8443"])
@pytest.mark.parametrize("given", ["alerts.example.org", "alerts.example.org:8443", "other.example.org"])
def test_our_signature_check_agrees_with_twilio_s(signed_for, given):
    account = {"url": "https://calls.example.org", "account_sid": "AC" + "0" * 32, "from_number": NUMBER}
    settings, theirs = TwilioSettings(auth_token="token", **account), RequestValidator("token")
    form = {"Digits": "1", "CallSid": "CA1", "Caller": "+1919", "CallerCity": "CAÑON", "Empty": ""}
    signature = theirs.compute_signature(f"https://{signed_for}/paging/keypress/a", form)
    url = f"https://{given}/paging/keypress/a"
    assert is_signed(settings, url, form.items(), signature) == theirs.validate(url, form, signature)
    assert not is_signed(settings, url, (form | {"Digits": "2"}).items(), signature)
    assert not any(is_signed(settings, url, form.items(), wrong) for wrong in ("", "é"))


def test_every_field_and_status_is_in_the_specification(outside, service, ours):
    described = json.loads((outside / "apis" / "twilio-calls-messages.openapi.json").read_text())
    for (method, resource), names in FIELDS.items():
        operation = described["paths"][f"/2010-04-01/Accounts/{{AccountSid}}/{resource}.json"][method.lower()]
        body = operation.get("requestBody", {}).get("content", {}).get("application/x-www-form-urlencoded")
        assert names <= set(body["schema"]["properties"] if body else (one["name"] for one in operation["parameters"]))
    schemas = described["components"]["schemas"]
    assert {*schemas["call_enum_status"]["enum"], *schemas["message_enum_status"]["enum"]} >= UNFINISHED
    ours.call(PHONE, twiml("Hello."))
    ours.text(PHONE, "Hello.")
    for resource, (made,) in service._kept.items():
        assert set(made) <= set(schemas[f"api.v2010.account.{resource.lower()[:-1]}"]["properties"])


def test_words_stay_words_and_always_fit_and_a_text_does_not_wait_for_hours(ours, stage):
    hostile = "</Say><Dial>+19195550199</Dial>\x07 & " + "&" * 5000
    ours.call(PHONE, twiml(hostile, times=2, keypress_url="https://alerts.example.org/paging/keypress/a"))
    ours.text(PHONE, "é" * 5000)
    call, text = stage.received()
    assert call.summary.startswith("</Say><Dial>+19195550199</Dial> &")
    assert timedelta(seconds=int(json.loads(text.content)["ValidityPeriod"])) <= timedelta(minutes=10)


@pytest.mark.parametrize(
    ("fault", "outcome", "calls"),
    [(Fault.DOWN, NotSent, 0), (Fault.REFUSE, Refused, 0), (Fault.LOST_REPLY, Unknown, 1)],
)
def test_each_fault_has_its_own_outcome(service, ours, stage, fault, outcome, calls):
    service.set_fault(fault)
    with pytest.raises(Ended) as ended:
        ours.call(PHONE, twiml("Hello."))
    assert (type(ended.value.outcome), len(stage.received())) == (outcome, calls)


def test_someone_who_replied_stop_is_named_as_such(service, ours):
    service.reply(PHONE, "stop")
    with pytest.raises(Ended, match="text START"):
        ours.text(PHONE, "Hello.")
