"""Which models to combine, and with what weights, from their validation predictions alone.

Adding the member that helps most, again and again, overfits when the groups are few. So all candidates are weighted
at once, with a penalty that grows as the groups get fewer, and the least used are dropped.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from eegnas.models.pooling import Pooling

Name = TypeVar("Name", bound=int | str)
SIZES = (8, 4, 2)
_MOST_CANDIDATES = 40
_LEAST_WEIGHT = 0.02


def stack(pooling: Pooling, votes: np.ndarray, y: np.ndarray, groups: int) -> np.ndarray:
    """A weight of 0 or more for each model. `votes` are calibrated, and shaped (models, examples, outputs)."""
    from scipy.optimize import LinearConstraint, minimize

    count, penalty = len(votes), pooling.penalty / groups

    def loss_and_slope(weights: np.ndarray) -> tuple[float, np.ndarray]:
        loss, slope = pooling.loss_and_slope(np.tensordot(weights, votes, 1), y)
        return loss + penalty * weights @ weights, np.tensordot(votes, slope, 2) + 2 * penalty * weights

    return minimize(
        loss_and_slope,
        np.full(count, 1 / count),
        jac=True,
        bounds=[(0, None)] * count,
        constraints=[LinearConstraint(np.ones(count), 1, 1)] if pooling.adds_up_to_one else [],
    ).x


@dataclass(frozen=True, eq=False)
class _Calibrated:
    votes: np.ndarray
    factor: float
    loss: float


class Stacker(Generic[Name]):
    def __init__(
        self, pooling: Pooling, outputs: Mapping[Name, np.ndarray], y: np.ndarray, groups: int
    ) -> None:
        self._pooling, self._y, self._groups = pooling, y, groups
        self._models: dict[Name, _Calibrated] = {}
        for name, predicted in outputs.items():
            self.add(name, predicted)

    def __contains__(self, name: Name) -> bool:
        return name in self._models

    def add(self, name: Name, outputs: np.ndarray) -> None:
        factor, loss = self._pooling.calibrate(votes := self._pooling.votes(outputs), self._y)
        self._models[name] = _Calibrated(factor * votes, factor, loss)

    def loss(self, name: Name) -> float:
        """Of one model, once it is calibrated."""
        return self._models[name].loss

    def _votes(self, names: Sequence[Name]) -> np.ndarray:
        return np.array([self._models[name].votes for name in names])

    def _calibrated(self, names: Sequence[Name], weights: np.ndarray) -> dict[Name, float]:
        """From weights on calibrated models to weights on their own votes."""
        factor = self._pooling.final_factor(np.tensordot(weights, self._votes(names), 1), self._y)
        return {
            name: float(factor * weight * self._models[name].factor)
            for name, weight in zip(names, weights, strict=True)
        }

    def members(self, names: Sequence[Name]) -> list[Name]:
        """About those that the largest ensemble would have, the heaviest first. It takes one fit."""
        weights = stack(self._pooling, self._votes(names), self._y, self._groups)
        heaviest = np.argsort(-weights, kind="stable")[: SIZES[0]]
        return [names[i] for i in heaviest if weights[i] > _LEAST_WEIGHT * weights.sum()]

    def ensembles(
        self, names: Sequence[Name], allowed: Callable[[dict[Name, float]], bool] = lambda weights: True
    ) -> Iterator[dict[Name, float]]:
        """For each of the sizes, the largest allowed ensemble up to it: a weight for each member."""
        members, sizes = sorted(sorted(names, key=self.loss)[:_MOST_CANDIDATES]), list(SIZES)
        while len(members) > 1 and sizes:
            weights = stack(self._pooling, self._votes(members), self._y, self._groups)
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
