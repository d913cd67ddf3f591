"""Mixtures of channels that are fitted to training examples. Every covariance is shrunk before it is inverted."""

import numpy as np

_SHRINKAGE = 1e-3


def covariances(z: np.ndarray) -> np.ndarray:
    """(examples, rows, rows), from (examples, rows, values)."""
    return (z @ z.transpose(0, 2, 1)).astype(np.float64) / z.shape[2]


def typical(matrices: np.ndarray) -> np.ndarray:
    """A mean in which one loud artefact counts no more than any other example."""
    traces = np.trace(matrices, axis1=1, axis2=2) + 1e-12
    return (matrices / traces[:, None, None]).mean(axis=0) * np.median(traces)


def whitener(matrix: np.ndarray, components: int | None = None) -> np.ndarray:
    """The inverse square root; or with fewer `components`, the strongest directions, each scaled to one."""
    values, vectors = np.linalg.eigh(matrix)
    scaled = (vectors / np.sqrt(np.maximum(values, 0) + _SHRINKAGE * values.mean() + 1e-12)).T
    return scaled[::-1][:components] if components and components < len(matrix) else vectors @ scaled


def csp(matrices: np.ndarray, y: np.ndarray, components: int) -> np.ndarray:
    """Common spatial patterns: the whitened directions whose power differs most between the classes."""
    means = np.array([typical(matrices[y == label]) for label in np.unique(y)])
    white = whitener(means.mean(axis=0))
    deviations = white @ (means - means.mean(axis=0)) @ white.T
    return np.linalg.eigh((deviations @ deviations).sum(axis=0))[1][:, ::-1][:, :components].T @ white


def class_means(z: np.ndarray, y: np.ndarray, classes: int) -> np.ndarray:
    """Zero for a class that has no example."""
    return np.array([z[y == label].sum(axis=0) / max(1, (y == label).sum()) for label in range(classes)])


def xdawn(z: np.ndarray, y: np.ndarray, components: int) -> np.ndarray:
    """The whitened directions in which the classes' mean waveforms are largest."""
    white, means = whitener(typical(covariances(z))), class_means(z, y, y.max() + 1)
    evoked = white @ covariances(means).sum(axis=0) @ white.T
    return np.linalg.eigh(evoked)[1][:, ::-1][:, :components].T @ white
