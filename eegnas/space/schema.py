"""The keys of a space file."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from eegnas.data.options import DEFAULTS, DataOptions, parse_option
from eegnas.metrics.metric import ALL_METRICS, DEFAULT_METRIC
from eegnas.space.choices import Choice
from eegnas.space.layer_base import Count, Share, Strict
from eegnas.units import counted, parse_seconds

COSTS = ("latency", "params", "macs", "macs_per_second", "window", "instructions")
if TYPE_CHECKING:
    Objective = str
else:
    Objective = Literal[(*ALL_METRICS, *COSTS)]
Classifier = Literal["adaboost", "knn", "svm", "random_forest"]
ParsedSeconds = Annotated[float, BeforeValidator(lambda value: parse_seconds(value, "it"))]


class Stage(Strict):
    epochs: Count
    """In all, counting those of earlier stages."""
    folds: Annotated[int, Field(ge=1, le=100)] = 1
    fresh: bool = False
    """Train every fold from nothing, with new seeds, so that a lucky start does not count twice."""


def describe_stages(stages: Sequence[Stage], folds: int = 100) -> str:
    """`folds` is the most that the data has."""
    return ", then ".join(
        f"{counted(stage.epochs, 'epoch')} on {counted(min(stage.folds, folds), 'fold')}"
        + (" afresh" if stage.fresh else "")
        for stage in stages
    )


class Gate(Strict):
    kind: Literal["pareto", "benchmark", "none"] = "pareto"
    cohort: Count = 8
    tolerance: Share = 0.02
    above_chance: Share = 0.15
    reference: str | None = None
    promote: Annotated[float, Field(gt=0, le=1)] | None = None
    """The largest share of a stage's trials that the `pareto` gate lets go on, if the time can train them."""

    @property
    def most_promoted(self) -> float | None:
        return self.promote if self.kind == "pareto" else None


class SearchSection(Strict):
    trials: Count | None = None
    time: ParsedSeconds | None = None
    objectives: tuple[Objective, ...] = (DEFAULT_METRIC.name, "latency")
    sampler: Literal["tpe", "random"] = "tpe"
    gate: Gate = Gate()
    max_params: Annotated[int, Field(ge=1)] | None = None
    start_with: tuple[str, ...] = ()
    neighbours: Annotated[float, Field(ge=0, le=1)] = 0
    """The share of trials that vary a good one, where the sampler proposes the rest."""
    ensembles: bool = False
    """At the end, combine complete trials into ensembles for the front."""
    resize: tuple[str, ...] = ()
    """Choices that trade size or time for accuracy. Starting points shrink along them, and networks grow."""
    longest_trial: Annotated[float, Field(gt=0, le=1)] = 0.6
    """As a share of the search's time."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        metric, *costs = self.objectives or ("",)
        if metric not in ALL_METRICS or len(set(costs) & set(COSTS)) < len(costs):
            raise ValueError(
                f"objectives must start with one of {', '.join(ALL_METRICS)}, and then name each cost once."
            )
        return self


class Procedure(Strict):
    """What `--protocol NAME` changes."""

    split: Literal["grouped", "random"] = "grouped"
    test_fraction: Annotated[float, Field(gt=0, lt=1)] = 0.2
    folds: Annotated[int, Field(ge=1, le=100)] = 1
    gate: Literal["pareto", "benchmark", "none"] = "pareto"


class Named(Strict):
    """A named architecture: the space's own layers with `choices` settled, or other `layers`."""

    like: str | None = None
    """Another name, or the notation."""
    baseline: Literal["spectral", Classifier] | None = None
    choices: dict[str, Any] = {}
    layers: list[Any] | None = None
    input: dict[str, Any] = {}
    recipe: dict[str, Any] = {}

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"like": value} if isinstance(value, str) else value


class _DataName(Strict):
    name: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    def load_arguments(self) -> dict[str, Any]:
        """The arguments of `load_data`."""
        return {"data": self.name, **DataOptions(**self.model_dump(exclude={"name"})).changed()}


if TYPE_CHECKING:
    DefaultData = _DataName
else:
    DefaultData = create_model(
        "DefaultData",
        __base__=_DataName,
        __doc__="The space's data, and how to read it. The options go with that data alone.",
        **{
            name: (Annotated[Any, BeforeValidator(partial(parse_option, name))], default)
            for name, default in DEFAULTS.items()
        },
    )


class SpaceFile(Strict):
    title: str = ""
    citation: str | None = None
    data: DefaultData = DefaultData()
    choices: dict[str, Choice] = {}
    input: dict[str, Any] = {}
    layers: list[Any]
    recipe: dict[str, Any] = {}
    stages: Annotated[tuple[Stage, ...], Field(min_length=1)] = (Stage(epochs=5), Stage(epochs=30))
    search: SearchSection = SearchSection()
    protocols: dict[str, Procedure] = {}
    architectures: dict[str, Named] = {}
