"""The short-time Fourier transform that several families share, as ONNX nodes."""

from collections.abc import Sequence

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.filters import band_limited
from eegnas.space.problem import Problem
from eegnas.space.solved_bands import Frames

POWER_FLOOR = 1e-6
"""In squared microvolts: far below any amplifier's noise."""


def _taper(size: int, flat_top: bool) -> np.ndarray:
    """SciPy's periodic `("tukey", 0.3)` or `"hann"`. The light install needs it, to write a calibrated model as C."""
    if size == 1:
        return np.ones(1)
    places, slope = np.arange(size) / size, 0.15 if flat_top else 0.5
    return (1 - np.cos(np.pi * np.minimum(1, np.minimum(places, 1 - places) / slope))) / 2


def _fourier_kernel(bins: Sequence[int], taper: np.ndarray) -> np.ndarray:
    """(2 x bins, 1, samples). No row answers to a constant."""
    phases = 2 * np.pi * np.outer(bins, np.arange(len(taper))) / len(taper)
    kernel = np.stack([np.cos(phases), np.sin(phases)], axis=1).reshape(-1, len(taper)) * taper
    return ((kernel - kernel.mean(axis=1, keepdims=True) * taper / taper.mean()) / taper.sum())[:, None]


def find_fourier_kernel(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The bins and the taper, if a convolution has the weights that `fourier` gives it."""
    if weights.ndim != 3 or weights.shape[1] != 1 or len(weights) % 2:
        return None
    bins = np.abs(np.fft.fft(weights[::2, 0] + 1j * weights[1::2, 0])).argmax(axis=1)
    for taper in (_taper(weights.shape[2], flat_top) for flat_top in (False, True)):
        if np.allclose(_fourier_kernel(bins.tolist(), taper), weights, rtol=1e-6, atol=1e-9):
            return bins, taper
    return None


def thinned(g: Graph, x: str, frames: Frames, samples: int, problem: Problem) -> str:
    """(batch x channels, 1, samples), at the frames' rate."""
    apart = g("Reshape", x, [-1, 1, samples])
    if not (fir := frames.thinning):
        return apart
    return band_limited(g, apart, fir, problem.sfreq, padding=fir.taps - fir.stride)


def fourier(g: Graph, thin: str, frames: Frames, channels: int) -> str:
    """(batch, channels, bins, 2 x frames): each frequency's cosine and sine parts, in microvolts.

    Of what `thinned` gave.
    """
    kernel = _fourier_kernel(frames.bins, _taper(frames.size, frames.flat_top))
    parts = g("Conv", thin, kernel, strides=[frames.hop])
    return g("Reshape", parts, [-1, channels, len(frames.bins), 2 * frames.count])


def log_power(g: Graph, power: str) -> str:
    return g("Log", g("Add", power, POWER_FLOOR))
