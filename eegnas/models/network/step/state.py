"""Everything that a step changes, as a few tensors.

XLA compiles and launches a kernel for each tensor that the optimiser touches, so small weights share one.
"""

from collections.abc import Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np

from eegnas.models.network.backend import keras
from eegnas.models.network.constants import LABEL, Weights
from eegnas.models.network.first_weights import first_weights
from eegnas.space.architecture import Network
from eegnas.space.layers import BatchNorm, Center

Tensor = Any

_LARGE = 8192
"""From this size on, copying a weight in and out of a shared tensor costs more than kernels of its own."""


class State(NamedTuple):
    learned: list[Tensor]
    moments: list[list[Tensor]]
    """The optimiser's, each laid out as `learned` is."""
    measured: list[Tensor]
    """The scalings of signal and label, mean images, and the statistics of batch norms."""


class Layout:
    """Where each array of a network lies in a `State`. With NumPy for `ops`, its methods work on arrays."""

    def __init__(self, architecture: Network) -> None:
        weights = first_weights(architecture, np.random.default_rng(0))
        layers = {path: layer for path, layer, _ in architecture.layers_by_path()}
        self._shapes = {(path, i): array.shape for path in weights for i, array in enumerate(weights[path])}
        self._moments = 2 if architecture.recipe.optimizer == "adam" else 1
        self.measured = [
            (path, i)
            for path, i in self._shapes
            if path in ("scale", LABEL)
            or isinstance(layers[path], Center)
            or (isinstance(layers[path], BatchNorm) and i >= 2)
        ]
        self.learned = [key for key in self._shapes if key not in self.measured]
        small = [key for key in self.learned if prod(self._shapes[key]) < _LARGE]
        vectors = [key for key in small if len(self._shapes[key]) == 1]
        kernels = [key for key in small if key not in vectors]
        large = [[key] for key in self.learned if key not in small]
        self.large_matrices = {key for (key,) in large if len(self._shapes[key]) == 2}
        """Their gradients are best worked out inside the optimiser's loops."""
        self._groups = [group for group in (vectors, kernels, *large) if group]
        self.decays = [len(self._shapes[group[0]]) > 1 for group in self._groups]
        """For each tensor of `State.learned`: whether it holds kernels, on which alone decay and L2 act."""

    def pack(self, arrays: Sequence[Tensor], ops: Any = keras.ops) -> list[Tensor]:
        """From an array for each key of `learned` to the tensors of a state."""
        by_key = dict(zip(self.learned, arrays, strict=True))
        return [_joined([by_key[key] for key in group], ops) for group in self._groups]

    def unpack(self, tensors: Sequence[Tensor], ops: Any = keras.ops) -> list[Tensor]:
        by_key = {}
        for group, tensor in zip(self._groups, tensors, strict=True):
            if len(group) == 1:
                by_key[group[0]] = tensor
                continue
            ends = np.cumsum([prod(self._shapes[key]) for key in group[:-1]]).tolist()
            for key, part in zip(group, ops.split(tensor, ends), strict=True):
                by_key[key] = ops.reshape(part, self._shapes[key])
        return [by_key[key] for key in self.learned]

    def by_path(self, learned: Sequence[Tensor], measured: Sequence[Tensor]) -> dict[str, list[Tensor]]:
        by_key = dict(zip([*self.learned, *self.measured], [*learned, *measured], strict=True))
        weights: dict[str, list[Tensor]] = {}
        for key in self._shapes:
            weights.setdefault(key[0], []).append(by_key[key])
        return weights

    def state(self, weights: Weights, moments: Sequence[np.ndarray] = ()) -> State:
        """`moments` are as in a checkpoint: those of one weight, then of the next. Without any, they are zero."""
        learned = [weights[path][i] for path, i in self.learned]
        moments = moments or [np.zeros_like(array) for array in learned for _ in range(self._moments)]
        return State(
            self.pack(learned, np),
            [self.pack(moments[i :: self._moments], np) for i in range(self._moments)],
            [weights[path][i] for path, i in self.measured],
        )

    def weights_of(self, state: State) -> Weights:
        return self.by_path(self._arrays(state.learned), [np.array(tensor) for tensor in state.measured])

    def moments_of(self, state: State) -> list[np.ndarray]:
        return [array for arrays in zip(*map(self._arrays, state.moments), strict=True) for array in arrays]

    def _arrays(self, tensors: Sequence[Tensor]) -> list[np.ndarray]:
        return self.unpack([np.array(tensor) for tensor in tensors], np)


def _joined(arrays: list[Tensor], ops: Any) -> Tensor:
    if len(arrays) == 1:
        return arrays[0]
    return ops.concatenate([ops.reshape(array, (-1,)) for array in arrays], axis=0)
