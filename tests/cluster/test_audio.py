import hashlib

import pytest

from orchestrator.engine import audio, audio_served
from orchestrator.engine.change import message_of
from orchestrator.setup import voice_edits
from tests.sound import needs_voice
from workflows.problems import Refusal


@needs_voice
def test_another_process_serves_the_audio_from_the_moment_of_approval(make_desk, postgres, monkeypatch):
    monkeypatch.setattr(audio, "PATIENCE", 60)
    site = {"database_url": postgres.fresh_database(), "public_url": "https://alerts.example.org"}
    one, other = make_desk(**site), make_desk(**site)
    voice_edits.speak_by_default(other.engine, True, "admin")
    row = one.submit(media=["eas"], checklist=True, text={"en": {"description": "Gas is leaking in Apex."}})
    (clip,) = message_of(row).audio
    with pytest.raises(Refusal, match="no audio at this address"):
        audio_served.for_stations(other.engine, clip.name)
    one.approve(row)
    assert hashlib.sha256(audio_served.for_stations(other.engine, clip.name)).hexdigest() == clip.sha256
