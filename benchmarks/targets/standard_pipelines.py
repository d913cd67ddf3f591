"""The field's standard pipelines, set up as their authors and MOABB do. Needs the `peers` extra.

Each takes a task's data, its training rows and its test rows, and gives a class for each test row. All are told the
kind of task, as a researcher would know it, and all weight the classes alike.
"""

import warnings
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.signal import butter, sosfiltfilt
from sklearn.linear_model import LogisticRegressionCV, RidgeClassifier
from sklearn.model_selection import GridSearchCV, StratifiedGroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegnas.data.dataset import Dataset
from eegnas.models.solved.solver import Solver
from eegnas.space.architecture.pipeline import baseline_pipeline
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.workers.executor import Executor
from eegnas.workers.jobs import Fold, Job, Result

Rows = np.ndarray
_RHYTHMS = ((1, 4), (4, 8), (8, 13), (13, 30), (30, 45))
_FLICKERS = (13, 17, 21)
_AUTOML_SECONDS, _NETWORK_EPOCHS = 120, 20


def _inner_folds(data: Dataset, train: Rows) -> list[tuple[Rows, Rows]]:
    return list(
        StratifiedGroupKFold(4, shuffle=True, random_state=0).split(train, data.y[train], data.groups[train])
    )


def spectra_with_trees(task: str, data: Dataset, train: Rows, test: Rows) -> np.ndarray:
    solver = Solver(baseline_pipeline(Problem.of(data)), data)
    return solver.predict(solver.fit(train, 0), test).argmax(axis=1)


def _band(data: Dataset, low: float, high: float) -> np.ndarray:
    sfreq, top = data.preparation.sfreq, (data.preparation.bandpass or (0, np.inf))[1]
    return sosfiltfilt(butter(4, (low, min(high, top, 0.48 * sfreq)), "band", fs=sfreq, output="sos"), data.x)


def tangent_space(task: str, data: Dataset, train: Rows, test: Rows) -> np.ndarray:
    """xDAWN covariances for evoked responses, stacked narrow bands for flicker, and else a bank of the rhythms."""
    from pyriemann.estimation import Covariances, XdawnCovariances
    from pyriemann.tangentspace import TangentSpace

    if task in ("p300", "speller"):
        parts = [(XdawnCovariances(min(6, data.x.shape[1]), estimator="lwf"), _band(data, 1, 24))]
    elif task == "ssvep":
        parts = [(Covariances("oas"), np.hstack([_band(data, hz - 0.5, hz + 0.5) for hz in _FLICKERS]))]
    else:
        parts = [(Covariances("oas"), _band(data, *edges)) for edges in _RHYTHMS]
    features = np.hstack(
        [make_pipeline(step, TangentSpace()).fit(x[train], data.y[train]).transform(x) for step, x in parts]
    )
    head = LogisticRegressionCV(
        Cs=np.logspace(-3, 1, 5),
        cv=_inner_folds(data, train),
        class_weight="balanced",
        scoring="balanced_accuracy",
        max_iter=300,
    )
    return head.fit(features[train], data.y[train]).predict(features[test])


def minirocket(task: str, data: Dataset, train: Rows, test: Rows) -> np.ndarray:
    """With aeon's 10,000 features. The penalty is chosen on groups left out, where aeon would leave out examples."""
    from aeon.transformations.collection.convolution_based import MiniRocket

    x = np.array(data.x) - data.x.mean(axis=2, keepdims=True)
    features = MiniRocket(random_state=0, n_jobs=2).fit(x[train]).transform(x)
    features = StandardScaler().fit(features[train]).transform(features)
    head = GridSearchCV(
        RidgeClassifier(class_weight="balanced"),
        {"alpha": np.logspace(1, 5, 5)},
        scoring="balanced_accuracy",
        cv=_inner_folds(data, train),
    )
    return head.fit(features[train], data.y[train]).predict(features[test])


@cache
def _executor() -> Executor:
    return Executor(threads=2)


def _network(name: str, task: str, data: Dataset, train: Rows, test: Rows) -> np.ndarray:
    """2,000 steps of 32 examples, on a cosine schedule."""
    job = Job(
        load_space("compact").named(name, Problem.of(data)),
        [Fold(train, test, 0, watch=False)],
        _NETWORK_EPOCHS,
    )
    (result,) = _executor().run(job, data)
    if not isinstance(result, Result):
        raise RuntimeError(f"{name} on {task}: {result}")
    return result.probabilities.argmax(axis=1)


def our_features(data: Dataset, train: Rows) -> np.ndarray:
    """Of every family, for all rows. They are fitted on the training rows."""
    space, problem, features = load_space("compact"), Problem.of(data), []
    for name in ("band_ridge", "small_tangent", "whitened_ridge", "xdawn_tangent", "kernel_ridge"):
        solver = Solver(space.named(name, problem), data)
        features.append(solver.features(solver.fit(train, 0), np.arange(len(data.y))))
    return np.hstack(features)


def flaml(task: str, data: Dataset, train: Rows, test: Rows) -> np.ndarray:
    """For the search's time and cores, on our own features."""
    from flaml import AutoML

    x, y = our_features(data, train), data.y[train]
    automl = AutoML(verbose=0, seed=0, n_jobs=2, time_budget=_AUTOML_SECONDS, metric=_balanced_error)
    automl.fit(
        x[train], y, task="classification", eval_method="cv", split_type="group", n_splits=4, groups=data.groups[train],
        sample_weight=len(y) / len(data.classes) / np.bincount(y)[y],
    )  # fmt: skip
    return np.asarray(automl.predict(x[test]), int)


def _balanced_error(
    x: np.ndarray, y: np.ndarray, estimator: object, *_: object, **__: object
) -> tuple[float, dict]:
    from sklearn.metrics import balanced_accuracy_score

    with warnings.catch_warnings(action="ignore"):
        return 1 - balanced_accuracy_score(y, estimator.predict(x)), {}


PIPELINES: dict[str, Callable[[str, Dataset, Rows, Rows], np.ndarray]] = {
    "spectra with trees": spectra_with_trees,
    "tangent space": tangent_space,
    "MiniRocket": minirocket,
    "EEGNet": partial(_network, "eegnet"),
    "ShallowConvNet": partial(_network, "shallow_convnet"),
    "FLAML": flaml,
}
