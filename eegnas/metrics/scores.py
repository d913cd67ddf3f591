"""Scores of predicted probabilities, with intervals that count groups rather than examples."""

import numpy as np
from pydantic import BaseModel, ConfigDict

from eegnas.data.dataset import Dataset
from eegnas.metrics.intervals import interval


class ClassScores(BaseModel):
    precision: float
    recall: float
    specificity: float
    f1: float
    support: int


class Scores(BaseModel):
    model_config = ConfigDict(frozen=True)

    accuracy: float
    balanced_accuracy: float
    interval: tuple[float, float]
    """95 %, for the balanced accuracy."""
    accuracy_interval: tuple[float, float]
    log_loss: float
    sensitivity: float
    specificity: float
    one_vs_rest_accuracy: float
    auroc: float | None
    confusion: list[list[int]]
    """Rows are true classes."""
    per_class: dict[str, ClassScores]
    examples: int
    groups: int

    def summary(self) -> dict[str, object]:
        keys = {"accuracy", "balanced_accuracy", "interval", "log_loss", "examples", "groups"}
        return self.model_dump(mode="json", include=keys)

    def __str__(self) -> str:
        low, high = self.interval
        return f"{100 * self.balanced_accuracy:.1f} % [{100 * low:.1f}, {100 * high:.1f}]"


def score(y: np.ndarray, probabilities: np.ndarray, groups: np.ndarray, classes: tuple[str, ...]) -> Scores:
    """Macro averages run over the classes that occur in `y`."""
    from sklearn import metrics

    labels = np.arange(len(classes))
    predicted = probabilities.argmax(axis=1)
    confusion = metrics.confusion_matrix(y, predicted, labels=labels)
    precision, recall, f1, support = metrics.precision_recall_fscore_support(
        y, predicted, labels=labels, zero_division=0
    )
    present = support > 0
    false_positives = confusion.sum(axis=0) - confusion.diagonal()
    specificity = 1 - false_positives / np.maximum(len(y) - support, 1)
    errors = false_positives + support - confusion.diagonal()
    correct = predicted == y
    areas = [metrics.roc_auc_score(y == k, probabilities[:, k]) for k in labels if 0 < support[k] < len(y)]
    return Scores(
        accuracy=correct.mean(),
        balanced_accuracy=recall[present].mean(),
        interval=interval(correct, 1 / support[y], groups),
        accuracy_interval=interval(correct, np.ones(len(y)), groups),
        log_loss=log_loss(y, probabilities),
        sensitivity=recall[present].mean(),
        specificity=specificity[present].mean(),
        one_vs_rest_accuracy=1 - errors[present].mean() / len(y),
        auroc=float(np.mean(areas)) if areas else None,
        confusion=confusion.tolist(),
        per_class={
            name: ClassScores(
                precision=precision[k],
                recall=recall[k],
                specificity=specificity[k],
                f1=f1[k],
                support=support[k],
            )
            for k, name in enumerate(classes)
        },
        examples=len(y),
        groups=len(np.unique(groups)),
    )


def log_loss(y: np.ndarray, probabilities: np.ndarray) -> float:
    return float(-np.log(np.maximum(probabilities[np.arange(len(y)), y], 1e-7)).mean())


def balanced_accuracy(y: np.ndarray, probabilities: np.ndarray) -> float:
    return float(np.average(probabilities.argmax(axis=1) == y, weights=1 / np.bincount(y)[y]))


def score_rows(dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray) -> Scores:
    return score(dataset.y[rows], probabilities, dataset.groups[rows], dataset.classes)


def score_subjects(dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray) -> dict[str, Scores]:
    subjects = np.empty(0, str) if dataset.subjects is None else dataset.subjects[rows]
    masks = {str(name): subjects == name for name in np.unique(subjects)}
    return {name: score_rows(dataset, rows[own], probabilities[own]) for name, own in masks.items()}
