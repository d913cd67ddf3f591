"""What a study stores about itself. A change that older code cannot read raises FORMAT_VERSION, with a migration."""

from datetime import datetime
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from eegnas.data.dataset import Dataset
from eegnas.data.signal.preparation import Preparation
from eegnas.data.signal.provenance import Provenance
from eegnas.data.splitting.amount import Amount
from eegnas.data.target import HasTarget, Number, Target
from eegnas.metrics.metric import ALL_METRICS, Metric, default_metric, spread_of
from eegnas.metrics.scores import AnyScores
from eegnas.metrics.uncertainty.margins import Margins, repeated
from eegnas.runtime.calibration import CalibrationMethod
from eegnas.runtime.events.results import EventResults
from eegnas.space.schema import Gate, Objective, Stage
from eegnas.study.advice import Advice
from eegnas.study.records import Cause

FORMAT_VERSION = 3


class DataInfo(BaseModel, HasTarget):
    name: str
    load_arguments: dict[str, Any] | None
    """The arguments of `load_data` that give this data again."""
    fingerprint: str
    classes: tuple[str, ...]
    number: Number | None = None
    preparation: Preparation
    examples: int
    groups: int
    simulated: bool
    positive: str | None
    citation: str | None
    warnings: tuple[str, ...]
    references: tuple[str, ...] = ()
    provenance: Provenance = Provenance()
    per_subject: tuple[str, ...] = ()
    """The people who each have their own model."""

    @classmethod
    def of(cls, dataset: Dataset) -> "DataInfo":
        shared = {key: getattr(dataset, key) for key in cls.model_fields.keys() - {"examples", "groups"}}
        return cls(examples=len(dataset.y), groups=len(set(dataset.groups.tolist())), **shared)


class Settings(BaseModel):
    """What must stay the same for a study to be resumed."""

    model_config = ConfigDict(frozen=True)

    stages: tuple[Stage, ...]
    gate: Gate
    objectives: tuple[Objective | Literal["mae"], ...]
    spread: float = 1.0
    """For a number: how far the searched labels lie from their median. An error is scored as a share of it."""
    sampler: str
    neighbours: float = 0
    ensembles: bool = False
    split: Literal["grouped", "random"]
    test_fraction: float
    """0 sets no test part aside."""
    seed: int
    max_params: int | None = None
    max_latency_ms: float | None = None
    max_ram_bytes: int | None = None
    """With `--target` it limits the C file's RAM, and otherwise the model's float activations."""
    max_flash_bytes: int | None = None
    max_channels: int | None = None
    calibrate: Amount | None = None
    """What each held-out person gives for calibration, before they are scored."""
    false_alarms: float | None = None
    """The most that the detector may raise in a day."""

    @property
    def on_device(self) -> bool:
        return "instructions" in self.objectives

    @property
    def metric(self) -> Metric:
        return ALL_METRICS[self.objectives[0]].scaled(self.spread)

    def with_spread_of(self, y: np.ndarray) -> "Settings":
        return self.model_copy(update={"spread": spread_of(y)}) if self.metric.lower_is_better else self

    def aimed_at(self, target: Target) -> "Settings":
        """With a metric that suits the target, so that a space which names one for classes also serves for a number."""
        metric, *costs = self.objectives
        return self.model_copy(update={"objectives": (default_metric(target, metric).name, *costs)})


class PartSize(BaseModel):
    examples: int
    groups: int


class SearchRun(BaseModel):
    """One start of the search."""

    started: datetime
    options: dict[str, Any] | None = None
    """Those of the search that differ from their defaults, as they were given. Formats 1 and 2 lack them."""
    seconds: float = 0
    workers: int = 0
    devices: str = ""
    hardware: str = ""
    """The driver's, where every latency of this run was measured."""
    worker_seconds: float = 0
    """From the workers' start to the last result, times the workers."""
    job_seconds: float = 0
    step_seconds: float = 0
    """The part of `job_seconds` spent in training steps."""
    interrupted: bool = False
    refused: dict[Cause, int] = {}
    """Draws that were turned away before training. They teach the sampler, and are not trials."""
    last_refusals: dict[Cause, str] = {}
    advice: list[Advice] = []


class Comparator(BaseModel):
    """A model outside the search, on the same folds: the baseline, or the benchmark gate's network."""

    name: str
    validation: AnyScores
    folds: int | None = None
    """How many folds the validation pools, if the time did not allow them all."""
    test: AnyScores | None = None
    epochs: int | None = None
    params: int | None = None
    latency_ms: float | None = None


class ElectrodeStep(BaseModel):
    """The balanced accuracy of a quick model on so many electrodes."""

    count: int
    added: str | None
    """None for the last step, which adds all the rest."""
    score: float


class FoldResult(BaseModel):
    """An outer fold of a nested search, and its best model on validation."""

    identity: str
    study: str
    """The name that the fold's study has now, or had last."""
    model: str
    test: AnyScores
    margins: Margins | None = None
    row: dict[str, Any]
    """The model's row of that study's front, as JSON has it."""


class NestedResult(BaseModel):
    """The test predictions of each outer fold's best model, pooled."""

    split: str
    scores: AnyScores
    baseline: AnyScores | None
    events: EventResults | None
    per_subject: dict[str, AnyScores]
    folds: list[FoldResult]
    extended: bool
    """Whether a fold's search went on after an interrupt had shown its test score."""
    evaluation: dict[str, Any]
    """As `evaluate --json` would print it."""

    @property
    def caption(self) -> str:
        return (
            "This score is for the search as a whole, and not for one model. The search ran inside each of "
            f"{len(self.folds)} folds, and each fold's best model was tested on examples that its search never saw."
        )

    @property
    def margins(self) -> list[Margins] | None:
        """For each pooled prediction of a number, those of the model that made it."""
        return repeated([fold.margins for fold in self.folds], [fold.test.examples for fold in self.folds])

    def summary(self, name: str) -> dict[str, Any]:
        folds = [{"study": fold.study, **fold.row} for fold in self.folds]
        return self.evaluation | {"architecture": name, "name": name, "folds": folds}


class StudyInfo(BaseModel):
    format_version: int = FORMAT_VERSION
    first_format: int = FORMAT_VERSION
    """The format in which the study was begun, and so in which its split was made."""
    name: str
    space: str
    space_text: str
    citation: str | None
    settings: Settings
    data: DataInfo
    split: str
    """How the data was split, in words."""
    parts: dict[Literal["train", "validation", "test"], PartSize]
    """`train` is the first fold's, and `validation` pools the last stage's folds."""
    inspection: dict[str, Any]
    trained_on: list[str]
    first_onsets: list[float] = []
    versions: dict[str, str]
    hardware: str
    """Where the front was last timed."""
    yardstick_ms: float
    runs: list[SearchRun] = []
    baseline: Comparator | None = None
    benchmark: Comparator | None = None
    """The network that a benchmark gate holds trials against."""
    extended_after_test: bool = False
    economies: list[str] = []
    """What was given up so that a trial fits the time, in words."""
    electrodes: list[ElectrodeStep] = []
    """The steps of `--max-channels`. `data` has only the chosen electrodes, but its `load_arguments` read all."""
    calibration: CalibrationMethod = CalibrationMethod()
    is_outer_fold: bool = False
    nested: NestedResult | None = None
    """For the final search of a nested one."""
