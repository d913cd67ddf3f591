"""A head of extra trees, grown by scikit-learn and written as one ONNX node."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import LabelledFeatures, most_of_a_class
from eegnas.models.solved.heads.least_squares import Scaling
from eegnas.space.solved_heads import Trees

_SMOOTHING = 0.01
"""Added to each class's votes, so that no class is ever called impossible."""
_ROOM_FOR_LEAVES = 50
"""However rare a class is, a tree has examples enough for so many leaves."""


@dataclass(frozen=True)
class TreesHead:
    trees: list[Any]
    """scikit-learn's."""
    class_weights: np.ndarray
    """Trees vote by the classes' shares, and these divide them out."""

    def predict(self, features: np.ndarray) -> np.ndarray:
        votes = np.zeros((len(features), len(self.class_weights)))
        features = np.ascontiguousarray(features, np.float32)
        for tree in self.trees:
            votes[:, tree.classes_] += tree.predict_proba(features, check_input=False)
        votes = votes * self.class_weights / len(self.trees) + _SMOOTHING
        return votes / votes.sum(axis=1, keepdims=True)

    def write(self, g: Graph, features: str) -> str:
        trees = [tree.tree_ for tree in self.trees]
        tree_of_node = np.repeat(np.arange(len(trees)), [tree.node_count for tree in trees])
        node = np.concatenate([np.arange(tree.node_count) for tree in trees])
        left, right, feature, threshold, value = (
            np.concatenate([getattr(tree, name) for tree in trees])
            for name in ("children_left", "children_right", "feature", "threshold", "value")
        )
        shares = value[:, 0] / value[:, 0].sum(axis=1, keepdims=True) * (left < 0)[:, None]
        leaf, place = np.nonzero(shares)
        label = self.trees[0].classes_[place]
        votes = g(
            "TreeEnsembleRegressor",
            features,
            n_targets=len(self.class_weights),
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
            target_weights=(shares[leaf, place] * self.class_weights[label] / len(trees)).tolist(),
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
    # In a leaf this large, one example of the rarest class is not luck enough to win the vote.
    smallest_leaf = min(
        for_a_tree[counts > 0].mean() / counts[counts > 0].min(), for_a_tree.sum() / _ROOM_FOR_LEAVES
    )
    varies = Scaling.of(examples.features, np.ones(len(y))).scale > 0
    features = np.multiply(
        examples.features, varies, order="F"
    )  # A split reads one feature of many examples.
    trees = []
    for taken in islice(_turns(y, for_a_tree, rng), spec.count):
        check_time()
        tree = ExtraTreeClassifier(
            max_depth=Trees.DEPTH,
            max_leaf_nodes=spec.leaves,
            min_samples_leaf=max(1, int(smallest_leaf)),
            random_state=int(rng.integers(2**31)),
        )
        trees.append(tree.fit(features, y, sample_weight=taken, check_input=False))
    return TreesHead(trees, for_a_tree.sum() / examples.classes / np.maximum(for_a_tree, 1))


def _turns(y: np.ndarray, for_a_tree: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """For one tree after another, 1 for the examples that it gets: the next so many of each class."""
    queues = [rng.permutation(np.flatnonzero(y == label)) for label in range(len(for_a_tree))]
    for turn in count():
        taken = np.zeros(len(y))
        for queue, size in zip(queues, for_a_tree, strict=True):
            taken[queue.take(np.arange(turn * size, (turn + 1) * size), mode="wrap")] = 1
        yield taken
