"""Stratified splits that keep groups whole.

scikit-learn's StratifiedGroupKFold takes no fraction, and can leave a class out of a part when groups are
few or uneven, as Bonn's are. So groups are dealt out here.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Literal

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.groups import class_of_each, is_one_for_each, join
from eegnas.data.splitting.within_people import folds_in_time
from eegnas.errors import InputError, suggest

Split = Literal["grouped", "random"]
TrainAndHeldOut = tuple[np.ndarray, np.ndarray]

_ATTEMPTS = 30
_CLOSE_ENOUGH = 0.15
_GROUPS_IN_A_RANGE = 5


def describe_split(dataset: Dataset, split: Split) -> str:
    if _is_random(split):
        return "random, as in the papers: related examples fall on both sides"
    return f"grouped by {dataset.grouped_by}"


def hold_out(
    dataset: Dataset, *, fraction: float = 0.2, seed: int, split: Split = "grouped"
) -> TrainAndHeldOut:
    """Indices of the rest and of the test part. A test part that the data names is used as it is."""
    if _is_random(split):
        _refuse_within_people(dataset, "--split random")
    everything = np.arange(len(dataset.y))
    units = _units(dataset, everything, split)
    if dataset.fixed_test is not None:
        test, used = dataset.fixed_test, _of_people_with_a_model(dataset)
        rest = used & ~np.isin(units, units[test])
        if missing := _left_without(dataset, everything[used], everything[rest]):
            raise InputError(
                f"Every example of {missing} is in the test part or in a group "
                "with one that is, so none is left to train on. Change the split column, or use --group-by."
            )
    else:
        if not 0 < fraction < 1:
            raise InputError(f"The test fraction is {fraction}. It must be between 0 and 1, such as 0.2.")
        counts = _counts(_balanced(dataset, everything, units), units)
        _need_two_groups(dataset, everything, units, "to set a test part aside")
        test = _best(counts, np.array([1 - fraction, fraction]), _take_first, seed)[units] == 1
        rest = ~test
        _need_every_class(dataset, everything, everything[rest])
    return _without_overlap(dataset, everything[rest], everything[test], split), everything[test]


def folds(
    dataset: Dataset,
    indices: np.ndarray,
    k: int | Literal["subjects"],
    *,
    seed: int,
    split: Split = "grouped",
) -> list[TrainAndHeldOut]:
    """(train, held out) for each fold, as indices into the dataset. Each example is held out once."""
    indices = np.asarray(indices)
    if dataset.fixed_test is not None and dataset.fixed_test[indices].any():
        _refuse_within_people(dataset, f"--folds {k}")
    if k == "subjects":
        if dataset.subjects is None:
            raise InputError(
                f"{dataset.name} names no subjects, so none can be left out. "
                "Give a number of folds, or use a manifest with a subject column."
            )
        part = join(len(indices), keys=[dataset.subjects[indices], dataset.groups[indices]])
        _need_two_groups(dataset, indices, part, "to leave one subject out")
    else:
        units = _units(dataset, indices, split)
        _need_two_groups(dataset, indices, units, "to validate on")
        counts = _counts(_balanced(dataset, indices, units), units)
        if not isinstance(k, int | np.integer) or not 2 <= k <= len(counts):
            raise InputError(
                f"Cannot make {k} folds from the {len(counts)} groups of {dataset.name}. "
                f'Choose from 2 to {len(counts)}, or "subjects".'
            )
        if dataset.per_subject:
            part = np.unique(folds_in_time(dataset, indices, k), return_inverse=True)[1]
        else:
            part = _best(counts, np.full(k, 1 / k), _even_out, seed)[units]
    result = [(indices[part != fold], indices[part == fold]) for fold in range(part.max() + 1)]
    result = [(_without_overlap(dataset, train, held_out, split), held_out) for train, held_out in result]
    for train, _ in result:
        _need_every_class(dataset, indices, train)
    return result


def some_folds(dataset: Dataset, indices: np.ndarray) -> list[TrainAndHeldOut]:
    """Up to five, for a quick check. None if the groups or the labels allow no folds."""
    with suppress(InputError):
        if len(np.unique(dataset.y[indices])) > 1:
            return folds(dataset, indices, min(5, most_folds(dataset, indices)), seed=0)
    return []


def most_folds(dataset: Dataset, indices: np.ndarray, split: Split = "grouped") -> int:
    """The largest number of folds at which every held-out part can hold every class."""
    indices = np.asarray(indices)
    counts = _counts(class_of_each(dataset, indices), _units(dataset, indices, split))
    low, high = 1, int((counts > 0).sum(axis=0).min())
    if ((counts > 0).sum(axis=1) == 1).all():
        return high
    while low < high:
        k = (low + high + 1) // 2
        part = _cover(counts, k, np.arange(len(counts)))
        low, high = (k, high) if _totals(counts, part, k).all() else (low, k - 1)
    return low


def sample_by_class(rows: np.ndarray, y: np.ndarray, most: int, seed: int) -> np.ndarray:
    """Some of the rows, in order: at most `most` of each class, so that a rare one is kept whole."""
    rng = np.random.default_rng(seed)
    return np.sort(
        np.concatenate([rng.permutation(rows[y[rows] == label])[:most] for label in np.unique(y[rows])])
    )


def _without_overlap(dataset: Dataset, train: np.ndarray, held_out: np.ndarray, split: Split) -> np.ndarray:
    """The training examples that share no moment of a recording with a held-out one."""
    if _is_random(split) or np.isnan(dataset.onsets[held_out]).all():
        return train
    reach = (dataset.preparation.samples - 0.5) / dataset.preparation.sfreq
    # All recordings on one line of time, far enough apart that none reaches into the next.
    spacing = np.nanmax(dataset.onsets) - np.nanmin(dataset.onsets) + 2 * reach
    times = dataset.onsets + spacing * np.unique(dataset.recordings, return_inverse=True)[1]
    taken = np.sort(times[held_out])
    near = np.searchsorted(taken, times[train] + reach) - np.searchsorted(
        taken, times[train] - reach, "right"
    )
    return train[(near == 0) | np.isnan(times[train])]


def _of_people_with_a_model(dataset: Dataset) -> np.ndarray:
    """A mask of all examples, but for those of people whom --per-subject had to leave out."""
    if dataset.per_subject and dataset.subjects is not None:
        return np.isin(dataset.subjects, dataset.per_subject)
    return np.ones(len(dataset.y), bool)


def _refuse_within_people(dataset: Dataset, other_way: str) -> None:
    if dataset.per_subject:
        raise InputError(
            f"--per-subject tests each person on their later signal, and {other_way} does not. Leave out one."
        )


def _is_random(split: str) -> bool:
    if split not in ("grouped", "random"):
        raise InputError(f'There is no split "{split}". {suggest(split, ["grouped", "random"])}')
    return split == "random"


def _units(dataset: Dataset, indices: np.ndarray, split: Split) -> np.ndarray:
    """For each index, what it moves with, numbered from 0."""
    if _is_random(split):
        return np.arange(len(indices))
    return np.unique(dataset.groups[indices], return_inverse=True)[1]


def _class_in_words(dataset: Dataset, label: int) -> str:
    return (
        f'class "{dataset.classes[label]}" of {dataset.name}' if dataset.classes else f"data {dataset.name}"
    )


def _balanced(dataset: Dataset, indices: np.ndarray, units: np.ndarray) -> np.ndarray:
    """What each part gets its share of: the classes, or as many ranges of a number as the units can fill."""
    strata = dataset.target.strata(dataset.y[indices])
    if dataset.classes:
        return strata
    ranges = np.clip((units.max() + 1) // _GROUPS_IN_A_RANGE, 1, strata.max() + 1)
    return strata * ranges // (strata.max() + 1)


def _counts(strata: np.ndarray, units: np.ndarray) -> np.ndarray:
    """(units, strata that occur)"""
    counts = np.zeros((units.max() + 1, strata.max() + 1))
    np.add.at(counts, (units, strata), 1)
    return counts[:, counts.any(axis=0)]


def _need_two_groups(dataset: Dataset, indices: np.ndarray, units: np.ndarray, purpose: str) -> None:
    y = class_of_each(dataset, indices)
    for label in np.unique(y):
        if len(np.unique(units[y == label])) < 2:
            raise InputError(
                f"The {_class_in_words(dataset, label)} has too few groups {purpose}: only one "
                f"is available (grouped by {dataset.grouped_by}), and training needs it. {how_to_get_groups(dataset)}"
            )


def _need_every_class(dataset: Dataset, indices: np.ndarray, train: np.ndarray) -> None:
    if missing := _left_without(dataset, indices, train):
        raise InputError(
            f"The {missing} has too few groups: this split leaves none of it to train on. {how_to_get_groups(dataset)}"
        )


def _left_without(dataset: Dataset, indices: np.ndarray, train: np.ndarray) -> str | None:
    missing = np.setdiff1d(class_of_each(dataset, indices), class_of_each(dataset, train))
    return _class_in_words(dataset, missing[0]) if len(missing) else None


def how_to_get_groups(dataset: Dataset) -> str:
    """Smaller groups are no way out where a model could then score by recognising the person or the recording."""
    if is_one_for_each(dataset.y, dataset.recordings if dataset.subjects is None else dataset.subjects):
        return (
            "Add people."
            if not dataset.classes
            else "Add people, or merge or leave out classes with --classes."
        )
    if is_one_for_each(dataset.y, dataset.recordings):
        return "Add recordings, or choose smaller groups with --group-by recording."
    return "Add recordings, or choose smaller groups with --group-by recording or --group-by time."


def _totals(counts: np.ndarray, part: np.ndarray, parts: int) -> np.ndarray:
    totals = np.zeros((parts, counts.shape[1]))
    np.add.at(totals, part[part >= 0], counts[part >= 0])
    return totals


def _cover(counts: np.ndarray, parts: int, order: np.ndarray) -> np.ndarray:
    """Give each part a group of each class, the rarest class first. Other groups stay at -1."""
    part = np.full(len(counts), -1)
    for label in np.argsort((counts > 0).sum(axis=0), kind="stable"):
        totals = _totals(counts, part, parts)
        lacking = np.flatnonzero(totals[:, label] == 0)
        lacking = lacking[np.argsort(totals[lacking].sum(axis=1), kind="stable")]
        free = order[(counts[order, label] > 0) & (part[order] < 0)][: len(lacking)]
        part[free] = lacking[: len(free)]
    return part


def _take_first(weights: np.ndarray, shares: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Part 1 is the start of the order, class by class. Choosing groups that fit would favour small ones."""
    part = np.zeros(len(weights), int)
    midpoints = np.cumsum(weights[order], axis=0) - weights[order] / 2
    part[order] = np.average(midpoints, axis=1, weights=weights[order]) < shares[1]
    for members in (order[weights[order, label] > 0] for label in range(weights.shape[1])):
        if not part[members].any():
            part[members[0]] = 1
        if part[members].all():
            part[members[-1]] = 0
    return part


def _even_out(weights: np.ndarray, shares: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Each group goes where its classes are scarcest, the large ones early so that small ones can level."""
    part = _cover(weights, len(shares), order)
    filled = _totals(weights, part, len(shares))
    free = order[part[order] < 0]
    for group in free[np.argsort(-np.ceil(np.log2(weights[free].sum(axis=1))), kind="stable")]:
        part[group] = np.argmin(filled @ weights[group])
        filled[part[group]] += weights[group]
    return part


def _best(
    counts: np.ndarray,
    shares: np.ndarray,
    deal: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray],
    seed: int,
) -> np.ndarray:
    """A part for each group: the first random deal that is well balanced, or else the best one."""
    rng = np.random.default_rng(seed)
    weights = counts / counts.sum(axis=0)
    deals = []
    for attempt in range(_ATTEMPTS + 1):
        # The last order is the one in which most_folds found every class a place.
        order = rng.permutation(len(counts)) if attempt < _ATTEMPTS else np.arange(len(counts))
        part = deal(weights, shares, order)
        filled = _totals(weights, part, len(shares))
        lacking, error = int((filled == 0).sum()), np.abs(filled / shares[:, None] - 1)
        if not lacking and error.max() <= _CLOSE_ENOUGH:
            return part
        deals.append((lacking, round(float((error**2).mean()), 9), attempt, part))
    return min(deals)[-1]
