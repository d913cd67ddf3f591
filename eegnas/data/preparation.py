"""How a raw recording becomes examples. Training, scoring, predict and detect all go through this."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

# Half the length of the resampling filter, in periods of the lower rate.
_HALF_WIDTH = 16


class Preparation(BaseModel):
    """Travels with a data set and with every model trained on it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    channels: tuple[str, ...]
    sfreq: float
    samples: int
    """The length of one example."""
    recording_samples: int | None = None
    """The length of the training recordings, where they all had the same."""
    bandpass: tuple[float, float] | None = None
    notch: float | None = None
    reference: Literal["average"] | str | None = None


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
def _taps(up: int, down: int) -> np.ndarray:
    from scipy.signal import firwin

    taps = firwin(2 * _HALF_WIDTH * max(up, down) + 1, 1 / max(up, down), window=("kaiser", 7.0))
    # Equal gain in every phase, or an amplifier's offset of thousands of microvolts becomes a ripple.
    phase = np.arange(len(taps)) % up
    return taps / (up * np.bincount(phase, taps)[phase])


def resample(x: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    """Along the last axis, as float32. The first and last values are taken to continue beyond the ends."""
    up, down = rate_ratio(from_hz, to_hz)
    if up == down or x.shape[-1] == 0:
        return np.asarray(x, np.float32)
    from scipy.signal import resample_poly

    wide = np.asarray(x, np.float64)
    return resample_poly(wide, up, down, axis=-1, window=_taps(up, down), padtype="edge").astype(np.float32)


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


def cut(signal: np.ndarray, preparation: Preparation) -> np.ndarray:
    """(channels, n) to consecutive (examples, channels, samples), unconditioned. The rest is dropped."""
    count = signal.shape[1] // preparation.samples
    whole = signal[:, : count * preparation.samples].reshape(len(signal), count, preparation.samples)
    return np.ascontiguousarray(whole.transpose(1, 0, 2), np.float32)


def condition(examples: np.ndarray, preparation: Preparation) -> np.ndarray:
    """Reference, notch and band-pass. Each example is treated alone, so its neighbours never matter."""
    if not (len(examples) and (preparation.reference or preparation.notch or preparation.bandpass)):
        return np.asarray(examples, np.float32)
    x = np.asarray(examples, np.float64)
    if preparation.reference == "average":
        x = x - x.mean(axis=1, keepdims=True)
    elif preparation.reference:
        x = x - x[:, [preparation.channels.index(preparation.reference)]]
    if preparation.notch:
        x = _notch(x, preparation.notch, preparation.sfreq)
    if preparation.bandpass:
        x = _bandpass(x, *preparation.bandpass, preparation.sfreq)
    return x.astype(np.float32)


def _notch(x: np.ndarray, mains: float, sfreq: float) -> np.ndarray:
    from scipy.signal import filtfilt, iirnotch

    time = np.arange(x.shape[-1]) / sfreq
    for hz in np.arange(mains, sfreq / 2, mains)[:5]:
        # A narrow filter needs half a second to settle, so the steady part of the hum is subtracted first.
        basis = np.stack([np.sin(2 * np.pi * hz * time), np.cos(2 * np.pi * hz * time), np.ones_like(time)])
        weights = np.einsum("ecs,sk->eck", x, np.linalg.pinv(basis)[:, :2])
        x = x - np.einsum("eck,ks->ecs", weights, basis[:2])
        x = filtfilt(*iirnotch(hz, hz / 2, fs=sfreq), x, padlen=min(x.shape[-1] - 1, round(sfreq)))
    return x


def _bandpass(x: np.ndarray, low: float, high: float, sfreq: float) -> np.ndarray:
    from scipy.signal import butter, sosfiltfilt

    longest = x.shape[-1] - 1
    if low > 0:
        # Mirrored evenly: an odd extension would shift the baseline by twice the edge sample.
        sections = butter(2, low, "highpass", fs=sfreq, output="sos")
        x = sosfiltfilt(sections, x, padtype="even", padlen=min(longest, round(3 * sfreq / low)))
    if high < sfreq / 2:
        sections = butter(8, high, "lowpass", fs=sfreq, output="sos")
        x = sosfiltfilt(sections, x, padlen=min(longest, round(20 * sfreq / high)))
    return x
