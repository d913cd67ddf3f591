"""Fits the classifiers that papers compare themselves with, or the regressors of the same names."""

from collections.abc import Callable, Iterator

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.target import TargetKind
from eegnas.models.fitted import Fitted, Fold
from eegnas.models.kind import Kind, Training
from eegnas.models.solved.labels import Labels
from eegnas.space.architecture import Classical

_MOST_EXAMPLES = 20_000
"""An SVM's time grows with the square of the examples."""


class ClassicalKind(Kind[Classical]):
    def fit(self, training: Training) -> Iterator[Fitted]:
        for fold in training.folds:
            training.time_is_up()
            yield self._fit(training.dataset, fold)

    def _fit(self, dataset: Dataset, fold: Fold) -> Fitted:
        train, cautions = fold.train, []
        if len(train) > _MOST_EXAMPLES:
            train = np.sort(np.random.default_rng(fold.seed).choice(train, _MOST_EXAMPLES, replace=False))
            cautions.append(f"It learnt from {len(train):,} of its {len(fold.train):,} training examples.")
        seen, unseen = (
            dataset.x[rows, :, : self.architecture.input_samples].reshape(len(rows), -1)
            for rows in (train, fold.held_out)
        )
        labels, predict = Labels(dataset.target, dataset.y[train]), _PREDICTORS[dataset.target.kind]
        outputs = predict(self.architecture.classifier, seen, labels, unseen, fold.seed)
        return Fitted(outputs.astype(np.float32), cautions=tuple(cautions))


def _classify(name: str, seen: np.ndarray, labels: Labels, unseen: np.ndarray, seed: int) -> np.ndarray:
    from sklearn import ensemble, neighbors, svm

    classifier = {
        "adaboost": ensemble.AdaBoostClassifier(random_state=seed),
        "knn": neighbors.KNeighborsClassifier(min(5, len(seen))),
        "svm": svm.SVC(),
        "random_forest": ensemble.RandomForestClassifier(random_state=seed),
    }[name].fit(seen, labels.y)
    probabilities = np.zeros((len(unseen), labels.target.outputs))
    if hasattr(classifier, "predict_proba"):
        probabilities[:, classifier.classes_] = classifier.predict_proba(unseen)
    else:
        probabilities[np.arange(len(unseen)), classifier.predict(unseen)] = 1
    return probabilities


def _regress(name: str, seen: np.ndarray, labels: Labels, unseen: np.ndarray, seed: int) -> np.ndarray:
    from sklearn import ensemble, neighbors, svm

    regressor = {
        "adaboost": ensemble.AdaBoostRegressor(random_state=seed),
        "knn": neighbors.KNeighborsRegressor(min(5, len(seen))),
        "svm": svm.SVR(),
        "random_forest": ensemble.RandomForestRegressor(max_features="sqrt", random_state=seed),
    }[name]
    mean, spread = labels.y.mean(), labels.y.std() or 1.0  # The SVM's margin has a fixed width.
    return mean + spread * regressor.fit(seen, (labels.y - mean) / spread).predict(unseen)[:, None]


_PREDICTORS: dict[TargetKind, Callable[[str, np.ndarray, Labels, np.ndarray, int], np.ndarray]] = {
    "classes": _classify,
    "number": _regress,
}
