"""A head that sums the leaves of trees, however they were grown, and is written as one ONNX node."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.heads.least_squares import Scaling
from eegnas.models.solved.links import Link


class VotingTree(NamedTuple):
    nodes: Any
    """scikit-learn's `tree_`."""
    votes: np.ndarray
    """(nodes, outputs). Only those of the leaves count."""


@dataclass(frozen=True)
class ForestHead:
    trees: list[VotingTree]
    bias: float | np.ndarray
    link: Link

    def predict(self, features: np.ndarray) -> np.ndarray:
        features = np.ascontiguousarray(features, np.float32)
        return self.link.apply(self.bias + sum(tree.votes[tree.nodes.apply(features)] for tree in self.trees))

    def write(self, g: Graph, features: str) -> str:
        sizes = [tree.nodes.node_count for tree in self.trees]
        tree_of_node = np.repeat(np.arange(len(sizes)), sizes)
        node = np.concatenate([np.arange(size) for size in sizes])
        left, right, feature, threshold = (
            np.concatenate([getattr(tree.nodes, name) for tree in self.trees])
            for name in ("children_left", "children_right", "feature", "threshold")
        )
        table = np.concatenate([tree.votes for tree in self.trees])
        # Each leaf lists its first output even if that is zero, since a node without any vote is not valid.
        listed = (table != 0) | (~table.any(axis=1)[:, None] & (np.arange(table.shape[1]) == 0))
        leaf, output = np.nonzero(listed & (left < 0)[:, None])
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
            target_ids=output.tolist(),
            target_weights=table[leaf, output].tolist(),
        )
        return self.link.write(g, g("Add", votes, self.bias))


def splittable(features: np.ndarray) -> np.ndarray:
    """A copy in which a feature that varies by rounding alone is zero, since runtimes round differently.

    It is stored column by column, since a split reads one feature of many examples.
    """
    varies = Scaling.of(features, np.ones(len(features))).scale > 0
    return np.multiply(features, varies, order="F")
