"""What a search can aim at. A new metric for classes is a function and a line in `METRICS`.

A *value* is in the metric's own unit, and is what people are shown. A *score* is what a search compares: higher is
better, and 1 is perfect. For classes the two are the same.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from eegnas.data.target import Target, TargetKind


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    of: Callable[[np.ndarray, np.ndarray], float]
    """The value, from the labels and a model's outputs."""
    chance: Callable[[int], float]
    """The best score that guessing can expect, from the number of outputs."""
    lowest: float = 0.0
    in_percent: bool = True
    lower_is_better: ClassVar[bool] = False

    def score(self, y: np.ndarray, outputs: np.ndarray) -> float:
        return self.to_score(self.of(y, outputs))

    def to_score(self, value: float) -> float:
        return value

    def to_value(self, score: float) -> float:
        return score

    def scaled(self, spread: float) -> Self:
        """This metric, for labels whose mean distance from their median is `spread`."""
        return self

    @property
    def axis_title(self) -> str:
        return f"{self.label} (%)" if self.in_percent else self.label

    def plotted(self, value: float) -> float:
        return 100 * value if self.in_percent else value

    def digits(self, value: float) -> str:
        return f"{100 * value:.1f}" if self.in_percent else f"{value:.3f}"

    def show(self, value: float) -> str:
        return f"{self.digits(value)} %" if self.in_percent else self.digits(value)

    def show_score(self, score: float) -> str:
        return self.show(self.to_value(score))


@dataclass(frozen=True)
class Error(Metric):
    """Its score is the share of a guess's error that a model removes, so a search behaves alike in every unit."""

    in_percent: bool = False
    spread: float = 1.0
    lower_is_better: ClassVar[bool] = True

    def to_score(self, value: float) -> float:
        return 1 - value / self.spread

    def to_value(self, score: float) -> float:
        return (1 - score) * self.spread

    def scaled(self, spread: float) -> Self:
        return replace(self, spread=spread)

    def digits(self, value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"


def spread_of(y: np.ndarray) -> float:
    """The mean absolute error of guessing the median, or 1 if all labels are the same."""
    return float(np.abs(y - np.median(y)).mean()) or 1.0


def mean_absolute_error(y: np.ndarray, outputs: np.ndarray) -> float:
    return float(np.abs(outputs[:, 0] - y).mean())


def accuracy(y: np.ndarray, probabilities: np.ndarray) -> float:
    return float(np.mean(probabilities.argmax(axis=1) == y))


def balanced_accuracy(y: np.ndarray, probabilities: np.ndarray) -> float:
    return float(np.average(probabilities.argmax(axis=1) == y, weights=1 / np.bincount(y)[y]))


def auroc(y: np.ndarray, probabilities: np.ndarray) -> float:
    """The mean over the classes in `y`, each against the rest. With one class there is nothing to rank."""
    from sklearn.metrics import roc_auc_score

    present = np.unique(y)
    if len(present) < 2:
        return 0.5
    return float(np.mean([roc_auc_score(y == label, probabilities[:, label]) for label in present]))


def macro_f1(y: np.ndarray, probabilities: np.ndarray) -> float:
    from sklearn.metrics import f1_score

    return float(f1_score(y, probabilities.argmax(axis=1), labels=np.unique(y), average="macro"))


def kappa(y: np.ndarray, probabilities: np.ndarray) -> float:
    from sklearn.metrics import cohen_kappa_score

    return float(cohen_kappa_score(y, probabilities.argmax(axis=1))) if len(np.unique(y)) > 1 else 0.0


METRICS = {
    metric.name: metric
    for metric in (
        Metric("balanced_accuracy", "balanced accuracy", balanced_accuracy, lambda classes: 1 / classes),
        Metric("auroc", "AUROC", auroc, lambda classes: 0.5, in_percent=False),
        Metric("macro_f1", "macro F1", macro_f1, lambda classes: 1 / classes),
        Metric("kappa", "kappa", kappa, lambda classes: 0.0, lowest=-1.0, in_percent=False),
    )
}
DEFAULT_METRIC = METRICS["balanced_accuracy"]
ACCURACY = Metric("accuracy", "accuracy", accuracy, lambda classes: 1 / classes)
"""No search may aim at it. It scores a single fold or person, which may lack a class."""
MAE = Error("mae", "mean absolute error", mean_absolute_error, lambda outputs: 0.0)
ALL_METRICS = METRICS | {MAE.name: MAE}
_METRICS_OF: dict[TargetKind, list[Metric]] = {"classes": list(METRICS.values()), "number": [MAE]}


def default_metric(target: Target, wanted: str | None = None) -> Metric:
    """The wanted metric if it suits this kind of target, and otherwise the usual one."""
    suited = _METRICS_OF[target.kind]
    return next((metric for metric in suited if metric.name == wanted), suited[0])
