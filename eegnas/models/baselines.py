"""Classical classifiers from scikit-learn, to hold the networks against."""

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.space.architecture import Baseline

_TOP_HZ = 40
_MOST_BANDS = 40
_MOST_EXAMPLES = 20_000


def spectral_features(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Each channel's log spectrum up to 40 Hz, its skew and its kurtosis."""
    from scipy.signal import welch

    centred = x - x[..., :1]  # Exactly zero for a flat channel, whatever its offset.
    centred -= centred.mean(axis=-1, keepdims=True)
    frequencies, power = welch(centred, sfreq, nperseg=min(x.shape[-1], max(8, round(sfreq))))
    kept = power[..., 1 : max(2, np.count_nonzero(frequencies <= _TOP_HZ))][..., :_MOST_BANDS]
    z = centred / (centred.std(axis=-1, keepdims=True) + 1e-12)
    square = z * z
    moments = [np.mean(square * other, axis=-1, keepdims=True) for other in (z, square)]
    return np.concatenate([np.log(kept + 1e-20), *moments], axis=-1).reshape(len(x), -1)


def fit_baseline(
    baseline: Baseline, dataset: Dataset, train: np.ndarray, held_out: np.ndarray, seed: int
) -> np.ndarray:
    """Probabilities for the held-out examples. The papers' classifiers get raw samples and default settings."""
    from sklearn import ensemble, neighbors, svm

    def features(rows: np.ndarray) -> np.ndarray:
        if baseline.baseline != "spectral":
            return dataset.x[rows].reshape(len(rows), -1)
        blocks = np.array_split(rows, -(-len(rows) // 256))
        return np.concatenate([spectral_features(dataset.x[b], dataset.preparation.sfreq) for b in blocks])

    if len(train) > _MOST_EXAMPLES:
        train = np.sort(np.random.default_rng(seed).choice(train, _MOST_EXAMPLES, replace=False))
    model = {
        "spectral": ensemble.ExtraTreesClassifier(200, class_weight="balanced", random_state=seed),
        "adaboost": ensemble.AdaBoostClassifier(random_state=seed),
        "knn": neighbors.KNeighborsClassifier(min(5, len(train))),
        "svm": svm.SVC(),
        "random_forest": ensemble.RandomForestClassifier(random_state=seed),
    }[baseline.baseline].fit(features(train), dataset.y[train])
    if baseline.baseline == "svm":  # It gives no probabilities.
        return np.eye(len(dataset.classes), dtype=np.float32)[model.predict(features(held_out))]
    probabilities = np.zeros((len(held_out), len(dataset.classes)), np.float32)
    probabilities[:, model.classes_] = model.predict_proba(features(held_out))
    return probabilities
