"""Changing how the computer's voice says names, and whether messages have it from the start."""

from channels.formats.audio.saying import for_the_voice, unsayable
from channels.formats.whole_texts import language_name
from orchestrator.engine import voice
from orchestrator.engine.change import Change
from orchestrator.engine.core import Engine
from orchestrator.setup import stored
from orchestrator.setup.saving import saving
from workflows.problems import refusal

MOST_NAMES = 500


def pronounce(engine: Engine, language: str, name: str, said_as: str, by: str) -> None:
    """With no `said_as`, the name is taken off the list."""
    if letters := unsayable(for_the_voice(said_as, language, {})):
        raise refusal("invalid", "said_as", f"The voice cannot say {letters[0]}. Spell it by ear, in ordinary letters.")
    if said_as and not any(map(str.isalnum, said_as)):
        raise refusal("invalid", "said_as", "The name would be left unsaid. Spell it by ear, in ordinary letters.")
    with saving(engine, by) as change:
        settings = voice.settings_in(change.session)
        names = settings.pronunciations.get(language, {})
        names = {other: said for other, said in names.items() if other.casefold() != name.casefold()}
        if said_as and len(names) >= MOST_NAMES:
            raise refusal("too-many", "name", f"The list holds {MOST_NAMES} names in each language. Remove one first.")
        names |= {name: said_as} if said_as else {}
        changed = settings.model_copy(update={"pronunciations": settings.pronunciations | {language: names}})
        how = f"as “{said_as}”" if said_as else "as it is written"
        _save(change, changed, f"{by} had the {language_name(language)} voice say “{name}” {how}.")


def speak_by_default(engine: Engine, on: bool, by: str) -> None:
    with saving(engine, by) as change:
        changed = voice.settings_in(change.session).model_copy(update={"by_default": on})
        _save(change, changed, f"{by} had broadcasts begin {'with' if on else 'without'} the computer's voice.")


def _save(change: Change, settings: voice.VoiceSettings, said: str) -> None:
    stored.put(change, voice.VOICE, seen=None, body=settings.model_dump())
    change.record(stored.SETTINGS, said)
