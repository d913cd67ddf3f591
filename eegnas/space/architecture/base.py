"""What every kind of model says about itself, by arithmetic alone.

*Work* is seconds on one core of an AMD EPYC with AVX2. It depends on no clock, so a plan made from it can be repeated.
"""

import hashlib
from abc import abstractmethod
from collections.abc import Sequence
from math import prod
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field

from eegnas.space.layer_base import Count, Impossible, Shape, Strict
from eegnas.space.layers import Layer
from eegnas.space.problem import Problem
from eegnas.space.schema import Stage

if TYPE_CHECKING:
    from eegnas.space.architecture.network import Network

# Far above any published EEG network, and low enough that a trial cannot take the machine's memory.
MAX_PARAMS = 50_000_000
MAX_VALUES = 50_000_000


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class Input(Strict):
    length_percent: Annotated[float, Field(gt=0, le=100)] = 100
    scale: Literal["none", "zscore", "standard", "asinh", "root"] = "zscore"
    divide: Annotated[float, Field(gt=0)] = 1
    segments: Count = 1


class LayerSummary(NamedTuple):
    layer: Layer
    shape: Shape
    params: int
    macs: int


class PlannedStage(NamedTuple):
    """One job of a trial."""

    level: int
    """The place, among the study's stages, of the one whose trials it is judged against."""
    folds: int
    epochs: int | None = None
    """In all, counting those of earlier stages."""
    continues: bool = False
    """Its folds go on from the weights of the stage before."""
    with_refit: bool = False
    """The job ends with the refit."""


class FoldSize(NamedTuple):
    train: int
    held_out: int = 0
    epochs: int | None = None
    """Still to train."""
    quick: bool = False
    """The fold only ranks a trial, and a refit follows."""


class Architecture(Strict):
    problem: Problem

    # Its description.

    @property
    @abstractmethod
    def family(self) -> str:
        """Trials of one family are alike in their pace, and in what they can see in the signal."""

    @property
    @abstractmethod
    def short_name(self) -> str:
        """For tables and progress lines. `str` gives every layer."""

    @property
    def in_words(self) -> str:
        """For a line of text about the model."""
        return str(self)

    @property
    @abstractmethod
    def diagrams(self) -> list[tuple[str, "SingleModel"]]:
        """The rows of layers that a report draws, each with its title."""

    @property
    def trial_weights(self) -> dict[int, float]:
        """By number, the other trials that it is made of."""
        return {}

    def description(self) -> dict[str, Any]:
        """What `eegnas describe --json` prints."""
        return {
            "architecture": str(self),
            "params": self.params,
            "macs": self.macs,
            "ram_bytes": self.ram_bytes,
            "window_s": self.window_s,
            "input": [self.problem.channels, self.input_samples],
            "layers": [{**row._asdict(), "layer": str(row.layer)} for row in self.layer_summaries()],
            "recipe": None,
        }

    # Its graph.

    @property
    @abstractmethod
    def input_samples(self) -> int: ...

    @property
    def window_s(self) -> float:
        return self.input_samples / self.problem.sfreq

    @property
    def segments(self) -> int:
        """Into how many an example is cut. The layers run on each."""
        return 1

    @abstractmethod
    def layer_summaries(self) -> list[LayerSummary]:
        """Each layer's output and cost for one segment."""

    @property
    def params(self) -> int:
        return sum(row.params for row in self.layer_summaries())

    @property
    def macs(self) -> int:
        return sum(row.macs for row in self.layer_summaries()) * self.segments

    @property
    @abstractmethod
    def ram_bytes(self) -> int:
        """The most float32 activations alive at once."""

    @property
    def has_steps(self) -> bool:
        """Whether it compares values with thresholds, so that rounding can move a probability by a whole step."""
        return False

    @property
    def has_fixed_features(self) -> bool:
        """Whether some of its products are filters or Fourier transforms of microvolts, which int8 cannot hold."""
        return False

    @property
    def key(self) -> str:
        """Equal for architectures that are the same model on this data."""
        return short_hash(self.model_dump_json(exclude={"problem"}))

    @property
    def graph_key(self) -> str:
        """Equal for architectures that export as the same graph, however they are trained."""
        return self.key

    @abstractmethod
    def moved_to(self, problem: Problem, length_percent: float | None = None) -> Self:
        """The same model for other data, and perhaps on another share of each example."""

    def check(self) -> None:
        """Raise `Impossible` unless this can be built and trained."""
        if self.input_samples < self.segments:
            raise Impossible("no sample of the input is left")
        if self.params > MAX_PARAMS:
            raise Impossible(f"it has {self.params:,} parameters, and the most allowed is {MAX_PARAMS:,}")
        if (values := max((prod(row.shape) for row in self.layer_summaries()), default=0)) > MAX_VALUES:
            raise Impossible(f"one layer gives {values:,} values, and the most allowed is {MAX_VALUES:,}")

    # Its jobs, and their cost.

    @property
    def networks(self) -> tuple["Network", ...]:
        """Its parts that are trained by descent. Only they need TensorFlow, or can use a GPU."""
        return ()

    @property
    def has_epochs(self) -> bool:
        return bool(self.networks)

    def plan(self, stages: Sequence[Stage]) -> list[PlannedStage]:
        """The jobs of a trial, in a study with these stages.

        A model without epochs has no cheaper stage to be judged by. It runs the last one's folds at once.
        """
        return [PlannedStage(len(stages) - 1, stages[-1].folds, with_refit=True)]

    @abstractmethod
    def job_work(self, folds: Sequence[FoldSize]) -> float:
        """To fit these folds in one job, and to predict their held-out examples."""

    @abstractmethod
    def prediction_work(self, examples: int) -> float: ...


class SingleModel(Architecture):
    """Any but an ensemble."""

    input: Input = Input(scale="none")

    @property
    def input_samples(self) -> int:
        return int(self.problem.samples * self.input.length_percent / 100)

    @property
    def segments(self) -> int:
        return self.input.segments

    @property
    def segment_samples(self) -> int:
        return self.input_samples // self.segments

    @property
    def diagrams(self) -> list[tuple[str, "SingleModel"]]:
        return [("Layers", self)] if self.layer_summaries() else []

    def moved_to(self, problem: Problem, length_percent: float | None = None) -> Self:
        inputs = self.input.model_copy(update={"length_percent": length_percent} if length_percent else {})
        return self.model_copy(update={"problem": problem, "input": inputs})
