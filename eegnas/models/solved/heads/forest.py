"""A head that sums the leaves of trees, however they were grown, and is written as one ONNX node."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.heads.least_squares import Scaling
from eegnas.models.solved.links import Link


class Tree(NamedTuple):
    """Each array has a row for each node, and the root is first."""

    left: np.ndarray
    """The node for a feature that is at most the threshold. Below 0 for a leaf."""
    right: np.ndarray
    feature: np.ndarray
    threshold: np.ndarray
    votes: np.ndarray
    """(nodes, outputs). Only those of the leaves count."""


class ForestHead:
    def __init__(self, trees: Sequence[Tree], bias: float, link: Link) -> None:
        self._bias, self._link = bias, link
        sizes = [len(tree.left) for tree in trees]
        self._roots, self._tree_of_node = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
        left, right, feature, threshold, self._votes = map(np.concatenate, zip(*trees, strict=True))
        self._is_leaf, self._threshold = left < 0, threshold.astype(np.float32)
        self._left, self._right, self._feature = (
            np.where(self._is_leaf, 0, places).astype(int) for places in (left, right, feature)
        )

    def predict(self, features: np.ndarray) -> np.ndarray:
        """Every example goes down every tree at once, a level at a time."""
        trees = len(self._roots)
        reached = np.tile(self._roots, len(features))
        going = np.arange(len(reached))
        while len(going := going[~self._is_leaf[reached[going]]]):
            node = reached[going]
            goes_left = features[going // trees, self._feature[node]] <= self._threshold[node]
            reached[going] = self._roots[going % trees] + np.where(
                goes_left, self._left[node], self._right[node]
            )
        return self._link.apply(self._votes[reached.reshape(-1, trees)].sum(axis=1) + self._bias)

    def write(self, g: Graph, features: str) -> str:
        node = np.arange(len(self._is_leaf)) - self._roots[self._tree_of_node]
        listed = self._votes != 0
        listed[~listed.any(axis=1), 0] = True  # ONNX wants a vote of every leaf.
        leaf, output = np.nonzero(listed & self._is_leaf[:, None])
        votes = g(
            "TreeEnsembleRegressor",
            features,
            n_targets=self._votes.shape[1],
            nodes_treeids=self._tree_of_node.tolist(),
            nodes_nodeids=node.tolist(),
            nodes_modes=np.where(self._is_leaf, "LEAF", "BRANCH_LEQ").tolist(),
            nodes_featureids=self._feature.tolist(),
            nodes_values=self._threshold.tolist(),
            nodes_truenodeids=self._left.tolist(),
            nodes_falsenodeids=self._right.tolist(),
            target_treeids=self._tree_of_node[leaf].tolist(),
            target_nodeids=node[leaf].tolist(),
            target_ids=output.tolist(),
            target_weights=self._votes[leaf, output].tolist(),
        )
        return self._link.write(g, g("Add", votes, self._bias))


class WrittenForest(NamedTuple):
    """What `ForestHead.write` wrote, with the nodes of all trees numbered in one run."""

    roots: np.ndarray
    is_leaf: np.ndarray
    nodes: Tree

    @classmethod
    def read(cls, n_targets: int, **written: list[Any]) -> "WrittenForest":
        """From the attributes of the ONNX node."""
        tree = np.array(written["nodes_treeids"])
        roots = np.flatnonzero(np.diff(tree, prepend=-1))
        left, right = (roots[tree] + written[f"nodes_{side}nodeids"] for side in ("true", "false"))
        leaves = roots[written["target_treeids"]] + written["target_nodeids"]
        votes = np.zeros((len(tree), n_targets), np.float32)
        votes[leaves, written["target_ids"]] = written["target_weights"]
        feature, threshold = (
            np.array(written["nodes_featureids"]),
            np.array(written["nodes_values"], np.float32),
        )
        return cls(
            roots, np.array(written["nodes_modes"]) == b"LEAF", Tree(left, right, feature, threshold, votes)
        )


def splittable(features: np.ndarray) -> np.ndarray:
    """A copy in which a feature that varies by rounding alone is zero, since runtimes round differently.

    It is stored column by column, since a split reads one feature of many examples.
    """
    varies = Scaling.of(features, np.ones(len(features))).scale > 0
    return np.multiply(features, varies, order="F")
