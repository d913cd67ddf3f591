"""Permutation tests: could predictions that ignore the labels have scored so?

The predictions stay, and class labels move in blocks. A group with one label is a block, and swaps with other such
groups. In any other group a block is a run of one label in one recording, and swaps within that group.
"""

import numpy as np

_MOST_PERMUTATIONS, _FEWEST_PERMUTATIONS = 1999, 199
_WORK = 4_000_000
"""Blocks times permutations."""
_VALUES_AT_ONCE = 2**20


def p_against_chance(
    y: np.ndarray, predicted: np.ndarray, groups: np.ndarray, recordings: np.ndarray, cross_validated: bool
) -> float:
    """One-sided. The examples of a recording come in the order of time."""
    labels, answers, strata = _blocks(y, predicted, groups, recordings)
    count = int(np.clip(_WORK // len(labels), _FEWEST_PERMUTATIONS, _MOST_PERMUTATIONS))
    rng, found = np.random.default_rng(0), [_evidence(labels[None], answers)]
    for some in np.array_split(np.arange(count), min(count, -(-count * len(labels) // _VALUES_AT_ONCE))):
        order = np.argsort(strata + rng.random((len(some), len(labels))), axis=1)
        found.append(_evidence(labels[order], answers))
    observed, shuffled = found[0][0], np.concatenate(found[1:])
    if cross_validated:
        observed = _discounted(observed, float(shuffled.mean()), np.sqrt(len(labels)))
    return float((1 + np.sum(shuffled >= observed - 1e-9)) / (1 + count))


def p_of_numbers(y: np.ndarray, values: np.ndarray, groups: np.ndarray, cross_validated: bool) -> float:
    """One-sided, for the covariance of labels and predictions, with each group counting alike.

    The groups' mean labels are swapped, and the course of the labels within each group is turned over at random.
    Shifting that course in time would not do, since two slow drifts always look alike.
    """
    group = np.unique(groups, return_inverse=True)[1]
    sizes, rng = np.bincount(group), np.random.default_rng(0)
    labels, answers = (np.bincount(group, each) / sizes for each in (y, values))
    within = np.bincount(group, (y - labels[group]) * (values - answers[group])) / sizes
    labels, answers = labels - labels.mean(), answers - answers.mean()
    most = np.linalg.norm(labels) * np.linalg.norm(answers) + np.abs(within).sum()
    if most <= 1e-12 * np.abs(y).max() * np.abs(values).max():
        return 1.0
    count = int(np.clip(_WORK // len(sizes), _FEWEST_PERMUTATIONS, _MOST_PERMUTATIONS))
    swapped = rng.permuted(np.tile(labels, (count, 1)), axis=1)
    shuffled = swapped @ answers + rng.choice([-1.0, 1.0], swapped.shape) @ within
    observed = float((labels @ answers + within.sum()) / most)
    if cross_validated:
        observed = _discounted(observed, 0, 1)
    return float((1 + np.sum(shuffled / most >= observed - 1e-9)) / (1 + count))


def _blocks(
    y: np.ndarray, predicted: np.ndarray, groups: np.ndarray, recordings: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each block's label, how often it was called each class, and its stratum. They are sorted by stratum."""
    groups, recordings = (np.unique(ids, return_inverse=True)[1] for ids in (groups, recordings))
    mixed = np.bincount(np.unique([groups, y], axis=1)[0])[groups] > 1
    strata = np.where(mixed, groups + 1, 0)
    order = np.lexsort((recordings, groups, strata))
    keys = np.array([groups, np.where(mixed, recordings, 0), y])[:, order]
    starts = np.r_[True, np.diff(keys).any(axis=0)]
    answers = np.zeros((starts.sum(), max(y.max(), predicted.max()) + 1))
    np.add.at(answers, (np.cumsum(starts) - 1, predicted[order]), 1)
    return y[order][starts], answers, strata[order][starts]


def _evidence(labels: np.ndarray, answers: np.ndarray) -> np.ndarray:
    """For each row of labels, the lead of the balanced accuracy over chance, in standard errors.

    The plain lead would not do where the blocks of one class are shorter than another's (Chung and Romano, 2013).
    """
    sizes, (rows, blocks), classes = answers.sum(axis=1), labels.shape, answers.shape[1]
    excess = answers - np.outer(sizes, answers.sum(axis=0) / sizes.sum())
    places = labels + classes * np.arange(rows)[:, None]
    totals = np.bincount(places.ravel(), np.tile(sizes, rows), rows * classes)
    terms = excess[np.arange(blocks), labels] / totals[places]
    return terms.sum(axis=1) / np.maximum(np.linalg.norm(terms, axis=1), 1e-12)


def _discounted(observed: float, centre: float, most: float) -> float:
    """In cross-validation two groups meet twice, each training the model that scores the other.

    So a likeness by luck counts twice, which up to doubles the variance that moved labels show. The discount is
    on Fisher's scale, since a perfect score cannot spread further.
    """
    if observed <= centre or observed >= most - 1e-9:
        return observed
    share = (observed - centre) / (most - centre)
    return float(centre + (most - centre) * np.tanh(np.arctanh(share) / np.sqrt(2)))
