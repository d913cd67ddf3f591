"""A network: layers that are trained by descent, following a recipe."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import Annotated, Any, Literal

from pydantic import Field

from eegnas.space import notation
from eegnas.space.architecture.base import (
    FoldSize,
    Input,
    LayerSummary,
    PlannedStage,
    SingleModel,
    short_hash,
)
from eegnas.space.architecture.naming import name_of_layers
from eegnas.space.architecture.training_work import PER_INPUT_VALUE, StepWork, work_of_layers
from eegnas.space.layer_base import Count, Impossible, Shape, Share, Strict
from eegnas.space.layers import FIXED_LENGTH, Dense, Dropout, Layer, Recurrent, Residual
from eegnas.space.schema import Stage

_WORK_PER_FOLD = 0.08
_FORWARD_SHARE = 0.4


class Recipe(Strict):
    optimizer: Literal["adam", "sgd"] = "adam"
    learning_rate: Annotated[float, Field(gt=0)] = 1e-3
    schedule: Literal["constant", "cosine"] = "constant"
    warmup: Share = 0
    decay: Annotated[float, Field(ge=0)] = 0
    momentum: Share = 0.9
    weight_decay: Annotated[float, Field(ge=0)] = 0
    l2: Annotated[float, Field(ge=0)] = 0
    batch: Count = 32
    epoch_steps: Count | None = None
    label_smoothing: Share = 0
    balance: Literal["none", "weights", "batches"] = "none"
    crop: Count | None = None
    flip_sign: bool = False
    gain: Share = 0
    channel_dropout: Share = 0
    restarts: Annotated[int, Field(ge=0, le=10)] = 2
    best_epoch_on: Annotated[float, Field(ge=0, le=0.5)] = 0
    """The share of the training examples that is set aside to choose the epoch. With 0 the last epoch is kept."""


class Network(SingleModel):
    """Its last layer, a dense one that gives a number or the classes' logits, is implied."""

    kind: Literal["network"] = "network"
    input: Input
    layers: tuple[Layer, ...]
    recipe: Recipe

    @property
    def family(self) -> str:
        return "network"

    @property
    def short_name(self) -> str:
        return name_of_layers(self.layers)

    def __str__(self) -> str:
        shown = (layer for layer in self.layers if layer != Dropout(rate=0))
        text = notation.write(self.layers) or " ".join(map(str, shown))
        return text if self.segments == 1 else f"{self.segments} x {text}"

    def description(self) -> dict[str, Any]:
        return super().description() | {"recipe": self.recipe.model_dump()}

    @property
    def training_samples(self) -> int:
        return min(self.recipe.crop or self.segment_samples, self.segment_samples)

    @property
    def all_layers(self) -> tuple[Layer, ...]:
        return (*self.layers, Dense(units=self.problem.outputs, activation="linear"))

    def layer_summaries(self, samples: int | None = None) -> list[LayerSummary]:
        shape: Shape = (samples or self.segment_samples, self.problem.channels)
        if shape[0] < 1:
            raise Impossible("no sample of the input is left")
        rows = []
        for number, layer in enumerate(self.all_layers, 1):
            if number > len(self.layers) and len(shape) > 1:
                raise Impossible("the layers must end without a time axis: add flatten or global_pool")
            try:
                shape, params, macs = layer.cost(shape)
            except Impossible as error:
                raise Impossible(f"layer {number}, {layer}, {error}") from None
            rows.append(LayerSummary(layer, shape, params, macs))
        return rows

    def layers_by_path(self, samples: int | None = None) -> list[tuple[str, Layer, Shape]]:
        """Each layer with the shape that it takes. Those inside a residual stand in its place, as `3_0`, `3_1`."""
        return list(_walk(self.all_layers, (samples or self.segment_samples, self.problem.channels), ""))

    @property
    def is_recurrent(self) -> bool:
        return any(isinstance(layer, Recurrent) for _, layer, _ in self.layers_by_path())

    @property
    def ram_bytes(self) -> int:
        """A layer's input and output, and a residual's skip."""
        peak, taken = 0, self.segment_samples * self.problem.channels
        for row in self.layer_summaries():
            skip = taken if isinstance(row.layer, Residual) else 0
            peak, taken = max(peak, taken + skip + prod(row.shape)), prod(row.shape)
        return 4 * peak * self.segments

    @property
    def graph_key(self) -> str:
        layers = [layer for layer in self.layers if not isinstance(layer, Dropout)]
        # As JSON, in which a default of 1 and a stored 1.0 are alike.
        return short_hash(repr([part.model_dump_json() for part in (self.input, *layers)]))

    def check(self) -> None:
        super().check()
        if self.training_samples < self.segment_samples:
            if fixed := next((layer for layer in self.layers if isinstance(layer, FIXED_LENGTH)), None):
                raise Impossible(f"{fixed} needs one input length, so the recipe cannot have a crop")
            self.layer_summaries(self.training_samples)

    @property
    def networks(self) -> tuple["Network", ...]:
        return (self,)

    def plan(self, stages: Sequence[Stage]) -> list[PlannedStage]:
        return [
            PlannedStage(level, stage.folds, stage.epochs, continues=level > 0 and not stage.fresh)
            for level, stage in enumerate(stages)
        ]

    def epoch_steps(self, examples: int) -> int:
        return self.recipe.epoch_steps or -(-examples * self.segments // self.recipe.batch)

    def job_work(self, folds: Sequence[FoldSize]) -> float:
        people = self.problem.people
        steps = people * sum(
            self.epoch_steps(-(-fold.train // people)) * (fold.epochs or 0) for fold in folds
        )
        held_out = sum(fold.held_out for fold in folds)
        return (
            _WORK_PER_FOLD * people * len(folds)
            + self.step_work().of_job(steps)
            + self.prediction_work(held_out)
        )

    def prediction_work(self, examples: int) -> float:
        inputs = PER_INPUT_VALUE * self.input_samples * self.problem.channels
        layers = work_of_layers([(row.shape, row.macs) for row in self.layer_summaries()])
        return examples * (layers * self.segments + inputs) * _FORWARD_SHARE

    def step_work(self) -> StepWork:
        layers = [(layer, shape) for _, layer, shape in self.layers_by_path(self.training_samples)]
        return StepWork.of(layers, self.recipe.batch)


def _walk(layers: Sequence[Layer], shape: Shape, prefix: str) -> Iterator[tuple[str, Layer, Shape]]:
    for place, layer in enumerate(layers):
        if isinstance(layer, Residual):
            yield from _walk(layer.layers, shape, f"{prefix}{place}_")
        else:
            yield f"{prefix}{place}", layer, shape
        shape = layer.cost(shape).shape
