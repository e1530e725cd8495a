"""Speech to stand in for a person's, and readers of the MP3 that share no code with its encoder."""

import io
from functools import cache

import numpy as np
import pytest
import soundfile
from mutagen.mp3 import MONO, MP3, BitrateMode

from channels.formats.audio.studio import has_voice

RATE = 16_000
needs_voice = pytest.mark.skipif(not has_voice(), reason="the speech package has no wheel for this machine")


@cache
def said(words):
    from py_nanotts import NanoTTS

    return np.frombuffer(NanoTTS().speak(words, "en-US"), "<i2").astype(np.float32) / 32768


def saved(samples, rate=RATE, kind="WAV", subtype=None):
    out = io.BytesIO()
    soundfile.write(out, samples, rate, subtype, format=kind)
    return out.getvalue()


def assert_guides_format(mp3):
    """Mono, 64 kbit/s, 22.05 kHz and at most 120 s. Returns the seconds."""
    info = MP3(io.BytesIO(mp3)).info
    assert (info.layer, info.mode, info.sample_rate, info.bitrate_mode) == (3, MONO, 22_050, BitrateMode.CBR)
    assert info.bitrate == pytest.approx(64_000, rel=0.002)
    assert 0 < info.length <= 120
    return info.length


def heard_in(mp3, seconds):
    """What a recognizer with a general model of English makes of its beginning."""
    from pocketsphinx import Decoder

    samples, rate = soundfile.read(io.BytesIO(mp3))
    samples = np.fft.irfft(np.fft.rfft(samples, seconds * rate), seconds * RATE)
    decoder = Decoder(samprate=RATE, loglevel="FATAL", maxhmmpf=4000)
    decoder.start_utt()
    decoder.process_raw((samples * 20_000).astype("<i2").tobytes(), full_utt=True)
    decoder.end_utt()
    return decoder.hyp().hypstr
