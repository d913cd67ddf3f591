"""Scores of predicted probabilities, with intervals that count groups rather than examples."""

from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator

from eegnas.data.dataset import Dataset
from eegnas.metrics.intervals import interval, jackknife_interval
from eegnas.metrics.metric import DEFAULT_METRIC, METRICS, Metric, auroc


class ClassScores(BaseModel):
    precision: float
    recall: float
    specificity: float
    f1: float
    support: int


class MetricValue(BaseModel):
    """The score that a search aimed at."""

    name: str
    value: float
    interval: tuple[float, float]

    @property
    def kind(self) -> Metric:
        return METRICS[self.name]

    @property
    def alone(self) -> str:
        """The value without its interval, for people."""
        return self.kind.show(self.value)

    @property
    def bounds(self) -> str:
        return " to ".join(map(self.kind.digits, self.interval))

    def __str__(self) -> str:
        return f"{self.alone} [{', '.join(map(self.kind.digits, self.interval))}]"


class Scores(BaseModel):
    model_config = ConfigDict(frozen=True)

    metric: MetricValue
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

    @model_validator(mode="before")
    @classmethod
    def _from_format_1(cls, stored: Any) -> Any:
        if isinstance(stored, dict) and "metric" not in stored:
            name = DEFAULT_METRIC.name
            return stored | {"metric": {"name": name, "value": stored[name], "interval": stored["interval"]}}
        return stored

    def summary(self) -> dict[str, object]:
        keys = {"metric", "accuracy", "balanced_accuracy", "interval", "log_loss", "examples", "groups"}
        return self.model_dump(mode="json", include=keys)

    def __str__(self) -> str:
        return str(self.metric)


def score(
    y: np.ndarray,
    probabilities: np.ndarray,
    groups: np.ndarray,
    classes: tuple[str, ...],
    metric: Metric = DEFAULT_METRIC,
) -> Scores:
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
    balanced, bounds = recall[present].mean(), interval(correct, 1 / support[y], groups)
    aimed = MetricValue(name=metric.name, value=balanced, interval=bounds)
    if metric != DEFAULT_METRIC:
        aimed = MetricValue(
            name=metric.name,
            value=metric.of(y, probabilities),
            interval=jackknife_interval(metric, y, probabilities, groups),
        )
    return Scores(
        metric=aimed,
        accuracy=correct.mean(),
        balanced_accuracy=balanced,
        interval=bounds,
        accuracy_interval=interval(correct, np.ones(len(y)), groups),
        log_loss=log_loss(y, probabilities),
        sensitivity=recall[present].mean(),
        specificity=specificity[present].mean(),
        one_vs_rest_accuracy=1 - errors[present].mean() / len(y),
        auroc=auroc(y, probabilities) if present.sum() > 1 else None,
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


def score_rows(
    dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray, metric: Metric = DEFAULT_METRIC
) -> Scores:
    return score(dataset.y[rows], probabilities, dataset.groups[rows], dataset.classes, metric)


def score_subjects(dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray) -> dict[str, Scores]:
    subjects = np.empty(0, str) if dataset.subjects is None else dataset.subjects[rows]
    masks = {str(name): subjects == name for name in np.unique(subjects)}
    return {name: score_rows(dataset, rows[own], probabilities[own]) for name, own in masks.items()}
