"""An architecture as Keras models, for exports. `step/` trains the same function.

They have only Keras's own layers and operations, so that a saved model loads without this package.
"""

from collections.abc import Sequence
from functools import cached_property, partial, reduce
from itertools import islice
from typing import Any

import numpy as np

from eegnas.models.network import constants, formulas
from eegnas.models.network.backend import keras
from eegnas.models.network.constants import Weights
from eegnas.models.network.padding import pads_of
from eegnas.models.network.pooled_conv import PooledConv, pooled_conv
from eegnas.models.network.step.scaling import with_scaling
from eegnas.seeding import seeded
from eegnas.space import layers as spec
from eegnas.space.architecture import Network

ops, kl = keras.ops, keras.layers
Tensor = Any


class KerasNetwork:
    """`core` takes one segment, (time, channels), to the last layer's outputs.
    `model` takes raw microvolts, (channels, samples), to probabilities or a value, and is what gets exported."""

    def __init__(self, architecture: Network, seed: int = 0, weights: Weights | None = None) -> None:
        """Given its `weights`, it is for export: it takes no crops, and skips what a pool does not read."""
        self.architecture, self._for_export = architecture, weights is not None
        self.parts: dict[str, Any] = {}
        self._of_the_labels: Weights = {}
        cropped = not self._for_export and architecture.training_samples < architecture.segment_samples
        segment = keras.Input(
            (None if cropped else architecture.segment_samples, architecture.problem.channels)
        )
        with seeded(seed):
            logits = self._stack(architecture.all_layers, self._scale(segment), "")
        self.core = keras.Model(segment, logits, name="core")
        if weights is not None:
            self.set_weights(weights)

    def get_weights(self) -> Weights:
        return {path: part.get_weights() for path, part in self.parts.items()} | self._of_the_labels

    def set_weights(self, weights: Weights) -> None:
        for path, part in self.parts.items():
            part.set_weights(weights[path])
        self._of_the_labels = {path: weights[path] for path in weights.keys() - self.parts.keys()}

    def adapt(self, segments: np.ndarray) -> None:
        """Fit the scaling, and any mean image, to training segments shaped (n, time, channels)."""
        self.set_weights(with_scaling(self.architecture, self.get_weights(), segments))

    @cached_property
    def model(self) -> Any:
        network = self.architecture
        signal = keras.Input((network.problem.channels, network.input_samples), name="signal")
        logits = self.core(formulas.segments_of(signal, network))
        # As plain numbers, which a saved model holds as they are.
        numbers = {path: [array.tolist() for array in arrays] for path, arrays in self._of_the_labels.items()}
        outputs = formulas.ENDINGS[network.problem.target_kind].outputs(logits, network, numbers)
        return keras.Model(signal, kl.Identity(name="probabilities")(outputs))

    def _scale(self, x: Tensor) -> Tensor:
        x = formulas.scaled(x, self.architecture.input, lambda x: self._keep("scale", _fixed_norm())(x))
        return kl.Identity(name="scaled")(x)

    def _keep(self, path: str, part: Any) -> Any:
        self.parts[path] = part
        return part

    def _stack(self, layers: Sequence[spec.Layer], x: Tensor, prefix: str) -> Tensor:
        places = iter(enumerate(layers))
        for i, layer in places:
            path = f"{prefix}{i}"
            if self._for_export and (pooled := pooled_conv(layers[i:])):
                *between, _ = islice(places, len(pooled.between) + 1)
                x = self._pooled(pooled, x, [path, *(f"{prefix}{place}" for place, _ in between)])
            elif isinstance(layer, spec.Residual):
                x = x + self._stack(layer.layers, x, f"{path}_")
            elif (part := _trainable(layer, x)) is not None:
                x = self._apply(layer, self._keep(path, part), x)
            elif isinstance(layer, spec.Center):
                x = kl.Reshape(x.shape[1:])(self._keep(path, _fixed_norm())(kl.Flatten()(x)))
            else:
                x = _plain(layer, x)
        return x

    def _pooled(self, pooled: PooledConv, x: Tensor, paths: list[str]) -> Tensor:
        """The same layers run once for each place in the pool's window, so a file holds their weights once."""
        conv = pooled.conv
        if any(pads := pads_of(x.shape[1], conv.kernel, conv.stride, conv.padding)):
            x = kl.ZeroPadding1D(pads)(x)
        branches = [x[:, shift : x.shape[1] - pooled.shifts[-1] + shift] for shift in pooled.shifts]
        strided = conv.model_copy(update={"stride": pooled.stride, "padding": "valid"})
        for path, layer in zip(paths, (strided, *pooled.between), strict=True):
            part = _trainable(layer, x)
            apply = partial(_plain, layer) if part is None else self._keep(path, part)
            branches = [apply(branch) for branch in branches]
        return reduce(ops.maximum, branches)

    @staticmethod
    def _apply(layer: spec.Layer, part: Any, x: Tensor) -> Tensor:
        if isinstance(layer, spec.FilterBank):
            return part(ops.expand_dims(x, -1))
        return ops.squeeze(part(x), 2) if isinstance(layer, spec.Spatial) else part(x)


def _fixed_norm() -> Any:
    """Stored statistics. Unlike `Normalization`, it reads them from its weights, which are set later."""
    return kl.BatchNormalization(center=False, scale=False, epsilon=constants.TINY, trainable=False)


def _trainable(layer: spec.Layer, x: Tensor) -> Any:
    match layer:
        case spec.Conv():
            return (kl.SeparableConv1D if layer.separable else kl.Conv1D)(
                layer.filters,
                layer.kernel,
                strides=layer.stride,
                padding=layer.padding,
                dilation_rate=layer.dilation,
                activation=layer.activation,
                use_bias=layer.bias,
            )
        case spec.Conv2d():
            return kl.Conv2D(layer.filters, layer.kernel, padding=layer.padding, activation=layer.activation)
        case spec.FilterBank():
            return kl.Conv2D(
                layer.filters, (layer.kernel, 1), (layer.stride, 1), layer.padding, use_bias=False
            )
        case spec.Spatial(per_filter=True):
            return kl.DepthwiseConv2D((1, x.shape[2]), depth_multiplier=layer.filters, use_bias=False)
        case spec.Spatial():
            return kl.Conv2D(layer.filters, (1, x.shape[2]), use_bias=False)
        case spec.Dense():
            return kl.Dense(layer.units, activation=layer.activation)
        case spec.BatchNorm():
            return kl.BatchNormalization(momentum=constants.NORM_MOMENTUM, epsilon=constants.NORM_EPSILON)
        case spec.Recurrent():
            # Where a GPU is visible, Keras would emit cuDNN's operator, which LiteRT cannot convert.
            return formulas.recurrent_layer(layer, use_cudnn=False)
    return None


def _plain(layer: spec.Layer, x: Tensor) -> Tensor:
    image = len(x.shape) == 4
    match layer:
        case spec.MaxPool():
            return (kl.MaxPooling2D if image else kl.MaxPooling1D)(layer.size, layer.stride)(x)
        case spec.AvgPool():
            return (kl.AveragePooling2D if image else kl.AveragePooling1D)(layer.size, layer.stride)(x)
        case spec.LogPower():
            power = _plain(spec.AvgPool(size=layer.size, stride=layer.stride), ops.square(x))
            return ops.log(power + constants.POWER_FLOOR)
        case spec.Activation():
            return kl.Activation(layer.function)(x)
        case spec.Dropout():
            return kl.Dropout(layer.rate)(x)
        case spec.Stft():
            return _spectrogram(layer, x)
    return formulas.without_weights(layer, x)


def _spectrogram(layer: spec.Stft, x: Tensor) -> Tensor:
    kernel = constants.fourier_kernel(layer)
    transform = kl.Conv2D(kernel.shape[1], (layer.window, 1), (layer.hop, 1), use_bias=False, trainable=False)
    transformed = transform(ops.expand_dims(x, -1))
    transform.set_weights([kernel[:, None, None, :]])
    return formulas.decibels(transformed)
