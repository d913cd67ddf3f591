"""A network's outputs for any number of examples, from one compiled function."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from eegnas.models.network.backend import engine, keras
from eegnas.models.network.constants import Weights
from eegnas.models.network.step.arithmetic import PLAIN
from eegnas.models.network.step.forward import Pass
from eegnas.space.architecture import Network

_VALUES_AT_ONCE, _MOST_AT_ONCE = 500_000, 256


class Predictor:
    def __init__(self, architecture: Network) -> None:
        network = self._architecture = architecture
        sizes = (
            network.segment_samples * network.problem.channels,
            *(prod(row.shape) for row in network.layer_summaries()),
        )
        count = min(_MOST_AT_ONCE, max(8, _VALUES_AT_ONCE // (max(sizes) * network.segments)))
        self._shape = (count, network.problem.channels, network.input_samples)
        self._compiled: Callable[..., Any] | None = None

    def predict(self, weights: Weights, x: np.ndarray, rows: np.ndarray) -> np.ndarray:
        count, _, samples = self._shape
        if self._compiled is None:
            # Compiling with XLA would take longer than all the predictions of a trial.
            self._compiled = engine.compiled(
                self._forward, (weights, np.zeros(self._shape, np.float32)), xla=False
            )
        tensors = keras.tree.map_structure(keras.ops.convert_to_tensor, weights)
        outputs = np.empty((len(rows), self._architecture.problem.outputs), np.float32)
        for first in range(0, len(rows), count):
            some = rows[first : first + count]
            signals = np.asarray(x[np.resize(some, count), :, :samples], np.float32)
            outputs[first : first + count] = np.asarray(self._compiled(tensors, signals))[: len(some)]
        return outputs

    def _forward(self, weights: Weights, signals: Any) -> Any:
        arithmetic = PLAIN if engine.ALWAYS_XLA else None
        return Pass(self._architecture, weights, arithmetic).outputs(signals)
