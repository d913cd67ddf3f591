"""Fits the classifiers that papers compare themselves with."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.models.fitted import Fitted, Fold
from eegnas.models.kind import Kind, Training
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
        classifier = self._classifier(len(train), fold.seed).fit(seen, dataset.y[train])
        probabilities = np.zeros((len(unseen), len(dataset.classes)), np.float32)
        if hasattr(classifier, "predict_proba"):
            probabilities[:, classifier.classes_] = classifier.predict_proba(unseen)
        else:
            probabilities[np.arange(len(unseen)), classifier.predict(unseen)] = 1
        return Fitted(probabilities, cautions=tuple(cautions))

    def _classifier(self, examples: int, seed: int) -> Any:
        from sklearn import ensemble, neighbors, svm

        return {
            "adaboost": ensemble.AdaBoostClassifier(random_state=seed),
            "knn": neighbors.KNeighborsClassifier(min(5, examples)),
            "svm": svm.SVC(),
            "random_forest": ensemble.RandomForestClassifier(random_state=seed),
        }[self.architecture.classifier]
