"""Finding alert tones in a recording. Aired inside a message, they would set off other stations' equipment."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]

ALERT_BANDS = ((800, 1110), (1250, 2400))
"""In hertz: the attention signals of EAS, WEA and weather radio, and the data bursts of an EAS header."""
_FRAME = 0.05
_FRAMES_IN_A_ROW = 5
"""The shortest burst, the end of a message, lasts 0.3 s."""
_SHARE = 0.85


def tone_at(samples: Samples, rate: int, bands: Sequence[tuple[int, int]] = ALERT_BANDS) -> float | None:
    """The second at which nearly all of the sound first stays, at a steady level, within one band. No voice does."""
    size = int(rate * _FRAME)
    frames = samples[: len(samples) // size * size].reshape(-1, size)
    if len(frames) < _FRAMES_IN_A_ROW:
        return None
    power = np.abs(np.fft.rfft(frames * np.hanning(size).astype(np.float32))) ** 2
    hertz, total = np.fft.rfftfreq(size, 1 / rate), power.sum(axis=1)
    levels = np.lib.stride_tricks.sliding_window_view(total, _FRAMES_IN_A_ROW)
    steady = (levels.min(axis=1) > levels.max(axis=1) / 3) & (levels.min(axis=1) > total.max() / 10_000)
    starts: list[int] = []
    for low, high in bands:
        within = power[:, (hertz >= low) & (hertz <= high)].sum(axis=1) > _SHARE * total
        held = np.lib.stride_tricks.sliding_window_view(within, _FRAMES_IN_A_ROW).all(axis=1)
        starts += np.flatnonzero(held & steady)[:1].tolist()
    return min(starts) * _FRAME if starts else None
