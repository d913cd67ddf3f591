"""How long training will take."""

from collections import defaultdict, deque
from math import prod
from statistics import median

from eegnas.models.network.batches import epoch_steps
from eegnas.models.solved.solver import most_examples
from eegnas.space.architecture import Architecture, Baseline
from eegnas.space.layers import Recurrent
from eegnas.space.solved_heads import Trees
from eegnas.space.solved_layers import Features

# Seconds on one core of an AMD EPYC with AVX2, from profiles of the five papers' networks.
_PER_LAYER, _PER_VALUE, _PER_MAC, _PER_RECURRENT_STEP = 7e-5, 5e-9, 1e-10, 4e-4
_PER_INPUT_VALUE, _FORWARD_SHARE = 1e-8, 0.4
# The same for the solved families, from the tasks of the benchmark suite.
_PER_FEATURE_MAC, _PER_FEATURE_VALUE, _FITTED_SHARE = 6e-11, 6e-9, 0.5
_PER_TREE, _PER_TREE_VALUE, _PER_RIDGE, _PER_RIDGE_MAC = 1.2e-3, 1.2e-7, 0.08, 2e-10
_PER_FOLD, _PER_BASELINE_EXAMPLE = 0.4, 5e-4


def work(architecture: Architecture, examples: int, epochs: int) -> float:
    """One fold's seconds on that core. It depends on no clock, so a plan made from it can be repeated."""
    if architecture.members:
        return sum(work(member.architecture, examples, epochs) for member in architecture.members)
    if architecture.solved:
        return fixed_feature_work(architecture, examples) + head_work(architecture, examples)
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


def _feature_work(a: Architecture) -> float:
    features, shape = a.layers[0], (a.input_samples, a.problem.channels)
    assert isinstance(features, Features)
    values = prod(shape) + features.working_values(shape, a.problem)
    return _PER_FEATURE_MAC * a.macs + _PER_FEATURE_VALUE * values


def fixed_feature_work(a: Architecture, examples: int) -> float:
    """What a solved model spends once, for all folds. Random kernels are all worked out, kept or not."""
    return examples * _feature_work(a) / getattr(a.layers[0], "keep", 1)


def head_work(a: Architecture, examples: int) -> float:
    """What a solved model spends on each fold."""
    (features, head), n = a.layer_summaries(), min(examples, most_examples(a))
    width = features.shape[0] / getattr(features.layer, "keep", 1)
    fitted = _FITTED_SHARE * n * _feature_work(a) if features.params else 0
    if isinstance(head.layer, Trees):
        return fitted + head.layer.count * (_PER_TREE + _PER_TREE_VALUE * n * width**0.5)
    return fitted + _PER_RIDGE + _PER_RIDGE_MAC * n * width * min(n, width)


def prediction_work(architecture: Architecture, examples: int) -> float:
    a = architecture
    if a.solved:
        return examples * _feature_work(a)
    layers = sum(_PER_VALUE * prod(row.shape) + _PER_MAC * row.macs for row in a.layer_summaries())
    inputs = _PER_INPUT_VALUE * a.input_samples * a.problem.channels
    return examples * (layers * a.input.segments + inputs) * _FORWARD_SHARE


def any_work(model: Architecture | Baseline, channels: int, examples: int, epochs: int) -> float:
    if isinstance(model, Architecture):
        return work(model, examples, epochs)
    # Trees try the root of their features at a split.
    return _PER_BASELINE_EXAMPLE * examples * channels**0.5


class Pace:
    """The seconds that a unit of `work` has lately taken on this machine, for each family."""

    def __init__(self, guess: float = 1.0) -> None:
        self.guess = guess
        self._ratios: dict[str, deque[float]] = defaultdict(lambda: deque([guess], maxlen=15))

    def note(self, architecture: Architecture, seconds: float, units: float) -> None:
        self._ratios[architecture.family].append(seconds / units)

    def of(self, architecture: Architecture) -> float:
        return median(self._ratios[architecture.family])
