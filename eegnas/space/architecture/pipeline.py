"""A pipeline: fixed features, of one family or of several side by side, and then a head that is solved."""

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
    beside: tuple[Annotated[AnyFeatures, Field(discriminator="kind")], ...] = ()
    """Further layers of features. Each reads the signal too, and the head is given them all."""
    head: Annotated[AnyHead, Field(discriminator="kind")]

    @property
    def feature_layers(self) -> tuple[AnyFeatures, ...]:
        return self.features, *self.beside

    @property
    def layers(self) -> tuple[AnyFeatures | AnyHead, ...]:
        return *self.feature_layers, self.head

    @property
    def parts(self) -> list["Pipeline"]:
        """For each layer of features, the pipeline that has it alone."""
        return [self.model_copy(update={"features": layer, "beside": ()}) for layer in self.feature_layers]

    @property
    def family(self) -> str:
        families = {layer.family for layer in self.feature_layers}
        return families.pop() if len(families) == 1 else "joined"

    @property
    def short_name(self) -> str:
        features = ("joined", len(self.feature_layers)) if self.beside else self.features.short_name
        return name_of_steps([features, self.head.short_name])

    def __str__(self) -> str:
        return f"{' + '.join(map(str, self.feature_layers))} {self.head}"

    @property
    def _input_shape(self) -> Shape:
        return self.input_samples, self.problem.channels

    def layer_summaries(self) -> list[LayerSummary]:
        """The shape after a layer of features counts those of the layers before it too."""
        width, rows = 0, []
        for number, layer in enumerate(self.feature_layers, 1):
            try:
                (features,), params, macs = layer.cost_on(self._input_shape, self.problem)
                if self.beside and layer.kept_share < 1:
                    # A head would trust them more than the others, since they were chosen by the same labels.
                    raise Impossible("prunes its features, and so cannot stand beside other layers")
                if (width := width + features) > MAX_FEATURES:
                    raise Impossible(f"gives {width:,} features, and the most allowed is {MAX_FEATURES:,}")
            except Impossible as error:
                raise Impossible(f"layer {number}, {layer}, {error}") from None
            rows.append(LayerSummary(layer, (width,), params, macs))
        return [*rows, LayerSummary(self.head, *self.head.cost_on((width,), self.problem))]

    @property
    def width(self) -> int:
        """How many features the head is given."""
        return self.layer_summaries()[-2].shape[0]

    @property
    def _unpruned_width(self) -> float:
        return sum(part.width / part.features.kept_share for part in self.parts)

    def _working_values(self, layer: AnyFeatures) -> int:
        return layer.working_values(self._input_shape, self.problem)

    @property
    def ram_bytes(self) -> int:
        working = max(self.width, *map(self._working_values, self.feature_layers))
        waiting = self.width if self.beside else 0
        return 4 * max(prod(self._input_shape) + working + waiting, self.width + self.problem.outputs)

    @property
    def has_steps(self) -> bool:
        return any(layer.has_steps for layer in self.layers)

    @property
    def has_fixed_features(self) -> bool:
        return True

    @property
    def key(self) -> str:
        applied = [layer.as_applied(self._input_shape, self.problem) for layer in self.feature_layers]
        return short_hash(repr([part.model_dump_json() for part in (self.input, *applied, self.head)]))

    def most_examples(self, quick: bool) -> int:
        """As many as have their features fit in memory before pruning, unless a quick fit will do."""
        in_memory = int(_MOST_FEATURE_VALUES / self._unpruned_width)
        return min(in_memory, QUICK_EXAMPLES) if quick else in_memory

    def job_work(self, folds: Sequence[FoldSize]) -> float:
        """An example's fixed features are worked out once for all folds, before any are pruned."""
        people = self.problem.people
        sizes = [min(fold.train, people * self.most_examples(fold.quick)) for fold in folds]
        outside = max(fold.train + fold.held_out for fold in folds)
        seen = min(outside, max(sizes) + sum(fold.held_out for fold in folds))
        features = sum(self._features_work(layer, seen, sizes) for layer in self.feature_layers)
        heads = (self.head.work(-(-size // people), self._unpruned_width, self.problem) for size in sizes)
        return features + people * sum(heads)

    def prediction_work(self, examples: int) -> float:
        head = _PER_MAC * self.layer_summaries()[-1].macs
        return examples * (sum(map(self._example_work, self.feature_layers)) + head)

    def _example_work(self, layer: AnyFeatures) -> float:
        """To work out one layer's features for one example."""
        macs = layer.cost_on(self._input_shape, self.problem).macs
        values = prod(self._input_shape) + self._working_values(layer)
        return layer.relative_work * (_PER_MAC * macs + _PER_VALUE * values)

    def _features_work(self, layer: AnyFeatures, seen: int, sizes: Sequence[int]) -> float:
        """For `seen` examples in all. A layer that learns filters also works through each fold's `sizes`."""
        has_filters = layer.cost_on(self._input_shape, self.problem).params > 0
        return self._example_work(layer.unpruned) * (seen + has_filters * _FITTED_SHARE * sum(sizes))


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
