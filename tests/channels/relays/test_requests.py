import json
from dataclasses import replace

import pytest
from pydantic import SecretStr

from channels.base import BOARD, Earlier, Official
from channels.registry import kind_named
from channels.stand_ins.faults import Fault
from tests.channels.sheets import attachment_of, mail_of, pages_of, words_of
from tests.support import AFTERNOON, NIGHT, bundled, message
from tests.workflows.wording.built import built, chlorine
from workflows.problems import Refusal
from workflows.rendering import Rendering
from workflows.vocabulary import Medium, MessageKind, Mode
from workflows.wording.limits import weather_radio_text

CODE = {"code": SecretStr("ZULU-7741"), "code_label": "line 12"}
LINK = "https://tocsin.example.org/confirm/token"
EARLIER = (Earlier("T-0000", MessageKind.ALERT, AFTERNOON, AFTERNOON, True, (Medium.EAS,), {}, {}),)
OFFICES = [("ncem", "wake-county"), ("nws", "wake-county"), ("dispatch", "minnesota-county")]


def garner(**changes):
    return message("garner-evacuation").model_copy(update=changes)


def copies(relay, job):
    """The words of the email, of its attachment and of the fax."""
    for transport in relay.channel.transports(job.rendering):
        relay.send(replace(job, transport=transport))
    mail, fax = relay.received[-2:]
    return [" ".join(mail.summary.split()), words_of(attachment_of(mail)), words_of(fax.content)]


def test_the_request_fills_every_field_of_the_form(rig):
    ncem = rig("ncem")
    _, attached, faxed = copies(ncem, ncem.job(garner(), officer="Night officer", **CODE))
    assert attached == faxed
    pages = pages_of(ncem.received[-1].content)
    for field in (
        "Emergency Alert System Activation Request",
        "To NCEM 24-hour Operations Center, Emergency Management Watch Officer Fax: +19195550101; Email: ncem@",
        "From Wake County Emergency Management, Staff Duty Officer Fax: 919-555-0111; Email: duty-officer@",
        "Request for NCEM to activate",
        "MUST BE AUTHENTICATED Authentication code: ZULU-7741",
        f"Total pages {len(pages)}",
        "name and title Night officer, Staff Duty Officer",
        "Duty officer's phone 919-555-0110",
        "Requesting official Incident Commander, Garner Fire-Rescue, 919-555-0177",
        "Nature of event Gas pipeline fire",
        "Type of activation CIVIL EMERGENCY MESSAGE (CEM)",
        "Counties affected WAKE. Others: none",
        "LP1: WQDR-FM 94.7; LP2: WDCG-FM 105.1",
        "Expected duration (hours) 3,",
        "Location(s) central Garner Protective actions Leave now Additional information https://alerts.example.org",
        "X READ TEXT ON FOLLOWING PAGE READ TEXT BELOW THIS LINE",
    ):
        assert field in pages[0]
    assert garner().plain().description in pages[1]
    assert "Notes Request authenticated Message concurrence EAS broadcast NWS activated" in faxed


def test_other_counties_are_listed_beside_the_home_county(rig):
    several = message("harris-multi-county")
    text = rig("ncem").job(several).rendering.text
    others = [place.name for place in several.area.counties if place.name != "Wake"]
    assert f"WAKE. Others: {', '.join(others)}" in text


def test_the_code_is_on_each_copy_and_nowhere_else(rig):
    ncem = rig("ncem")
    job = ncem.job(garner(), confirm_url=LINK, **CODE)
    sent = copies(ncem, job)
    assert all("ZULU-7741" in copy for copy in sent)
    assert [LINK in copy for copy in sent] == [True, False, False]
    outcomes = [ncem.send(replace(job, transport=transport)) for transport in ("email", "fax")]
    shown = [ncem.channel.show(ncem.spec, job), words_of(ncem.channel.paper(ncem.spec, job))]
    kept = repr([job.rendering, job.transcript, outcomes, shown, mail_of(ncem.received[0]).items()])
    assert not any(secret in kept for secret in ("ZULU", LINK, "JVBERi"))  # the last begins a PDF in base64


@pytest.mark.parametrize(("settings", "fields"), [({"code_on_paper": False}, CODE), ({}, {})])
def test_with_the_code_withheld_or_missing_the_request_says_to_authenticate_by_phone(rig, settings, fields):
    ncem = rig("ncem", **settings)
    for copy in copies(ncem, ncem.job(garner(), **fields)):
        assert "AUTHENTICATE BY PHONE" in copy
        assert "ZULU" not in copy


@pytest.mark.parametrize(("name", "playbook"), [OFFICES[0], OFFICES[2]])
def test_a_wea_request_has_each_text_and_every_digit_of_the_area(rig, name, playbook):
    ring = [[35.7451234, -78.865], [35.745, -78.835], [35.72, -78.835]]
    drawn = message(area={"counties": ["Wake"], "polygon": ring, "circle": "35.8,-78.7 1.25"})
    relay = rig(name, playbook)
    for copy in copies(relay, relay.job(drawn)):
        assert "35.7451234,-78.865 35.745,-78.835 35.72,-78.835 35.7451234,-78.865" in copy
        assert "35.8,-78.7 radius 1.25 km" in copy
        assert "NEVER widen it to the county" in copy
        assert all(text.wea_90 in copy and text.wea_360 in copy for text in map(drawn.text, ("en", "es")))


def test_a_backup_asks_only_for_its_own_media_and_says_what_was_tried(rig):
    ncem = rig("ncem")
    job = replace(ncem.job(garner()), media=(Medium.WEA,), tried=("IPAWS gave no reply, and may have sent it.",))
    mail, *_ = sent = copies(ncem, job)
    assert mail.count("[X]") == mail.count("[X] Phones (WEA)") == 1
    for copy in sent:
        assert "IPAWS gave no reply, and may have sent it." in copy
        assert "Text to read" not in copy
        assert "Type of activation" not in copy
    assert [step.key for step in job.rendering.steps_for(job.media)] == ["authenticated", "concurrence", "wea_sent"]


def test_what_is_sent_comes_from_the_stored_rendering(rig):
    ncem = rig("ncem")
    job = ncem.job(garner())
    stored = Rendering.model_validate(json.loads(job.rendering.model_dump_json()))
    assert stored == job.rendering
    for copy in copies(ncem, replace(job, rendering=stored, message=message())):
        assert "Gas pipeline fire" in copy
        assert "hlorine" not in copy


@pytest.mark.parametrize(
    ("changes", "asked"),
    [
        ({"event": "ADR", "kind": MessageKind.UPDATE}, "ADR"),
        ({"kind": MessageKind.CANCEL}, "ADR"),
        ({"event": "RWT"}, "RWT"),
    ],
)
def test_a_quiet_follow_up_or_a_test_is_never_asked_for_under_a_warning_code(rig, changes, asked):
    for name in ("ncem", "nws"):
        text = rig(name).job(garner(**changes), [Medium.EAS]).rendering.text
        assert f"({asked})" in text
        assert "(CEM)" not in text
        assert "(EVI)" not in text


@pytest.mark.parametrize(("name", "playbook"), OFFICES)
def test_a_retraction_is_unmistakable_and_asks_for_a_new_message(rig, name, playbook):
    relay = rig(name, playbook)
    job = relay.job(garner(kind=MessageKind.RETRACTION), earlier=EARLIER)
    for copy in (*copies(relay, job), job.rendering.script):
        assert "FALSE ALERT - RETRACTION" in copy
        assert "NEW message. A cancel alone never airs" in copy
        assert ("same minute" in copy) == (name != "dispatch")
    assert mail_of(relay.received[0])["Subject"].startswith("TEST: FALSE ALERT")
    assert all("FALSE ALERT" in page for page in pages_of(relay.received[1].content))


@pytest.mark.parametrize("kind", [MessageKind.UPDATE, MessageKind.ALL_CLEAR, MessageKind.CANCEL])
def test_a_follow_up_says_what_it_is_and_names_the_earlier_request(rig, kind):
    nws = rig("nws")
    for copy in copies(nws, nws.job(garner(kind=kind), earlier=EARLIER)):
        assert kind.upper().replace("-", " ") in copy
        assert "T-0000, the alert of 2:00 PM EST" in copy


def test_the_forecast_office_gets_the_weather_radio_wording_and_one_step_a_medium(rig):
    nws = rig("nws")
    job = nws.job(garner())
    assert all(f"TEST: {weather_radio_text(garner())}" in copy for copy in copies(nws, job))
    assert "EAS ACTIVATION REQUESTED" in job.rendering.text
    assert "EAS ACTIVATION" not in copies(nws, replace(job, media=(Medium.NWR,)))[0]
    assert [step.reaches for step in job.rendering.steps] == [Medium.EAS, Medium.NWR]


def test_the_forecast_office_warns_of_a_code_or_length_that_it_cannot_relay(rig):
    nws = rig("nws")
    wordy = message(event="MEP", media=["eas"], text={"en": {"description": "Go now. " * 110}})
    assert [problem.rule for problem in nws.channel.check(nws.spec, wordy, wordy.media)] == ["nwem-event", "nwem-words"]
    assert nws.channel.check(nws.spec, garner(), (Medium.NWR,)) == []


@pytest.mark.parametrize("playbook", ["wake-county", "minnesota-county"])
@pytest.mark.parametrize("mode", Mode)
def test_everything_is_marked_test_outside_live_mode_and_only_there(mode, playbook):
    marked = message(mode=mode)
    for spec in bundled(playbook).channels.values():
        if spec.kind in ("eas-request", "nwem-request", "wea-request", "press", "task", "newsrooms"):
            kind = kind_named(spec.kind)
            for rendering in kind.render(spec, marked, tuple(sorted(kind.media))):
                for text in filter(None, (rendering.title, rendering.text, rendering.script)):
                    assert "TEST" not in text if mode is Mode.LIVE else text.startswith("TEST")


def test_text_that_paper_cannot_show_is_warned_of_and_goes_whole_by_email(rig):
    ncem, odd = rig("ncem"), message("garner-evacuation", location="中 Street")
    assert "location" in [problem.field for problem in ncem.channel.check(ncem.spec, odd, odd.media)]
    mail, _, faxed = copies(ncem, ncem.job(odd))
    assert "中 Street" in mail
    assert "[U+4E2D] Street" in faxed


def test_an_office_with_only_a_phone_pages_the_officer_to_call(rig):
    ncem = rig("ncem", email=[], fax=None)
    job = ncem.job(garner())
    assert job.transport == BOARD
    assert "Call 919-555-0100 now" in ncem.send(job).notice


@pytest.mark.parametrize(
    ("settings", "said"), [({"smtp": None}, "Add `smtp`"), ({"email": [], "fax": None, "phone": ""}, "`email`, `fax`")]
)
def test_an_office_that_cannot_be_reached_is_a_wrong_setting(rig, settings, said):
    with pytest.raises(Refusal, match=said):
        rig("ncem", **settings)


def test_the_probe_tries_both_ways_and_sends_nothing(rig):
    ncem, playbook = rig("ncem", duty_officer={}), bundled()
    found = {reading.name: reading.level for reading in ncem.channel.probe(playbook)}
    assert found == {"email": "ok", "fax": "ok", "clock": "ok", "call-back": "warning"}
    ncem.stand_in.set_fault(Fault.DOWN)
    assert [reading.name for reading in ncem.channel.probe(playbook) if reading.level == "error"] == ["email", "fax"]
    assert not ncem.received


def test_the_phone_script_is_enough_when_nothing_written_arrives(rig):
    script = rig("ncem").job(garner()).rendering.script
    assert (
        "Weather radio as Civil Emergency Message (CEM).\nPlease activate Phones (WEA) as Evacuation Immediate (EVI)"
        in script
    )
    for needed in (garner().plain().instruction, garner().text().wea_360, "35.715,-78.63", "current code list"):
        assert needed in script
    assert weather_radio_text(garner()) in rig("nws").job(garner()).rendering.script


def test_a_retraction_never_names_the_hazard_as_if_it_were_real(rig):
    ncem = rig("ncem")
    copies(ncem, ncem.job(garner(kind=MessageKind.RETRACTION), earlier=EARLIER))
    pages = pages_of(ncem.received[-1].content)
    assert "Nature of event FALSE, alerted in error: Gas pipeline fire" in pages[0]
    assert "X READ TEXT BELOW THIS LINE" in " ".join(pages)


def test_a_cancel_asks_for_no_new_wea(rig):
    rendering = rig("ncem").job(garner(kind=MessageKind.CANCEL)).rendering
    assert all("send no new one" in words for words in (rendering.text, rendering.script))
    assert "(EVI)" not in rendering.script


def as_released(job):
    """Release 0.1.0 stored the sheet alone."""
    return replace(job, rendering=job.rendering.model_copy(update={"data": {"sheet": job.rendering.data["sheet"]}}))


@pytest.mark.parametrize("stored", [replace, as_released])
@pytest.mark.parametrize("medium", [Medium.WEA, Medium.EAS, Medium.NWR, Medium.FEED])
def test_the_script_asks_for_and_dictates_only_what_is_wanted_now(rig, medium, stored):
    dictated = {
        Medium.WEA: "WEA, English",
        Medium.EAS: "On air:",
        Medium.NWR: "On weather radio:",
        Medium.FEED: "Feed,",
    }
    ncem = rig("ncem")
    script = ncem.channel.script(ncem.spec, stored(replace(ncem.job(garner(), list(dictated)), media=(medium,))))
    code = "Evacuation Immediate (EVI)" if medium in (Medium.WEA, Medium.FEED) else "Civil Emergency Message (CEM)"
    assert [line for line in script.splitlines() if "activate" in line] == [
        f"Please activate {medium.label} as {code}."
    ]
    assert [one for one, words in dictated.items() if words in script] == [medium]


def test_the_script_keeps_the_approved_code_after_the_playbook_changes(rig):
    job, edited = rig("ncem").job(garner()), rig("ncem", options={"activation": "CDW"})
    assert edited.channel.script(edited.spec, job) == job.rendering.script


@pytest.mark.parametrize(("name", "playbook"), OFFICES)
def test_a_follow_up_with_no_media_tells_the_office_to_drop_the_earlier_message(rig, name, playbook):
    relay = rig(name, playbook)
    job = as_released(replace(relay.job(garner(kind=MessageKind.UPDATE), earlier=EARLIER, **CODE), media=()))
    sent = copies(relay, job)
    for words in (*sent, relay.channel.script(relay.spec, job)):
        assert "Send nothing new. Do not send the earlier message, and end it if it is running." in words
        assert not any(word in words.lower() for word in ("[x]", "activat", "leave now"))
    assert all("T-0000" in copy and ("ZULU-7741" in copy) == (name == "ncem") for copy in sent)
    assert mail_of(relay.received[0])["Subject"].startswith("TEST: SEND NOTHING NEW")


@pytest.mark.parametrize("name", ["ncem", "nws"])
@pytest.mark.parametrize(("at", "override", "airs"), [(AFTERNOON, "", True), (NIGHT, "", False), (NIGHT, "Why", True)])
def test_a_cancel_always_stops_the_warning_and_is_not_aired_at_night(rig, name, at, override, airs):
    relay = rig(name)
    job = replace(relay.job(garner(kind=MessageKind.CANCEL, blackout_override=override), [Medium.EAS]), stamped=at)
    for words in (relay.channel.script(relay.spec, job), words_of(relay.channel.paper(relay.spec, job))):
        assert "stop the earlier message on" in words
        assert ("(ADR)" in words, garner().plain().instruction in words) == (airs, airs)
        assert ("AIR NOTHING" in words) != airs
    assert job.rendering.steps_for(job.media)[-1].label == "Stopped: TV and radio (EAS)"


def test_a_wea_request_gives_a_coding_that_ipaws_takes_and_warns_about_anothers_alert(rig):
    ncem = rig("ncem")
    clear = garner(kind=MessageKind.ALL_CLEAR, event="CEM", wea_class="Public Safety", responses=("AllClear",))
    rendering = ncem.job(clear, [Medium.WEA]).rendering
    assert "WEA class: Public Safety" in rendering.text
    assert "AllClear" not in rendering.text
    assert all("unable to cancel another's alert" in words for words in (rendering.text, rendering.script))
    assert "another's alert" not in ncem.job(garner()).rendering.text


def test_the_request_names_the_officer_and_their_own_number(rig):
    ncem = rig("ncem")
    official = Official("Night Officer", "Deputy Director", "919-555-0188")
    for copy in copies(ncem, ncem.job(garner(), officer="n.officer", official=official)):
        assert "Night Officer, Deputy Director" in copy
        assert "919-555-0188, or the desk: 919-555-0110" in copy
        assert "n.officer" not in copy


def test_the_county_makes_the_request_whoever_the_source_is(rig):
    ncem = rig("ncem")
    job = ncem.job(message("garner-evacuation", source="Apex Fire Department"))
    assert "From: Wake County Emergency Management," in job.rendering.text
    for media in (job.media, (Medium.EAS,)):
        assert "duty officer for Wake County Emergency" in ncem.channel.script(ncem.spec, replace(job, media=media))


def test_a_broadcast_asks_for_the_requesting_official(rig):
    ncem, unnamed = rig("ncem"), message("garner-evacuation", requested_by={"name": "Incident Commander"})
    assert [problem.field for problem in ncem.channel.check(ncem.spec, unnamed, (Medium.EAS,))] == [
        "requested_by.phone"
    ]
    assert ncem.channel.check(ncem.spec, unnamed, (Medium.WEA,)) == []
    assert ncem.channel.check(ncem.spec, garner(), (Medium.EAS,)) == []


def test_a_templates_order_is_read_in_the_forms_script_and_loses_nothing(rig):
    order, _ = built(chlorine("200 N Salem St", media=["eas", "nwr"], extra="Bring pets in"))
    rendering = rig("ncem").job(order).rendering
    read = rendering.data["wording"]
    assert read.startswith("Wake County Emergency Management has issued a warning for everyone near 200 North Salem")
    assert all(words in read for words in ("yourself. Go inside now.", "Bring pets in.", order.plain().instruction))
    assert (rendering.text.count(read), rendering.script.count(read), read.count("Salem")) == (1, 1, 1)
    assert "Text to read on EAS (Spanish)" in rendering.text


def test_a_text_written_by_hand_is_read_as_it_is(rig):
    own = "This is a message from Wake County. Stay in, and keep off Oak Street."
    order, _ = built(chlorine(media=["eas"], text={"en": {"description": own}}))
    assert f"On air: {own}" in rig("ncem").job(order).rendering.script


def test_a_script_must_have_room_for_the_facts(rig):
    with pytest.raises(Refusal, match=r"needs \{where\}"):
        rig("ncem", options={"script": "{source} warns of {hazard}."}).job(garner())
