"""A head of extra trees, grown by scikit-learn and written as one ONNX node."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import LabelledFeatures, most_of_a_class
from eegnas.models.solved.heads.least_squares import Scaling
from eegnas.space.solved_heads import Trees

_SMOOTHING = 0.01
"""Added to each class's votes, so that no class is ever called impossible."""
_PRIOR_PER_RARITY, _MOST_PRIOR = 3, 0.06
"""How many examples a node borrows from its parent: for each step of rarity, and at most, as a share of all."""


class VotingTree(NamedTuple):
    nodes: Any
    """scikit-learn's `tree_`."""
    votes: np.ndarray
    """(nodes, classes). Only the leaves have any."""


@dataclass(frozen=True)
class TreesHead:
    trees: list[VotingTree]

    def predict(self, features: np.ndarray) -> np.ndarray:
        features = np.ascontiguousarray(features, np.float32)
        votes = np.sum([tree.votes[tree.nodes.apply(features)] for tree in self.trees], axis=0) + _SMOOTHING
        return votes / votes.sum(axis=1, keepdims=True)

    def write(self, g: Graph, features: str) -> str:
        sizes = [tree.nodes.node_count for tree in self.trees]
        tree_of_node = np.repeat(np.arange(len(sizes)), sizes)
        node = np.concatenate([np.arange(size) for size in sizes])
        left, right, feature, threshold = (
            np.concatenate([getattr(tree.nodes, name) for tree in self.trees])
            for name in ("children_left", "children_right", "feature", "threshold")
        )
        table = np.concatenate([tree.votes for tree in self.trees])
        leaf, label = np.nonzero(table)
        votes = g(
            "TreeEnsembleRegressor",
            features,
            n_targets=table.shape[1],
            nodes_treeids=tree_of_node.tolist(),
            nodes_nodeids=node.tolist(),
            nodes_modes=["LEAF" if child < 0 else "BRANCH_LEQ" for child in left],
            nodes_featureids=np.maximum(feature, 0).tolist(),
            nodes_values=threshold.tolist(),
            nodes_truenodeids=np.maximum(left, 0).tolist(),
            nodes_falsenodeids=np.maximum(right, 0).tolist(),
            target_treeids=tree_of_node[leaf].tolist(),
            target_nodeids=node[leaf].tolist(),
            target_ids=label.tolist(),
            target_weights=table[leaf, label].tolist(),
        )
        votes = g("Add", votes, _SMOOTHING)
        return g("Div", votes, g("ReduceSum", votes, [1]))


def fit(spec: Trees, examples: LabelledFeatures, seed: int, check_time: Callable[[], object]) -> TreesHead:
    """The classes are weighted in the votes alone. Trees grown on weights learn a rare class by heart."""
    from sklearn.tree import ExtraTreeClassifier

    y, rng = examples.y, np.random.default_rng(seed)
    counts = np.bincount(y, minlength=examples.classes)
    enough_to_use_all = -(-counts // spec.count)
    for_a_tree = np.clip(most_of_a_class(y, Trees.EXAMPLES_FOR_A_TREE), enough_to_use_all, counts)
    # Trees vote by the classes' shares, and these weights divide them out.
    weights = for_a_tree.sum() / examples.classes / np.maximum(for_a_tree, 1) / spec.count
    rarity = int(for_a_tree[counts > 0].mean() / counts[counts > 0].min()) - 1
    prior = min(_PRIOR_PER_RARITY * max(rarity, 0), _MOST_PRIOR * for_a_tree.sum())
    varies = Scaling.of(examples.features, np.ones(len(y))).scale > 0
    # Column by column, since a split reads one feature of many examples.
    features = np.multiply(examples.features, varies, order="F")
    trees = []
    for taken in islice(_turns(y, for_a_tree, rng), spec.count):
        check_time()
        tree = ExtraTreeClassifier(
            max_depth=Trees.DEPTH, max_leaf_nodes=spec.leaves, random_state=int(rng.integers(2**31))
        ).fit(features, y, sample_weight=taken, check_input=False)
        shares = np.zeros((tree.tree_.node_count, examples.classes))
        shares[:, tree.classes_] = _leaf_shares(tree.tree_, prior)
        trees.append(VotingTree(tree.tree_, shares * weights))
    return TreesHead(trees)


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
    return shares * is_leaf[:, None]


def _turns(y: np.ndarray, for_a_tree: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """For one tree after another, 1 for the examples that it gets: the next so many of each class."""
    queues = [rng.permutation(np.flatnonzero(y == label)) for label in range(len(for_a_tree))]
    for turn in count():
        taken = np.zeros(len(y))
        for queue, size in zip(queues, for_a_tree, strict=True):
            taken[queue.take(np.arange(turn * size, (turn + 1) * size), mode="wrap")] = 1
        yield taken
