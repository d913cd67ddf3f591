"""A pipeline: fixed features, and then a head that is solved."""

from collections.abc import Sequence
from math import prod
from typing import Annotated, Literal

from pydantic import Field

from eegnas.space.architecture.base import FoldSize, LayerSummary, SingleModel, short_hash
from eegnas.space.architecture.naming import name_of_steps
from eegnas.space.layer_base import Impossible, Shape
from eegnas.space.problem import Problem
from eegnas.space.solved_heads import AnyHead, Trees
from eegnas.space.solved_layers import MAX_FEATURES, STATISTICS_PER_CHANNEL, AnyFeatures, Spectra

BASELINE_NAME = "spectral features with extra trees"
QUICK_EXAMPLES = 20_000
"""The most for a fold that only ranks a trial."""
_MOST_FEATURE_VALUES = 2**27
"""Half a gigabyte, for each worker."""
# Work, from the tasks of the benchmark suite.
_PER_MAC, _PER_VALUE, _FITTED_SHARE = 6e-11, 6e-9, 0.5


class Pipeline(SingleModel):
    kind: Literal["pipeline"] = "pipeline"
    features: Annotated[AnyFeatures, Field(discriminator="kind")]
    head: Annotated[AnyHead, Field(discriminator="kind")]

    @property
    def layers(self) -> tuple[AnyFeatures, AnyHead]:
        return self.features, self.head

    @property
    def family(self) -> str:
        return self.features.family

    @property
    def short_name(self) -> str:
        return name_of_steps([layer.short_name for layer in self.layers])

    def __str__(self) -> str:
        return f"{self.features} {self.head}"

    @property
    def _input_shape(self) -> Shape:
        return self.input_samples, self.problem.channels

    def layer_summaries(self) -> list[LayerSummary]:
        shape, rows = self._input_shape, []
        for number, layer in enumerate(self.layers, 1):
            try:
                shape, params, macs = layer.cost_on(shape, self.problem)
            except Impossible as error:
                raise Impossible(f"layer {number}, {layer}, {error}") from None
            rows.append(LayerSummary(layer, shape, params, macs))
        return rows

    @property
    def width(self) -> int:
        """How many features the head is given."""
        return self.layer_summaries()[0].shape[0]

    @property
    def ram_bytes(self) -> int:
        working = max(self.width, self.features.working_values(self._input_shape, self.problem))
        return 4 * max(prod(self._input_shape) + working, self.width + self.problem.outputs)

    @property
    def has_steps(self) -> bool:
        return self.features.has_steps or self.head.has_steps

    @property
    def has_fixed_features(self) -> bool:
        return True

    @property
    def key(self) -> str:
        applied = self.features.as_applied(self._input_shape, self.problem)
        return short_hash(repr([part.model_dump_json() for part in (self.input, applied, self.head)]))

    def most_examples(self, quick: bool) -> int:
        """As many as have their features fit in memory before pruning, unless a quick fit will do."""
        in_memory = int(_MOST_FEATURE_VALUES * self.features.kept_share / self.width)
        return min(in_memory, QUICK_EXAMPLES) if quick else in_memory

    def job_work(self, folds: Sequence[FoldSize]) -> float:
        """An example's fixed features are worked out once for all folds, before any are pruned."""
        sizes = [min(fold.train, self.most_examples(fold.quick)) for fold in folds]
        outside = max(fold.train + fold.held_out for fold in folds)
        seen = min(outside, max(sizes) + sum(fold.held_out for fold in folds))
        return self.prediction_work(seen) / self.features.kept_share + sum(map(self._fold_work, sizes))

    def prediction_work(self, examples: int) -> float:
        values = prod(self._input_shape) + self.features.working_values(self._input_shape, self.problem)
        return examples * (_PER_MAC * self.macs + _PER_VALUE * values)

    def _fold_work(self, examples: int) -> float:
        has_filters = self.layer_summaries()[0].params > 0
        filters = _FITTED_SHARE * self.prediction_work(examples) if has_filters else 0
        return filters + self.head.work(examples, self.width / self.features.kept_share)


def baseline_pipeline(problem: Problem, trees: int = 200, bands: int = 40) -> Pipeline:
    """What every score is held against: the log spectrum up to 40 Hz and statistics, with extra trees.

    It is possible on any data. Many channels get fewer bands each.
    """
    room = MAX_FEATURES // problem.channels
    statistics = problem.samples >= 16 and room > 2 * STATISTICS_PER_CHANNEL
    spectra = Spectra(
        window=max(8, round(problem.sfreq)),
        bands=min(bands, room - STATISTICS_PER_CHANNEL * statistics),
        high=40,
        statistics=statistics,
    )
    try:
        spectra.frames(problem.samples, problem)
    except Impossible:
        # The examples are too short, or the data's band too narrow or too high. Every frequency is used instead.
        spectra = spectra.model_copy(update={"high": problem.sfreq / 2})
        problem = problem.model_copy(update={"bandpass": None, "notch": None})
    return Pipeline(problem=problem, features=spectra, head=Trees(count=trees, leaves=1024))
