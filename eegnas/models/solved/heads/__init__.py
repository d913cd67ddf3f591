"""The heads, which take features to probabilities, or to a number.

A head is a class in `space/solved_heads.py`, and a module here that is named after its `kind`. That module has a
function `fit`, which takes and gives what `fit_head` does.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Protocol

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import LabelledFeatures
from eegnas.space.solved_heads import AnyHead


class FittedHead(Protocol):
    def predict(self, features: np.ndarray) -> np.ndarray:
        """(examples, outputs): a probability for each class, or the number in its own unit."""

    def write(self, g: Graph, features: str) -> str:
        """The same as ONNX nodes. One matrix product or ensemble of trees among them is the model's last layer."""


def fit_head(
    spec: AnyHead, examples: LabelledFeatures, seed: int, check_time: Callable[[], object] = lambda: None
) -> FittedHead:
    """Every class counts alike, however many examples it has. A long fit calls `check_time`, which may raise."""
    return import_module(f"{__name__}.{spec.kind}").fit(spec, examples, seed, check_time)
