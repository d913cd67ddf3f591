"""What Optuna's sampler learns from: every first-stage score and cost, and the draws that were refused.

The stored study cannot serve. There only complete trials have values, and a short search has few of those.
"""

import random
import warnings
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import optuna
from optuna.trial import TrialState, create_trial

from eegnas.searching.propose.encoding import Point

_MOST_SCORED, _MOST_REFUSED = 200, 60
_STEEPEST = 0.1
"""Of the range from chance to the best score, the most that halving a cost may be worth."""
_GOOD_SHARE = 0.2
_FEWEST_FOR_TPE = 5


class Scored(NamedTuple):
    point: Point
    score: float
    costs: Sequence[float]


class History:
    def __init__(self) -> None:
        self._refused: deque[optuna.trial.FrozenTrial] = deque(maxlen=_MOST_REFUSED)

    def refuse(self, point: Point, excess: float) -> optuna.trial.FrozenTrial:
        self._refused.append(
            create_trial(
                state=TrialState.PRUNED,
                params=point.encoded,
                distributions=point.distributions,
                constraints={"excess": excess},
            )
        )
        return self._refused[-1]

    def study(self, ranking: Sequence[tuple[float, Point]], seed: int) -> optuna.Study:
        """A study in memory whose sampler is TPE. `ranking` is from `rank`."""
        step = -(-len(ranking) // _MOST_SCORED)
        kept = [*ranking[: _MOST_SCORED // 4], *ranking[_MOST_SCORED // 4 :: max(step, 1)]]
        # TPE's own rule counts refused draws, and would fill the good set with them.
        good = min(25, max(2, round(_GOOD_SHARE * len(kept))))
        with warnings.catch_warnings(action="ignore"):
            sampler = optuna.samplers.TPESampler(
                n_startup_trials=_FEWEST_FOR_TPE,
                gamma=lambda _: good,
                weights=np.ones,
                multivariate=False,
                constant_liar=False,
                seed=seed,
            )
        study = optuna.create_study(direction="maximize", sampler=sampler)
        study.add_trials(
            create_trial(value=value, params=point.encoded, distributions=point.distributions)
            for value, point in kept
        )
        study.add_trials(self._refused)
        return study


def rank(scored: Sequence[Scored], chance: float, rng: random.Random) -> list[tuple[float, Point]]:
    """The best first, by score less a price for each doubling of a cost.

    The prices are drawn anew for each proposal, so the proposals spread along the front (Knowles, 2006).
    """
    if not scored:
        return []
    span = max(max(trial.score for trial in scored) - chance, 0.05)
    prices = [_STEEPEST * span * rng.random() ** 2 for _ in scored[0].costs]
    values = np.array([trial.score for trial in scored]) - np.log2([trial.costs for trial in scored]) @ prices
    return [(float(values[i]), scored[i].point) for i in np.argsort(-values, kind="stable")]
