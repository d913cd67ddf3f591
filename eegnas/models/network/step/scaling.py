"""The weights that are measured on the training examples, and not learned."""

import numpy as np

from eegnas.models.network.backend import keras
from eegnas.models.network.constants import Weights
from eegnas.models.network.step.forward import Pass
from eegnas.space.architecture import Network
from eegnas.space.layers import Center

_AT_ONCE = 32


def with_scaling(architecture: Network, weights: Weights, segments: np.ndarray) -> Weights:
    """Fit the scaling, and any mean image, to training segments shaped (n, time, channels)."""
    weights, channels = dict(weights), segments.shape[2]
    if architecture.input.scale == "standard":
        wide = segments.astype(np.float64)
        weights["scale"] = [wide.mean((0, 1)).astype(np.float32), wide.var((0, 1)).astype(np.float32)]
    elif architecture.input.scale in ("asinh", "root"):
        typical = float(np.median(segments.var(1, dtype=np.float64))) or 1.0
        weights["scale"] = [np.zeros(channels, np.float32), np.full(channels, typical, np.float32)]
    for path, layer, _ in architecture.layers_by_path():
        if isinstance(layer, Center):
            mean = _mean_input(architecture, weights, segments, path)
            weights[path] = [mean, np.ones_like(mean)]
    return weights


def _mean_input(architecture: Network, weights: Weights, segments: np.ndarray, path: str) -> np.ndarray:
    tensors = keras.tree.map_structure(keras.ops.convert_to_tensor, weights)
    needed = architecture.all_layers[: int(path.partition("_")[0]) + 1]
    total = np.zeros_like(weights[path][0])
    for start in range(0, len(segments), _AT_ONCE):
        run = Pass(architecture, tensors)
        run.through(needed, keras.ops.convert_to_tensor(segments[start : start + _AT_ONCE]))
        total += np.asarray(run.centered[path]).sum(axis=0).ravel()
    return total / len(segments)
