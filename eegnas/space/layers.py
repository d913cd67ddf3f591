"""The layers of a network, and their arithmetic."""

from math import prod
from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field

from eegnas.space.layer_base import BaseLayer, Cost, Count, Impossible, Shape
from eegnas.space.solved_heads import AnyHead
from eegnas.space.solved_layers import AnyFeatures

Function = Literal["linear", "relu", "elu", "tanh"]
Padding = Literal["valid", "same"]


def _need(shape: Shape, *ranks: int) -> None:
    if len(shape) not in ranks:
        names = {1: "a flat vector", 2: "a sequence", 3: "an image"}
        raise Impossible(f"takes {' or '.join(names[r] for r in ranks)}, but gets {names[len(shape)]}")


def slide(length: int, size: int, stride: int, padding: Padding = "valid") -> int:
    if padding == "same":
        return -(-length // stride)
    if length < size:
        raise Impossible(f"needs {size} steps, but only {length} are left")
    return (length - size) // stride + 1


class Conv(BaseLayer):
    kind: Literal["conv"] = "conv"
    filters: Count
    kernel: Count
    stride: Count = 1
    dilation: Count = 1
    padding: Padding = "valid"
    activation: Function = "relu"
    separable: bool = False
    bias: bool = True

    @property
    def span(self) -> int:
        return (self.kernel - 1) * self.dilation + 1

    def only_mixes(self, channels: int) -> bool:
        """Whether it is linear in so few channels that it is cheaper as a part of the next convolution's kernel."""
        is_plain = self.activation == "linear" and not (self.bias or self.separable)
        return is_plain and self.kernel == self.stride == 1 and channels <= self.filters

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 2)
        if self.stride > 1 and self.dilation > 1:
            raise Impossible("cannot have both a stride and a dilation")
        length = slide(shape[0], self.span, self.stride, self.padding)
        weights = shape[1] * (self.kernel + self.filters if self.separable else self.kernel * self.filters)
        return Cost((length, self.filters), weights + self.bias * self.filters, length * weights)


class Conv2d(BaseLayer):
    kind: Literal["conv2d"] = "conv2d"
    filters: Count
    kernel: Count
    padding: Padding = "valid"
    activation: Function = "relu"

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 3)
        area = tuple(slide(n, self.kernel, 1, self.padding) for n in shape[:2])
        weights = self.kernel**2 * shape[2] * self.filters
        return Cost((*area, self.filters), weights + self.filters, prod(area) * weights)


class FilterBank(BaseLayer):
    """The same learned filters, without bias, run over every channel apart."""

    kind: Literal["filter_bank"] = "filter_bank"
    filters: Count
    kernel: Count
    stride: Count = 1
    padding: Padding = "valid"

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 2)
        out = (slide(shape[0], self.kernel, self.stride, self.padding), shape[1], self.filters)
        return Cost(out, self.kernel * self.filters, prod(out) * self.kernel)


class Spatial(BaseLayer):
    """Mixes the channels that a filter bank kept apart: across its filters, or within each one."""

    kind: Literal["spatial"] = "spatial"
    filters: Count
    per_filter: bool = False

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 3)
        weights = shape[1] * shape[2] * self.filters
        return Cost(
            (shape[0], self.filters * (shape[2] if self.per_filter else 1)), weights, shape[0] * weights
        )


class Difference(BaseLayer):
    """Each step less most of the one before. It levels EEG's steep spectrum, so fast rhythms are learned too."""

    kind: Literal["difference"] = "difference"
    weight: Annotated[float, Field(gt=0, le=1)] = 0.95

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 2)
        out = (slide(shape[0], 2, 1), shape[1])
        return Cost(out, macs=prod(out))


class _Pool(BaseLayer):
    # Window 2 whatever the stride: the only reading that gives Kurdthongmee's parameter counts.
    size: Count = 2
    stride: Count = 2

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 2, 3)
        return Cost((*(slide(n, self.size, self.stride) for n in shape[:-1]), shape[-1]))


class MaxPool(_Pool):
    kind: Literal["max_pool"] = "max_pool"


class AvgPool(_Pool):
    kind: Literal["avg_pool"] = "avg_pool"


class LogPower(_Pool):
    kind: Literal["log_power"] = "log_power"


class GlobalPool(BaseLayer):
    kind: Literal["global_pool"] = "global_pool"
    mode: Literal["avg", "max"] = "avg"

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 2, 3)
        return Cost(shape[-1:])


class Flatten(BaseLayer):
    kind: Literal["flatten"] = "flatten"

    def cost(self, shape: Shape) -> Cost:
        return Cost((prod(shape),))


class Dense(BaseLayer):
    """On a sequence, the same weights at every step."""

    is_linear: ClassVar[bool] = True
    kind: Literal["dense"] = "dense"
    units: Count
    activation: Function = "relu"

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 1, 2)
        return Cost((*shape[:-1], self.units), (shape[-1] + 1) * self.units, prod(shape) * self.units)


class BatchNorm(BaseLayer):
    kind: Literal["batch_norm"] = "batch_norm"

    def cost(self, shape: Shape) -> Cost:
        # Keras and the papers count the two moving statistics as parameters.
        return Cost(shape, 4 * shape[-1])


class Activation(BaseLayer):
    kind: Literal["activation"] = "activation"
    function: Function


class Dropout(BaseLayer):
    kind: Literal["dropout"] = "dropout"
    rate: Annotated[float, Field(ge=0, lt=1)]


class Steps(BaseLayer):
    """Folds `size` neighbouring samples into one step, and drops the remainder."""

    kind: Literal["steps"] = "steps"
    size: Count

    @property
    def step(self) -> int:
        return self.size

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 2)
        return Cost((slide(shape[0], self.size, self.size), shape[1] * self.size))


class Recurrent(BaseLayer):
    kind: Literal["recurrent"] = "recurrent"
    cell: Literal["lstm", "gru"]
    units: Count
    bidirectional: bool = False
    last_only: bool = False

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 2)
        gates, biases = (4, 4) if self.cell == "lstm" else (3, 6)
        ways = 1 + self.bidirectional
        weights = ways * gates * self.units * (shape[1] + self.units)
        out = (ways * self.units,) if self.last_only else (shape[0], ways * self.units)
        return Cost(out, weights + ways * biases * self.units, shape[0] * weights)


class Stft(BaseLayer):
    """A spectrogram in dB, from a periodic Blackman window: (frames, frequencies, channels)."""

    kind: Literal["stft"] = "stft"
    window: Count
    hop: Count
    fft: Count

    @property
    def step(self) -> int:
        return self.hop

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 2)
        if self.fft < self.window:
            raise Impossible(f"has an fft length shorter than its window of {self.window}")
        out = (slide(shape[0], self.window, self.hop), self.fft // 2 + 1, shape[1])
        return Cost(out, macs=2 * prod(out) * self.window)


class Jet(BaseLayer):
    """Rescales each channel's image to 0..1, and colours it red, green and blue from 0 to 255."""

    kind: Literal["jet"] = "jet"

    def cost(self, shape: Shape) -> Cost:
        _need(shape, 3)
        return Cost((*shape[:2], 3 * shape[2]))


class Center(BaseLayer):
    """Subtracts the mean over the training examples, value by value."""

    kind: Literal["center"] = "center"


class Residual(BaseLayer):
    kind: Literal["residual"] = "residual"
    layers: tuple["Layer", ...]

    def cost(self, shape: Shape) -> Cost:
        total = Cost(shape)
        for layer in self.layers:
            inner = layer.cost(total.shape)
            total = Cost(inner.shape, total.params + inner.params, total.macs + inner.macs)
        if total.shape != shape:
            raise Impossible(f"must keep the shape {shape}, but gives {total.shape}")
        return total


_Any = (
    Conv | Conv2d | FilterBank | Spatial | MaxPool | AvgPool | LogPower | GlobalPool | Flatten | Dense
    | BatchNorm | Activation | Dropout | Steps | Recurrent | Stft | Jet | Center | Residual | Difference
    | AnyFeatures | AnyHead
)  # fmt: skip
Layer = Annotated[_Any, Field(discriminator="kind")]
Residual.model_rebuild()
KINDS: dict[str, type[Layer]] = {cls.model_fields["kind"].default: cls for cls in get_args(_Any)}
FIXED_LENGTH = (Flatten, Center, Steps)
"""Layers that tie a network to one input length."""
