"""Ways to choose among stored predictions. Each chooses on some groups, and is scored on the others."""

import warnings
from collections.abc import Callable, Sequence
from functools import cache
from statistics import fmean

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold

from benchmarks.replay.table import Table
from eegnas.metrics.metric import balanced_accuracy
from eegnas.models.pooling import POOLINGS
from eegnas.searching.ensembles import SMALL_PARAMS
from eegnas.searching.stacking import Stacker

SEEDS, POOLING = range(5), POOLINGS["classes"]
Weights = dict[str, float]


class Choosing:
    """One division of a table's groups."""

    def __init__(self, table: Table, seen: np.ndarray, unseen: np.ndarray) -> None:
        self.table, self.seen, self.unseen = table, seen, unseen
        probabilities = {name: entry.probabilities[seen] for name, entry in table.entries.items()}
        self.stacker = Stacker(POOLING, probabilities, table.y[seen], len(np.unique(table.groups[seen])))

    def logits(self, weights: Weights, rows: np.ndarray) -> np.ndarray:
        entries = self.table.entries
        return sum(
            weight * POOLING.votes(entries[name].probabilities[rows]) for name, weight in weights.items()
        )

    def score(self, weights: Weights) -> float:
        return balanced_accuracy(self.table.y[self.seen], self.logits(weights, self.seen))


Rule = Callable[[Choosing, Sequence[str]], Weights]


def best_single(case: Choosing, names: Sequence[str]) -> Weights:
    return max(({name: 1.0} for name in sorted(names, key=case.stacker.loss)), key=case.score)


def stacked(case: Choosing, names: Sequence[str]) -> Weights:
    return next(case.stacker.ensembles(names), None) or best_single(case, names)


def stacked_unless_one_leads(case: Choosing, names: Sequence[str]) -> Weights:
    return max(stacked(case, names), best_single(case, names), key=case.score)


def greedy(case: Choosing, names: Sequence[str]) -> Weights:
    """Caruana et al. (2004): six times, add the member that raises the score most."""
    weights: Weights = {}
    for _ in range(6):
        weights = max((weights | {name: weights.get(name, 0) + 1} for name in names), key=case.score)
    return weights


def mean_of_all(case: Choosing, names: Sequence[str]) -> Weights:
    return dict.fromkeys(names, 1.0)


def small_stacked(case: Choosing, names: Sequence[str]) -> Weights:
    def small(members: Sequence[str] | Weights) -> bool:
        return sum(case.table.entries[name].params for name in members) <= SMALL_PARAMS

    names = [name for name in names if small([name])]
    return next(case.stacker.ensembles(names, small), None) or best_single(case, names)


@cache
def _divisions(table: Table, seed: int) -> list[Choosing]:
    with warnings.catch_warnings(action="ignore"):
        folds = StratifiedGroupKFold(5, shuffle=True, random_state=seed).split(table.y, table.y, table.groups)
        return [Choosing(table, seen, unseen) for seen, unseen in folds if len(unseen)]


def replay(table: Table, rule: Rule, names: Sequence[str]) -> float:
    """Balanced accuracy, pooled over the divisions, as a mean over the seeds."""
    scores, names = [], [name for name in names if name in table.entries]
    for seed in SEEDS:
        logits = np.empty((len(table.y), table.y.max() + 1))
        for case in _divisions(table, seed):
            logits[case.unseen] = case.logits(rule(case, names), case.unseen)
        scores.append(balanced_accuracy(table.y, logits))
    return fmean(scores)
