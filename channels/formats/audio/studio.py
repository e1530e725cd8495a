"""Asking for an MP3. Speech and decoding run in another process, where no crash or load of theirs can reach a send."""

import json
import logging
import os
import subprocess
import sys
import threading
from functools import cache
from importlib.util import find_spec

from channels.formats.audio import limits
from channels.formats.audio.saying import ONLY_A_TEST, VOICES, unsayable
from workflows.problems import Refusal, refusal

log = logging.getLogger(__name__)

NO_VOICE = "The computer's voice is not installed on this server."
_MASTERING = "channels.formats.audio.mastering"
_one_upload = threading.Lock()


@cache
def has_voice() -> bool:
    return find_spec("py_nanotts") is not None


def speak(spoken: str, language: str, *, test: bool) -> bytes:
    if not has_voice():
        raise _refused(NO_VOICE)
    if letters := unsayable(spoken):
        raise _refused(f"The computer's voice cannot say {' '.join(letters[:8])}. Reword it, or record it.")
    return _mastered(f"{ONLY_A_TEST[language]} {spoken}" if test else spoken, language)


def from_recording(content: bytes, words: str, language: str, *, test: bool) -> bytes:
    if len(content) > limits.LARGEST_UPLOAD:
        raise _refused(f"The file is over {limits.LARGEST_UPLOAD // 1_000_000} MB. Save it as MP3, or in mono.")
    if test and not has_voice():
        raise _refused(f"{NO_VOICE} Outside live mode it must say that a recording is a test, so this one has none.")
    with _one_upload:
        return _mastered(ONLY_A_TEST[language] if test else "", language, content, len(words.split()))


def seconds_of(mp3: bytes) -> float:
    return round(len(mp3) / limits.BYTES_A_SECOND, 1)


def _mastered(speech: str, language: str, recording: bytes | None = None, words: int = 0) -> bytes:
    job = {"speech": speech, "voice": VOICES[language], "recorded": recording is not None, "words": words}
    # It reads strangers' files, so it is given none of the secrets in the environment.
    environment = {name: value for name, value in os.environ.items() if name in ("PATH", "LD_LIBRARY_PATH")}
    environment |= {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    given = json.dumps(job).encode() + b"\n" + (recording or b"")
    command, patience = [sys.executable, "-P", "-m", _MASTERING], limits.MOST_SECONDS_OF_WORK + 5
    try:
        done = subprocess.run(command, input=given, capture_output=True, env=environment, timeout=patience)
    except (OSError, subprocess.TimeoutExpired) as failure:
        log.warning("Audio could not be made: %s", type(failure).__name__)
    else:
        if done.returncode == limits.REFUSED:
            raise _refused(done.stdout.decode())
        if done.returncode == 0 and done.stdout:
            return done.stdout
        log.warning("Audio could not be made (%s): %r", done.returncode, done.stderr[-300:])
    raise _refused("The audio could not be made, and Tocsin's log says why.")


def _refused(said: str) -> Refusal:
    return refusal("audio", "audio", said)
