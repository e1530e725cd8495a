"""A message's audio: choosing it, listening to it, and the address from which stations fetch it."""

import re
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Form, Request, Response, UploadFile

from channels.formats.audio import limits, studio
from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import audio, audio_choices, audio_served, voice
from orchestrator.engine.core import Engine
from orchestrator.store.audio import Source
from orchestrator.store.tables import Status
from orchestrator.web.commands import Command, Done, answer, content_of, offering
from orchestrator.web.form.editing import load
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Drafter, Reader, TheEngine
from orchestrator.web.public_pages import FRESH_SECONDS
from workflows.problems import Refusal, refusal

router, api, public = APIRouter(), APIRouter(tags=["audio"]), APIRouter()
offer = offering(router, api)

Language = Literal["en", "es"]
# The pages' policy would stop a browser from playing an MP3 that is opened by itself.
_PLAYABLE = {"Content-Security-Policy": "default-src 'none'; media-src 'self'; frame-ancestors 'none'"}


@router.get("/drafts/{message_id}/audio")
def audio_page(request: Request, engine: TheEngine, who: Drafter, message_id: str) -> Response:
    if load(engine, message_id).row.status in (Status.APPROVED, Status.DISCARDED):
        return go_to(f"/messages/{message_id}")
    try:
        row, proposal = audio_choices.as_it_stands(engine, message_id)
    except Refusal:
        # The form says what is wrong with it.
        return go_to(f"/drafts/{message_id}")
    tracks = audio.tracks_of(engine, row, proposal)
    return page(
        request,
        "audio.html",
        mode=proposal.message.mode,
        zone=ZoneInfo(proposal.message.timezone),
        row=row,
        message=proposal.message,
        tracks=tracks,
        words_key=audio_choices.words_key,
        has_voice=studio.has_voice(),
        has_address=bool(audio.base_address(engine)),
        moving=bool(tracks) and audio_choices.moves_with_clock(engine, row, proposal),
        longest=limits.LONGEST,
    )


@api.get("/messages/{message_id}/audio")
def read_audio(engine: TheEngine, who: Reader, message_id: str) -> list[dict[str, Any]]:
    """Before approval: each language's words to read, their `words_key`, and the audio that it would have."""
    return [
        {
            "language": track.language,
            "words": track.words,
            "words_key": audio_choices.words_key(track.words),
            "source": track.source if track.goes else Source.NONE,
            "problems": track.problems,
        }
        for track in audio.tracks_of(engine, *audio_choices.as_it_stands(engine, message_id))
    ]


@offer("/messages/{id}/audio", Scope.DRAFT)
class ChooseAudio(Command):
    """The computer's voice for one language, or no audio. This voids a submission."""

    language: Language = "en"
    source: Literal["speech", "none"]

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        audio_choices.choose(engine, key, self.language, Source(self.source), who.name)
        return Done(f"/drafts/{key}/audio")


@offer("/messages/{id}/fix-end", Scope.DRAFT)
class FixEnd(Command):
    """Replace the duration by the time at which it would now end, so that words which give that time stay the same."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        audio_choices.fix_the_end(engine, key, who.name)
        return Done(f"/drafts/{key}/audio")


@router.post("/messages/{message_id}/recording")
@api.post("/messages/{message_id}/recording")
def upload_recording(
    request: Request,
    engine: TheEngine,
    who: Drafter,
    message_id: str,
    file: UploadFile,
    words_key: Annotated[str, Form()],
    language: Annotated[Language, Form()] = "en",
) -> Response:
    """A reading of the words that `words_key` names, as WAV, MP3, FLAC, Ogg or AIFF. This voids a submission."""
    audio_choices.record(engine, message_id, language, words_key, content_of(file), who.name)
    return answer(request, Done(f"/drafts/{message_id}/audio"))


@router.get("/messages/{message_id}/speech/{language}.mp3")
@api.get("/messages/{message_id}/speech/{language}.mp3")
def hear_speech(request: Request, engine: TheEngine, who: Drafter, message_id: str, language: Language) -> Response:
    """A draft's words as they are now, in the computer's voice."""
    return spoken(request, audio_choices.track_in(engine, message_id, language).utterance)


@router.get("/messages/{message_id}/audio/{name}.mp3")
@api.get("/messages/{message_id}/audio/{name}.mp3")
def hear_audio(request: Request, engine: TheEngine, who: Reader, message_id: str, name: str) -> Response:
    """By the `name` that the proposal's `message.audio` gives. It works before approval, and after the end."""
    with engine.database.read() as session:
        return _mp3(request, audio_served.for_staff(session, message_id, name))


@public.api_route("/audio/{name}.mp3", methods=["GET", "HEAD"])
def fetch_audio(request: Request, engine: TheEngine, name: str) -> Response:
    response = _mp3(request, audio_served.for_stations(engine, name.lower()))
    response.headers["Cache-Control"] = f"public, max-age={FRESH_SECONDS}"
    return response


def spoken(request: Request, utterance: voice.Utterance) -> Response:
    try:
        return _mp3(request, voice.speech(utterance).result(limits.MOST_SECONDS_OF_WORK))
    except TimeoutError:
        raise refusal("audio", "audio", "The computer's voice is too slow just now. Try again.") from None


def _mp3(request: Request, mp3: bytes) -> Response:
    """With a range, without which Safari plays nothing."""
    headers = _PLAYABLE | {"Accept-Ranges": "bytes"}
    if asked := re.fullmatch(r"bytes=([0-9]{1,9})-([0-9]{0,9})", request.headers.get("range", "")):
        first, last = int(asked[1]), min(int(asked[2] or len(mp3)), len(mp3) - 1)
        if first <= last:
            headers["Content-Range"] = f"bytes {first}-{last}/{len(mp3)}"
            return Response(mp3[first : last + 1], 206, headers, "audio/mpeg")
    return Response(mp3, 200, headers, "audio/mpeg")
