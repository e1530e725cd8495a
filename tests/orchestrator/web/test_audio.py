"""Audio from the draft to the station, with time and changes of mind in between."""

import email
import email.policy
import hashlib
import io
import zipfile
from concurrent.futures import Future
from datetime import timedelta

import pytest
from lxml import etree
from sqlalchemy import update

from channels.formats.audio import studio
from channels.formats.cap.read import alert_of
from channels.formats.eas import air
from orchestrator.engine import audio, drafts, follow_ups, voice
from orchestrator.engine.change import message_of
from orchestrator.operations.backup import back_up, restore
from orchestrator.review.documents.bundle import verify_bundle
from orchestrator.review.documents.exports import export
from orchestrator.review.integrity.verify import verify_database
from orchestrator.store.audio import AudioRow
from orchestrator.store.tables import MessageRow, ProposalRow
from tests.orchestrator.web.steps import APEX, APEX_SOUTH, press, relay_link, save_zones, words
from tests.sound import assert_guides_format, heard_in, needs_voice, said, saved
from tests.support import message
from workflows.message import Clip
from workflows.outcomes import Accepted
from workflows.vocabulary import Medium, MessageKind, Mode

pytestmark = needs_voice
CAP = {"cap": "urn:oasis:names:tc:emergency:cap:1.2"}
CHLORINE = {
    "template": "chemical-shelter",
    "blanks": {"place": "200 N Salem St", "substance": "chlorine"},
    "area": {"circles": ["35.7327,-78.8503 1 mile"]},
    "media": ["eas"],
    "checklist": True,
}
IN_AITKIN = {
    "area": {"circles": ["46.533,-93.71 1 mile"]},
    "blanks": {"place": "200 N Main St", "substance": "chlorine"},
}


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    """A busy test machine is no slow voice."""
    monkeypatch.setattr(audio, "PATIENCE", 60)
    monkeypatch.setattr(voice, "AFTER_TYPING", 3600)


@pytest.fixture
def quick(monkeypatch):
    """For tests of what goes where. Each MP3 is what it was made from."""
    monkeypatch.setattr(voice, "_made", type(voice._made)())
    monkeypatch.setattr(
        studio, "_mastered", lambda speech, _, recording=None, *__: speech.encode() + (recording or b"")
    )


class Draft:
    def __init__(self, console, row):
        self.console, self.id, self.officer = console, row.id, console.client("officer")
        console.desk.incident = row.incident_id

    @classmethod
    def of(cls, console, mode=Mode.DRILL, **changes):
        return cls(console, drafts.open_incident(console.engine, mode, CHLORINE | changes, "officer"))

    @property
    def row(self):
        return self.console.desk.rows(MessageRow, id=self.id)[0]

    def follow_up(self, kind, changes=None, **how):
        engine, incident = self.console.engine, self.row.incident_id
        return Draft(self.console, follow_ups.open_follow_up(engine, incident, kind, "officer", changes, **how))

    def tracks(self):
        return self.officer.get(f"/api/v1/messages/{self.id}/audio").json()

    def choose(self, source, language="en"):
        assert self.officer.post(
            f"/messages/{self.id}/audio", data={"language": language, "source": source}
        ).is_redirect

    def record(self, content=b"a reading", **fields):
        fields = {"words_key": self.tracks()[0]["words_key"]} | fields
        return self.officer.post(f"/api/v1/messages/{self.id}/recording", data=fields, files={"file": ("a", content)})

    def edit(self, **changes):
        drafts.save_draft(self.console.engine, self.id, self.row.form | changes, "officer")

    def submit(self):
        return message_of(drafts.submit(self.console.engine, self.id, "officer")).audio

    def send(self):
        clips = self.submit()
        self.console.desk.approve(self.row)
        self.console.desk.run(minutes=2)
        return clips

    def consequences(self):
        return words(self.console.client("approver").get(f"/messages/{self.id}"), "consequences")


def request_to(desk, office):
    mail = email.message_from_bytes(desk.received(office, ".eml")[-1].content, policy=email.policy.default)
    return " ".join(mail.get_body(("plain",)).get_content().split())


def alert_at_ipaws(desk):
    return etree.fromstring(desk.received("ipaws")[-1].content)


def test_a_station_fetches_the_guides_mp3_and_a_recognizer_hears_the_action_and_the_place(make_console):
    console = make_console("minnesota-county")
    draft, desk, station = (
        Draft.of(console, template="chemical-evacuation", **IN_AITKIN),
        console.desk,
        console.public_port(),
    )
    draft.choose("speech")
    draft.choose("speech", "es")
    english, spanish = draft.submit()
    path = english.uri.removeprefix(console.url)
    listened = console.client("approver").get(f"/messages/{draft.id}/audio/{english.name}.mp3").content
    assert (station.get(path).status_code, console.anonymous().get(path).status_code) == (404, 404)
    assert hashlib.sha256(listened).hexdigest() in desk.rows(ProposalRow)[0].body

    desk.approve(draft.row)
    assert (station.get(path).content, desk.received("ipaws")) == (listened, [])
    desk.run(seconds=2)
    alert, mp3s = alert_at_ipaws(desk), {}
    for info in alert.iterfind("cap:info", CAP):
        kind, media_type, size, uri = (part.text for part in info.find("cap:resource", CAP))
        assert (kind, media_type, "?" in uri) == ("EAS Broadcast Content", "audio/x-ipaws-audio-mp3", False)
        mp3 = mp3s[info.findtext("cap:language", "", CAP)] = console.anonymous().get(uri).content
        assert len(mp3) == int(size)
        assert assert_guides_format(mp3) > 20
    assert [hashlib.sha256(mp3s[tag]).hexdigest() for tag in ("en-US", "es-US")] == [english.sha256, spanish.sha256]
    assert air(alert_of(alert)).crawl.endswith(english.words.removeprefix("TEST: "))
    heard = heard_in(mp3s["en-US"], 14)
    for phrase in ("this is only a test", "leave now", "within one mile", "two hundred north main street"):
        assert phrase in heard
    part = station.get(path, headers={"Range": "bytes=2-9"})
    assert (part.status_code, part.content) == (206, listened[2:10])


def test_a_recognizer_hears_the_order_to_shelter_and_its_place_in_the_states_script(console):
    draft = Draft.of(console, blanks=IN_AITKIN["blanks"])
    draft.choose("speech")
    (clip,) = draft.submit()
    heard = heard_in(console.client("approver").get(f"/messages/{draft.id}/audio/{clip.name}.mp3").content, 18)
    for phrase in ("go inside now", "within one mile", "two hundred north main street"):
        assert phrase in heard


def test_an_upload_in_a_drill_says_test_first_and_a_bad_one_changes_nothing(console):
    draft = Draft.of(console)
    reading = saved(said(draft.tracks()[0]["words"].removeprefix("TEST: ")), kind="FLAC")
    assert draft.record(reading).status_code == 200
    (clip,) = draft.submit()
    digest, refused = draft.row.digest, draft.record(b"not sound")
    assert (refused.status_code, draft.row.digest) == (422, digest)
    assert "Save it as WAV" in refused.json()["problems"][0]["message"]
    assert draft.send() == (clip,)
    mp3 = console.anonymous().get(clip.uri).content
    assert_guides_format(mp3)
    assert heard_in(mp3, 3).startswith("this is only a test")


def test_each_office_gets_the_link_and_is_told_the_words_where_they_are_not_its_own(console, quick):
    draft, desk = Draft.of(console, media=["eas", "nwr"]), console.desk
    draft.choose("speech")
    draft.choose("speech", "es")
    desk.fail(ncem="down")
    english, spanish = draft.send()
    desk.run(minutes=6, people=False)
    state, weather = desk.delivery("ncem").rendering["text"], request_to(desk, "nws")
    assert english.uri in words(console.anonymous().get(relay_link(desk, "nws")))
    assert "has issued a warning for everyone within 1 mile" in english.words
    assert [one in state for one in (english.words, english.uri, spanish.uri, "MP3 says")] == [True, True, True, False]
    assert f"{english.uri} The English MP3 says: {english.words}" in weather
    assert spanish.uri not in weather


def test_a_recording_is_dropped_in_plain_sight_when_its_words_change(console, quick):
    draft = Draft.of(console)
    shown = draft.tracks()[0]["words_key"]
    draft.record()
    assert [clip.recorded_by for clip in draft.submit()] == ["officer"]
    draft.edit(duration="3h")
    assert len(draft.submit()) == 1

    draft.edit(template="chemical-evacuation")
    assert "words have changed since it was recorded" in words(draft.officer.get(f"/drafts/{draft.id}"))
    assert draft.record(b"the old words again", words_key=shown).status_code == 409
    assert "made for the earlier words" in draft.record().text
    assert draft.submit() == ()
    assert "goes without English audio: the words have changed" in draft.consequences()
    draft.send()
    assert "MP3" not in request_to(console.desk, "ncem")
    assert any("goes without English audio" in event.text for event in console.desk.events("note"))


def test_other_audio_voids_the_submission_and_changes_the_digest(console, quick):
    draft = Draft.of(console)
    draft.record(b"one")
    (first,), seen = draft.submit(), draft.row
    draft.record(b"two")
    assert draft.row.status == "draft"
    draft.submit()
    late = console.client("approver").post(f"/messages/{draft.id}/approve", data={"digest": seen.digest})
    assert late.status_code == 409
    draft.send()
    assert console.anonymous().get(first.uri).status_code == 404
    assert draft.officer.post(f"/messages/{draft.id}/audio", data={"source": "none"}).status_code == 409


@pytest.mark.parametrize("kind", ["update", "all-clear", "retraction"])
def test_no_follow_up_has_the_recording_and_its_address_stops_serving_it(console, quick, kind):
    draft = Draft.of(console)
    draft.record()
    (clip,) = draft.send()
    assert console.anonymous().get(clip.uri).status_code == 200
    if kind == "retraction":
        assert message_of(console.desk.retract()).audio == ()
        console.desk.run(minutes=1)
    else:
        later = draft.follow_up(MessageKind(kind), {"template": "chemical-evacuation"} if kind == "update" else None)
        assert later.send() == ()
        assert any("earlier message's recording" in event.text for event in console.desk.events("note"))
    assert "MP3" not in request_to(console.desk, "ncem")
    assert console.anonymous().get(clip.uri).status_code == 410


def test_quiet_news_leaves_the_warnings_audio_alone(console, quick):
    draft = Draft.of(console, media=["eas", "web"])
    draft.record()
    (clip,) = draft.send()
    news = draft.follow_up(MessageKind.UPDATE, {"text": {"en": {"headline": "Crews are at the leak"}}})
    assert news.send() == ()
    assert not any("goes without" in event.text for event in console.desk.events("note"))
    assert console.anonymous().get(clip.uri).status_code == 200
    (track, _) = draft.follow_up(MessageKind.ALL_CLEAR).tracks()
    assert "earlier message's recording" in track["problems"][0]["message"]


def test_speech_follows_each_messages_words_and_the_sites_pronunciations(console, quick):
    save_zones(console)
    admin, station = console.client("admin"), console.anonymous()
    admin.post("/admin/voice/names", data={"name": "Apex", "said_as": "Ay-pecks"})
    admin.post("/admin/voice/default", data={"on": "true"})
    draft = Draft.of(console, blanks={"substance": "chlorine"}, area={"zones": [APEX.name, APEX_SOUTH.name]})
    draft.choose("none", "es")
    (first,) = draft.send()
    assert "Ay-pecks south" in station.get(first.uri).text
    assert "Ay-pecks" not in request_to(console.desk, "ncem")

    admin.post("/admin/voice/default", data={"on": "false"})
    changed = draft.follow_up(MessageKind.UPDATE, {"template": "chemical-evacuation"})
    (second,) = changed.send()
    assert ("Leave now" in station.get(second.uri).text, "inside" in station.get(second.uri).text) == (True, False)
    assert "This replaces our earlier instructions" in second.words

    lift = changed.follow_up(MessageKind.ALL_CLEAR, zones=[APEX_SOUTH.name])
    (lifted,) = lift.send()
    (rest,) = message_of(console.desk.rows(MessageRow, id=f"{lift.id}-rest")[0]).audio
    assert ("south" in station.get(lifted.uri).text, "Leave now" in station.get(lifted.uri).text) == (True, False)
    assert ("south" in station.get(rest.uri).text, "Leave now" in station.get(rest.uri).text) == (False, True)


def test_an_end_that_moves_with_the_clock_can_be_fixed_so_that_a_recording_stays_true(console, quick):
    draft = Draft.of(console, until_further_notice=False, duration="2h")
    page = draft.officer.get(f"/drafts/{draft.id}/audio")
    assert "End it at 4:00 PM" in words(page, "moving")
    press(draft.officer, page, "moving")
    assert 'id="moving"' not in draft.officer.get(f"/drafts/{draft.id}/audio").text
    draft.record()
    console.desk.run(minutes=3)
    (clip,) = draft.send()
    assert "4" in clip.words
    console.desk.clock.now += timedelta(hours=2)
    assert console.anonymous().get(clip.uri).status_code == 410


@pytest.mark.parametrize(
    ("trouble", "why"),
    [("missing", "not installed"), ("slow", "too slow"), ("broken", "log says why"), ("private", "no public address")],
)
def test_trouble_with_audio_never_stops_the_warning(make_console, monkeypatch, quick, trouble, why):
    console = make_console(**{"public_url": None} if trouble == "private" else {})
    draft = Draft.of(console)
    draft.choose("speech")
    monkeypatch.setattr(studio, "has_voice", lambda: trouble != "missing")
    monkeypatch.setattr(audio, "PATIENCE", 0)
    monkeypatch.setattr(voice, "speech", lambda _: 1 / 0 if trouble == "broken" else Future())
    assert draft.submit() == ()
    assert why in draft.consequences()
    draft.send()
    assert console.desk.reached() == {Medium.EAS: "ncem"}


def test_an_alert_that_ipaws_refuses_for_its_audio_goes_once_without_it(rig):
    ipaws = rig("ipaws")
    facts = {"language": "en", "words": "", "name": "", "sha256": "", "size": 1, "seconds": 1}
    sent = message(media=["wea", "eas"]).model_copy(update={"audio": (Clip(uri="https://example.org/a?b", **facts),)})
    job = ipaws.job(sent)
    outcome = ipaws.send(job)
    assert isinstance(outcome, Accepted)
    assert "went without" in outcome.notice
    assert [b"resource" in item.content for item in ipaws.received] == [False]
    assert outcome.evidence["identifier"] == "T-0001-D"


def test_the_preview_shows_what_airs_with_weather_radio_chosen_too(make_console):
    console = make_console("minnesota-county")
    playbook = console.engine.playbook
    console.engine.playbook = playbook.model_copy(update={"ladders": playbook.ladders | {Medium.NWR: (("ipaws",),)}})
    row = console.desk.submit("aitkin-chlorine", media=["eas", "nwr"], area={"counties": ["Aitkin"]})
    shown = words(console.client("approver").get(f"/messages/{row.id}"), "public-view")
    console.desk.approve(row)
    console.desk.run(seconds=1)
    alert = alert_at_ipaws(console.desk)
    crawl = air(alert_of(alert)).crawl
    assert alert.findtext("cap:info/cap:senderName", "", CAP)[:6].isdigit()
    assert f"Message from {message_of(row).source}. " in crawl
    assert crawl in shown
    assert "On weather radio TEST: The following message is transmitted" in shown


def test_the_preview_shows_the_states_script_where_the_state_airs_it(console):
    draft = Draft.of(console)
    draft.submit()
    assert draft.tracks()[0]["words"] in words(draft.officer.get(f"/messages/{draft.id}"), "public-view")


def test_audio_is_in_the_backup_and_the_bundle_and_a_change_to_it_is_found(console, make_desk, quick, tmp_path):
    draft, engine = Draft.of(console), console.engine
    draft.record()
    (clip,) = draft.send()
    mp3 = console.anonymous().get(clip.uri).content
    back_up(engine, tmp_path / "backup")
    restore((other := make_desk()).engine, tmp_path / "backup")
    assert [row.data for row in other.rows(AudioRow)] == [mp3]

    bundle = export(engine, console.desk.incident, ["bundle"])["bundle"]
    (tmp_path / "bundle.zip").write_bytes(bundle)
    assert zipfile.ZipFile(io.BytesIO(bundle)).read(f"audio/{clip.name}.mp3") == mp3
    assert verify_bundle(tmp_path / "bundle.zip").verdict.ok
    with engine.database.write() as session:
        session.exec(update(AudioRow).values(data=b"other words"))
    assert "audio that event" in verify_database(engine, console.desk.incident)[0].flaws[0].text
    assert console.anonymous().get(clip.uri).status_code == 404
