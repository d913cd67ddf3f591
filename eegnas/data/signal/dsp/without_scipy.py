"""SciPy's functions of the same names, along the last axis, and only for the arguments that we give them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_BLOCK = 32
"""A filter runs on blocks of so many samples, as matrix products."""


def butter(order: int, hz: float, kind: str, fs: float, output: Literal["sos"]) -> np.ndarray:
    """A "lowpass" or "highpass" of even order. As in SciPy, the first section has all the gain."""
    pitch = np.tan(np.pi * hz / fs)
    numerator = pitch**2 * np.array([1, 2, 1]) if kind == "lowpass" else np.array([1, -2, 1])
    dampings = 2 * pitch * np.sin(np.pi * np.arange(order - 1, 0, -2) / (2 * order))
    rows = [
        [*numerator, 1 + damping + pitch**2, 2 * pitch**2 - 2, 1 - damping + pitch**2] for damping in dampings
    ]
    sections = np.array(rows) / np.array(rows)[:, 3:4]
    gains = sections[:, :1].copy()
    sections[:, :3] /= gains
    sections[0, :3] *= gains.prod()
    return sections


def iirnotch(hz: float, quality: float, fs: float) -> tuple[np.ndarray, np.ndarray]:
    turn = 2 * np.pi * hz / fs
    gain = 1 / (1 + np.tan(turn / quality / 2))
    return gain * np.array([1, -2 * np.cos(turn), 1]), np.array([1, -2 * gain * np.cos(turn), 2 * gain - 1])


def firwin(length: int, cutoff: float, window: tuple[Literal["kaiser"], float]) -> np.ndarray:
    taps = np.sinc(cutoff * (np.arange(length) - (length - 1) / 2)) * np.kaiser(length, window[1])
    return taps / taps.sum()


def fftconvolve(x: np.ndarray, taps: np.ndarray, mode: Literal["valid"], axes: int) -> np.ndarray:
    length = x.shape[-1]
    unit = 1 << max(0, length.bit_length() - 4)  # A transform is quick if its size has only small factors.
    size = -(-length // unit) * unit
    return np.fft.irfft(np.fft.rfft(x, size) * np.fft.rfft(taps, size), size)[
        ..., taps.shape[-1] - 1 : length
    ]


def filtfilt(b: Sequence[float], a: Sequence[float], x: np.ndarray, padlen: int) -> np.ndarray:
    """Of second order."""
    return sosfiltfilt(np.array([[*b, *a]]), x, "odd", padlen)


def sosfiltfilt(sos: np.ndarray, x: np.ndarray, padtype: Literal["odd", "even"], padlen: int) -> np.ndarray:
    edges = [(0, 0)] * (x.ndim - 1) + [(padlen, padlen)]
    y = np.pad(np.asarray(x, np.float64), edges, "reflect", reflect_type=padtype)
    step = _block_step(tuple(map(tuple, sos.tolist())))
    steady_gain = np.prod(sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1))
    for _ in ("forwards", "backwards"):
        level = y[..., :1]  # As if the signal had always been at its first value.
        y = _filter_from_rest(step, y, level)
        y += steady_gain * level
        y = y[..., ::-1]
    return y[..., padlen : y.shape[-1] - padlen]


def _filter_from_rest(step: np.ndarray, x: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Of `x - level`. Each row is a product of its own, so its rounding does not depend on the other rows."""
    rows, length = x.shape[:-1], x.shape[-1]
    blocks = np.zeros((*rows, -(-length // _BLOCK) * _BLOCK))
    np.subtract(x, level, out=blocks[..., :length])
    blocks = blocks.reshape(*rows, blocks.shape[-1] // _BLOCK, _BLOCK)
    # The state after each block: first from that block alone, and then from ever more of the blocks before it.
    states, carry, distance = blocks @ step[:_BLOCK, _BLOCK:], step[_BLOCK:, _BLOCK:], 1
    while distance < blocks.shape[-2]:
        states[..., distance:, :] += states[..., :-distance, :] @ carry
        carry, distance = carry @ carry, 2 * distance
    y = blocks @ step[:_BLOCK, :_BLOCK]
    y[..., 1:, :] += states[..., :-1, :] @ step[_BLOCK:, :_BLOCK]
    return y.reshape(*rows, y.shape[-2] * _BLOCK)[..., :length]


@lru_cache(maxsize=32)
def _block_step(sos: tuple[tuple[float, ...], ...]) -> np.ndarray:
    """The matrix that takes a block of samples and the filter's state to the block's output and the next state."""
    units = np.eye(_BLOCK + 2 * len(sos))
    samples, states = units[:_BLOCK], units[_BLOCK:].reshape(len(sos), 2, -1)
    for (b0, b1, b2, _, a1, a2), state in zip(sos, states, strict=True):
        for sample in samples:
            result = b0 * sample + state[0]
            state[:] = b1 * sample - a1 * result + state[1], b2 * sample - a2 * result
            sample[:] = result
    return units.T.copy()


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
