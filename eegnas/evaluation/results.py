"""One model scored on held-out examples: what `evaluate`, `reproduce` and `test` give."""

from dataclasses import dataclass, field
from statistics import fmean, stdev
from typing import Any, NamedTuple

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.target import Target, TargetKind
from eegnas.evaluation.predictions_file import write_predictions
from eegnas.metrics.metric import ACCURACY, MAE, Metric
from eegnas.metrics.scores import AnyScores, Scores
from eegnas.metrics.uncertainty.covariates import covariate_caution
from eegnas.metrics.uncertainty.margins import RowMargins
from eegnas.models.fitted import CurvePoint
from eegnas.outputs import Output
from eegnas.runtime.events.results import EventResults
from eegnas.space.architecture import Architecture
from eegnas.study.info import DataInfo
from eegnas.units import counted, percent


class _PlainMeasure(NamedTuple):
    """What scores a single fold. It needs no examples of every class, and papers report it."""

    metric: Metric
    plural: str


_PLAIN: dict[TargetKind, _PlainMeasure] = {
    "classes": _PlainMeasure(ACCURACY, "accuracies"),
    "number": _PlainMeasure(MAE, "maes"),
}


def fold_value(target: Target, y: np.ndarray, outputs: np.ndarray) -> float:
    return _PLAIN[target.kind].metric.of(y, outputs)


@dataclass(frozen=True, eq=False)
class Evaluation:
    name: str
    """The architecture or model as the user named it."""
    data: DataInfo
    split: str
    """How the examples were held out, in words."""
    scores: AnyScores
    """Pooled over every fold and repeat."""
    rows: np.ndarray
    """Indices into the data set, once for each repeat."""
    y: np.ndarray
    probabilities: np.ndarray
    architecture: Architecture | None = None
    params: int | None = None
    latency_ms: float | None = None
    epochs: int | None = None
    seed: int | None = None
    fold_values: list[list[float]] = field(default_factory=list)
    """For each repeat, each fold's accuracy or mean absolute error."""
    curves: list[list[CurvePoint]] = field(default_factory=list)
    restarts: int = 0
    without_restarts: AnyScores | None = None
    """The scores of the first attempts, if a run whose training loss stayed at chance was started again."""
    per_subject: dict[str, AnyScores] = field(default_factory=dict)
    seconds: float = 0
    """Spent on training, summed over the workers."""
    folds: np.ndarray | int = 1
    """The fold that held out each row, from 1. Those of a repeat are numbered on."""
    baseline: AnyScores | None = None
    """On the same folds."""
    events: EventResults | None = None
    held_out: bool = True
    """False where the scored examples trained the model, or a search chose it on them."""
    margins: RowMargins | None = None
    """Of a predicted number's 90 % intervals."""
    options: dict[str, Any] = field(default_factory=dict)
    """Those of the command that differ from their defaults, as they were given. The data's are in `data`."""

    @property
    def class_scores(self) -> Scores:
        """For the papers, which all have classes."""
        assert isinstance(self.scores, Scores)
        return self.scores

    @property
    def title(self) -> str:
        return "Held out" if self.held_out else "Not held out"

    @property
    def warnings(self) -> list[str]:
        found = [
            self.scores.weakness,
            covariate_caution(self.scores.covariates),
            self.events.caution if self.events else None,
        ]
        return [*self.data.warnings, *filter(None, found)]

    @property
    def repeat_accuracies(self) -> list[float]:
        """For each repeat, the mean over its folds."""
        return [fmean(folds) for folds in self.fold_values]

    def write_predictions(self, out: Output | None, dataset: Dataset) -> None:
        if out:
            write_predictions(out, dataset, self.rows, self.probabilities, self.folds, self.margins)

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        plain = _PLAIN[self.data.target.kind]
        key = plain.metric.name
        return {
            "architecture": str(self.architecture or self.name),
            "data": self.data.name,
            "split": self.split,
            "held_out": self.held_out,
            **self.scores.full_summary(),
            "baseline": self.baseline and self.baseline.full_summary(),
            "events": self.events and self.events.model_dump(mode="json"),
            "classes": list(self.data.classes),
            "params": self.params,
            "latency_ms": self.latency_ms,
            "epochs": self.epochs,
            f"fold_{plain.plural}": self.fold_values,
            "restarts": self.restarts,
            f"{key}_without_restarts": getattr(self.without_restarts or self.scores, key),
            "per_subject": self.scores.per_subject.model_dump(mode="json")
            if self.scores.per_subject
            else {name: scores.summary() for name, scores in self.per_subject.items()},
            "warnings": self.warnings,
        }


@dataclass(frozen=True)
class Comparison:
    """One row of a reproduction: a published figure beside ours."""

    table: str
    """Which of the paper's experiments the row belongs to."""
    label: str
    published: float | None
    """A plain accuracy, as a fraction."""
    schedule: str
    """What was run, and what the paper ran where that differs."""
    random: Evaluation | None
    """Under the paper's split."""
    grouped: Evaluation | None
    note: str | None = None
    length: float | None = None
    """The percentage of each example that was used, in a length sweep."""


@dataclass(frozen=True)
class Reproduction:
    paper: str
    citation: str | None
    rows: list[Comparison]
    notes: list[str]
    command: str = ""
    """The command that gives these rows again."""

    def remarks(self) -> list[str]:
        """What a reader of the tables must also know."""
        lines = [f"{row.label}: {row.note}" for row in self.rows if row.note]
        for row in self.rows:
            for split, ours in (("the paper's split", row.random), ("groups whole", row.grouped)):
                if ours and len(each := ours.repeat_accuracies) > 1:
                    lines.append(
                        f"{row.label}, {split}: the {len(each)} repeats range from {100 * min(each):.2f} to "
                        f"{100 * max(each):.2f} %, with a standard deviation of {100 * stdev(each):.2f} points."
                    )
                if ours and isinstance(ours.without_restarts, Scores):
                    lines.append(
                        f"{row.label}, {split}: {counted(ours.restarts, 'run')} stayed at chance and began again. "
                        f"Without restarts, the accuracy is {100 * ours.without_restarts.accuracy:.2f} %."
                    )
        if self.rows and (first := self.rows[0].random) and len(first.data.classes) > 2:
            scores = first.class_scores
            lines.append(
                f"{self.rows[0].label}, as a one-vs-rest macro average under the paper's split: accuracy "
                f"{100 * scores.one_vs_rest_accuracy:.2f} %, specificity "
                f"{percent(scores.specificity, 2)}, sensitivity {percent(scores.sensitivity, 2)}."
            )
        return [*lines, *self.notes]

    def summary(self) -> dict[str, Any]:
        """What `reproduce --json` prints."""
        rows = [
            vars(row)
            | {
                "random": row.random and row.random.summary(),
                "grouped": row.grouped and row.grouped.summary(),
            }
            for row in self.rows
        ]
        return {"paper": self.paper, "citation": self.citation, "rows": rows, "notes": self.remarks()}
