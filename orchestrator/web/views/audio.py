"""A draft's audio, as the form and the audio page show it."""

import logging
from dataclasses import dataclass, field

from channels.formats.whole_texts import language_name
from orchestrator.engine import audio, voice
from orchestrator.engine.core import Engine
from orchestrator.store.audio import Source
from orchestrator.store.tables import MessageRow
from orchestrator.web.views.proposals import Preview
from workflows.problems import Problem
from workflows.prose import listed

log = logging.getLogger(__name__)

_SOURCES = {Source.SPEECH: "the computer's voice", Source.RECORDING: "a recording"}


@dataclass(frozen=True)
class OnForm:
    offered: bool = False
    languages: list[str] = field(default_factory=list)
    """Those that will have audio."""
    problems: list[Problem] = field(default_factory=list)


def on_form(engine: Engine, row: MessageRow, preview: Preview) -> OnForm:
    """It also has the words spoken ahead of the submission. It never raises, since the form must always open."""
    if preview.proposal is None or not preview.placed:
        return OnForm()
    try:
        tracks = audio.tracks_of(engine, row, preview.proposal)
    except Exception:
        log.exception("The form is shown without its audio")
        return OnForm()
    going = [track for track in tracks if track.goes]
    if row.incident_id:
        voice.speak_ahead(row.id, [track.utterance for track in going if track.source is Source.SPEECH])
    preview.audio = listed([f"{language_name(one.language)} ({_SOURCES[one.source]})" for one in going])
    problems = [problem for track in tracks for problem in track.problems]
    return OnForm(bool(tracks), [language_name(track.language) for track in going], problems)
