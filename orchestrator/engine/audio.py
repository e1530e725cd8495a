"""The audio that goes with a submission. Whatever is wrong with it, the warning goes, without it, and says so."""

import hashlib
import logging
import time
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field

from sqlalchemy import delete
from sqlmodel import Session, col, select

from channels.formats.audio import studio
from channels.formats.audio.saying import for_the_voice
from channels.formats.whole_texts import language_name
from channels.registry import kind_named
from orchestrator.engine import voice
from orchestrator.engine.change import Change, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import REST
from orchestrator.engine.on_air import ON_AIR, read_by, scripts_of
from orchestrator.engine.proposals import Parcel, Proposal
from orchestrator.store.audio import AudioChoice, AudioRow, Source
from orchestrator.store.tables import Goal, MessageRow
from orchestrator.store.timeline import Kind
from workflows.message import Clip, Message
from workflows.problems import Problem, Refusal, warning
from workflows.prose import listed
from workflows.vocabulary import MessageKind, Mode

log = logging.getLogger(__name__)

PATIENCE = 2.0
"""The most seconds that a submission waits, in all, for speech that was not made ahead."""
LEFT_OUT = "audio-left-out"
NO_ADDRESS = "This site has no public address for stations to fetch it from. An admin can set one."
WORDS_CHANGED = "The words have changed since it was recorded. Record it again, or use the computer's voice."
NOT_INHERITED = "The earlier message's recording has other words. Record this one, or use the computer's voice."
TOO_SLOW = "The computer's voice was too slow, and the warning does not wait for it."
_FAILED = "The audio could not be added, and Tocsin's log says why."


@dataclass(frozen=True)
class Track:
    """What one language of a draft would have, with its words as they are now."""

    language: str
    words: str
    source: Source
    utterance: voice.Utterance
    choice: AudioChoice | None = None
    trouble: str = ""
    """Why it would go without."""

    @property
    def goes(self) -> bool:
        return self.source is not Source.NONE and not self.trouble

    @property
    def problems(self) -> list[Problem]:
        return [left_out(self.trouble, self.language)] if self.trouble else []


@dataclass
class Attached:
    proposal: Proposal
    rows: list[AudioRow] = field(default_factory=list)
    choices: list[tuple[str, Source, str]] | None = None
    """Those that it was made from. None where audio played no part."""


def left_out(why: str, language: str = "", of: str = "It") -> Problem:
    which = f"{language_name(language)} audio" if language else "audio"
    return warning(LEFT_OUT, "audio", f"{of} goes without {which}: {why[0].lower()}{why[1:]}")


def name_for(message_id: str, mp3: bytes) -> str:
    """Short enough to type from a fax."""
    return hashlib.sha256(message_id.encode() + mp3).hexdigest()[:20]


def base_address(engine: Engine) -> str:
    """Empty where there is none that IPAWS would take."""
    base = (engine.site.public_url or "").rstrip("/")
    return "" if not base or "?" in base or "#" in base else f"{base}/audio"


def choices_for(session: Session, message_id: str) -> dict[str, AudioChoice]:
    return {row.language: row for row in session.exec(select(AudioChoice).filter_by(message_id=message_id))}


def tracks_of(engine: Engine, row: MessageRow, proposal: Proposal) -> list[Track]:
    """Empty for a message that is not read on air."""
    if not (scripts := scripts_of(proposal.message, proposal.plan, engine.playbook)):
        return []
    with engine.database.read() as session:
        settings, choices = voice.settings_in(session), choices_for(session, row.id)
        before = {} if row.kind is MessageKind.ALERT else _last_aired(session, row.incident_id)
    # Quiet news goes on air only if the warning has not.
    airs = any(medium in proposal.message.media and medium not in proposal.provisos for medium in ON_AIR)
    tracks = []
    for language, words in scripts.items():
        choice, earlier, trouble = choices.get(language), before.get(language), ""
        speaks = settings.by_default or (earlier is not None and not earlier.recorded_by)
        source = choice.source if choice else Source.SPEECH if speaks else Source.NONE
        if source is Source.NONE:
            trouble = NOT_INHERITED if earlier and airs and not choice else ""
        elif not base_address(engine):
            trouble = NO_ADDRESS
        elif source is Source.SPEECH:
            trouble = "" if studio.has_voice() else studio.NO_VOICE
        elif choice and choice.words != words:
            trouble = WORDS_CHANGED
        spoken = for_the_voice(words, language, settings.pronunciations.get(language, {}))
        utterance = voice.Utterance(spoken, language, test=proposal.message.mode is not Mode.LIVE)
        tracks.append(Track(language, words, source, utterance, choice, trouble))
    return tracks


def attach(engine: Engine, row: MessageRow, proposal: Proposal) -> Attached:
    """The proposal with its audio, ready for a digest. It never raises, and waits for `PATIENCE` at most."""
    try:
        return _attach(engine, row, proposal) if proposal.ok else Attached(proposal)
    except Exception:
        log.exception("A message goes without its audio")
        return Attached(_noting(proposal, [left_out(_FAILED)]))


def is_outdated(change: Change, row: MessageRow, attached: Attached) -> bool:
    """Someone has chosen other audio since it was made."""
    return attached.choices not in (None, _as_chosen(list(choices_for(change.session, row.id).values())))


def store(change: Change, row: MessageRow, attached: Attached) -> None:
    """In the submission's transaction, so that the MP3 is there for as long as its address is."""
    if attached.choices is None:
        return
    for stored in attached.rows:
        change.session.merge(stored)
    drop_unused(change, row.id, [stored.name for stored in attached.rows])
    proposal = attached.proposal
    clips = [clip for each in (proposal, proposal.rest) if each for clip in each.message.audio]
    said = [f"It has audio: {listed([described(clip) for clip in clips])}."] if clips else []
    said += [problem.message for problem in proposal.problems if problem.rule == LEFT_OUT]
    if said:
        change.record(Kind.NOTE, " ".join(said), message_id=row.id, audio=[clip.sha256 for clip in clips])


def drop_unused(change: Change, message_id: str, used: Sequence[str] = ()) -> None:
    """Only for a message that is not approved."""
    kept = [*used, *(choice.recording for choice in choices_for(change.session, message_id).values())]
    mine = col(AudioRow.message_id).in_([message_id, message_id + REST])
    change.session.exec(delete(AudioRow).where(mine, col(AudioRow.name).not_in(kept)))


def described(clip: Clip) -> str:
    who = f"a recording from {clip.recorded_by}" if clip.recorded_by else "the computer's voice"
    return f"{language_name(clip.language)} ({who}, {clip.seconds:.0f} s)"


def _attach(engine: Engine, row: MessageRow, proposal: Proposal) -> Attached:
    until = time.monotonic() + PATIENCE
    tracks = tracks_of(engine, row, proposal)
    # The update that goes with a lift has other words, which only the computer's voice can follow.
    beside = (
        [track for track in tracks_of(engine, row, proposal.rest) if track.source is not Source.NONE]
        if proposal.rest
        else []
    )
    if not tracks and not beside:
        return Attached(proposal)
    speeches = {
        track.utterance: voice.speech(track.utterance)
        for track in (*tracks, *beside)
        if track.goes and track.source is Source.SPEECH
    }
    with engine.database.read() as session:
        choices = choices_for(session, row.id) | {track.language: track.choice for track in tracks if track.choice}
    attached, problems = Attached(proposal, choices=_as_chosen(list(choices.values()))), list[Problem]()

    def clips_for(message_id: str, wanted: Sequence[Track], of: str) -> tuple[Clip, ...]:
        clips = []
        for track in wanted:
            mp3 = track.trouble or (track.goes and _mp3_of(engine, track, speeches.get(track.utterance), until))
            if isinstance(mp3, bytes):
                attached.rows.append(AudioRow(name=name_for(message_id, mp3), message_id=message_id, data=mp3))
                clips.append(_clip(engine, track, attached.rows[-1]))
            elif mp3:
                why = "The recording is of the all-clear." if mp3 == WORDS_CHANGED and wanted is beside else str(mp3)
                problems.append(left_out(why, track.language, of))
        return tuple(clips)

    made = _with_clips(engine, proposal, clips_for(row.id, tracks, "It"))
    if rest := proposal.rest:
        clips = clips_for(row.id + REST, beside, "The update for the other zones")
        made = made.model_copy(update={"rest": _with_clips(engine, rest, clips)})
    attached.proposal = _noting(made, problems)
    return attached


def _mp3_of(engine: Engine, track: Track, speech: Future[bytes] | None, until: float) -> bytes | str:
    """Or why there is none."""
    if track.source is Source.RECORDING and track.choice:
        with engine.database.read() as session:
            return session.get_one(AudioRow, track.choice.recording).data
    assert speech
    try:
        return speech.result(max(until - time.monotonic(), 0))
    except TimeoutError:
        return TOO_SLOW
    except Refusal as refused:
        return str(refused)


def _clip(engine: Engine, track: Track, stored: AudioRow) -> Clip:
    recording = track.choice if track.source is Source.RECORDING else None
    return Clip(
        language=track.language,
        words=track.words,
        recorded_by=recording.chosen_by if recording else "",
        name=stored.name,
        uri=f"{base_address(engine)}/{stored.name}.mp3",
        sha256=hashlib.sha256(stored.data).hexdigest(),
        size=len(stored.data),
        seconds=studio.seconds_of(stored.data),
    )


def _with_clips(engine: Engine, proposal: Proposal, clips: tuple[Clip, ...]) -> Proposal:
    if not clips:
        return proposal
    message = proposal.message.model_copy(update={"audio": clips})
    parcels = tuple(_rendered_again(engine, parcel, message) for parcel in proposal.parcels)
    return proposal.model_copy(update={"message": message, "parcels": parcels})


def _rendered_again(engine: Engine, parcel: Parcel, message: Message) -> Parcel:
    entry, spec = parcel.entry, engine.playbook.channels[parcel.entry.channel]
    if not (parcel.renderings and set(ON_AIR) & set(entry.media) and read_by(entry, message, engine.playbook)):
        return parcel
    return Parcel(entry=entry, renderings=tuple(kind_named(spec.kind).render(spec, message, entry.media)))


def _noting(proposal: Proposal, problems: Sequence[Problem]) -> Proposal:
    return proposal.model_copy(update={"problems": (*proposal.problems, *problems)}) if problems else proposal


def _as_chosen(choices: Sequence[AudioChoice]) -> list[tuple[str, Source, str]]:
    return sorted((choice.language, choice.source, choice.recording) for choice in choices)


def _last_aired(session: Session, incident_id: str) -> dict[str, Clip]:
    query = select(MessageRow).join(Goal, col(Goal.message_id) == MessageRow.id)
    query = query.where(Goal.incident_id == incident_id, col(Goal.medium).in_(ON_AIR))
    query = query.where(MessageRow.kind != MessageKind.CANCEL).order_by(col(MessageRow.number).desc())
    last = session.exec(query.limit(1)).first()
    return {clip.language: clip for clip in message_of(last).audio} if last else {}
