"""The part of a fixture that holds pickled estimators, fitted to simulated data."""

import json
import pickle
import tempfile
from pathlib import Path

import mne
import numpy as np

import eegnas

SFREQ, CHANNELS = 32, ["C3", "Cz", "C4"]
SPACE = """\
choices: {high: [12, 15]}
layers: [covariance: {window: 1s, high: $high}, ridge]
stages: [{epochs: 1, folds: 2}]
"""


def as_given(name, x):
    """What the estimator of that name takes, from microvolts."""
    if name == "epochs":
        return mne.EpochsArray(x / 1e6, mne.create_info(CHANNELS, SFREQ, "eeg"), tmin=-0.25, verbose=False)
    return x


def answers(estimator, X):
    numbers = estimator.predict_proba(X) if hasattr(estimator, "classes_") else estimator.predict_interval(X)
    return {"predicted": estimator.predict(X).tolist(), "numbers": numbers.tolist()}


def make():
    """The study of `epochs` was kept in a folder that is gone. The others hold theirs."""
    loud, groups = np.arange(72) % 3, np.arange(72) // 9
    x = np.random.default_rng(0).normal(0, 10, (72, 3, 64)) * (1 + 0.3 * np.eye(3)[loud, :, None])
    x, labels = x.round(), np.array([10, 2, -1])[loud]
    np.save("simulated.npy", x[:6].astype(np.int8))
    Path("space.yaml").write_text(SPACE)
    quick, expected = {"space": "space.yaml", "trials": 1}, {}
    with tempfile.TemporaryDirectory() as db:
        estimators = {
            "arrays": eegnas.SearchClassifier(sfreq=SFREQ, channels=CHANNELS, bandpass="1-14", **quick),
            "epochs": eegnas.SearchClassifier(db=db, **quick),
        }
        if hasattr(eegnas, "SearchRegressor"):  # Release 0.1.0 had none.
            estimators["number"] = eegnas.SearchRegressor(sfreq=SFREQ, **quick)
        for name, estimator in estimators.items():
            estimator.fit(as_given(name, x), labels, groups)
            Path(f"{name}.pickle").write_bytes(pickle.dumps(estimator))
            expected[name] = answers(estimator, as_given(name, x[:6]))
    Path("space.yaml").unlink()
    Path("expected.json").write_text(json.dumps(expected))
