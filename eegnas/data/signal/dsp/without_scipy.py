"""SciPy's functions of the same names, along the last axis, and only for the arguments that we give them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def butter(order: int, hz: float, kind: str, fs: float, output: Literal["sos"]) -> np.ndarray:
    """A "lowpass" or "highpass" of even order."""
    pitch = np.tan(np.pi * hz / fs)
    numerator = pitch**2 * np.array([1, 2, 1]) if kind == "lowpass" else np.array([1, -2, 1])
    dampings = 2 * pitch * np.sin(np.pi * np.arange(order - 1, 0, -2) / (2 * order))
    rows = [
        [*numerator, 1 + damping + pitch**2, 2 * pitch**2 - 2, 1 - damping + pitch**2] for damping in dampings
    ]
    return np.array(rows) / np.array(rows)[:, 3:4]


def iirnotch(hz: float, quality: float, fs: float) -> tuple[np.ndarray, np.ndarray]:
    turn = 2 * np.pi * hz / fs
    gain = 1 / (1 + np.tan(turn / quality / 2))
    return gain * np.array([1, -2 * np.cos(turn), 1]), np.array([1, -2 * gain * np.cos(turn), 2 * gain - 1])


def firwin(length: int, cutoff: float, window: tuple[Literal["kaiser"], float]) -> np.ndarray:
    taps = np.sinc(cutoff * (np.arange(length) - (length - 1) / 2)) * np.kaiser(length, window[1])
    return taps / taps.sum()


def fftconvolve(x: np.ndarray, taps: np.ndarray, mode: Literal["valid"], axes: int) -> np.ndarray:
    size = x.shape[-1]
    return np.fft.irfft(np.fft.rfft(x) * np.fft.rfft(taps, size), size)[..., taps.shape[-1] - 1 :]


def filtfilt(b: Sequence[float], a: Sequence[float], x: np.ndarray, padlen: int) -> np.ndarray:
    """Of second order."""
    return sosfiltfilt(np.array([[*b, *a]]), x, "odd", padlen)


def sosfiltfilt(sos: np.ndarray, x: np.ndarray, padtype: Literal["odd", "even"], padlen: int) -> np.ndarray:
    """Each pass is a convolution with the impulse response, which is exact for a signal of finite length."""
    edges = [(0, 0)] * (x.ndim - 1) + [(padlen, padlen)]
    y = np.pad(np.asarray(x, np.float64), edges, "reflect", reflect_type=padtype)
    length = y.shape[-1]
    size = 1 << (2 * length - 1).bit_length()
    response = _response(tuple(map(tuple, sos.tolist())), length, size)
    steady_gain = np.prod(sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1))
    for _ in ("forwards", "backwards"):
        level = y[..., :1]  # As if the signal had always been at its first value.
        y = np.fft.irfft(np.fft.rfft(y - level, size) * response, size)[..., :length] + steady_gain * level
        y = y[..., ::-1]
    return y[..., padlen : length - padlen]


@lru_cache(maxsize=32)
def _response(sos: tuple[tuple[float, ...], ...], length: int, size: int) -> np.ndarray:
    """The spectrum of the first `length` samples of the impulse response."""
    values = [1.0] + [0.0] * (length - 1)
    for b0, b1, b2, _, a1, a2 in sos:
        first = second = 0.0
        for place, value in enumerate(values):
            values[place] = result = b0 * value + first
            first, second = b1 * value - a1 * result + second, b2 * value - a2 * result
    return np.fft.rfft(values, size)


def resample_poly(
    x: np.ndarray, up: int, down: int, axis: Literal[-1], window: np.ndarray, padtype: Literal["edge"]
) -> np.ndarray:
    """Every `up`th output sample meets the same taps, and so each such phase is one product."""
    reach = -(-len(window) // up)
    phases = up * np.pad(window, (0, reach * up - len(window))).reshape(reach, up)[::-1].T
    padded = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(reach - 1, reach)], "edge")
    spans = sliding_window_view(padded, reach, axis=-1)  # Each ends at the sample of its own number.
    y = np.empty((*x.shape[:-1], -(-x.shape[-1] * up // down)))
    for first in range(min(up, y.shape[-1])):
        newest, phase = divmod(first * down + len(window) // 2, up)
        outputs = y[..., first::up]
        outputs[...] = np.einsum(
            "...st,t->...s", spans[..., newest::down, :][..., : outputs.shape[-1], :], phases[phase]
        )
    return y
