"""How long training will take."""

from collections import deque
from math import prod
from statistics import median

from eegnas.models.network.batches import epoch_steps
from eegnas.space.architecture import Architecture, Baseline
from eegnas.space.layers import Recurrent

# Seconds on one core of an AMD EPYC with AVX2, from profiles of the five papers' networks.
_PER_LAYER, _PER_VALUE, _PER_MAC, _PER_RECURRENT_STEP = 7e-5, 5e-9, 1e-10, 4e-4
_PER_INPUT_VALUE, _FORWARD_SHARE = 1e-8, 0.4
_PER_FOLD, _PER_BASELINE_EXAMPLE = 0.4, 5e-4


def work(architecture: Architecture, examples: int, epochs: int) -> float:
    """One fold's seconds on that core. It depends on no clock, so a plan made from it can be repeated."""
    rows = architecture.layer_summaries(architecture.training_samples)
    lengths = [architecture.training_samples, *(row.shape[0] for row in rows)]
    recurrent = sum(
        length * (1 + row.layer.bidirectional)
        for row, length in zip(rows, lengths, strict=False)
        if isinstance(row.layer, Recurrent)
    )
    each = sum(_PER_VALUE * prod(row.shape) + _PER_MAC * row.macs for row in rows)
    each += _PER_INPUT_VALUE * architecture.training_samples * architecture.problem.channels
    step = _PER_LAYER * len(rows) + _PER_RECURRENT_STEP * recurrent + architecture.recipe.batch * each
    return _PER_FOLD + step * epoch_steps(architecture, examples) * epochs


def prediction_work(architecture: Architecture, examples: int) -> float:
    a = architecture
    layers = sum(_PER_VALUE * prod(row.shape) + _PER_MAC * row.macs for row in a.layer_summaries())
    inputs = _PER_INPUT_VALUE * a.input_samples * a.problem.channels
    return examples * (layers * a.input.segments + inputs) * _FORWARD_SHARE


def any_work(model: Architecture | Baseline, channels: int, examples: int, epochs: int) -> float:
    if isinstance(model, Architecture):
        return work(model, examples, epochs)
    # Trees try the root of their features at a split.
    return _PER_BASELINE_EXAMPLE * examples * channels**0.5


class Pace:
    """The seconds that a unit of `work` has lately taken on this machine."""

    def __init__(self, guess: float = 1.0) -> None:
        self._ratios: deque[float] = deque([guess], maxlen=15)

    def note(self, seconds: float, units: float) -> None:
        self._ratios.append(seconds / units)

    @property
    def factor(self) -> float:
        return median(self._ratios)
