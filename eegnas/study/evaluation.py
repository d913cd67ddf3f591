"""One model scored on held-out examples: what `evaluate`, `reproduce` and `test` give."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eegnas.runtime.scores import Scores
from eegnas.space.architecture import Architecture
from eegnas.study.records import DataInfo
from eegnas.train.fitted import Point


@dataclass(frozen=True, eq=False)
class Evaluation:
    name: str
    """The architecture or model as the user named it."""
    data: DataInfo
    split: str
    """How the examples were held out, in words."""
    scores: Scores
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
    fold_accuracies: list[list[float]] = field(default_factory=list)
    """For each repeat, each fold's."""
    curves: list[list[Point]] = field(default_factory=list)
    restarts: int = 0
    without_restarts: Scores | None = None
    """The scores had each dead run been left dead, where there was one."""
    per_subject: dict[str, Scores] = field(default_factory=dict)
    seconds: float = 0
    """Spent on training, summed over the workers."""

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "architecture": str(self.architecture or self.name),
            "data": self.data.name,
            "split": self.split,
            **self.scores.model_dump(mode="json"),
            "classes": list(self.data.classes),
            "params": self.params,
            "latency_ms": self.latency_ms,
            "epochs": self.epochs,
            "fold_accuracies": self.fold_accuracies,
            "restarts": self.restarts,
            "accuracy_without_restarts": (self.without_restarts or self.scores).accuracy,
            "per_subject": {name: scores.summary() for name, scores in self.per_subject.items()},
            "warnings": list(self.data.warnings),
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


@dataclass(frozen=True)
class Reproduction:
    paper: str
    citation: str | None
    rows: list[Comparison]
    notes: list[str]
