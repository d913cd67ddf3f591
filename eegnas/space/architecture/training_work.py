"""The work of a network's training, with its steps compiled by XLA and without. It also decides which is done.

The constants come from profiles on one core, of the five papers' networks and of drawn ones. A unit of work took
0.4 s on a Zen 5.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from eegnas.space import layers as spec
from eegnas.space.layer_base import Shape

PER_INPUT_VALUE = 1e-8
_PER_LAYER, _PER_RECURRENT_STEP, _PER_VALUE, _PER_MAC = 3e-5, 4e-4, 5e-9, 1e-10
_TO_TRACE, _PER_PATCH_VALUE = 0.5, 1.5e-9
_COMPILED_PER_LAYER, _COMPILED_PER_VALUE, _COMPILED_PER_MAC, _COMPILED_PER_INPUT = 7e-6, 7e-10, 7e-11, 5e-9
_PER_WEIGHT = 3.5e-9
"""The optimiser's, which is bound by memory, compiled or not."""
_COMPILED_RECURRENT_SHARE = 0.7
_TO_COMPILE, _TO_COMPILE_A_LAYER = 2.0, 0.15
_MOST_VALUES = 12_000_000
"""Patches that are far larger than the caches take longer than the back end's own convolutions."""
_LONGEST_RECURRENCE = 100
"""Under XLA, the time of a recurrent layer grows with the square of its length."""


def work_of_layers(costs: Sequence[tuple[Shape, int]]) -> float:
    """To train on one segment, without compiling. Each layer has the shape of its output, and its MACs."""
    return sum(_PER_VALUE * prod(shape) + _PER_MAC * macs for shape, macs in costs)


@dataclass(frozen=True)
class StepWork:
    plain: float
    compiled: float
    """Infinite for a network that XLA makes slower."""
    to_compile: float

    @classmethod
    def of(cls, layers: Sequence[tuple[spec.Layer, Shape]], batch: int) -> "StepWork":
        """Each layer comes with the shape that it takes."""
        layers = _with_mixing_joined(layers)
        costs = [layer.cost(shape) for layer, shape in layers]
        recurrences = [
            (shape[0], 1 + layer.bidirectional)
            for layer, shape in layers
            if isinstance(layer, spec.Recurrent)
        ]
        inputs = batch * prod(layers[0][1])
        update = _PER_WEIGHT * sum(cost.params for cost in costs)
        plain = (
            update
            + _PER_LAYER * len(layers)
            + _PER_RECURRENT_STEP * sum(length * ways for length, ways in recurrences)
            + PER_INPUT_VALUE * inputs
            + batch * work_of_layers([(cost.shape, cost.macs) for cost in costs])
        )
        values = macs = 0.0
        following = [*(layer for layer, _ in layers[1:]), None]
        for (layer, shape), cost, after in zip(layers, costs, following, strict=True):
            share = _share_read(layer, after)
            patches = _patch_values(layer, shape, cost.shape)
            plain += _PER_PATCH_VALUE * batch * patches
            values += batch * share * (prod(cost.shape) + patches)
            macs += batch * share * cost.macs
        compiled = (
            _COMPILED_PER_LAYER * len(layers)
            + _COMPILED_PER_VALUE * values
            + _COMPILED_PER_MAC * macs
            + _COMPILED_PER_INPUT * inputs
            + update
        )
        if recurrences:
            compiled = plain * _COMPILED_RECURRENT_SHARE
        on_images = any(isinstance(layer, spec.Conv2d) for layer, _ in layers)
        if (
            on_images
            or values > _MOST_VALUES
            or any(length > _LONGEST_RECURRENCE for length, _ in recurrences)
        ):
            compiled = float("inf")
        to_compile = _TO_COMPILE * (1 + len(recurrences)) + _TO_COMPILE_A_LAYER * len(layers)
        return cls(plain, compiled, to_compile)

    def pays_to_compile(self, steps: int) -> bool:
        return self.to_compile + steps * self.compiled < _TO_TRACE + steps * self.plain

    def of_job(self, steps: int) -> float:
        if self.pays_to_compile(steps):
            return self.to_compile + steps * self.compiled
        return _TO_TRACE + steps * self.plain


def _with_mixing_joined(layers: Sequence[tuple[spec.Layer, Shape]]) -> list[tuple[spec.Layer, Shape]]:
    """As the training step runs them."""
    joined: list[tuple[spec.Layer, Shape]] = []
    for layer, shape in layers:
        match joined[-1:], layer:
            case [(spec.Conv() as first, taken)], spec.Conv(separable=False) if first.only_mixes(taken[1]):
                joined[-1] = layer, taken
            case _:
                joined.append((layer, shape))
    return joined


def _share_read(layer: spec.Layer, after: spec.Layer | None) -> float:
    if isinstance(layer, spec.Conv) and layer.dilation == 1 and isinstance(after, spec.MaxPool):
        return min(1, after.size / after.stride)
    return 1


def _patch_values(layer: spec.Layer, taken: Shape, given: Shape) -> int:
    if isinstance(layer, spec.Conv | spec.FilterBank):
        return given[0] * layer.kernel * taken[1]
    return prod(given) * layer.size if isinstance(layer, spec.AvgPool | spec.LogPower) else 0
