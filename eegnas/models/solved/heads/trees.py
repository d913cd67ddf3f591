"""A head of extra trees, grown by scikit-learn and written as one ONNX node."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.extractor import varies
from eegnas.space.solved_heads import Trees

_SMOOTHING = 0.01
"""Added to each class's votes, so that no class is ever called impossible."""


@dataclass(frozen=True)
class TreesHead:
    forest: Any
    class_weights: np.ndarray

    def predict(self, features: np.ndarray) -> np.ndarray:
        votes = np.zeros((len(features), len(self.class_weights)))
        votes[:, self.forest.classes_] = self.forest.predict_proba(features)
        votes = votes * self.class_weights + _SMOOTHING
        return votes / votes.sum(axis=1, keepdims=True)

    def write(self, g: Graph, features: str) -> str:
        trees = [own.tree_ for own in self.forest.estimators_]
        tree = np.repeat(np.arange(len(trees)), [own.node_count for own in trees])
        node = np.concatenate([np.arange(own.node_count) for own in trees])
        left, right, feature, threshold, value = (
            np.concatenate([getattr(own, name) for own in trees])
            for name in ("children_left", "children_right", "feature", "threshold", "value")
        )
        shares = value[:, 0] / value[:, 0].sum(axis=1, keepdims=True) * (left < 0)[:, None]
        leaf, place = np.nonzero(shares)
        label = self.forest.classes_[place]
        votes = g(
            "TreeEnsembleRegressor",
            features,
            n_targets=len(self.class_weights),
            nodes_treeids=tree.tolist(),
            nodes_nodeids=node.tolist(),
            nodes_modes=["LEAF" if child < 0 else "BRANCH_LEQ" for child in left],
            nodes_featureids=np.maximum(feature, 0).tolist(),
            nodes_values=threshold.tolist(),
            nodes_truenodeids=np.maximum(left, 0).tolist(),
            nodes_falsenodeids=np.maximum(right, 0).tolist(),
            target_treeids=tree[leaf].tolist(),
            target_nodeids=node[leaf].tolist(),
            target_ids=label.tolist(),
            target_weights=(shares[leaf, place] * self.class_weights[label] / len(trees)).tolist(),
        )
        votes = g("Add", votes, _SMOOTHING)
        return g("Div", votes, g("ReduceSum", votes, [1]))


def fit_trees(spec: Trees, features: np.ndarray, y: np.ndarray, classes: int, seed: int) -> TreesHead:
    from sklearn.ensemble import ExtraTreesClassifier

    forest = ExtraTreesClassifier(
        spec.count, max_depth=Trees.DEPTH, max_leaf_nodes=spec.leaves, random_state=seed
    )
    # Trees vote by the classes' shares, and balanced accuracy counts every class alike.
    weights = len(y) / classes / np.maximum(np.bincount(y, minlength=classes), 1)
    return TreesHead(forest.fit(features * varies(features.mean(axis=0), features.std(axis=0)), y), weights)
