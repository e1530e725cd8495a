"""Administration of the computer's voice."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from channels.formats.audio import studio
from channels.formats.audio.saying import for_the_voice
from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import audio, voice
from orchestrator.engine.core import Engine
from orchestrator.setup import voice_edits
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.pages import page
from orchestrator.web.permissions import Admin, TheEngine
from orchestrator.web.routes.audio import Language, spoken
from workflows.incident import Line

router, api = APIRouter(), APIRouter(tags=["audio"])
offer = offering(router, api)

PAGE = "/admin/voice"
Name = Annotated[Line, Field(min_length=1, max_length=100)]


@router.get(PAGE)
def voice_page(request: Request, engine: TheEngine, who: Admin) -> Response:
    settings, has_address = read_voice(engine, who), bool(audio.base_address(engine))
    return page(request, "admin/voice.html", settings=settings, has_voice=studio.has_voice(), has_address=has_address)


@api.get(PAGE)
def read_voice(engine: TheEngine, who: Admin) -> voice.VoiceSettings:
    with engine.database.read() as session:
        return voice.settings_in(session)


@router.get(f"{PAGE}/sample.mp3")
def hear_sample(
    request: Request, who: Admin, words: Annotated[str, Query(min_length=1, max_length=200)], language: Language = "en"
) -> Response:
    return spoken(request, voice.Utterance(for_the_voice(words, language, {}), language, test=False))


@offer(f"{PAGE}/names", Scope.ADMIN)
class Pronounce(Command):
    """Have the voice say `name` as `said_as` is spelled. What is already submitted keeps its audio."""

    language: Language = "en"
    name: Name
    said_as: Name

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        voice_edits.pronounce(engine, self.language, self.name, self.said_as, who.name)
        return Done(PAGE)


@offer(f"{PAGE}/names/remove", Scope.ADMIN)
class RemovePronunciation(Command):
    """The voice says the name as it is written."""

    language: Language = "en"
    name: Name

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        voice_edits.pronounce(engine, self.language, self.name, "", who.name)
        return Done(PAGE)


@offer(f"{PAGE}/default", Scope.ADMIN)
class SpeakByDefault(Command):
    """Whether a message for broadcast has the computer's voice unless its officer chooses otherwise."""

    on: bool

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        voice_edits.speak_by_default(engine, self.on, who.name)
        return Done(PAGE)
