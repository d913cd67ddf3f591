"""A head of extra trees, grown by scikit-learn."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from eegnas.data.target import TargetKind
from eegnas.models.solved.examples import LabelledFeatures, most_of_a_class
from eegnas.models.solved.heads.forest import ForestHead, Tree, splittable
from eegnas.models.solved.labels import Labels
from eegnas.models.solved.links import Shares, WithinRange
from eegnas.space.solved_heads import Trees

_SMOOTHING = 0.01
"""Added to each class's votes, so that no class is ever called impossible."""
_PRIOR_PER_RARITY, _MOST_PRIOR = 3, 0.06
"""How many examples a node borrows from its parent: for each step of rarity, and at most, as a share of all."""

_Grow = Callable[[np.ndarray], Iterator[Any]]
"""Grows the trees on these targets, and gives scikit-learn's `tree_` of each."""


def fit(spec: Trees, examples: LabelledFeatures, seed: int, check_time: Callable[[], object]) -> ForestHead:
    from sklearn import config_context
    from sklearn.tree import ExtraTreeRegressor

    labels, features, rng = examples.labels, splittable(examples.features), np.random.default_rng(seed)
    turns = _turns(labels.strata, _for_a_tree(labels.strata, spec.count), rng)

    def grow(targets: np.ndarray) -> Iterator[Any]:
        for taken in islice(turns, spec.count):
            check_time()
            tree = ExtraTreeRegressor(
                max_depth=Trees.DEPTH,
                max_leaf_nodes=spec.leaves,
                max_features="sqrt",
                random_state=int(rng.integers(2**31)),
            )
            yield tree.fit(features, targets, sample_weight=taken, check_input=False).tree_

    with config_context(skip_parameter_validation=True):
        return _FORESTS[labels.target.kind](labels, grow, spec.count)


def _voting_forest(labels: Labels, grow: _Grow, trees: int) -> ForestHead:
    """The classes are weighted in the votes alone. Trees grown on weights learn a rare class by heart.

    The squared error of one column for each class is Gini's impurity, and scikit-learn finds it faster.
    """
    present, counts = np.unique(labels.y, return_counts=True)
    for_a_tree, weights = _for_a_tree(labels.y, trees)[present], np.zeros(labels.target.outputs)
    # Trees vote by the classes' shares, and these weights divide them out.
    weights[present] = for_a_tree.sum() / len(weights) / for_a_tree / trees
    rarity = int(for_a_tree.mean() / counts.min()) - 1
    prior = min(_PRIOR_PER_RARITY * max(rarity, 0), _MOST_PRIOR * for_a_tree.sum())
    grown = grow(labels.right_outputs.astype(np.float64))
    return ForestHead(
        [_tree(nodes, _shares(nodes, prior) * weights) for nodes in grown], _SMOOTHING, Shares()
    )


def _averaging_forest(labels: Labels, grow: _Grow, trees: int) -> ForestHead:
    # In standard units, since scikit-learn splits no node whose variance is tiny, whatever the label's unit.
    mean, spread = float(labels.y.mean()), labels.y.std() or 1.0
    grown = grow((labels.y - mean) / spread)
    voting = [_tree(nodes, nodes.value[:, 0] * spread / trees) for nodes in grown]
    return ForestHead(voting, mean, WithinRange.of(labels.y))


_FORESTS: dict[TargetKind, Callable[[Labels, _Grow, int], ForestHead]] = {
    "classes": _voting_forest,
    "number": _averaging_forest,
}


def _tree(nodes: Any, votes: np.ndarray) -> Tree:
    """From scikit-learn's `tree_`."""
    return Tree(nodes.children_left, nodes.children_right, nodes.feature, nodes.threshold, votes)


def _for_a_tree(strata: np.ndarray, trees: int) -> np.ndarray:
    """How many examples of each stratum one tree gets."""
    counts = np.bincount(strata)
    enough_to_use_all = -(-counts // trees)
    return np.clip(most_of_a_class(strata, Trees.examples_for_a_tree(len(strata))), enough_to_use_all, counts)


def _shares(nodes: Any, prior: float) -> np.ndarray:
    """Each class's share of each node, as if every node had `prior` more examples in its parent's shares.

    Otherwise a rare class would hang on the few small leaves into which its examples happened to fall.
    """
    shares = nodes.value[:, :, 0].copy()
    is_leaf, parents = nodes.children_left < 0, np.zeros(1, int)
    while prior and len(parents := parents[~is_leaf[parents]]):
        children = np.concatenate([nodes.children_left[parents], nodes.children_right[parents]])
        borrowed = (prior / (nodes.n_node_samples[children] + prior))[:, None]
        shares[children] += borrowed * (shares[np.tile(parents, 2)] - shares[children])
        parents = children
    return shares


def _turns(y: np.ndarray, for_a_tree: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """For one tree after another, 1 for the examples that it gets: the next so many of each class."""
    queues = [_queue(np.flatnonzero(y == label), size, rng) for label, size in enumerate(for_a_tree)]
    for parts in zip(*queues, strict=False):
        yield np.bincount(np.concatenate(parts), minlength=len(y)).astype(np.float64)


def _queue(rows: np.ndarray, size: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """So many at a time, without end. Each pass has another order, and its last turn is filled from its first."""
    while True:
        order = rng.permutation(rows)
        for start in range(0, max(len(rows), 1), max(size, 1)):
            yield order.take(np.arange(start, start + size), mode="wrap")
