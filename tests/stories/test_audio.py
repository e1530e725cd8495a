"""An officer reads the warning into a microphone, and the approver listens on a phone."""

import pytest
from playwright.sync_api import expect

from orchestrator.engine import audio, drafts
from tests.sound import assert_guides_format, needs_voice, said, saved
from tests.stories.warning import CHLORINE, approved, ready, submit
from workflows.vocabulary import Mode

pytestmark = needs_voice
SHORT = {"description": "Gas is leaking.", "instruction": "Go inside now."}
# In place of a microphone, a stream that plays a sound file.
MICROPHONE = """bytes => navigator.mediaDevices.getUserMedia = async () => {
  const context = new AudioContext();
  const buffer = await context.decodeAudioData(Uint8Array.from(bytes).buffer);
  const source = new AudioBufferSourceNode(context, { buffer, loop: true });
  const { stream } = source.connect(context.createMediaStreamDestination());
  source.start();
  return stream;
}"""


def test_the_officer_records_it_and_the_approver_hears_it_without_scrolling(site, person, monkeypatch):
    monkeypatch.setattr(audio, "PATIENCE", 60)
    form = CHLORINE | {"media": ["wea", "eas"], "checklist": True, "text": {"en": SHORT}}
    row = drafts.open_incident(site.engine, Mode.DRILL, form, "officer")
    officer = person("officer", f"/drafts/{row.id}")
    page = officer.page
    ready(officer, "")
    officer.click("Audio: none")
    expect(page.locator("#track-en .script")).to_contain_text("Gas is leaking. Go inside now.")
    page.evaluate(MICROPHONE, list(saved(said("Gas is leaking. Go inside now."), kind="MP3")))
    officer.click(page.locator("#track-en [data-record]"))
    expect(page.locator("#track-en [role=timer]")).to_have_text("Recording, 4 s")
    officer.click("Stop, and use it")
    expect(page.locator("#has-en")).to_have_text("A recording from officer")
    officer.click(page.locator("#speech-es"))
    expect(page.locator("#has-es")).to_have_text("The computer's voice")
    officer.check_page()
    officer.click("Back to the form")
    officer.sees("Audio: English and Spanish")
    submit(officer)

    approver = person("approver", f"/messages/{row.id}", phone=True)
    approver.click(approver.page.locator("#tab-reads-audio"))
    approver.click(approver.page.locator("#reads-audio .listen").first)
    approver.sees("Stop", "a recording from officer in English", approver.page.locator("#approve"))
    assert approver.scrolls == 0
    english, _ = approved(site).audio
    assert assert_guides_format(site.anonymous().get(english.uri).content) == pytest.approx(english.seconds, abs=0.2)
    assert english.uri in site.desk.delivery("ncem").rendering["text"]
