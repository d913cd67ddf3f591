"""A head that sums the leaves of trees, however they were grown, and is written as one ONNX node."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.heads.least_squares import Scaling
from eegnas.models.solved.links import Link

_PATHS_AT_ONCE = 2**14
"""Examples times trees. More would not stay in the processor's cache."""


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
        first_of_tree = self._roots[self._tree_of_node, None]
        self._children = (first_of_tree + np.column_stack([self._right, self._left])).ravel()
        """For each node its right and then its left child, numbered through the whole forest."""

    def predict(self, features: np.ndarray) -> np.ndarray:
        features, votes = np.ascontiguousarray(features), np.zeros((len(features), self._votes.shape[1]))
        trees = max(1, _PATHS_AT_ONCE // len(features))
        for first in range(0, len(self._roots), trees):
            leaves = self._leaves(features, self._roots[first : first + trees])
            votes += self._votes.take(leaves, axis=0).sum(axis=0)
        return self._link.apply(votes + self._bias)

    def _leaves(self, features: np.ndarray, roots: np.ndarray) -> np.ndarray:
        """(trees, examples). Every example goes down all of these trees at once, a level at a time."""
        values, reached = features.ravel(), roots.repeat(len(features))
        going = np.flatnonzero(~self._is_leaf[reached])
        node, row_start = reached[going], going % len(features) * features.shape[1]
        while len(going):
            goes_left = values[row_start + self._feature[node]] <= self._threshold[node]
            reached[going] = node = self._children[2 * node + goes_left]
            further = np.flatnonzero(~self._is_leaf[node])
            going, node, row_start = going[further], node[further], row_start[further]
        return reached.reshape(len(roots), -1)

    def write(self, g: Graph, features: str) -> str:
        node = np.arange(len(self._is_leaf)) - self._roots[self._tree_of_node]
        listed = self._votes != 0
        listed[~listed.any(axis=1), 0] = True  # ONNX wants a vote of every leaf.
        leaf, output = np.nonzero(listed & self._is_leaf[:, None])
        votes = g(
            "TreeEnsembleRegressor",
            features,
            n_targets=self._votes.shape[1],
            nodes_treeids=self._tree_of_node,
            nodes_nodeids=node,
            nodes_modes=np.where(self._is_leaf, b"LEAF", b"BRANCH_LEQ"),
            nodes_featureids=self._feature,
            nodes_values=self._threshold,
            nodes_truenodeids=self._left,
            nodes_falsenodeids=self._right,
            target_treeids=self._tree_of_node[leaf],
            target_nodeids=node[leaf],
            target_ids=output,
            target_weights=self._votes[leaf, output],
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
