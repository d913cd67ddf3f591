"""The solved architectures that a search begins with, learnt greedily from the tables (Feurer et al., 2022)."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from benchmarks.replay.pool import solved_pool
from benchmarks.replay.selection import POOLING
from benchmarks.replay.table import Table
from eegnas.metrics.metric import balanced_accuracy
from eegnas.searching.stacking import Stacker

_LEARNT = 8
_PLACES = np.array([0.6, 0.25, 0.15])
"""What a task's best three members count for. An ensemble needs more than one."""


@cache
def _merits(table: Table) -> np.ndarray:
    """For the pool: 1 for the task's best and 0 for chance, as a mean of accuracy and calibrated log-loss."""
    probabilities, classes = (
        {name: entry.probabilities for name, entry in table.entries.items()},
        table.y.max() + 1,
    )
    stacker = Stacker(POOLING, probabilities, table.y, table.groups.max() + 1)
    gains = np.array(
        [
            (
                np.log(classes) - stacker.loss(name),
                balanced_accuracy(table.y, probabilities[name]) - 1 / classes,
            )
            if name in probabilities
            else (0, 0)
            for name in solved_pool()
        ]
    )
    return (gains / gains.max(axis=0)).mean(axis=1)


def kind_of(name: str) -> tuple[str, ...]:
    choices = solved_pool()[name]
    return choices["family"], choices.get("resolution", ""), choices.get("covariance_of", "")


def learn_portfolio(tables: Sequence[Table], every_kind: bool = True) -> list[str]:
    """`every_kind` adds the best of each kind of features that is still missing, for tasks unlike these."""
    names, merits = list(solved_pool()), np.array([_merits(table) for table in tables])

    def worth(places: list[int]) -> float:
        best = -np.sort(-merits[:, places], axis=1)[:, : len(_PLACES)]
        return float((best @ _PLACES[: best.shape[1]]).mean())

    chosen: list[int] = []
    while len(chosen) < _LEARNT:
        chosen.append(
            max(
                sorted(set(range(len(names))) - set(chosen)),
                key=lambda candidate: worth([*chosen, candidate]),
            )
        )
    for place in np.argsort(-merits.mean(axis=0)).tolist() if every_kind else ():
        if kind_of(names[place]) not in {kind_of(names[taken]) for taken in chosen}:
            chosen.append(place)
    return [names[place] for place in chosen]
