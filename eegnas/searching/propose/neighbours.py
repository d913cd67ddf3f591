"""An Optuna sampler that changes a few choices of a given trial."""

import random
from collections.abc import Mapping
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.trial import FrozenTrial

_MOST_CHANGES = 3
_REACH = 0.2
"""The usual step to a neighbour, as a share of a range."""


class NeighbourSampler(BaseSampler):
    """A choice that the parent did not reach is drawn at random."""

    def __init__(self, parent: Mapping[str, Any], rng: random.Random) -> None:
        self._parent, self._rng = parent, rng
        self._changed = rng.sample(sorted(parent), min(len(parent), rng.randint(1, _MOST_CHANGES)))

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        if param_name not in self._parent:
            at_random = RandomSampler(self._rng.getrandbits(32))
            return at_random.sample_independent(study, trial, param_name, param_distribution)
        value = self._parent[param_name]
        return self._step(value, param_distribution) if param_name in self._changed else value

    def _step(self, value: Any, distribution: BaseDistribution) -> Any:
        if isinstance(distribution, CategoricalDistribution):
            return self._rng.choice([other for other in distribution.choices if other != value] or [value])
        assert isinstance(distribution, IntDistribution | FloatDistribution)
        low, high, step = distribution.low, distribution.high, distribution.step
        way = 1 if value <= low else -1 if value >= high else self._rng.choice([-1, 1])
        share = abs(self._rng.gauss(0, _REACH))
        size = (
            abs(value * (high / low) ** (way * share) - value) if distribution.log else share * (high - low)
        )
        if step:
            size = step * max(1, round(size / step))
        return max(low, min(high, value + way * size))
