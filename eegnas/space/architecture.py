"""One point of a space, as plain immutable data, with its sizes by arithmetic."""

import hashlib
from math import prod
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from pydantic import Field

from eegnas.space import notation
from eegnas.space.layers import (
    FIXED_LENGTH,
    Count,
    Dense,
    Dropout,
    Impossible,
    Layer,
    Residual,
    Shape,
    Strict,
)

if TYPE_CHECKING:
    from eegnas.data.dataset import Dataset

# Far above any published EEG network, and low enough that a trial cannot take the machine's memory.
MAX_PARAMS = 50_000_000
MAX_VALUES = 50_000_000

Share = Annotated[float, Field(ge=0, lt=1)]


class Problem(Strict):
    """The shape of the data that an architecture is made for."""

    channels: int
    samples: int
    sfreq: float
    classes: int

    @classmethod
    def of(cls, dataset: "Dataset") -> "Problem":
        _, channels, samples = dataset.x.shape
        return cls(
            channels=channels, samples=samples, sfreq=dataset.preparation.sfreq, classes=len(dataset.classes)
        )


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


class LayerSummary(NamedTuple):
    layer: Layer
    shape: Shape
    params: int
    macs: int


class Architecture(Strict):
    """The last layer, a dense one with a softmax over the classes, is implied."""

    problem: Problem
    input: Input
    layers: tuple[Layer, ...]
    recipe: Recipe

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
        return (*self.layers, Dense(units=self.problem.classes, activation="linear"))

    @property
    def params(self) -> int:
        return sum(row.params for row in self.layer_summaries())

    @property
    def macs(self) -> int:
        return sum(row.macs for row in self.layer_summaries()) * self.input.segments

    @property
    def ram_bytes(self) -> int:
        """The most float32 activations alive at once: a layer's input and output, and a residual's skip."""
        shapes = [
            (self.segment_samples, self.problem.channels),
            *(row.shape for row in self.layer_summaries()),
        ]
        pairs = zip(self.all_layers, shapes, shapes[1:], strict=False)
        peak = max(prod(a) * (1 + isinstance(layer, Residual)) + prod(b) for layer, a, b in pairs)
        return 4 * peak * self.input.segments

    @property
    def key(self) -> str:
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:16]

    @property
    def graph_key(self) -> str:
        """Equal for architectures that export as the same graph, however they are trained."""
        layers = [layer for layer in self.layers if not isinstance(layer, Dropout)]
        return hashlib.sha256(repr((self.problem, self.input, layers)).encode()).hexdigest()[:16]

    def layer_summaries(self, samples: int | None = None) -> list[LayerSummary]:
        """Each layer's output and cost for one segment."""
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
        shown = (layer for layer in self.layers if layer != Dropout(rate=0))
        text = notation.write(self.layers) or " ".join(map(str, shown))
        return text if self.input.segments == 1 else f"{self.input.segments} x {text}"


class Baseline(Strict):
    """A scikit-learn classifier that stands where an architecture would."""

    baseline: Literal["spectral", "adaboost", "knn", "svm", "random_forest"]

    def __str__(self) -> str:
        return "spectral features with extra trees" if self.baseline == "spectral" else self.baseline
