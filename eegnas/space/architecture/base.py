"""One point of a space, as plain immutable data, with its sizes by arithmetic."""

import hashlib
from math import prod
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from eegnas.space import notation
from eegnas.space.layer_base import Count, Impossible, Shape, Strict
from eegnas.space.layers import FIXED_LENGTH, Dense, Dropout, Layer, Residual
from eegnas.space.problem import Problem
from eegnas.space.solved_heads import Head
from eegnas.space.solved_layers import Features, SolvedLayer

# Far above any published EEG network, and low enough that a trial cannot take the machine's memory.
MAX_PARAMS = 50_000_000
MAX_VALUES = 50_000_000

Share = Annotated[float, Field(ge=0, lt=1)]


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class Input(Strict):
    length_percent: Annotated[float, Field(gt=0, le=100)] = 100
    scale: Literal["none", "zscore", "standard", "asinh", "root"] = "zscore"
    divide: Annotated[float, Field(gt=0)] = 1
    segments: Count = 1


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


class LayerSummary(NamedTuple):
    layer: Layer
    shape: Shape
    params: int
    macs: int


class Architecture(Strict):
    """A network's last layer, a dense one with a softmax over the classes, is implied."""

    problem: Problem
    input: Input
    layers: tuple[Layer, ...]
    recipe: Recipe
    members: tuple["Member", ...] = ()
    """Of an ensemble, which has no layers of its own."""

    @property
    def solved(self) -> bool:
        """Whether it is fixed features and a head that is solved, where a network is trained by descent."""
        return any(isinstance(layer, SolvedLayer) for layer in self.layers)

    @property
    def family(self) -> str:
        if self.members:
            return "ensemble"
        return self.layers[0].family if self.solved and isinstance(self.layers[0], Features) else "network"

    @property
    def input_samples(self) -> int:
        return int(self.problem.samples * self.input.length_percent / 100)

    @property
    def segment_samples(self) -> int:
        return self.input_samples // self.input.segments

    @property
    def training_samples(self) -> int:
        return min(self.recipe.crop or self.segment_samples, self.segment_samples)

    @property
    def window_s(self) -> float:
        return self.input_samples / self.problem.sfreq

    @property
    def all_layers(self) -> tuple[Layer, ...]:
        if self.solved:
            return self.layers
        return (*self.layers, Dense(units=self.problem.classes, activation="linear"))

    @property
    def params(self) -> int:
        return sum(row.params for row in self.layer_summaries()) + len(self.members)

    @property
    def macs(self) -> int:
        if self.members:
            return sum(member.architecture.macs for member in self.members)
        return sum(row.macs for row in self.layer_summaries()) * self.input.segments

    @property
    def ram_bytes(self) -> int:
        """The most float32 activations alive at once: a layer's input and output, and a residual's skip."""
        if self.members:
            return 4 * self.input_samples * self.problem.channels + max(
                m.architecture.ram_bytes for m in self.members
            )
        shapes = [
            (self.segment_samples, self.problem.channels),
            *(row.shape for row in self.layer_summaries()),
        ]
        pairs = zip(self.all_layers, shapes, shapes[1:], strict=False)
        peak = max(prod(a) * (1 + isinstance(layer, Residual)) + prod(b) for layer, a, b in pairs)
        if isinstance(first := self.layers[0] if self.layers else None, Features):
            peak = max(peak, prod(shapes[0]) + first.working_values(shapes[0], self.problem))
        return 4 * peak * self.input.segments

    @property
    def key(self) -> str:
        """Equal for architectures that are the same model on this data."""
        same = self.model_copy(update={"layers": self._layers_as_applied()})
        return _short_hash(same.model_dump_json(exclude={"problem"}))

    def _layers_as_applied(self) -> tuple[Layer, ...]:
        shape = self.input_samples, self.problem.channels
        return tuple(
            layer.as_applied(shape, self.problem) if isinstance(layer, Features) else layer
            for layer in self.layers
        )

    @property
    def graph_key(self) -> str:
        """Equal for architectures that export as the same graph, however they are trained."""
        layers = [layer for layer in self._layers_as_applied() if not isinstance(layer, Dropout)]
        # As JSON, in which a default of 1 and a stored 1.0 are alike.
        parts = [part.model_dump_json() for part in (self.input, *layers)]
        return _short_hash(repr((parts, [member.trial for member in self.members])))

    def moved_to(self, problem: Problem, length_percent: float | None = None) -> "Architecture":
        """The same layers for other data, and perhaps on another share of each example."""
        members = tuple(
            member.model_copy(update={"architecture": member.architecture.moved_to(problem, length_percent)})
            for member in self.members
        )
        inputs = self.input.model_copy(update={"length_percent": length_percent} if length_percent else {})
        return self.model_copy(update={"problem": problem, "input": inputs, "members": members})

    def layer_summaries(self, samples: int | None = None) -> list[LayerSummary]:
        """Each layer's output and cost for one segment."""
        if self.members:
            return [row for member in self.members for row in member.architecture.layer_summaries()]
        shape: Shape = (samples or self.segment_samples, self.problem.channels)
        if shape[0] < 1:
            raise Impossible("no sample of the input is left")
        if self.solved and not (
            len(self.layers) == 2
            and isinstance(self.layers[0], Features)
            and isinstance(self.layers[1], Head)
        ):
            raise Impossible("a solved model is one layer of features, and then `ridge` or `trees`")
        rows = []
        for number, layer in enumerate(self.all_layers, 1):
            if number > len(self.layers) and len(shape) > 1:
                raise Impossible("the layers must end without a time axis: add flatten or global_pool")
            try:
                cost = (
                    layer.cost_on(shape, self.problem)
                    if isinstance(layer, SolvedLayer)
                    else layer.cost(shape)
                )
                shape, params, macs = cost
            except Impossible as error:
                raise Impossible(f"layer {number}, {layer}, {error}") from None
            rows.append(LayerSummary(layer, shape, params, macs))
        return rows

    def check(self) -> None:
        """Raise `Impossible` unless this can be built and trained."""
        if self.params > MAX_PARAMS:
            raise Impossible(f"it has {self.params:,} parameters, and the most allowed is {MAX_PARAMS:,}")
        if (values := max(prod(row.shape) for row in self.layer_summaries())) > MAX_VALUES:
            raise Impossible(f"one layer gives {values:,} values, and the most allowed is {MAX_VALUES:,}")
        if self.training_samples < self.segment_samples:
            if fixed := next((layer for layer in self.layers if isinstance(layer, FIXED_LENGTH)), None):
                raise Impossible(f"{fixed} needs one input length, so the recipe cannot have a crop")
            self.layer_summaries(self.training_samples)

    def __str__(self) -> str:
        if self.members:
            return " + ".join(f"[{member.architecture}]" for member in self.members)
        shown = (layer for layer in self.layers if layer != Dropout(rate=0))
        text = notation.write(self.layers) or " ".join(map(str, shown))
        return text if self.input.segments == 1 else f"{self.input.segments} x {text}"


class Member(Strict):
    """An ensemble's logits are the sum of its members' log probabilities, each times its weight."""

    trial: int
    architecture: Architecture
    weight: float


Architecture.model_rebuild()


class Baseline(Strict):
    """A scikit-learn classifier that stands where an architecture would."""

    baseline: Literal["spectral", "adaboost", "knn", "svm", "random_forest"]

    def __str__(self) -> str:
        return "spectral features with extra trees" if self.baseline == "spectral" else self.baseline
