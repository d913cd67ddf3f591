"""A head of extra trees, grown by scikit-learn."""

from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import Any

import numpy as np

from eegnas.data.target import TargetKind
from eegnas.models.solved.examples import LabelledFeatures, most_of_a_class
from eegnas.models.solved.heads.forest import ForestHead, VotingTree, splittable
from eegnas.models.solved.labels import Labels
from eegnas.models.solved.links import Shares, WithinRange
from eegnas.space.solved_heads import Trees

_SMOOTHING = 0.01
"""Added to each class's votes, so that no class is ever called impossible."""
_PRIOR_PER_RARITY, _MOST_PRIOR = 3, 0.06
"""How many examples a node borrows from its parent: for each step of rarity, and at most, as a share of all."""

_Grow = Callable[[type, np.ndarray], Iterator[Any]]
"""Grows trees of one of scikit-learn's classes on these targets, and gives the nodes of each."""


def fit(spec: Trees, examples: LabelledFeatures, seed: int, check_time: Callable[[], object]) -> ForestHead:
    labels, features, rng = examples.labels, splittable(examples.features), np.random.default_rng(seed)
    turns = _turns(labels.strata, _for_a_tree(labels.strata, spec.count), rng)

    def grow(tree_class: type, targets: np.ndarray) -> Iterator[Any]:
        for taken in islice(turns, spec.count):
            check_time()
            tree = tree_class(
                max_depth=Trees.DEPTH,
                max_leaf_nodes=spec.leaves,
                max_features="sqrt",
                random_state=int(rng.integers(2**31)),
            )
            yield tree.fit(features, targets, sample_weight=taken, check_input=False).tree_

    return _FORESTS[labels.target.kind](labels, grow, spec.count)


def _voting_forest(labels: Labels, grow: _Grow, trees: int) -> ForestHead:
    """The classes are weighted in the votes alone. Trees grown on weights learn a rare class by heart."""
    from sklearn.tree import ExtraTreeClassifier

    classes, (present, counts) = labels.target.outputs, np.unique(labels.y, return_counts=True)
    for_a_tree = _for_a_tree(labels.y, trees)[present]
    # Trees vote by the classes' shares, and these weights divide them out.
    weights = for_a_tree.sum() / classes / for_a_tree / trees
    rarity = int(for_a_tree.sum() / len(present) / counts.min()) - 1
    prior = min(_PRIOR_PER_RARITY * max(rarity, 0), _MOST_PRIOR * for_a_tree.sum())
    voting = []
    for nodes in grow(ExtraTreeClassifier, labels.y):
        votes = np.zeros((nodes.node_count, classes))
        votes[:, present] = _leaf_shares(nodes, prior) * weights
        voting.append(VotingTree(nodes, votes))
    return ForestHead(voting, _SMOOTHING, Shares())


def _averaging_forest(labels: Labels, grow: _Grow, trees: int) -> ForestHead:
    from sklearn.tree import ExtraTreeRegressor

    # In standard units, since scikit-learn splits no node whose variance is tiny, whatever the label's unit.
    mean, spread = float(labels.y.mean()), labels.y.std() or 1.0
    grown = grow(ExtraTreeRegressor, (labels.y - mean) / spread)
    voting = [VotingTree(nodes, nodes.value[:, 0] * spread / trees) for nodes in grown]
    return ForestHead(voting, mean, WithinRange.of(labels.y))


_FORESTS: dict[TargetKind, Callable[[Labels, _Grow, int], ForestHead]] = {
    "classes": _voting_forest,
    "number": _averaging_forest,
}


def _for_a_tree(strata: np.ndarray, trees: int) -> np.ndarray:
    """How many examples of each stratum one tree gets."""
    counts = np.bincount(strata)
    enough_to_use_all = -(-counts // trees)
    return np.clip(most_of_a_class(strata, Trees.EXAMPLES_FOR_A_TREE), enough_to_use_all, counts)


def _leaf_shares(nodes: Any, prior: float) -> np.ndarray:
    """Each class's share of each leaf, as if every node had `prior` more examples in its parent's shares.

    Otherwise a rare class would hang on the few small leaves into which its examples happened to fall.
    """
    shares = nodes.value[:, 0] / nodes.value[:, 0].sum(axis=1, keepdims=True)
    is_leaf, parents = nodes.children_left < 0, np.zeros(1, int)
    while prior and len(parents := parents[~is_leaf[parents]]):
        children = np.concatenate([nodes.children_left[parents], nodes.children_right[parents]])
        borrowed = (prior / (nodes.n_node_samples[children] + prior))[:, None]
        shares[children] += borrowed * (shares[np.tile(parents, 2)] - shares[children])
        parents = children
    return shares


def _turns(y: np.ndarray, for_a_tree: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """For one tree after another, 1 for the examples that it gets: the next so many of each class."""
    queues = [rng.permutation(np.flatnonzero(y == label)) for label in range(len(for_a_tree))]
    for turn in count():
        taken = np.zeros(len(y))
        for queue, size in zip(queues, for_a_tree, strict=True):
            taken[queue.take(np.arange(turn * size, (turn + 1) * size), mode="wrap")] = 1
        yield taken
