"""What a study stores about each trial. The version of the format is in `info.py`."""

from datetime import datetime
from itertools import pairwise
from typing import Any, Literal

from pydantic import BaseModel

from eegnas.firmware.device import DeviceCost
from eegnas.metrics.scores import Scores
from eegnas.models.fitted import CurvePoint
from eegnas.runtime.detect.merging import DetectorSettings
from eegnas.runtime.events.results import EventResults
from eegnas.runtime.explanation import Explanation
from eegnas.space.architecture import Architecture

State = Literal["complete", "pruned", "failed", "running", "waiting"]
"""A waiting trial was cut off by the deadline or an interrupt, and goes on when the study is resumed."""
ProposedBy = Literal["start", "sampler", "neighbour"]
Cause = Literal["weak", "impossible", "duplicate", "limit", "too_slow", "error"]


class Evidence(BaseModel):
    """A score, and what is needed for the standard error of its difference from another trial's."""

    score: float
    without_each: list[float] = []
    """The score with each group, or each set of groups, left out in turn."""


class StageResult(BaseModel):
    epochs: int
    validation: Scores
    """Pooled over the folds that were run, which are fewer than the stage's if the trial lost the race."""
    folds: list[float]
    """The score of each."""
    evidence: list[Evidence] = []
    """Pooled over the first fold, the first two, and so on."""
    curve: list[CurvePoint]
    """The first fold's, over this stage's epochs."""
    restarts: int
    seconds: float

    @property
    def afresh(self) -> bool:
        return bool(self.curve) and self.curve[0].epoch == 1


class Final(BaseModel):
    """What a front trial gets after the search."""

    refitted: bool = False
    latency_ms: float | None = None
    device: DeviceCost | None = None
    test: Scores | None = None
    detector: DetectorSettings | None = None
    detector_caution: str | None = None
    events: EventResults | None = None
    """On the test part."""
    # Only the best model has the rest.
    corrected_validation: float | None = None
    """The validation score without the luck of having won among many."""
    explanation: Explanation | None = None


class Trial(BaseModel):
    number: int
    state: State = "running"
    architecture: Architecture | None = None
    proposed_by: ProposedBy | None = None
    stages: list[StageResult] = []
    partial: StageResult | None = None
    """An unfinished trial's best model so far. It is kept only while no trial is complete."""
    search_latency_ms: float | None = None
    """Measured beside other work, against the yardstick. See `told_values` for what Optuna is told."""
    latency_estimated: bool = False
    """From other trials' measurements. A trial is measured once it passes the first gate."""
    search_device: DeviceCost | None = None
    """With `--target`, of its first graph."""
    cause: Cause | None = None
    reason: str | None = None
    # The rest is kept by Optuna, or beside the trial, and is filled in on reading.
    parameters: dict[str, Any] = {}
    values: list[float] | None = None
    ended: datetime | None = None
    final: Final = Final()

    @property
    def is_ensemble(self) -> bool:
        return bool(self.architecture and self.architecture.members)

    def model_file(self, suffix: str) -> str:
        """In the trial's folder: the model that it ships."""
        return f"{'refit' if self.final.refitted else 'model'}.{suffix}"

    def stage_index(self, count: int, place: int = -1) -> int:
        """Which of the study's `count` stages gave `stages[place]`. Only networks go through them all."""
        return place % len(self.stages) if self.built.family == "network" else count - 1

    def next_stage(self, count: int) -> int:
        return len(self.stages) if self.built.family == "network" else count - 1 + len(self.stages)

    @property
    def result(self) -> StageResult:
        """That of the trial's model. Only a trial that has been trained has one."""
        return self.partial or self.stages[-1]

    @property
    def validation(self) -> Scores | None:
        return self.result.validation if self.partial or self.stages else None

    @property
    def score(self) -> float:
        return self.result.validation.metric.value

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
        stages = (
            [*self.stages, self.partial] if self.partial and self.partial not in self.stages else self.stages
        )
        first = max((i for i, stage in enumerate(stages) if stage.afresh), default=0)
        return [point for stage in stages[first:] for point in stage.curve]

    @property
    def gates(self) -> list[int]:
        """The epochs of `curve` at which the trial met the gate."""
        return [stage.epochs for stage, later in pairwise(self.stages) if not later.afresh]

    @property
    def built(self) -> Architecture:
        """The architecture of a trial that is known to have one."""
        if self.architecture is None:
            raise ValueError(f"trial {self.number} has no architecture")
        return self.architecture
