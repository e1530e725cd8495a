"""Makes one MP3, in a process of its own: a JSON line and any recording in, the MP3 or a reason out.

It imports little, since a submission may be waiting for it.
"""

import io
import json
import sys
from collections.abc import Sequence

import numpy as np
import soundfile

from channels.formats.audio import limits
from channels.formats.audio.tones import ALERT_BANDS, Samples, tone_at
from channels.formats.audio.uploads import Unusable, read_recording
from channels.portable import keep_within, step_back

_VOICE_RATE = 16_000
_VOLUME = 0.5
"""At its usual volume the engine clips."""
_PITCH = {"en-US": 0.85}
"""At its usual pitch a recognizer took "go inside" for "the lean side". A slower voice was no clearer."""
_PEAK = 0.8
"""Leaves room for what encoding adds."""
_MOST_MEMORY = 2 * 2**30
# The library has no setting for the bit rate: it maps 0 to 1 onto 160 to 8 kbit/s.
_FOR_64_KBITS = (160 - 64.5) / (160 - 8)


def master(
    speech: str,
    voice: str,
    recording: bytes | None = None,
    words: int = 0,
    bands: Sequence[tuple[int, int]] = ALERT_BANDS,
) -> bytes:
    """The speech, then the recording, which is a reading of so many `words`."""
    pieces = [_spoken(speech, voice)] if speech else []
    pieces += [] if recording is None else [_recorded(recording, words, bands)]
    out = io.BytesIO()
    options = {"format": "MP3", "bitrate_mode": "CONSTANT", "compression_level": _FOR_64_KBITS}
    soundfile.write(out, np.concatenate(pieces), limits.RATE, **options)
    if (seconds := len(out.getvalue()) / limits.BYTES_A_SECOND) > limits.LONGEST:
        raise Unusable(
            f"It would last {np.ceil(seconds):.0f} seconds, and stations cut it at {limits.LONGEST}. Make it shorter."
        )
    return out.getvalue()


def _spoken(speech: str, voice: str) -> Samples:
    try:
        from py_nanotts import NanoTTS
    except ImportError:
        raise Unusable("The computer's voice is not installed on this server.") from None
    sound = NanoTTS().speak(speech, voice, pitch=_PITCH.get(voice), volume=_VOLUME)
    samples = np.frombuffer(sound, "<i2").astype(np.float32)
    if not samples.any():
        raise Unusable("The computer's voice found nothing to say in these words.")
    return _for_air(samples, _VOICE_RATE)


def _recorded(content: bytes, words: int, bands: Sequence[tuple[int, int]]) -> Samples:
    samples, rate = read_recording(content)
    if (second := tone_at(samples, rate, bands)) is not None:
        raise Unusable(
            f"The recording has what sounds like an alert tone, {second:.0f} seconds in. Stations add the tones "
            "themselves, and may not air them in a message. Record the voice alone."
        )
    if len(samples) / rate < words / limits.FASTEST_READING:
        raise Unusable(f"The recording lasts {len(samples) / rate:.0f} s, too short for {words} words. Read them all.")
    return _for_air(samples, rate)


def _for_air(samples: Samples, rate: int) -> Samples:
    """At the guide's rate, and at one level."""
    seconds = len(samples) // rate + 1
    resampled = np.fft.irfft(np.fft.rfft(samples, seconds * rate), seconds * limits.RATE)
    resampled = resampled[: -(-len(samples) * limits.RATE // rate)]
    leveled: Samples = (resampled * (_PEAK / max(np.abs(resampled).max(), 1e-9))).astype(np.float32)
    return leveled


def _main() -> int:
    keep_within(limits.MOST_SECONDS_OF_WORK, _MOST_MEMORY)
    step_back(5)
    job = json.loads(sys.stdin.buffer.readline())
    recording = sys.stdin.buffer.read() if job["recorded"] else None
    try:
        sys.stdout.buffer.write(master(job["speech"], job["voice"], recording, job["words"]))
    except Unusable as why:
        sys.stdout.buffer.write(str(why).encode())
        return limits.REFUSED
    return 0


if __name__ == "__main__":
    sys.exit(_main())
