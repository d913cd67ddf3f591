"""How well the label can be told from things that a model should not rely on."""

import numpy as np
from pydantic import BaseModel

from eegnas.data.dataset import Dataset
from eegnas.data.splits import folds, most_folds
from eegnas.errors import InputError

HIGH_HZ = 45.0
_MOST_EXAMPLES = 1500
_MOST_SAMPLES = 4096
_MOST_CHANNELS = 16
_MOST_VALUES = 12_000_000
_BANDS = 10
_SHRINKAGE = 0.01
# Power under this share of the whole is what a low-pass filter leaves behind, not signal.
_FLOOR = 1e-6


class Shortcut(BaseModel):
    feature: str
    balanced_accuracy: float
    chance: float
    examples: int

    @property
    def strong(self) -> bool:
        """Over half of the way from chance to perfect."""
        return self.balanced_accuracy > (1 + self.chance) / 2


def find_shortcuts(dataset: Dataset) -> list[Shortcut]:
    """Linear classifiers on a sample, in grouped folds. Empty if the groups allow no folds."""
    _, channels, samples = dataset.x.shape
    rows = np.unique(np.linspace(0, channels - 1, min(channels, _MOST_CHANNELS)).round().astype(int))
    samples = min(samples, _MOST_SAMPLES)
    chosen = _sample(dataset, min(_MOST_EXAMPLES, _MOST_VALUES // (len(rows) * samples)))
    if len(np.unique(dataset.y[chosen])) < 2:
        return []
    try:
        parts = folds(dataset, chosen, min(5, most_folds(dataset, chosen)), seed=0)
    except InputError:
        return []
    x = np.stack([dataset.x[index, rows, :samples] for index in chosen])
    x -= x.mean(axis=2, keepdims=True)
    features = {"amplitude": np.log(x.std(axis=2) + 1e-12)}
    if (high := _high_band(x, dataset.preparation.sfreq)) is not None:
        features[f"the band above {HIGH_HZ:g} Hz"] = high
    y = dataset.y[chosen]
    local = [(np.searchsorted(chosen, train), np.searchsorted(chosen, held_out)) for train, held_out in parts]
    chance = 1 / len(np.unique(y))
    return [
        Shortcut(feature=name, balanced_accuracy=_score(values, y, local), chance=chance, examples=len(y))
        for name, values in features.items()
    ]


def _sample(dataset: Dataset, most: int) -> np.ndarray:
    """An equal share for each class, outside the data's own test part."""
    rng = np.random.default_rng(0)
    open_to_use = True if dataset.fixed_test is None else ~dataset.fixed_test
    share = max(2, most // len(dataset.classes))
    pools = (np.flatnonzero((dataset.y == label) & open_to_use) for label in range(len(dataset.classes)))
    return np.sort(np.concatenate([rng.permutation(pool)[:share] for pool in pools]))


def _high_band(x: np.ndarray, sfreq: float) -> np.ndarray | None:
    hz = np.fft.rfftfreq(x.shape[2], 1 / sfreq)
    bins = np.flatnonzero(hz > HIGH_HZ)
    if len(bins) < 3:
        return None
    power = np.abs(np.fft.rfft(x * np.hanning(x.shape[2]).astype(np.float32))) ** 2
    floor = _FLOOR * np.median(power.sum(axis=2)) + 1e-30
    bands = [power[:, :, band].sum(axis=2) for band in np.array_split(bins, min(_BANDS, len(bins)))]
    return np.log(np.maximum(np.concatenate(bands, axis=1), floor))


def _score(features: np.ndarray, y: np.ndarray, parts: list[tuple[np.ndarray, np.ndarray]]) -> float:
    """Linear discriminants with equal priors. Importing scikit-learn would take longer than the rest."""
    labels, y = np.unique(y, return_inverse=True)
    features = features.astype(np.float64)
    predicted = np.empty_like(y)
    for train, held_out in parts:
        means = np.stack([features[train][y[train] == label].mean(axis=0) for label in range(len(labels))])
        spread = features[train] - means[y[train]]
        covariance = spread.T @ spread / len(train)
        covariance += np.diag(_SHRINKAGE * np.diag(covariance) + 1e-9)
        weights = np.linalg.solve(covariance, means.T)
        predicted[held_out] = np.argmax(features[held_out] @ weights - np.diag(means @ weights) / 2, axis=1)
    return float(np.mean(np.bincount(y, predicted == y) / np.bincount(y)))
