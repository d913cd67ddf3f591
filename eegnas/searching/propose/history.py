"""What Optuna's sampler learns from: every first-stage score and cost, and the draws that were refused.

The stored study cannot serve. There only complete trials have values, and a short search has few of those.
"""

import random
import warnings
from collections import deque
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np
import optuna
from optuna.storages import InMemoryStorage
from optuna.trial import FrozenTrial, TrialState, create_trial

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


class _Shown(InMemoryStorage):
    """Shows a sampler whichever trials it is given. Adding them to a study would check and copy each."""

    trials: Sequence[FrozenTrial] = ()

    def get_all_trials(
        self, study_id: int, deepcopy: bool = True, states: Container[TrialState] | None = None
    ) -> list[FrozenTrial]:
        return [trial for trial in self.trials if states is None or trial.state in states]


class History:
    """One study in memory for the whole search. Only its trials' values change between proposals."""

    def __init__(self, seed: int) -> None:
        self._refused: deque[FrozenTrial] = deque(maxlen=_MOST_REFUSED)
        self._scored: list[FrozenTrial] = []
        self._storage = _Shown()
        with warnings.catch_warnings(action="ignore"):
            sampler = optuna.samplers.TPESampler(
                n_startup_trials=_FEWEST_FOR_TPE,
                # TPE's own rule counts refused draws, and would fill the good set with them.
                gamma=lambda _: min(25, max(2, round(_GOOD_SHARE * len(self._scored)))),
                weights=np.ones,
                multivariate=False,
                constant_liar=False,
                seed=seed,
            )
        self._study = optuna.create_study(storage=self._storage, direction="maximize", sampler=sampler)

    def refuse(self, point: Point, excess: float) -> None:
        self._refused.append(
            create_trial(
                state=TrialState.PRUNED,
                params=point.encoded,
                distributions=point.distributions,
                constraints={"excess": excess},
            )
        )

    def revalue(self, ranking: Sequence[tuple[float, Point]]) -> None:
        """`ranking` is from `rank`. Of a long one, the best are kept and an even sample of the rest."""
        step = -(-len(ranking) // _MOST_SCORED)
        kept = [*ranking[: _MOST_SCORED // 4], *ranking[_MOST_SCORED // 4 :: max(step, 1)]]
        for value, point in kept:
            point.as_trial.value = value
        self._scored = [point.as_trial for _, point in kept]

    def ask(self) -> optuna.Trial:
        """A trial whose parameters TPE draws."""
        self._storage.trials = [*self._scored, *self._refused]
        return self._study.ask()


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
