"""What a network learns from its labels, for each kind of target. `formulas.py` has the losses themselves."""

from abc import ABC, abstractmethod

import numpy as np

from eegnas.data.target import TargetKind
from eegnas.metrics.metric import balanced_accuracy, mean_absolute_error
from eegnas.metrics.scores import log_loss
from eegnas.models.network.constants import HUBER_DELTA, LABEL, Weights
from eegnas.space.architecture import Network


class Objective(ABC):
    """It is made from the training labels, and learns from no others."""

    odds: np.ndarray | None = None
    """For each of those, if batches are drawn by them."""
    measured: Weights
    """Weights that come from the labels."""
    blind_loss: float
    """Where a network that ignores its input ends up."""

    @abstractmethod
    def targets(self, y: np.ndarray) -> np.ndarray:
        """(*y.shape, outputs): what the loss compares the last layer's outputs with."""

    @abstractmethod
    def judge(self, y: np.ndarray, outputs: np.ndarray) -> tuple[float, float | None]:
        """The loss of some predictions, and their accuracy if they have one."""


class ClassObjective(Objective):
    """Cross-entropy. A target says what each class's log probability counts."""

    def __init__(self, architecture: Network, y: np.ndarray) -> None:
        recipe, classes = architecture.recipe, architecture.problem.classes
        shares = np.bincount(y, minlength=classes) / len(y)
        present, smoothing = shares > 0, recipe.label_smoothing
        table = np.eye(classes) * (1 - smoothing) + smoothing / classes
        seen = (shares if recipe.balance == "none" else present / present.sum()) @ table
        self.blind_loss = float(-np.sum(seen * np.log(np.maximum(seen, 1e-12))))
        if recipe.balance == "weights":
            table[present] /= present.sum() * shares[present, None]
        if recipe.balance == "batches":
            self.odds = 1 / shares[y]
        self._table, self.measured = table.astype(np.float32), {}

    def targets(self, y: np.ndarray) -> np.ndarray:
        return self._table[y]

    def judge(self, y: np.ndarray, outputs: np.ndarray) -> tuple[float, float]:
        return log_loss(y, outputs), balanced_accuracy(y, outputs)


class NumberObjective(Objective):
    """Huber's loss on the standardised label. Nothing is smoothed or balanced."""

    def __init__(self, architecture: Network, y: np.ndarray) -> None:
        self._centre = float(np.median(y))
        # Not the standard deviation, with which one mistyped label would make all the others look alike.
        self._spread = _robust_deviation(y - self._centre)
        self.measured = {LABEL: [np.array([self._centre, self._spread, y.min(), y.max()], np.float32)]}
        distances = np.abs(self.targets(y))
        inner = np.minimum(distances, HUBER_DELTA)
        self.blind_loss = float(np.mean(inner * (distances - inner / 2)))

    def targets(self, y: np.ndarray) -> np.ndarray:
        return ((y[..., None] - self._centre) / self._spread).astype(np.float32)

    def judge(self, y: np.ndarray, outputs: np.ndarray) -> tuple[float, None]:
        return mean_absolute_error(y, outputs), None


def _robust_deviation(centred: np.ndarray) -> float:
    """The standard deviation, if they are normal. Labels that equal the median may be most of them."""
    distances = np.abs(centred[centred != 0])
    return 1.4826 * float(np.median(distances)) if len(distances) else 1.0


_OBJECTIVES: dict[TargetKind, type[ClassObjective | NumberObjective]] = {
    "classes": ClassObjective,
    "number": NumberObjective,
}


def objective_of(architecture: Network, y: np.ndarray) -> Objective:
    return _OBJECTIVES[architecture.problem.target_kind](architecture, y)
