"""What a study stores about each trial. The version of the format is in `info.py`."""

from collections.abc import Iterable
from datetime import datetime
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import BaseModel, model_validator

from eegnas.firmware.device import DeviceCost
from eegnas.metrics.scores import AnyScores
from eegnas.metrics.uncertainty.margins import Margins
from eegnas.models.fitted import CurvePoint
from eegnas.runtime.detect.merging import DetectorSettings
from eegnas.runtime.events.results import EventResults
from eegnas.runtime.explanation import Explanation
from eegnas.space.architecture import AnyArchitecture, Architecture
from eegnas.study.migrations.of_trials import upgraded

State = Literal["complete", "pruned", "failed", "running", "waiting"]
"""A waiting trial was cut off by the deadline or an interrupt, and goes on when the study is resumed."""
ProposedBy = Literal["start", "sampler", "neighbour", "growth"]
Cause = Literal["weak", "impossible", "duplicate", "limit", "too_slow", "error"]
KeptStatus = Literal["partial", "validated", "combined"]
Status = Literal["none", KeptStatus, "refitted"]
"""How far a trial's model got.

- none: it has no model to offer.
- partial: an unfinished trial's best so far. It is kept only while no trial is complete.
- validated: the first fold's of its last stage.
- refitted: trained again on the folds' training and validation examples.
- combined: made of other trials' models, as they shipped.
"""


class Evidence(BaseModel):
    """A score, and what is needed for the standard error of its difference from another trial's."""

    score: float
    without_each: list[float] = []
    """The score with each group, or each set of groups, left out in turn."""


class Validated(BaseModel):
    """How a model did on the validation folds."""

    epochs: int | None = None
    """None for a model that has none."""
    validation: AnyScores
    """Pooled over the folds that were run, which are fewer than the stage's if the trial lost the race."""
    folds: list[float]
    """The score of each."""
    curve: list[CurvePoint] = []
    """The first fold's, over the epochs of one stage."""
    cautions: tuple[str, ...] = ()
    """About the first fold's model."""

    @property
    def afresh(self) -> bool:
        return bool(self.curve) and self.curve[0].epoch == 1


class StageResult(Validated):
    evidence: list[Evidence] = []
    """Pooled over the first fold, the first two, and so on."""
    restarts: int
    seconds: float


class KeptModel(Validated):
    """The model in a trial's folder. It has a curve only if it comes from a stage that the time cut off."""

    status: KeptStatus

    @classmethod
    def after(cls, stage: Validated, status: KeptStatus) -> Self:
        return cls(
            status=status,
            epochs=stage.epochs,
            validation=stage.validation,
            folds=stage.folds,
            cautions=stage.cautions,
        )


class Final(BaseModel):
    """What a front trial gets after the search."""

    refitted: bool = False
    cautions: tuple[str, ...] = ()
    """About the refitted model."""
    latency_ms: float | None = None
    device: DeviceCost | None = None
    test: AnyScores | None = None
    detector: DetectorSettings | None = None
    detector_caution: str | None = None
    events: EventResults | None = None
    """On the test part."""
    # Only the best model has the rest.
    corrected_validation: float | None = None
    """The validation score, corrected for being the best of many trials."""
    explanation: Explanation | None = None


class Trial(BaseModel):
    number: int
    state: State = "running"
    architecture: AnyArchitecture | None = None
    proposed_by: ProposedBy | None = None
    stages: list[StageResult] = []
    """One for each job of the architecture's `plan` that has ended."""
    model: KeptModel | None = None
    search_latency_ms: float | None = None
    """Measured during the search, as a ratio to a fixed network. See `told_values` for what Optuna is told."""
    search_device: DeviceCost | None = None
    """With `--target`, of its first graph."""
    cause: Cause | None = None
    reason: str | None = None
    # The rest is kept by Optuna, or beside the trial, and is filled in on reading.
    parameters: dict[str, Any] = {}
    values: list[float] | None = None
    ended: datetime | None = None
    final: Final = Final()

    @model_validator(mode="before")
    @classmethod
    def _from_any_format(cls, record: Any) -> Any:
        return upgraded(record)

    @property
    def status(self) -> Status:
        if self.model is None:
            return "none"
        return "refitted" if self.final.refitted else self.model.status

    @property
    def is_for_ensembles(self) -> bool:
        """It was not proposed for being like a lucky trial, so it may help an ensemble even if it loses alone."""
        return self.proposed_by in ("start", "growth")

    @property
    def model_stem(self) -> str:
        """Of the files, in the trial's folder, of the model that it ships."""
        return "refit" if self.status == "refitted" else "model"

    def model_file(self, suffix: str) -> str:
        return f"{self.model_stem}.{suffix}"

    @property
    def cautions(self) -> tuple[str, ...]:
        """How the fit of the model that it ships fell short."""
        return self.final.cautions if self.status == "refitted" else self.result.cautions

    @property
    def result(self) -> Validated:
        """That of the trial's model, or else of its last stage. Only a trial that has been trained has one."""
        return self.model or self.stages[-1]

    @property
    def validation(self) -> AnyScores | None:
        return self.result.validation if self.model or self.stages else None

    @property
    def score(self) -> float:
        """To compare by: higher is better."""
        return self.result.validation.metric.score

    @property
    def value(self) -> float:
        """To show: its metric on validation, in that metric's unit."""
        return self.result.validation.metric.value

    @property
    def margins(self) -> Margins | None:
        """Of a predicted number's 90 % interval, from the validation folds."""
        return self.result.validation.margins

    @property
    def latency_ms(self) -> float | None:
        """The latency to show: the quiet timing where there is one."""
        return self.final.latency_ms or self.search_latency_ms

    @property
    def device(self) -> DeviceCost | None:
        """Of the model that ships, where that is known."""
        return self.final.device or self.search_device

    @property
    def slowness(self) -> float:
        """Instructions a second in a search for a device, and otherwise milliseconds."""
        return self.search_device.instructions_per_second if self.search_device else self.latency_ms or 0

    @property
    def slowness_in_words(self) -> str:
        return (
            f"{self.slowness:,.0f} instructions a second" if self.search_device else f"{self.slowness:.3g} ms"
        )

    @property
    def curve(self) -> list[CurvePoint]:
        """Of the last model trained: a stage that began from nothing replaces what went before."""
        stages = [*self.stages, self.model] if self.model else [*self.stages]
        first = max((i for i, stage in enumerate(stages) if stage.afresh), default=0)
        return [point for stage in stages[first:] for point in stage.curve]

    @property
    def gates(self) -> list[int]:
        """The epochs of `curve` at which the trial met the gate."""
        return [stage.epochs for stage, later in pairwise(self.stages) if stage.epochs and not later.afresh]

    @property
    def built(self) -> Architecture:
        """The architecture of a trial that is known to have one."""
        if self.architecture is None:
            raise ValueError(f"trial {self.number} has no architecture")
        return self.architecture


def drawn(trials: Iterable[Trial]) -> list[Trial]:
    """Those that were drawn from the space. Only they count towards `--trials`."""
    return [trial for trial in trials if trial.status != "combined"]
