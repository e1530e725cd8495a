"""Reading a recording. It is taken whole or refused: never cut."""

import io
import re

import numpy as np
import soundfile

from channels.formats.audio import limits
from channels.formats.audio.tones import Samples

_FORMATS = "Save it as WAV, MP3, FLAC or Ogg, and choose it again."
_DAMAGED = f"The file is damaged or incomplete, so part of the recording would be lost. {_FORMATS}"
_KNOWN = {"WAV", "WAVEX", "RF64", "AIFF", "MP3", "FLAC", "OGG"}
_QUIETEST = 0.01
_TAGS = 2048
"""Bytes after an MP3's last frame that may be tags."""
_SHORT_DATA = re.compile(r"(?:data|SSND) *: *(\d+) \(should be (\d+)\)")
_UNKNOWN_LENGTH = 0x7FFF0000
"""A recorder that writes to a pipe claims at least this."""


class Unusable(Exception):
    """Its text says why, and what to do."""


def read_recording(content: bytes) -> tuple[Samples, int]:
    """In mono, with its rate."""
    if not content:
        raise Unusable("The file is empty. Record it again.")
    stream = io.BytesIO(content)
    try:
        file = soundfile.SoundFile(stream)
    except (soundfile.SoundFileError, ValueError, TypeError):
        raise Unusable(f"This is not a sound file that Tocsin can read. {_FORMATS}") from None
    with file:
        _check_form(file)
        try:
            samples = file.read((limits.LONGEST + 1) * file.samplerate, "float32", always_2d=True)
        except (soundfile.SoundFileError, ValueError):
            raise Unusable(_DAMAGED) from None
        if len(samples) > limits.LONGEST * file.samplerate:
            raise Unusable(f"The recording is over {limits.LONGEST} seconds, where stations cut it. Make it shorter.")
        if _is_cut(file, len(samples), len(content) - stream.tell()) or not np.all(np.abs(samples) < 1e6):
            raise Unusable(_DAMAGED)
        mono: Samples = samples.mean(axis=1)
        if not len(mono) or np.ptp(mono) < 2 * _QUIETEST:
            raise Unusable("The recording is silent, or nearly so. Check the microphone, and record it again.")
        return mono - mono.mean(), file.samplerate


def _check_form(file: soundfile.SoundFile) -> None:
    if file.format not in _KNOWN:
        raise Unusable(f"This is not a kind of sound file that Tocsin takes. {_FORMATS}")
    if file.channels > limits.MOST_CHANNELS:
        raise Unusable(f"The recording has {file.channels} channels. Save it in mono or stereo.")
    if not limits.LOWEST_RATE <= file.samplerate <= limits.HIGHEST_RATE:
        allowed = f"{limits.LOWEST_RATE:,} to {limits.HIGHEST_RATE:,}"
        raise Unusable(f"The recording has {file.samplerate:,} samples a second. Save it with {allowed}.")


def _is_cut(file: soundfile.SoundFile, frames: int, unread: int) -> bool:
    """The library reads what there is of a short file, and only notes the loss in its log."""
    claims = (map(int, found) for found in _SHORT_DATA.findall(file.extra_info))
    if any(present + 1 < claimed < _UNKNOWN_LENGTH for claimed, present in claims):
        return True
    if file.format == "OGG" and re.search(r"(?i)end-of-stream|junk after|ended unexpectedly", file.extra_info):
        return True
    # An MP3 with no index has only an estimated length, at which the library stops.
    return bool(frames < file.frames - file.samplerate // 4 or (file.format == "MP3" and unread > _TAGS))
