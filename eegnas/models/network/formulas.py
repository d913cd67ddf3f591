"""What the Keras model and the training step both do, on Keras's operations. These take symbolic tensors too."""

from collections.abc import Callable
from math import prod
from typing import Any, NamedTuple

from eegnas.data.target import TargetKind
from eegnas.models.network import constants
from eegnas.models.network.backend import keras
from eegnas.space import layers as spec
from eegnas.space.architecture import Input, Network

ops = keras.ops
Tensor = Any


def segments_of(signals: Tensor, architecture: Network) -> Tensor:
    """From (examples, channels, samples) to (examples * segments, time, channels)."""
    x = ops.transpose(signals, (0, 2, 1))
    count, length = architecture.segments, architecture.segment_samples
    if count == 1:
        return x
    return ops.reshape(x[:, : count * length], (-1, length, architecture.problem.channels))


def _probabilities(logits: Tensor, architecture: Network, _: dict[str, list[Tensor]]) -> Tensor:
    """Segments vote."""
    if architecture.segments == 1:
        return ops.softmax(logits)
    each = ops.reshape(ops.softmax(logits), (-1, architecture.segments, architecture.problem.classes))
    votes = ops.cast(ops.greater_equal(each, ops.max(each, axis=2, keepdims=True)), "float32")
    # A mean probability is below 1, so it only ever settles a tied vote.
    tally = ops.sum(votes, axis=1) + ops.mean(each, axis=1)
    return tally / ops.sum(tally, 1, keepdims=True)


def _value(standardised: Tensor, architecture: Network, weights: dict[str, list[Tensor]]) -> Tensor:
    """The mean over the segments, in the label's own unit and within the range of the training labels."""
    centre, spread, least, greatest = (weights[constants.LABEL][0][i] for i in range(4))
    if architecture.segments > 1:
        standardised = ops.mean(ops.reshape(standardised, (-1, architecture.segments)), 1, keepdims=True)
    return ops.minimum(ops.maximum(standardised * spread + centre, least), greatest)


def _cross_entropy(targets: Tensor, logits: Tensor) -> Tensor:
    return -targets * ops.log_softmax(logits)


def _huber(targets: Tensor, standardised: Tensor) -> Tensor:
    errors = ops.abs(standardised - targets)
    inner = ops.minimum(errors, constants.HUBER_DELTA)
    return inner * (errors - inner / 2)


class Ending(NamedTuple):
    """What becomes of the last layer's outputs."""

    losses: Callable[[Tensor, Tensor], Tensor]
    """In training, from the targets and those. An example's loss is the sum of its row."""
    outputs: Callable[[Tensor, Network, dict[str, list[Tensor]]], Tensor]
    """Afterwards, from those of each segment and the weights: each example's."""


ENDINGS: dict[TargetKind, Ending] = {
    "classes": Ending(_cross_entropy, _probabilities),
    "number": Ending(_huber, _value),
}


def scaled(x: Tensor, settings: Input, by_stored_scale: Callable[[Tensor], Tensor]) -> Tensor:
    scale = settings.scale
    if scale == "zscore":
        # Makes a flat channel exactly zero. The rounding of its mean would be scaled up to one.
        x = x - x[:, :1]
    if scale in ("zscore", "asinh", "root"):
        x = x - ops.mean(x, axis=1, keepdims=True)
    if scale == "zscore":
        x = x * ops.rsqrt(ops.mean(ops.square(x), axis=1, keepdims=True) + constants.TINY)
    elif scale != "none":
        x = by_stored_scale(x)
    if scale == "root":
        x = x * ops.rsqrt(ops.sqrt(ops.mean(ops.square(x), axis=1, keepdims=True) + constants.QUIET))
    if scale == "asinh":
        # Spelt out, because LiteRT has no asinh and LiteRT Micro no sign; and on |x|, because the sum
        # cancels below zero.
        size = ops.abs(x)
        x = x / (size + constants.TINY) * ops.log(size + ops.sqrt(ops.square(x) + 1.0))
    return x if settings.divide == 1 else x * (1 / settings.divide)


def without_weights(layer: spec.Layer, x: Tensor) -> Tensor:
    match layer:
        case spec.Difference():
            return x[:, 1:] - x[:, :-1] * layer.weight
        case spec.GlobalPool():
            return (ops.mean if layer.mode == "avg" else ops.max)(x, axis=(1, 2) if len(x.shape) == 4 else 1)
        case spec.Flatten():
            return ops.reshape(x, (-1, prod(x.shape[1:])))
        case spec.Steps():
            shape = layer.cost(tuple(x.shape[1:])).shape
            return ops.reshape(x[:, : shape[0] * layer.size], (-1, *shape))
        case spec.Jet():
            low = ops.min(x, axis=(1, 2), keepdims=True)
            level = (x - low) / (ops.max(x, axis=(1, 2), keepdims=True) - low + constants.TINY) * 4.0
            colours = [ops.clip(1.5 - ops.abs(level - centre), 0.0, 1.0) for centre in constants.JET_CENTRES]
            return ops.concatenate(colours, axis=-1) * 255.0
    raise NotImplementedError(f"no formula for {layer}")


def decibels(transformed: Tensor) -> Tensor:
    """From (examples, frames, channels, cosines and sines) to (examples, frames, frequencies, channels)."""
    squares, bins = ops.square(transformed), transformed.shape[3] // 2
    power = squares[:, :, :, :bins] + squares[:, :, :, bins:]
    return ops.transpose(ops.log(power + constants.SPECTRUM_FLOOR) * float(constants.DECIBELS), (0, 1, 3, 2))


def recurrent_layer(layer: spec.Recurrent, **options: Any) -> Any:
    kind = keras.layers.LSTM if layer.cell == "lstm" else keras.layers.GRU
    cell = kind(layer.units, return_sequences=not layer.last_only, **options)
    return keras.layers.Bidirectional(cell) if layer.bidirectional else cell
