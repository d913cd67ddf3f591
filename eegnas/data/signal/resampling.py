"""Changing the sampling rate, of a whole signal or of any span of it."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from types import ModuleType

import numpy as np

from eegnas.data.signal import dsp

# Half the length of the resampling filter, in periods of the lower rate.
_HALF_WIDTH = 16


@lru_cache(maxsize=64)
def rate_ratio(from_hz: float, to_hz: float) -> tuple[int, int]:
    """Small `(up, down)` factors that drift by no more than a tenth of a second a day."""
    exact = to_hz / from_hz
    for limit in (1_000, 10_000, 100_000):
        ratio = Fraction(exact).limit_denominator(limit)
        if abs(ratio / exact - 1) < 1e-6:
            break
    return ratio.numerator, ratio.denominator


def resampled_length(samples: int, from_hz: float, to_hz: float) -> int:
    up, down = rate_ratio(from_hz, to_hz)
    return -(-samples * up // down)


def resample_margin(from_hz: float, to_hz: float) -> int:
    """How many input samples on each side can reach one output sample."""
    up, down = rate_ratio(from_hz, to_hz)
    return 0 if up == down else _HALF_WIDTH * max(up, down) // up + 1


@lru_cache(maxsize=8)
def _taps(library: ModuleType, up: int, down: int) -> np.ndarray:
    taps = library.firwin(2 * _HALF_WIDTH * max(up, down) + 1, 1 / max(up, down), window=("kaiser", 7.0))
    # Equal gain in every phase, or an amplifier's offset of thousands of microvolts becomes a ripple.
    phase = np.arange(len(taps)) % up
    return taps / (up * np.bincount(phase, taps)[phase])


def resample(x: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    """Along the last axis, as float32. The first and last values are taken to continue beyond the ends."""
    up, down = rate_ratio(from_hz, to_hz)
    if up == down or x.shape[-1] == 0:
        return np.asarray(x, np.float32)
    library, wide = dsp.library(), np.asarray(x, np.float64)
    taps = _taps(library, up, down)
    return library.resample_poly(wide, up, down, axis=-1, window=taps, padtype="edge").astype(np.float32)


def resample_span(
    read: Callable[[int, int], np.ndarray], samples: int, from_hz: float, to_hz: float, start: int, stop: int
) -> np.ndarray:
    """`resample(read(0, samples), ...)[..., start:stop]`, reading only what that span depends on."""
    up, down = rate_ratio(from_hz, to_hz)
    margin = resample_margin(from_hz, to_hz)
    # Input and output samples coincide only at multiples of `down`, so the piece starts at one.
    periods = max(0, start * down // up - margin) // down
    piece = read(periods * down, min(samples, -(-stop * down // up) + margin))
    return resample(piece, from_hz, to_hz)[..., start - periods * up : stop - periods * up]
