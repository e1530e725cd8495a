"""Choosing a draft's audio: none, the computer's voice, or a recording of its words."""

import hashlib
from dataclasses import replace
from datetime import timedelta

from channels.formats.audio import studio
from channels.formats.whole_texts import language_name
from orchestrator.engine import audio, drafts, voice
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.engine.on_air import scripts_of
from orchestrator.engine.proposals import Proposal, propose
from orchestrator.engine.writers import note_edit
from orchestrator.store.audio import AudioChoice, AudioRow, Source
from orchestrator.store.tables import IncidentRow, MessageRow, Status
from orchestrator.store.timeline import Kind
from workflows.problems import refusal
from workflows.reading.spelling import squeeze
from workflows.wording.templates import BLANK


def words_key(words: str) -> str:
    """Names the words that someone was shown to read."""
    return hashlib.sha256(words.encode()).hexdigest()[:16]


def as_it_stands(engine: Engine, message_id: str) -> tuple[MessageRow, Proposal]:
    """What it would be if it were submitted now."""
    with engine.database.read() as session:
        row = found(session.get(MessageRow, message_id), message_id)
        incident = session.get_one(IncidentRow, row.incident_id)
    drafts.refuse_if_settled(row)
    return row, drafts.preview(engine, row.form, incident.mode, row.kind, incident.id)


def track_in(engine: Engine, message_id: str, language: str) -> audio.Track:
    tracks = audio.tracks_of(engine, *as_it_stands(engine, message_id))
    if track := next((track for track in tracks if track.language == language), None):
        return track
    raise refusal("audio", "language", "Nothing in this message is read on air in that language, so it has no audio.")


def choose(engine: Engine, message_id: str, language: str, source: Source, by: str) -> None:
    """For none, or for speech."""
    track = track_in(engine, message_id, language)
    _keep(engine, message_id, track, source, by)
    if source is Source.SPEECH:
        voice.speech(track.utterance)


def record(engine: Engine, message_id: str, language: str, read: str, content: bytes, by: str) -> None:
    """`read` is the `words_key` of what was read out. A refusal leaves the draft, and its audio, as they were."""
    track = track_in(engine, message_id, language)
    if read != words_key(track.words):
        raise refusal("stale", "words", "The words have changed since you were shown them. Read the new ones.")
    if BLANK.search(track.words):
        raise refusal("audio", "words", "The words still have a blank. Fill in the form, and then record them.")
    mp3 = studio.from_recording(content, track.words, language, test=track.utterance.test)
    stored = AudioRow(name=audio.name_for(message_id, mp3), message_id=message_id, data=mp3)
    _keep(engine, message_id, track, Source.RECORDING, by, stored)


def moves_with_clock(engine: Engine, row: MessageRow, proposal: Proposal) -> bool:
    """The words give an end that is counted from the submission, so a recording would be wrong within a minute."""
    with engine.database.read() as session:
        setting = drafts.setting_for(engine, session, proposal.message.mode, row.kind, row.incident_id)
    later = propose(row.form, replace(setting, now=setting.now + timedelta(minutes=15)))
    now, then = (scripts_of(each.message, each.plan, engine.playbook) for each in (proposal, later))
    return now != then and later.message.expires != proposal.message.expires


def fix_the_end(engine: Engine, message_id: str, by: str) -> None:
    """In place of a duration, the time at which it would now end."""
    row, proposal = as_it_stands(engine, message_id)
    form = {name: value for name, value in row.form.items() if squeeze(name) not in ("duration", "until")}
    end = proposal.message.local(proposal.message.expires)
    drafts.save_draft(engine, message_id, form | {"duration": f"until {end:%Y-%m-%d %H:%M}"}, by)


def _keep(
    engine: Engine, message_id: str, track: audio.Track, source: Source, by: str, stored: AudioRow | None = None
) -> None:
    name = stored.name if stored else ""
    with drafts.unapproved(engine, message_id, by) as (change, row):
        choices = audio.choices_for(change.session, message_id)
        same = choices.pop(track.language, None)
        if same and (same.source, same.recording) == (source, name) and (not stored or same.words == track.words):
            return
        if same and stored and same.recording == name:
            said = "This is the recording that was made for the earlier words. Record the new ones."
            raise refusal("audio", "file", said)
        if name and (other := next((one for one in choices.values() if one.recording == name), None)):
            raise refusal("audio", "file", f"This is the {language_name(other.language)} recording. Choose another.")
        if row.status is Status.SUBMITTED:
            drafts.back_to_draft(change, row)
            change.record(Kind.VOIDED, f"{by} changed the audio, so it must be submitted again.", message_id=row.id)
        note_edit(change, row)
        if stored:
            change.session.merge(stored)
        change.session.merge(
            AudioChoice(
                message_id=message_id,
                language=track.language,
                source=source,
                recording=name,
                words=track.words if stored else "",
                chosen_by=by,
                chosen_at=change.now,
            )
        )
        audio.drop_unused(change, message_id)
