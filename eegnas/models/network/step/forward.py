"""A network's answers as a pure function of its weights. It is the function of `KerasNetwork.core`.

Vectors are added with `ops.add`, which on TensorFlow takes a faster kernel than `+` does.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from eegnas.models.network import constants, formulas
from eegnas.models.network.backend import engine, keras
from eegnas.models.network.step import products, uncompiled
from eegnas.models.network.step.arithmetic import Arithmetic
from eegnas.space import layers as spec
from eegnas.space.architecture import Network

ops = keras.ops
Tensor = Any

_MOST_SLICES = 8


@dataclass
class Pass:
    """One pass of some examples through a network."""

    architecture: Network
    weights: dict[str, list[Tensor]]
    arithmetic: Arithmetic | None = None
    """With it, convolutions over time are matrix products. Without, they are the back end's own."""
    seed: Tensor = None
    """For dropout. A pass with a seed is one of training."""
    shares: Tensor = None
    """Each example's share in the statistics of a batch, where some only fill it up."""
    statistics: dict[str, list[Tensor]] = field(default_factory=dict)
    """Left by training: each batch norm's new moving mean and variance."""
    centered: dict[str, Tensor] = field(default_factory=dict)
    """Left by any pass: the input of each `center` layer."""
    _dropouts: int = 0

    def through(self, layers: Sequence[spec.Layer], segments: Tensor) -> Tensor:
        """The scaling and the network's first `layers`. Segments are (examples, time, channels)."""
        return self._stack(
            layers, formulas.scaled(segments, self.architecture.input, self._by_stored_scale), ""
        )

    def logits(self, segments: Tensor) -> Tensor:
        return self.through(self.architecture.all_layers, segments)

    def outputs(self, signals: Tensor) -> Tensor:
        """Signals are (examples, channels, samples), in microvolts."""
        network = self.architecture
        ending = formulas.ENDINGS[network.problem.target_kind]
        return ending.outputs(self.logits(formulas.segments_of(signals, network)), network, self.weights)

    @property
    def _on_own_kernels(self) -> bool:
        """Those of TensorFlow, on a CPU."""
        return not (self.arithmetic or engine.ALWAYS_XLA or engine.gpu_name())

    def _by_stored_scale(self, x: Tensor) -> Tensor:
        mean, variance = self.weights["scale"]
        return (x - mean) * ops.rsqrt(variance + constants.TINY)

    def _stack(self, layers: Sequence[spec.Layer], x: Tensor, prefix: str) -> Tensor:
        place = 0
        while place < len(layers):
            path = f"{prefix}{place}"
            match layers[place : place + 2]:
                case [spec.FilterBank() as bank, spec.Spatial() as mixing]:
                    kernel = _joined(self.weights[path][0], self.weights[f"{prefix}{place + 1}"][0], mixing)
                    x, taken = self._convolve(x, kernel, bank.stride, bank.padding), 2
                case [spec.Conv() as first, spec.Conv(separable=False) as conv] if first.only_mixes(
                    x.shape[2]
                ):
                    kernel, *bias = self.weights[f"{prefix}{place + 1}"]
                    kernel = ops.einsum("cm,tmo->tco", self.weights[path][0][0], kernel)
                    x, taken = self._conv(conv, [kernel, *bias], x), 2
                case [spec.Conv() as conv, spec.MaxPool() as pool]:
                    x, taken = self._conv(conv, self.weights[path], x, pool), 2
                case [spec.Activation() as rising, spec.MaxPool() as pool]:
                    x, taken = _activate(self._pool(pool, x), rising.function), 2
                case _:
                    x, taken = self._layer(layers[place], x, path), 1
            place += taken
        return x

    def _layer(self, layer: spec.Layer, x: Tensor, path: str) -> Tensor:
        weights = self.weights.get(path, [])
        match layer:
            case spec.Residual():
                return x + self._stack(layer.layers, x, f"{path}_")
            case spec.Conv():
                return self._conv(layer, weights, x)
            case spec.Conv2d():
                return _activate(
                    ops.add(ops.conv(x, weights[0], padding=layer.padding), weights[1]), layer.activation
                )
            case spec.FilterBank():
                return _each_channel(x, weights[0][:, 0], layer.stride, layer.padding)
            case spec.Spatial(per_filter=True) if not self.arithmetic:
                return ops.squeeze(ops.depthwise_conv(x, weights[0]), 2)
            case spec.Spatial(per_filter=True):
                mixed = ops.einsum("btcf,cfm->btfm", x, weights[0][0])
                return ops.reshape(mixed, (-1, x.shape[1], x.shape[3] * layer.filters))
            case spec.Spatial():
                return ops.einsum("btcf,cfo->bto", x, weights[0][0])
            case spec.Dense():
                times = self.arithmetic.times if self.arithmetic and len(x.shape) == 2 else ops.matmul
                return _activate(ops.add(times(x, weights[0]), weights[1]), layer.activation)
            case spec.BatchNorm():
                return self._batch_norm(x, path)
            case spec.Recurrent(cell="lstm") if self._on_own_kernels:
                return uncompiled.lstm(layer, weights, x)
            case spec.Recurrent():
                part = _recurrent_part(layer, tuple(x.shape[1:]))
                return part.stateless_call(weights, part.non_trainable_variables, x)[0]
            case spec.Center():
                self.centered[path] = x
                return x - ops.reshape(weights[0], x.shape[1:])
            case spec.Stft():
                kernel = constants.fourier_kernel(layer)[:, None]
                return formulas.decibels(_each_channel(x, ops.convert_to_tensor(kernel), layer.hop, "valid"))
            case spec.MaxPool() | spec.AvgPool():
                return self._pool(layer, x)
            case spec.LogPower():
                return ops.log(self._pool(layer, ops.square(x)) + constants.POWER_FLOOR)
            case spec.Activation():
                return _activate(x, layer.function)
            case spec.Dropout():
                return self._dropout(x, layer.rate)
        return formulas.without_weights(layer, x)

    def _conv(
        self, layer: spec.Conv, weights: list[Tensor], x: Tensor, pool: spec.MaxPool | None = None
    ) -> Tensor:
        """Every activation rises, so the bias and the activation wait until after the `pool`."""
        kernel = weights[0] * weights[1] if layer.separable and self.arithmetic else weights[0]
        if layer.separable and not self.arithmetic:
            x = ops.separable_conv(x, kernel, weights[1], layer.stride, layer.padding, None, layer.dilation)
        elif self.arithmetic and pool and layer.dilation == 1 and pool.size <= min(pool.stride, _MOST_SLICES):
            x = products.padded(x, layer.span, layer.stride, layer.padding)
            x, pool = products.convolve_and_pool(x, kernel, layer.stride, pool, self.arithmetic), None
        else:
            x = self._convolve(x, kernel, layer.stride, layer.padding, layer.dilation)
        if pool:
            x = self._pool(pool, x)
        return _activate(ops.add(x, weights[-1]) if layer.bias else x, layer.activation)

    def _convolve(
        self, x: Tensor, kernel: Tensor, stride: int, padding: spec.Padding, dilation: int = 1
    ) -> Tensor:
        if not self.arithmetic:
            is_wide = stride == dilation == 1 and kernel.shape[1] >= uncompiled.FEWEST_CHANNELS
            if is_wide and self.seed is not None and self._on_own_kernels:
                return uncompiled.wide_convolution(products.padded(x, kernel.shape[0], 1, padding), kernel)
            return ops.conv(x, kernel, stride, padding, dilation_rate=dilation)
        span = (kernel.shape[0] - 1) * dilation + 1
        return products.convolve(
            products.padded(x, span, stride, padding), kernel, stride, dilation, self.arithmetic
        )

    def _pool(self, layer: spec.MaxPool | spec.AvgPool | spec.LogPower, x: Tensor) -> Tensor:
        size, stride, is_max = layer.size, layer.stride, isinstance(layer, spec.MaxPool)
        slices = size if is_max else size / stride
        if self.arithmetic and len(x.shape) == 3 and slices <= _MOST_SLICES:
            return (products.max_pool if is_max else products.average_pool)(x, size, stride, self.arithmetic)
        return (ops.max_pool if is_max else ops.average_pool)(x, size, stride)

    def _batch_norm(self, x: Tensor, path: str) -> Tensor:
        gain, offset, mean, variance = self.weights[path]
        if self.seed is not None:
            moving = mean, variance
            mean = self._batch_mean(x)
            variance = self._batch_mean(ops.square(ops.add(x, -ops.stop_gradient(mean))))
            self.statistics[path] = [
                old * constants.NORM_MOMENTUM + new * (1 - constants.NORM_MOMENTUM)
                for old, new in zip(moving, (mean, variance), strict=True)
            ]
        factor = gain * ops.rsqrt(variance + constants.NORM_EPSILON)
        return ops.add(x * factor, offset - mean * factor)

    def _batch_mean(self, x: Tensor) -> Tensor:
        axes = tuple(range(len(x.shape) - 1))
        if self.shares is None:
            return ops.mean(x, axis=axes)
        each = ops.mean(x, axis=axes[1:]) if axes[1:] else x
        return ops.sum(each * self.shares[:, None], axis=0)

    def _dropout(self, x: Tensor, rate: float) -> Tensor:
        if self.seed is None or not rate:
            return x
        self._dropouts += 1
        kept = engine.uniform(ops.shape(x), self.seed, self._dropouts) >= rate
        return x * (ops.cast(kept, "float32") * (1 / (1 - rate)))


def _activate(x: Tensor, function: spec.Function) -> Tensor:
    return x if function == "linear" else getattr(ops, function)(x)


def _joined(bank: Tensor, mixing: Tensor, layer: spec.Spatial) -> Tensor:
    """A filter bank and the mixing after it are both linear, so one kernel spares the signal between them."""
    if not layer.per_filter:
        return ops.einsum("tf,cfo->tco", bank[:, 0, 0], mixing[0])
    kernel = bank[:, :, 0, :, None] * mixing
    return ops.reshape(kernel, (*kernel.shape[:2], -1))


def _each_channel(x: Tensor, kernel: Tensor, stride: int, padding: spec.Padding) -> Tensor:
    """(examples, time, channels, filters). Always as a product: a back end's own takes ten times as long."""
    _, samples, channels = x.shape
    signals = ops.reshape(ops.transpose(x, (0, 2, 1)), (-1, samples, 1))
    filtered = products.convolve(products.padded(signals, kernel.shape[0], stride, padding), kernel, stride)
    return ops.transpose(ops.reshape(filtered, (-1, channels, *filtered.shape[1:])), (0, 2, 1, 3))


@lru_cache(maxsize=16)
def _recurrent_part(layer: spec.Recurrent, shape: tuple[int, ...]) -> Any:
    """Keras's own layer, which is called with the weights of the pass in place of its own."""
    with engine.outside_of_graphs():
        part = formulas.recurrent_layer(layer, kernel_initializer="zeros", recurrent_initializer="zeros")
        part.build((None, *shape))
    return part
