"""What a new study gives up when its time is too short for even a quick network: examples and folds."""

from dataclasses import replace

import numpy as np

from eegnas.data.splitting.splits import sample_by_class
from eegnas.searching.budget.time_budget import Budget
from eegnas.study.split import SearchSplit
from eegnas.units import counted

_SHARE_FOR_A_QUICK_TRIAL = 0.3
_FEWEST_PER_CLASS = 100
_WORTH_IT = 0.85
"""Examples are left out only while halving them brings a trial's work below this share."""


def economise(budget: Budget, y: np.ndarray, seed: int) -> tuple[Budget, list[str]]:
    """The budget with a smaller split if need be, and what was given up, in words. The test part stays whole."""
    allowed, quick = _SHARE_FOR_A_QUICK_TRIAL * budget.left / budget.pace.guess, budget.quick_sample
    folds, caps = len(budget.split.folds), {}
    while (needed := budget.work_left(quick)) > allowed:
        for part in ("validation", "training"):
            most, split = _halved(budget.split, part, y, seed)
            if (
                most >= _FEWEST_PER_CLASS
                and replace(budget, split=split).work_left(quick) < _WORTH_IT * needed
            ):
                caps[part] = most
                break
        else:
            if (count := len(budget.split.folds)) == 1:
                break
            split = replace(budget.split, folds=budget.split.folds[: max(1, min(count - 1, 3))])
        budget = replace(budget, split=split)
    given_up = [f"at most {most:,} {part} examples of each class in a fold" for part, most in caps.items()]
    if len(budget.split.folds) < folds:
        given_up.append(f"{counted(len(budget.split.folds), 'fold')} in place of {folds}")
    return budget, [f"To fit the time, the search uses {' and '.join(given_up)}."] if given_up else []


def _halved(split: SearchSplit, part: str, y: np.ndarray, seed: int) -> tuple[int, SearchSplit]:
    """The new limit for a class, which is half of the largest, and the split with that limit."""
    side = int(part == "validation")
    most = max(int(np.bincount(y[fold[side]]).max()) for fold in split.folds) // 2

    def some(rows: np.ndarray) -> np.ndarray:
        return sample_by_class(rows, y, most, seed)

    if part == "validation":
        return most, replace(split, folds=[(train, some(held_out)) for train, held_out in split.folds])
    folds = [(some(train), held_out) for train, held_out in split.folds]
    return most, replace(split, folds=folds, refit=some(split.rest))
