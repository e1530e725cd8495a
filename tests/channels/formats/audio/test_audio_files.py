"""No test makes an alert tone. The detector is given other bands, and every other sound here is speech."""

import io
from functools import cache

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from channels.formats.audio import limits, studio
from channels.formats.audio.mastering import master
from channels.formats.audio.saying import for_the_voice, unsayable
from channels.formats.audio.tones import ALERT_BANDS, tone_at
from channels.formats.audio.uploads import Unusable, read_recording
from tests.sound import RATE, assert_guides_format, needs_voice, said, saved
from workflows.problems import Refusal

pytestmark = needs_voice
WORDS = "Go inside now, and close the windows."
KINDS = [
    ("WAV", "PCM_16"),
    ("WAV", "FLOAT"),
    ("WAV", "ULAW"),
    ("AIFF", None),
    ("FLAC", None),
    ("OGG", None),
    ("MP3", None),
]


@cache
def sample(kind="WAV", subtype=None):
    return saved(said(WORDS), kind=kind, subtype=subtype)


@pytest.mark.parametrize(("kind", "subtype"), KINDS)
def test_each_kind_of_file_is_read_whole_and_refused_when_cut_short(kind, subtype):
    content = sample(kind, subtype)
    samples, rate = read_recording(content)
    assert (len(samples), rate) == (len(said(WORDS)), RATE)
    assert np.corrcoef(samples, said(WORDS))[0, 1] > 0.95
    with pytest.raises(Unusable, match=r"damaged or incomplete|not a sound file"):
        read_recording(content[: len(content) * 3 // 4])


def test_a_quiet_stereo_recording_at_another_rate_becomes_the_guides_mp3_at_full_length():
    voice = np.repeat(said(WORDS), 3) / 10
    mp3 = master("", "", saved(np.stack([voice, voice], axis=1), 3 * RATE), words=7)
    assert assert_guides_format(mp3) == pytest.approx(len(voice) / (3 * RATE), abs=0.15)
    assert 0.6 < np.abs(soundfile.read(io.BytesIO(mp3))[0]).max() < 1


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (lambda: b"", "empty"),
        (lambda: b"%PDF-1.7 not sound" * 40, "not a sound file"),
        (lambda: saved(said(WORDS), kind="AU"), "not a kind of sound file"),
        (lambda: saved(np.zeros(RATE)), "silent"),
        (lambda: saved(np.stack([said(WORDS), -said(WORDS)], axis=1)), "silent"),
        (lambda: saved(np.stack([said(WORDS)] * 3, axis=1)), "3 channels"),
        (lambda: saved(said(WORDS), 4000), "4,000 samples a second"),
        (lambda: saved(np.append(said(WORDS), np.nan), subtype="FLOAT"), "damaged"),
        (lambda: sample("MP3") * 2, "damaged or incomplete"),
        (lambda: saved(np.resize(said(WORDS), 120 * 8000 + 1), 8000), "over 120 seconds"),
        (lambda: saved(said("Go.")), "too short for 20 words"),
    ],
)
def test_a_recording_that_cannot_be_aired_whole_is_refused_with_the_reason(content, why):
    with pytest.raises(Unusable, match=why):
        master("", "", content(), words=20)


def test_the_limit_counts_what_is_said_before_a_recording(monkeypatch):
    monkeypatch.setattr(limits, "LONGEST", int(len(said(WORDS)) / RATE + 1.2))
    assert master("", "", sample())
    with pytest.raises(Unusable, match="stations cut it"):
        master("This is a test. It is only a test.", "en-US", sample())


@settings(max_examples=150)
@given(
    st.sampled_from(KINDS),
    st.lists(
        st.tuples(st.integers(0, 120) | st.integers(0, 50_000), st.binary(max_size=4), st.integers(0, 4)), max_size=4
    ),
)
def test_a_damaged_file_is_refused_or_read_within_the_limits(kind, damage):
    content = bytearray(sample(*kind))
    for at, written, dropped in damage:
        content[at : at + dropped] = written
    try:
        samples, rate = read_recording(bytes(content))
    except Unusable:
        return
    assert limits.LOWEST_RATE <= rate <= limits.HIGHEST_RATE
    assert 0 < len(samples) <= limits.LONGEST * rate
    assert samples.ndim == 1
    assert np.isfinite(samples).all()


def test_the_detector_finds_steady_tones_and_data_bursts_in_the_bands_that_it_is_given():
    time, voice = np.arange(int(0.35 * RATE)) / RATE, said(WORDS)
    pair = 0.2 * (np.sin(2 * np.pi * 4200 * time) + np.sin(2 * np.pi * 4330 * time))
    hertz = np.repeat(np.random.default_rng(0).choice([5000, 5600], len(time)), 27)[: len(time)]
    burst = 0.3 * np.sin(2 * np.pi * np.cumsum(hertz) / RATE)
    for sound, band in ((pair, (4130, 4400)), (burst, (4650, 5950))):
        mixed = np.concatenate([voice, sound, voice]).astype(np.float32)
        assert tone_at(mixed, RATE, [band]) == pytest.approx(len(voice) / RATE, abs=0.1)
        assert tone_at(mixed, RATE) is None
        with pytest.raises(Unusable, match="alert tone"):
            master("", "", saved(mixed), bands=[band])
    for hertz in (853, 960, 1050, 1562.5, 2083.3):
        assert any(low + 40 < hertz < high - 40 for low, high in ALERT_BANDS)


def test_the_voice_is_given_names_by_ear_and_numbers_signs_and_links_as_people_say_them():
    names = {"Fuquay": "Few-kway", "Fuquay Springs": "The Springs", "N Ennis St": "North Inn-iss", "Few": "Many"}
    written = "TEST: Leave FUQUAY, Fuquay Springs and 5 N Ennis St. Fuquayville stays. Call 911 if <2 ft. "
    assert for_the_voice(f"{written}See https://fuquay.example.org/a/12-XY.", "en", names) == (
        "Test. Leave Few-kway, The Springs and 5 North Inn-iss. Fuquayville stays. Call 9 1 1 if less than 2 feet. "
        "See fuquay dot example dot org slash a slash 1 2 dash X Y."
    )
    assert unsayable(for_the_voice("Đà Nẵng, Cañón", "es", {})) == "Đ"


def test_what_cannot_be_made_is_a_refusal(monkeypatch):
    with pytest.raises(Refusal, match="cannot say 北"):
        studio.speak("Leave 北 now", "en", test=False)
    with pytest.raises(Refusal, match="over 25 MB"):
        studio.from_recording(bytes(limits.LARGEST_UPLOAD + 1), WORDS, "en", test=False)
    monkeypatch.setattr(studio, "_MASTERING", "no_such_module")
    with pytest.raises(Refusal, match="could not be made"):
        studio.speak(WORDS, "en", test=False)
