"""The weights that a network starts from, drawn as Keras draws them, but in NumPy and without building a model."""

from math import prod, sqrt

import numpy as np

from eegnas.data.target import TargetKind
from eegnas.models.network.constants import LABEL, Weights
from eegnas.space import layers as spec
from eegnas.space.architecture import Network
from eegnas.space.layer_base import Shape

_OF_THE_LABELS: dict[TargetKind, Weights] = {"classes": {}, "number": {LABEL: [np.array([0, 1, -1, 1])]}}


def first_weights(architecture: Network, rng: np.random.Generator) -> Weights:
    channels, weights = architecture.problem.channels, dict(_OF_THE_LABELS[architecture.problem.target_kind])
    if architecture.input.scale not in ("none", "zscore"):
        weights["scale"] = [np.zeros(channels), np.ones(channels)]
    for path, layer, shape in architecture.layers_by_path():
        if arrays := _first_arrays(layer, shape, rng):
            weights[path] = arrays
    return {path: [array.astype(np.float32) for array in arrays] for path, arrays in weights.items()}


def _first_arrays(layer: spec.Layer, shape: Shape, rng: np.random.Generator) -> list[np.ndarray]:
    width = shape[-1]
    match layer:
        case spec.Conv():
            shapes = [(layer.kernel, width, layer.filters)]
            if layer.separable:
                shapes = [(layer.kernel, width, 1), (1, width, layer.filters)]
            kernels = [_glorot(rng, *kernel) for kernel in shapes]
            return [*kernels, np.zeros(layer.filters)] if layer.bias else kernels
        case spec.Conv2d():
            return [_glorot(rng, layer.kernel, layer.kernel, width, layer.filters), np.zeros(layer.filters)]
        case spec.FilterBank():
            return [_glorot(rng, layer.kernel, 1, 1, layer.filters)]
        case spec.Spatial():
            return [_glorot(rng, 1, shape[1], width, layer.filters)]
        case spec.Dense():
            return [_glorot(rng, width, layer.units), np.zeros(layer.units)]
        case spec.BatchNorm():
            return [np.ones(width), np.zeros(width), np.zeros(width), np.ones(width)]
        case spec.Center():
            return [np.zeros(prod(shape)), np.ones(prod(shape))]
        case spec.Recurrent():
            return [array for _ in range(1 + layer.bidirectional) for array in _cell(layer, width, rng)]
    return []


def _glorot(rng: np.random.Generator, *shape: int) -> np.ndarray:
    limit = sqrt(6 / (prod(shape[:-2]) * (shape[-2] + shape[-1])))
    return rng.uniform(-limit, limit, shape)


def _cell(layer: spec.Recurrent, width: int, rng: np.random.Generator) -> list[np.ndarray]:
    units = layer.units
    # An LSTM's second gate is the one that forgets, and it starts open.
    bias = np.repeat([0, 1, 0, 0], units) if layer.cell == "lstm" else np.zeros((2, 3 * units))
    orthogonal, triangle = np.linalg.qr(rng.standard_normal((bias.shape[-1], units)))
    return [_glorot(rng, width, bias.shape[-1]), (orthogonal * np.sign(np.diag(triangle))).T, bias]
