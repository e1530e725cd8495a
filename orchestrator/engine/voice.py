"""The computer's voice: the site's settings for it, and speech that is made ahead so that no submission waits."""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

from pydantic import Field
from sqlmodel import Session

from channels.formats.audio import studio
from orchestrator.store.settings import SettingRow
from workflows.vocabulary import Frozen

VOICE = "voice"
"""Its key among the settings."""
AFTER_TYPING = 1.5
"""Seconds for which a draft's words must rest before they are spoken ahead."""
_KEPT = 8


class VoiceSettings(Frozen):
    by_default: bool = False
    """Every message for broadcast has speech, unless its officer chooses otherwise."""
    pronunciations: dict[str, dict[str, str]] = Field(default_factory=dict)
    """By language, each name with its spelling by ear."""


class Utterance(NamedTuple):
    spoken: str
    language: str
    test: bool


_lock = threading.Lock()
_speakers = ThreadPoolExecutor(3, thread_name_prefix="voice")
_made: OrderedDict[Utterance, Future[bytes]] = OrderedDict()
_waiting: dict[str, threading.Timer] = {}


def settings_in(session: Session) -> VoiceSettings:
    if row := session.get(SettingRow, VOICE):
        with suppress(ValueError):
            return VoiceSettings.model_validate(row.body)
    return VoiceSettings()


def speech(utterance: Utterance) -> Future[bytes]:
    """The MP3, or a `Refusal`. It never blocks. The same words always give the same bytes, in any process."""
    with _lock:
        making = _made.pop(utterance, None)
        if making is None or (making.done() and making.exception()):
            making = _speakers.submit(studio.speak, utterance.spoken, utterance.language, test=utterance.test)
        _made[utterance] = making
        if len(_made) > _KEPT:
            _made.popitem(last=False)[1].cancel()
        return making


def speak_ahead(message_id: str, utterances: Sequence[Utterance]) -> None:
    def begin() -> None:
        _waiting.pop(message_id, None)
        # The pool takes nothing more once the process is ending.
        with suppress(RuntimeError):
            for utterance in utterances:
                speech(utterance)

    if earlier := _waiting.pop(message_id, None):
        earlier.cancel()
    if utterances:
        _waiting[message_id] = timer = threading.Timer(AFTER_TYPING, begin)
        timer.daemon = True
        timer.start()
