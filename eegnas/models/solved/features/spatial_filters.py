"""Mixtures of channels that are fitted to training examples. Every covariance is shrunk before it is inverted."""

from typing import NamedTuple

import numpy as np

from eegnas.models.solved.examples import Blocks

_SHRINKAGE = 1e-3


def covariances(z: np.ndarray) -> np.ndarray:
    """(examples, rows, rows), from (examples, rows, values)."""
    return (z @ z.transpose(0, 2, 1)).astype(np.float64) / z.shape[2]


class Typical(NamedTuple):
    """Means of covariances in which one loud artefact counts no more than any other example."""

    of_all: np.ndarray
    """(..., rows, rows)."""
    of_classes: np.ndarray
    """(classes that have examples, ..., rows, rows)."""


def typical(matrices: Blocks) -> Typical:
    """From (examples, ..., rows, rows): the mean shape, at the median size."""
    seen_sizes = []

    def shapes(block: np.ndarray) -> np.ndarray:
        seen_sizes.append(np.trace(block, axis1=-2, axis2=-1)[..., None, None] + 1e-12)
        return block / seen_sizes[-1]

    means, sizes = matrices.map(shapes).class_means(), np.concatenate(seen_sizes)
    of_all = np.average(means, axis=0, weights=matrices.counts) * np.median(sizes, axis=0)
    of_classes = [
        mean * np.quantile(sizes, 0.5, axis=0, weights=shares, method="inverted_cdf")
        for mean, shares in zip(means, matrices.memberships.T, strict=True)
        if shares.any()
    ]
    return Typical(of_all, np.array(of_classes))


def whitener(matrix: np.ndarray, components: int | None = None) -> np.ndarray:
    """The inverse square root; or with fewer `components`, the strongest directions, each scaled to one."""
    values, vectors = np.linalg.eigh(matrix)
    scaled = (vectors / np.sqrt(np.maximum(values, 0) + _SHRINKAGE * values.mean() + 1e-12)).T
    return scaled[::-1][:components] if components and components < len(matrix) else vectors @ scaled


def csp(means: np.ndarray, components: int) -> np.ndarray:
    """Common spatial patterns: the whitened directions whose power differs most between the classes' means."""
    white = whitener(means.mean(axis=0))
    deviations = white @ (means - means.mean(axis=0)) @ white.T
    return np.linalg.eigh((deviations @ deviations).sum(axis=0))[1][:, ::-1][:, :components].T @ white


def xdawn(signals: Blocks, means: np.ndarray, components: int) -> np.ndarray:
    """The whitened directions in which the classes' mean waveforms are largest."""
    white = whitener(typical(signals.map(covariances)).of_all)
    evoked = white @ covariances(means).sum(axis=0) @ white.T
    return np.linalg.eigh(evoked)[1][:, ::-1][:, :components].T @ white
