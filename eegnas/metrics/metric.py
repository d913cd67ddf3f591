"""The scores that a search can aim at. A new one is a function and a line in `METRICS`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Metric:
    """Higher is better, and 1 is perfect."""

    name: str
    label: str
    of: Callable[[np.ndarray, np.ndarray], float]
    """From the labels and the probabilities."""
    chance: Callable[[int], float]
    """The most that guessing can expect, from the number of classes."""
    lowest: float = 0.0
    in_percent: bool = True

    @property
    def axis_title(self) -> str:
        return f"{self.label} (%)" if self.in_percent else self.label

    def plotted(self, value: float) -> float:
        return 100 * value if self.in_percent else value

    def digits(self, value: float) -> str:
        return f"{100 * value:.1f}" if self.in_percent else f"{value:.3f}"

    def show(self, value: float) -> str:
        return f"{self.digits(value)} %" if self.in_percent else self.digits(value)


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
