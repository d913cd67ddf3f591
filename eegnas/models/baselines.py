"""Classical classifiers from scikit-learn, to hold the networks against."""

import time
from typing import Any

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.splits import sample_by_class
from eegnas.space.architecture import Baseline

_TOP_HZ = 40
_LOWEST_RATE = 160
_MOST_BANDS = 40
_MOST_EXAMPLES = 20_000
_MOST_IMBALANCE = 4
_BLOCK_VALUES = 2**18
_TREES, _TREES_AT_ONCE = 200, 20


def spectral_features(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Each channel's log spectrum up to 40 Hz, its skew and its kurtosis."""
    from scipy.fft import rfft

    centred = x - x[..., :1]  # Exactly zero for a flat channel, whatever its offset.
    if (step := min(int(sfreq // _LOWEST_RATE), x.shape[-1] // 32)) > 1:
        length, sfreq = x.shape[-1] // step * step, sfreq / step
        centred = sum(centred[..., start:length:step] for start in range(step)) / np.float32(step)
    centred -= centred.mean(axis=-1, keepdims=True)
    # Welch's method. SciPy's takes several times as long.
    size = min(centred.shape[-1], max(8, round(sfreq)))
    frames = np.lib.stride_tricks.sliding_window_view(centred, size, axis=-1)[..., :: size // 2, :]
    frames = (frames - frames.mean(axis=-1, keepdims=True)) * np.hanning(size + 1)[:-1].astype(np.float32)
    spectra = rfft(frames)[..., 1 : 1 + max(1, min(_MOST_BANDS, int(_TOP_HZ * size / sfreq)))]
    kept = (spectra.real**2 + spectra.imag**2).mean(axis=-2)
    z = centred / (centred.std(axis=-1, keepdims=True) + 1e-12)
    square = z * z
    moments = [np.mean(square * other, axis=-1, keepdims=True) for other in (z, square)]
    return np.concatenate([np.log(kept + 1e-20), *moments], axis=-1).reshape(len(x), -1)


class BaselineFitter:
    """Fits one fold after another. An example's features are worked out once."""

    def __init__(self, baseline: Baseline, dataset: Dataset) -> None:
        self._kind, self._dataset = baseline.baseline, dataset
        self._features: dict[int, np.ndarray] = {}

    def fit(self, train: np.ndarray, held_out: np.ndarray, seed: int, seconds: float = np.inf) -> np.ndarray:
        """Probabilities for the held-out examples. The spectral baseline grows fewer trees if time is short."""
        if not len(held_out):
            return np.empty((0, len(self._dataset.classes)), np.float32)
        if self._kind == "spectral":
            return self._trees(train, held_out, seed, seconds)
        return self._from_a_paper(train, held_out, seed)

    def _trees(self, train: np.ndarray, held_out: np.ndarray, seed: int, seconds: float) -> np.ndarray:
        from sklearn.ensemble import ExtraTreesClassifier

        deadline, y = time.monotonic() + seconds, self._dataset.y
        counts = np.bincount(y[train])
        counts = counts[counts > 0]
        most = min(_MOST_EXAMPLES // len(counts), max(_MOST_IMBALANCE * int(counts.min()), 200))
        train = sample_by_class(train, y, most, seed)
        features, unseen = self._spectra(train), self._spectra(held_out)
        trees = ExtraTreesClassifier(0, warm_start=True, random_state=seed)
        while not trees.n_estimators or (trees.n_estimators < _TREES and time.monotonic() < deadline):
            trees.n_estimators += _TREES_AT_ONCE
            trees.fit(features, y[train])
        # Full-grown trees ignore class weights, and vote by the classes' shares. Balanced accuracy counts
        # every class alike, so those shares are divided out.
        votes = trees.predict_proba(unseen) / np.bincount(y[train])[trees.classes_]
        return self._for_every_class(votes / votes.sum(axis=1, keepdims=True), trees)

    def _spectra(self, rows: np.ndarray) -> np.ndarray:
        x, new = self._dataset.x, [row for row in rows.tolist() if row not in self._features]
        size = max(1, _BLOCK_VALUES // x[0].size)
        for block in (new[start : start + size] for start in range(0, len(new), size)):
            found = spectral_features(x[block], self._dataset.preparation.sfreq)
            self._features.update(zip(block, found, strict=True))
        return np.array([self._features[row] for row in rows.tolist()])

    def _from_a_paper(self, train: np.ndarray, held_out: np.ndarray, seed: int) -> np.ndarray:
        """The papers' classifiers get raw samples and default settings."""
        from sklearn import ensemble, neighbors, svm

        x, y = self._dataset.x, self._dataset.y
        if len(train) > _MOST_EXAMPLES:
            train = np.sort(np.random.default_rng(seed).choice(train, _MOST_EXAMPLES, replace=False))
        model = {
            "adaboost": ensemble.AdaBoostClassifier(random_state=seed),
            "knn": neighbors.KNeighborsClassifier(min(5, len(train))),
            "svm": svm.SVC(),
            "random_forest": ensemble.RandomForestClassifier(random_state=seed),
        }[self._kind].fit(x[train].reshape(len(train), -1), y[train])
        unseen = x[held_out].reshape(len(held_out), -1)
        if self._kind == "svm":  # It gives no probabilities.
            return np.eye(len(self._dataset.classes), dtype=np.float32)[model.predict(unseen)]
        return self._for_every_class(model.predict_proba(unseen), model)

    def _for_every_class(self, probabilities: np.ndarray, model: Any) -> np.ndarray:
        result = np.zeros((len(probabilities), len(self._dataset.classes)), np.float32)
        result[:, model.classes_] = probabilities
        return result
