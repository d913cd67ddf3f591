"""Which models to combine, and with what weights, from their validation predictions alone.

Adding the member that helps most, again and again, overfits when the groups are few. So all candidates are weighted
at once, with a penalty that grows as the groups get fewer, and the least used are dropped.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from eegnas.models.ensemble import log_probabilities
from eegnas.models.temperature import balanced_log_loss, fit_sharpness

Name = TypeVar("Name", bound=int | str)
SIZES = (8, 4, 2)
_MOST_CANDIDATES = 24
_PENALTY_FOR_ONE_GROUP = 3.0
_LEAST_WEIGHT = 0.02
_LEANING_STEPS = 10


def stack(logits: np.ndarray, y: np.ndarray, groups: int) -> np.ndarray:
    """A weight of 0 or more for each model. `logits` are calibrated, and shaped (models, examples, classes)."""
    from scipy.optimize import minimize
    from scipy.special import softmax

    balance, truth = 1 / np.bincount(y)[y], np.eye(logits.shape[2])[y]
    balance, penalty = balance / balance.sum(), _PENALTY_FOR_ONE_GROUP / groups

    def loss_and_slope(weights: np.ndarray) -> tuple[float, np.ndarray]:
        joined = np.tensordot(weights, logits, 1)
        slope = np.tensordot(logits, (softmax(joined, axis=1) - truth) * balance[:, None], 2)
        return balanced_log_loss(joined, y) + penalty * weights @ weights, slope + 2 * penalty * weights

    start = np.full(len(logits), 1 / len(logits))
    return minimize(loss_and_slope, start, jac=True, bounds=[(0, None)] * len(logits)).x


@dataclass(frozen=True, eq=False)
class _Calibrated:
    logits: np.ndarray
    sharpness: float
    loss: float


class Stacker(Generic[Name]):
    def __init__(self, probabilities: Mapping[Name, np.ndarray], y: np.ndarray, groups: int) -> None:
        self._y, self._groups = y, groups
        self._models: dict[Name, _Calibrated] = {}
        for name, predicted in probabilities.items():
            self.add(name, predicted)

    def add(self, name: Name, probabilities: np.ndarray) -> None:
        sharpness, loss = fit_sharpness(logits := log_probabilities(probabilities), self._y)
        self._models[name] = _Calibrated(sharpness * logits, sharpness, loss)

    def loss(self, name: Name) -> float:
        """The balanced log-loss of one model, once it is calibrated."""
        return self._models[name].loss

    def best(self, names: Sequence[Name]) -> list[Name]:
        return sorted(names, key=self.loss)[:_MOST_CANDIDATES]

    def alone(self, name: Name) -> dict[Name, float]:
        return {name: self._models[name].sharpness}

    def leaning(self, weights: dict[Name, float], leader: dict[Name, float]) -> Iterator[dict[Name, float]]:
        """The weights themselves, and then blends that come ever nearer to the leader's."""
        yield weights
        names = sorted({*weights, *leader})
        ours, theirs = (
            np.array([each.get(name, 0) / self._models[name].sharpness for name in names])
            for each in (weights, leader)
        )
        for share in np.arange(1, _LEANING_STEPS) / _LEANING_STEPS:
            yield self._calibrated(names, (1 - share) * ours / ours.sum() + share * theirs / theirs.sum())

    def _calibrated(self, names: Sequence[Name], weights: np.ndarray) -> dict[Name, float]:
        """From weights on calibrated models, of any sum, to weights on their log probabilities."""
        logits = np.array([self._models[name].logits for name in names])
        sharpness = fit_sharpness(np.tensordot(weights, logits, 1), self._y)[0]
        return {
            name: float(sharpness * weight * self._models[name].sharpness)
            for name, weight in zip(names, weights, strict=True)
        }

    def ensembles(
        self, names: Sequence[Name], allowed: Callable[[dict[Name, float]], bool] = lambda weights: True
    ) -> Iterator[dict[Name, float]]:
        """For each of the sizes, the largest allowed ensemble up to it: a weight on each member's log probabilities."""
        members, sizes = sorted(self.best(names)), list(SIZES)
        while len(members) > 1 and sizes:
            logits = np.array([self._models[name].logits for name in members])
            weights = stack(logits, self._y, self._groups)
            useful = weights > _LEAST_WEIGHT * weights.sum()
            if (
                len(members) <= sizes[0]
                and useful.all()
                and allowed(found := self._calibrated(members, weights))
            ):
                yield found
                sizes = [size for size in sizes if size < len(members)]
            kept = min(len(members) - 1, int(useful.sum()), max(SIZES[0], 2 * len(members) // 3))
            members = [members[i] for i in np.sort(np.argsort(-weights)[:kept])]
