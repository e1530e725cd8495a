"""The real client against the stand-in, with independent checkers on what it sent."""

import copy
import subprocess
from dataclasses import replace
from datetime import timedelta

import pytest
from cryptography.hazmat.primitives.serialization import Encoding
from lxml import etree

from channels.base import Earlier
from channels.formats.cap import build
from channels.formats.cap.read import read_alerts, values_named
from channels.formats.eas import air
from channels.ipaws import Ipaws, send_to_cogs
from channels.stand_ins.faults import Fault
from channels.stand_ins.stage import Stage
from tests.support import EXAMPLES, Rig, bundled, form, message
from workflows.outcomes import Accepted, NotSent, Refused, Unknown
from workflows.vocabulary import Medium, MessageKind, Mode

WEA, EAS, NWR, FEED = ALL = (Medium.WEA, Medium.EAS, Medium.NWR, Medium.FEED)
SPEC = bundled("us-generic").channels["ipaws"]


@pytest.fixture
def ipaws(rig):
    return rig("ipaws")


def warning(kind=MessageKind.ALERT, **changes):
    return message(**{"media": ["wea", "eas"]} | changes).model_copy(update={"kind": kind})


def last(ipaws):
    return read_alerts(ipaws.received[-1].content)[0]


def blocked(info):
    return set(values_named(info.parameters, "BLOCKCHANNEL"))


def earlier(job, outcome=None):
    evidence = outcome.evidence if outcome else {}
    sent = job.message
    return Earlier(job.reference, sent.kind, job.stamped, sent.expires, bool(outcome), job.media, evidence, job.memo)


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


def test_one_medium_can_be_refused_while_another_goes(ipaws):
    ipaws.stand_in.refused_media = {"wea"}
    outcome = ipaws.send(ipaws.job(warning()))
    assert outcome.media == (EAS,)
    assert "615" in outcome.detail
    assert isinstance(ipaws.send(ipaws.job(warning(), media=(WEA,), reference="T-2")), Refused)


def test_a_failed_carrier_is_accepted_with_a_notice(ipaws):
    ipaws.stand_in.carrier_fails = True
    outcome = ipaws.send(ipaws.job(warning()))
    assert outcome.media is None
    assert "198" in outcome.notice


@pytest.mark.parametrize(("fault", "ending"), [(Fault.DOWN, NotSent), (Fault.REFUSE, Refused), (Fault.HANG, Unknown)])
def test_each_fault_has_its_outcome(rig, fault, ending):
    ipaws = rig("ipaws", timeout=0.3 if fault is Fault.HANG else 15)
    ipaws.stand_in.set_fault(fault)
    assert isinstance(ipaws.send(ipaws.job(warning())), ending)
    assert ipaws.received == []


def test_after_a_lost_reply_the_same_bytes_are_repeated_and_the_feeds_settle_it(ipaws, clock):
    ipaws.stand_in.set_fault(Fault.LOST_REPLY)
    job = ipaws.job(warning(), save_memo=lambda _: pytest.fail("nothing needs storing"))
    assert isinstance(ipaws.send(job), Unknown)
    clock.advance(seconds=30)
    outcome = ipaws.send(replace(job, repeat=True))
    assert (type(outcome), outcome.media, outcome.evidence["feeds"]) == (Accepted, None, ["PublicWEA", "eas"])
    assert job.transcript[0].request == job.transcript[1].request
    assert len(ipaws.received) == 1


def test_a_refused_repeat_does_not_hide_that_the_first_went_out(ipaws):
    job = ipaws.job(warning())
    ipaws.send(job)
    ipaws.stand_in.set_fault(Fault.REFUSE)
    assert isinstance(ipaws.send(replace(job, repeat=True)), Accepted)


def test_a_repeat_of_a_request_that_never_arrived_sends_it(ipaws):
    assert isinstance(ipaws.send(ipaws.job(warning(), repeat=True)), Accepted)
    assert len(ipaws.received) == 1


@pytest.mark.parametrize("fault", [Fault.DOWN, None])
def test_a_repeat_that_fails_or_comes_too_late_leaves_the_doubt(ipaws, clock, fault):
    job = ipaws.job(warning(), repeat=True)
    ipaws.stand_in.set_fault(fault)
    clock.advance(minutes=6)
    assert isinstance(ipaws.send(job), Unknown)


def test_a_look_up_never_sends_and_absence_is_unknown(ipaws, clock):
    job = ipaws.job(warning())
    assert isinstance(ipaws.look_up(job), Unknown)
    assert ipaws.received == []
    ipaws.send(job)
    ipaws.stand_in.hidden_feeds = {"eas"}
    outcome = ipaws.look_up(job)
    assert outcome.media == (WEA,)
    assert "may have gone out" in outcome.notice
    assert isinstance(ipaws.look_up(replace(job, reference="T-2")), Unknown)
    clock.advance(minutes=31)
    assert isinstance(ipaws.look_up(job), Unknown)


def test_with_no_feed_a_201_is_unknown(rig):
    ipaws = rig("ipaws", feed_url=None)
    job = ipaws.job(warning())
    ipaws.send(job)
    outcome = ipaws.send(replace(job, repeat=True))
    assert isinstance(outcome, Unknown)
    assert "201" in outcome.detail


def test_a_stale_stamp_is_retried_and_a_wrong_clock_is_refused(ipaws, clock):
    job = ipaws.job(warning())
    clock.advance(minutes=6)
    assert isinstance(ipaws.send(job), NotSent)
    ipaws.channel.client.clock = lambda: job.stamped
    assert isinstance(ipaws.send(job), Refused)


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


def test_a_private_alert_reaches_the_cog_and_no_public_channel(ipaws, outside):
    assert isinstance(send_to_cogs(ipaws.channel.client, ipaws.job(warning()), ["120001", "120002"]), Accepted)
    alert = last(ipaws)
    assert (alert.scope, ipaws.received[0].to) == ("Private", "120001 120002")
    assert blocked(alert.infos[0]) == {"CMAS", "EAS", "NWEM", "PUBLIC"}
    etree.XMLSchema(file=outside / "cap/schema/CAP-v1.2.xsd").assertValid(etree.fromstring(ipaws.received[0].content))
    assert isinstance(send_to_cogs(ipaws.channel.client, ipaws.job(warning()), []), Refused)


@pytest.mark.parametrize(
    ("mode", "marked", "cog_id", "said"),
    [
        (Mode.LAB, Mode.LAB, "200001", "production account"),
        (Mode.DRILL, Mode.DRILL, "200001", "production account"),
        (Mode.LIVE, Mode.LIVE, "300001", "lab account"),
        (Mode.LAB, Mode.LAB, "300001", "not COG 300001"),
        (Mode.LIVE, Mode.LAB, "129999", "never goes to the live"),
    ],
)
def test_the_wrong_account_for_the_mode_is_refused_before_any_request(stage, mode, marked, cog_id, said):
    ipaws = Rig(Ipaws, SPEC, stage, mode, cog_id=cog_id)
    job = ipaws.job(warning(mode=marked))
    outcome = ipaws.send(job)
    ipaws.close()
    assert (type(outcome), job.transcript) == (Refused, [])
    assert said in outcome.detail


@pytest.mark.parametrize("mode", [Mode.LAB, Mode.LIVE])
def test_lab_and_live_alerts_are_actual(stage, mode):
    ipaws = Rig(Ipaws, SPEC, stage, mode)
    ipaws.send(ipaws.job(warning(mode=mode)))
    ipaws.close()
    assert last(ipaws).status == "Actual"
    assert last(ipaws).infos[0].parameter("CMAMtext").startswith("TEST") == (mode is Mode.LAB)


def test_a_bounded_stand_in_forgets_old_alerts_and_still_knows_a_repeat(clock):
    stage = Stage(clock, keep_at_most=2)
    ipaws = Rig(Ipaws, SPEC, stage)
    jobs = [ipaws.job(warning(), reference=f"T-{number}") for number in range(4)]
    for job in jobs:
        ipaws.send(job)
    assert len(ipaws.channel.client.feed(WEA, clock())) == 2
    assert "201" in ipaws.send(jobs[0]).detail
    ipaws.close()
    stage.close()


def test_the_chosen_wea_class_is_shown_and_sent(ipaws):
    job = ipaws.job(warning(event="LEW", wea_class="public safety"))
    assert ipaws.send(job).media is None
    assert last(ipaws).infos[0].parameter("WEAHandling") == "Public Safety"
    assert "WEA class: Public Safety" in job.rendering.text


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
