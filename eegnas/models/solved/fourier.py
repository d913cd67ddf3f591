"""The short-time Fourier transform that several families share, as ONNX nodes."""

from collections.abc import Sequence

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.space.solved_bands import Frames

POWER_FLOOR = 1e-6
"""In squared microvolts: far below any amplifier's noise."""


def _taper(size: int, alone: bool) -> np.ndarray:
    """A frame that is `alone` has no neighbour to cover what a full taper would lose at the ends."""
    from scipy.signal import get_window

    return get_window(("tukey", 0.3) if alone else "hann", size)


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
    for taper in (_taper(weights.shape[2], alone) for alone in (False, True)):
        if np.allclose(_fourier_kernel(bins.tolist(), taper), weights, rtol=1e-6, atol=1e-9):
            return bins, taper
    return None


def fourier(g: Graph, x: str, frames: Frames, channels: int, samples: int) -> str:
    """(batch, channels, bins, 2 x frames): each frequency's cosine and sine parts, in microvolts."""
    if frames.step > 1:
        x = g("AveragePool", x, kernel_shape=[frames.step], strides=[frames.step])
    kernel = _fourier_kernel(frames.bins, _taper(frames.size, alone=frames.count == 1))
    apart = g("Reshape", x, [-1, 1, samples // frames.step])
    parts = g("Conv", apart, kernel, strides=[frames.hop])
    return g("Reshape", parts, [-1, channels, len(frames.bins), 2 * frames.count])


def log_power(g: Graph, power: str) -> str:
    return g("Log", g("Add", power, POWER_FLOOR))
