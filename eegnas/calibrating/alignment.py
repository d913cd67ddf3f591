"""Mixing the channels so that everyone's covariance becomes the same (He and Wu, 2020). No label is used."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.digests import digest
from eegnas.data.places import cache_folder

Covariance = tuple[tuple[float, ...], ...]
_NEW_PERSON = 0.6
"""How much of the way a new person is aligned. Their few examples show their covariance only roughly."""
_SHRINKAGE, _FLOOR = 0.02, 1e-5
_MOST_EXAMPLES, _MOST_RECORDINGS, _BLOCK_VALUES = 128, 200, 2**22


def typical_covariance(dataset: Dataset, rows: np.ndarray) -> Covariance:
    """Over the recordings of these rows."""
    recordings = list(_each_recording(dataset, rows))
    matrices = [_covariance(dataset.x, one) for one in _spread(recordings, _MOST_RECORDINGS)]
    return tuple(map(tuple, _mean(np.array(matrices)).tolist()))


def mixing_for(
    dataset: Dataset, rows: np.ndarray, typical: Covariance, share: float = _NEW_PERSON
) -> np.ndarray:
    """(channels, channels). It takes the covariance of these examples a `share` of the way to the typical one."""
    eye = np.eye(len(typical))
    # A direction that is empty in both, as after an average reference, is then left as it is.
    floor = _FLOOR * np.trace(typical) / len(eye) * eye
    root, inverse = (_power(np.array(typical) + floor, exponent) for exponent in (0.5, -0.5))
    relative = inverse @ (_covariance(dataset.x, rows) + floor) @ inverse
    relative += _SHRINKAGE * (np.trace(relative) / len(eye) * eye - relative)
    return (root @ _power(relative, -share / 2) @ inverse).astype(np.float32)


def aligned(dataset: Dataset, typical: Covariance, wanted: np.ndarray | None = None) -> Dataset:
    """For training: each recording is aligned by its own signal. Rows that are not `wanted` stay zero.

    The copy is on disk, in the cache as the original is, and goes with the data set.
    """
    cache_folder().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=cache_folder()) as file:
        x = np.memmap(file, np.float32, "w+", shape=dataset.x.shape)
    size = max(1, _BLOCK_VALUES // dataset.x[0].size)
    for rows in _each_recording(dataset, np.arange(len(x)) if wanted is None else wanted):
        mixing = mixing_for(dataset, rows, typical, share=1)
        for block in np.split(rows, range(size, len(rows), size)):
            x[block] = mixing @ dataset.x[block]
    return replace(dataset, x=x, fingerprint=digest(dataset.fingerprint, typical))


def _each_recording(dataset: Dataset, rows: np.ndarray) -> Iterator[np.ndarray]:
    rows = rows[np.argsort(dataset.recordings[rows], kind="stable")]
    yield from np.split(rows, np.unique(dataset.recordings[rows], return_index=True)[1][1:])


def _spread(items: Any, most: int) -> Any:
    return items[:: -(-len(items) // most)]


def _covariance(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return _mean(np.array([np.atleast_2d(np.cov(x[row])) for row in _spread(rows, _MOST_EXAMPLES)]))


def _mean(matrices: np.ndarray) -> np.ndarray:
    """The mean shape at the median size, so that a loud artefact counts no more than any other example."""
    sizes = np.trace(matrices, axis1=1, axis2=2) + 1e-30
    return (matrices / sizes[:, None, None]).mean(axis=0) * np.median(sizes)


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values**exponent) @ vectors.T
