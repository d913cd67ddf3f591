"""A head of gradient-boosted trees, grown by LightGBM (Ke et al., 2017)."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from eegnas.data.target import TargetKind
from eegnas.errors import InputError
from eegnas.models.solved.examples import LabelledFeatures
from eegnas.models.solved.heads.forest import ForestHead, Tree, splittable
from eegnas.models.solved.labels import Labels
from eegnas.models.solved.links import Link, Softmax, WithinRange
from eegnas.space.solved_heads import Boosted

_SETTINGS = {
    # Random thresholds, and half of the examples for each round, make the sum smoother.
    "extra_trees": True,
    "bagging_fraction": 0.5,
    "bagging_freq": 1,
    "lambda_l2": 1,
    # Sorting features into bins takes longer than boosting, unless the bins are few.
    "max_bin": 31,
    "min_data_in_bin": 1,
    "enable_bundle": False,
    "force_col_wise": True,
    "use_missing": False,
    "num_threads": 1,
    "verbosity": -1,
}


class _Task(NamedTuple):
    """What LightGBM learns, and how the sum of its trees becomes the answer."""

    settings: dict[str, Any]
    y: np.ndarray
    outputs_of_trees: np.ndarray
    """(trees in a round, outputs): what a leaf's value adds to each score."""
    bias: float
    link: Link


def load_lightgbm() -> ModuleType:
    """Its wheels count on the system for OpenMP."""
    try:
        return import_module("lightgbm")
    except OSError as error:
        command = "brew install libomp" if sys.platform == "darwin" else "sudo apt install libgomp1"
        raise InputError(
            f"Boosted trees need the system's OpenMP library, and LightGBM could not load it: {error}\n"
            f"Install it, or give a --space without `boosted`:\n  {command}"
        ) from None


def fit(spec: Boosted, examples: LabelledFeatures, seed: int, check_time: Callable[[], object]) -> ForestHead:
    task = _TASKS[examples.labels.target.kind](examples.labels)
    features = splittable(examples.features)
    booster = _boost(spec, task, features, examples.labels.weights, seed, check_time)
    trees = [
        _tree(grown["tree_structure"], task.outputs_of_trees[place % len(task.outputs_of_trees)])
        for place, grown in enumerate(booster.dump_model()["tree_info"])
    ]
    return ForestHead(trees, task.bias, task.link)


def _boost(
    spec: Boosted,
    task: _Task,
    features: np.ndarray,
    weights: np.ndarray,
    seed: int,
    check_time: Callable[[], object],
) -> Any:
    lightgbm, (rows, width) = load_lightgbm(), features.shape
    settings = {
        "num_leaves": spec.leaves,
        "learning_rate": spec.rate,
        "feature_fraction": spec.tried_features(width) / width,
        "min_data_in_leaf": int(np.clip(rows // 20, 1, 10)),
        "bin_construct_sample_cnt": max(256, rows // 10),
        "seed": seed % 2**31,
    }
    table = lightgbm.Dataset(features, task.y, weight=weights)

    def after_a_round(state: Any) -> None:
        check_time()

    return lightgbm.train(_SETTINGS | task.settings | settings, table, spec.rounds, callbacks=[after_a_round])


def _classify(labels: Labels) -> _Task:
    classes = labels.target.outputs
    if classes == 2:  # One tree a round is enough: it gives the second class's logit.
        return _Task({"objective": "binary"}, labels.y, np.eye(2)[1:], 0.0, Softmax())
    return _Task({"objective": "multiclass", "num_class": classes}, labels.y, np.eye(classes), 0.0, Softmax())


def _regress(labels: Labels) -> _Task:
    """In standard units. Errors of over half of one count by their size alone, as they do in the metric."""
    mean, spread = float(labels.y.mean()), labels.y.std() or 1.0
    settings = {"objective": "huber", "alpha": 0.5}
    return _Task(
        settings, (labels.y - mean) / spread, np.full((1, 1), spread), mean, WithinRange.of(labels.y)
    )


_TASKS: dict[TargetKind, Callable[[Labels], _Task]] = {"classes": _classify, "number": _regress}


def _tree(root: dict[str, Any], outputs: np.ndarray) -> Tree:
    """From LightGBM's nested nodes."""
    nodes, left = [root], []
    for node in nodes:  # The list grows as it is read.
        left.append(len(nodes) if "left_child" in node else -1)
        nodes += [node[side] for side in ("left_child", "right_child") if side in node]
    feature, threshold, value = (
        np.array([node.get(key, 0) for node in nodes]) for key in ("split_feature", "threshold", "leaf_value")
    )
    return Tree(np.array(left), np.array(left) + 1, feature, threshold, np.outer(value, outputs))
