"""An architecture as Keras models.

A network for export has only Keras's own layers and operations, so that a saved model loads without this package.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from eegnas.models.network import constants
from eegnas.models.network.backend import keras
from eegnas.models.network.constants import Weights
from eegnas.models.network.joined_filters import JoinedFilters
from eegnas.models.network.long_filters import LongFilters, has_long_filters
from eegnas.seeding import seeded
from eegnas.space import layers as spec
from eegnas.space.architecture import Network

ops, kl = keras.ops, keras.layers
Tensor = Any


class KerasNetwork:
    """`core` takes one segment, (time, channels), to logits, and is what gets trained.
    `model` takes raw microvolts, (channels, samples), to probabilities, and is what gets exported."""

    def __init__(self, architecture: Network, seed: int = 0, weights: Weights | None = None) -> None:
        """A network that is given its `weights` is for export, and keeps to operators that every runtime has."""
        self.architecture, self._portable = architecture, weights is not None
        self.parts: dict[str, Any] = {}
        self._centers: list[Any] = []
        cropped = architecture.training_samples < architecture.segment_samples
        segment = keras.Input(
            (None if cropped else architecture.segment_samples, architecture.problem.channels)
        )
        with seeded(seed):
            logits = self._stack(architecture.all_layers, self._scale(segment), "")
        self.core = keras.Model(segment, logits, name="core")
        self._first_values = [variable.numpy() for variable in self.core.variables]
        if weights is not None:
            self.set_weights(weights)

    def get_weights(self) -> Weights:
        return {path: part.get_weights() for path, part in self.parts.items()}

    def set_weights(self, weights: Weights) -> None:
        for path, part in self.parts.items():
            part.set_weights(weights[path])

    def start_anew(self, rng: np.random.Generator) -> None:
        """New first weights and dropout seeds, in the same variables, so that a traced graph stays valid."""
        for variable, first in zip(self.core.variables, self._first_values, strict=True):
            seed = int(rng.integers(2**31))
            if variable.name == "seed_generator_state":
                variable.assign(np.array([seed, 0], first.dtype))
            elif variable.name == "recurrent_kernel":
                variable.assign(keras.initializers.Orthogonal(seed=seed)(first.shape))
            elif variable.name.endswith("kernel") and variable.trainable:
                variable.assign(keras.initializers.GlorotUniform(seed)(first.shape))
            else:
                variable.assign(first)

    def adapt(self, segments: np.ndarray) -> None:
        """Fit the scaling, and any mean image, to training segments shaped (n, time, channels)."""
        channels = segments.shape[2]
        if self.architecture.input.scale == "standard":
            wide = segments.astype(np.float64)
            self.parts["scale"].set_weights([wide.mean((0, 1)), wide.var((0, 1))])
        elif self.architecture.input.scale in ("asinh", "root"):
            typical = float(np.median(segments.var(1, dtype=np.float64))) or 1.0
            self.parts["scale"].set_weights([np.zeros(channels), np.full(channels, typical)])
        for center in self._centers:
            before = keras.Model(self.core.input, center.input)
            total = sum(np.sum(before(segments[i : i + 32]), axis=0) for i in range(0, len(segments), 32))
            center.set_weights([total / len(segments), np.ones_like(total)])

    @cached_property
    def model(self) -> Any:
        a = self.architecture
        count, channels = a.input.segments, a.problem.channels
        signal = keras.Input((channels, a.input_samples), name="signal")
        x = ops.transpose(signal, (0, 2, 1))
        if count == 1:
            return keras.Model(signal, kl.Softmax(name="probabilities")(self.core(x)))
        x = ops.reshape(x[:, : count * a.segment_samples], (-1, a.segment_samples, channels))
        each = ops.reshape(ops.softmax(self.core(x)), (-1, count, a.problem.classes))
        votes = ops.cast(ops.greater_equal(each, ops.max(each, axis=2, keepdims=True)), "float32")
        # A mean probability is below 1, so it only ever settles a tied vote.
        tally = ops.sum(votes, axis=1) + ops.mean(each, axis=1)
        return keras.Model(
            signal, kl.Identity(name="probabilities")(tally / ops.sum(tally, 1, keepdims=True))
        )

    def _scale(self, x: Tensor) -> Tensor:
        scale, divide = self.architecture.input.scale, self.architecture.input.divide
        if scale == "zscore":
            # Makes a flat channel exactly zero. The rounding of its mean would be scaled up to one.
            x = x - x[:, :1]
        if scale in ("zscore", "asinh", "root"):
            x = x - ops.mean(x, axis=1, keepdims=True)
        if scale == "zscore":
            x = x * ops.rsqrt(ops.mean(ops.square(x), axis=1, keepdims=True) + constants.TINY)
        elif scale != "none":
            x = self._keep("scale", _fixed_norm())(x)
        if scale == "root":
            x = x * ops.rsqrt(ops.sqrt(ops.mean(ops.square(x), axis=1, keepdims=True) + constants.QUIET))
        if scale == "asinh":
            # Spelt out, because LiteRT has no asinh and LiteRT Micro no sign; and on |x|, because the sum
            # cancels below zero.
            size = ops.abs(x)
            x = x / (size + constants.TINY) * ops.log(size + ops.sqrt(ops.square(x) + 1.0))
        return kl.Identity(name="scaled")(x if divide == 1 else x * (1 / divide))

    def _keep(self, path: str, part: Any) -> Any:
        self.parts[path] = part
        return part

    def _stack(self, layers: Sequence[spec.Layer], x: Tensor, prefix: str) -> Tensor:
        for i, layer in enumerate(layers):
            path = f"{prefix}{i}"
            if path in self.parts:  # Joined to the layer before it.
                continue
            if not self._portable and _can_be_joined(layers[i : i + 2]):
                bank = self._keep(path, _trainable(layer, x, portable=True))
                mixing = self._keep(f"{prefix}{i + 1}", _trainable(layers[i + 1], x, portable=True))
                x = JoinedFilters(bank, mixing)(x)
            elif isinstance(layer, spec.Residual):
                x = x + self._stack(layer.layers, x, f"{path}_")
            elif (part := _trainable(layer, x, self._portable)) is not None:
                x = self._apply(layer, self._keep(path, part), x)
            elif isinstance(layer, spec.Center):
                self._centers.append(self._keep(path, _fixed_norm()))
                x = kl.Reshape(x.shape[1:])(self.parts[path](kl.Flatten()(x)))
            else:
                x = _plain(layer, x)
        return x

    @staticmethod
    def _apply(layer: spec.Layer, part: Any, x: Tensor) -> Tensor:
        if isinstance(layer, spec.FilterBank):
            return part(ops.expand_dims(x, -1))
        return ops.squeeze(part(x), 2) if isinstance(layer, spec.Spatial) else part(x)


def _can_be_joined(layers: Sequence[spec.Layer]) -> bool:
    match layers:
        case [spec.FilterBank(), spec.Spatial(per_filter=False)]:
            return True
    return False


def _fixed_norm() -> Any:
    """Stored statistics. Unlike `Normalization`, it reads them from variables, so one trace serves every fold."""
    return kl.BatchNormalization(center=False, scale=False, epsilon=constants.TINY, trainable=False)


def _trainable(layer: spec.Layer, x: Tensor, portable: bool) -> Any:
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
            bank = LongFilters if has_long_filters(layer) and not portable else kl.Conv2D
            return bank(layer.filters, (layer.kernel, 1), (layer.stride, 1), layer.padding, use_bias=False)
        case spec.Spatial(per_filter=True):
            return kl.DepthwiseConv2D((1, x.shape[2]), depth_multiplier=layer.filters, use_bias=False)
        case spec.Spatial():
            return kl.Conv2D(layer.filters, (1, x.shape[2]), use_bias=False)
        case spec.Dense():
            return kl.Dense(layer.units, activation=layer.activation)
        case spec.BatchNorm():
            # Keras's 0.99 leaves the statistics far behind after a few hundred steps.
            return kl.BatchNormalization(momentum=0.9, epsilon=constants.NORM_EPSILON)
        case spec.Recurrent():
            # Where a GPU is visible, Keras would emit cuDNN's operator, which LiteRT cannot convert.
            cell = (kl.LSTM if layer.cell == "lstm" else kl.GRU)(
                layer.units, return_sequences=not layer.last_only, use_cudnn=False if portable else "auto"
            )
            return kl.Bidirectional(cell) if layer.bidirectional else cell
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
        case spec.Difference():
            return x[:, 1:] - x[:, :-1] * layer.weight
        case spec.GlobalPool():
            return (ops.mean if layer.mode == "avg" else ops.max)(x, axis=(1, 2) if image else 1)
        case spec.Flatten():
            return kl.Flatten()(x)
        case spec.Activation():
            return kl.Activation(layer.function)(x)
        case spec.Dropout():
            return kl.Dropout(layer.rate)(x)
        case spec.Steps():
            shape = layer.cost(x.shape[1:]).shape
            return kl.Reshape(shape)(x[:, : shape[0] * layer.size])
        case spec.Stft():
            return _spectrogram(layer, x)
        case spec.Jet():
            low = ops.min(x, axis=(1, 2), keepdims=True)
            level = (x - low) / (ops.max(x, axis=(1, 2), keepdims=True) - low + constants.TINY) * 4.0
            colours = [ops.clip(1.5 - ops.abs(level - centre), 0.0, 1.0) for centre in constants.JET_CENTRES]
            return ops.concatenate(colours, axis=-1) * 255.0
    raise NotImplementedError(f"no Keras layer for {layer}")


def _spectrogram(layer: spec.Stft, x: Tensor) -> Tensor:
    kernel = constants.fourier_kernel(layer)
    bins = kernel.shape[1] // 2
    transform = kl.Conv2D(2 * bins, (layer.window, 1), (layer.hop, 1), use_bias=False, trainable=False)
    squares = ops.square(transform(ops.expand_dims(x, -1)))
    transform.set_weights([kernel[:, None, None, :]])
    power = squares[:, :, :, :bins] + squares[:, :, :, bins:]
    return ops.transpose(ops.log(power + constants.SPECTRUM_FLOOR) * float(constants.DECIBELS), (0, 1, 3, 2))
