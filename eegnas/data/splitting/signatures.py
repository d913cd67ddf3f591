"""A vector for each recording that says whose head it came from: how its channels covary, and its spectrum."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

_BAND_EDGES_HZ = (4, 8, 13, 20, 30.1)
_SPECTRUM_HZ = (2, 30)
_MOST_CHANNELS = 16
_MOST_FRAMES = 240
_FLOOR = 0.02
"""Added to whitened eigenvalues, so that a few frames, or a dead channel, still have a logarithm."""


class Signatures(NamedTuple):
    """Each is (recordings, 2 halves, features)."""

    covariances: np.ndarray
    spectra: np.ndarray


def signatures(x: np.ndarray, rows: Sequence[np.ndarray], sfreq: float) -> Signatures | None:
    """One from each half of the examples in each of `rows`.

    None if the examples are too short, or too slowly sampled, to have bands.
    """
    length = min(round(sfreq), x.shape[2] // 2)
    hz = np.fft.rfftfreq(length, 1 / sfreq)
    bins = np.flatnonzero((hz >= _SPECTRUM_HZ[0]) & (hz <= _SPECTRUM_HZ[1]))
    band_of_bin = np.searchsorted(_BAND_EDGES_HZ, hz[bins], "right")
    bands = [band_of_bin == band for band in range(1, len(_BAND_EDGES_HZ)) if band in band_of_bin]
    if len(bands) < 2:
        return None
    channels = np.unique(np.linspace(0, x.shape[1] - 1, min(x.shape[1], _MOST_CHANNELS)).round().astype(int))
    covariances = np.empty((len(rows), 2, len(bands), len(channels), len(channels)), np.float32)
    spectra = np.empty((len(rows), 2, len(bins) + 1), np.float32)
    for number, examples in enumerate(rows):
        frames = _frames(x, examples, channels, length)
        for half, some in enumerate(np.array_split(np.fft.rfft(frames)[:, :, bins], 2)):
            covariances[number, half], spectra[number, half] = _describe(some, bands)
    return Signatures(_tangent_vectors(covariances), spectra)


def _frames(x: np.ndarray, examples: np.ndarray, channels: np.ndarray, length: int) -> np.ndarray:
    """(frames, channels, length), tapered, and spread over the examples."""
    starts = np.arange(0, x.shape[2] - length + 1, length // 2)
    count = len(examples) * len(starts)
    which, place = np.divmod(np.linspace(0, count - 1, min(count, _MOST_FRAMES)).astype(int), len(starts))
    windows = np.lib.stride_tricks.sliding_window_view(x, length, axis=2)
    frames = windows[examples[which, None], channels, starts[place, None]].astype(np.float64)
    return (frames - frames.mean(axis=2, keepdims=True)) * np.hanning(length)


def _describe(frames: np.ndarray, bands: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each band's covariance; and the log spectrum, followed by the level. Every frame counts alike, however loud."""
    levels = (np.abs(frames) ** 2).mean(axis=(1, 2))
    levels = np.maximum(levels, 1e-9 * levels.max() + 1e-30)
    frames = frames / np.sqrt(len(frames) * levels)[:, None, None]
    parts = [frames[:, :, band].swapaxes(0, 1).reshape(frames.shape[1], -1) for band in bands]
    spectrum = np.log((np.abs(frames) ** 2).sum(axis=0).mean(axis=0) + 1e-9)
    return np.stack([(part @ part.conj().T).real for part in parts]), np.append(
        spectrum, np.median(np.log(levels))
    )


def _tangent_vectors(covariances: np.ndarray) -> np.ndarray:
    """At the mean of all recordings, band by band."""
    size = covariances.shape[-1]
    mean = covariances.mean(axis=(0, 1), dtype=np.float64)
    ridge = 1e-4 * np.trace(mean, axis1=1, axis2=2)[:, None, None] / size + 1e-12
    whitening = _of_eigenvalues(mean + ridge * np.eye(size), lambda values: values**-0.5).astype(np.float32)
    logs = _of_eigenvalues(
        whitening @ covariances @ whitening, lambda values: np.log(values.clip(0) + _FLOOR)
    )
    row, column = np.triu_indices(size)
    return logs[..., row, column].reshape(len(logs), 2, -1)


def _of_eigenvalues(matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    return vectors * function(values)[..., None, :] @ vectors.swapaxes(-1, -2)
