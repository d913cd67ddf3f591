"""A model's answers for one recording: a row for each window or trial, and their mean."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Prediction:
    label: str
    probabilities: dict[str, float]
    examples: int
    """How many examples of the recording were averaged."""
    notes: tuple[str, ...] = ()
    """What was assumed or left out."""


@dataclass(frozen=True)
class WindowPredictions:
    """For each window or trial of a recording that could be classified."""

    classes: tuple[str, ...]
    onsets: np.ndarray
    """Of each window, or of each trial's marker."""
    duration: float
    probabilities: np.ndarray
    notes: tuple[str, ...]
    start: datetime | None
    events: list[str] | None = None
    """The name of each trial's marker."""

    @property
    def labels(self) -> list[str]:
        return [self.classes[index] for index in self.probabilities.argmax(axis=1)]

    def rows(self) -> list[dict[str, Any]]:
        facts: list[dict[str, Any]] = (
            [{"duration": self.duration}] * len(self.onsets)
            if self.events is None
            else [{"event": name} for name in self.events]
        )
        columns = self.onsets.tolist(), facts, self.labels, self.probabilities.tolist()
        return [
            {
                "onset": round(onset, 6),
                **fact,
                "label": label,
                "probabilities": dict(zip(self.classes, probabilities, strict=True)),
            }
            for onset, fact, label, probabilities in zip(*columns, strict=True)
        ]

    def mean(self) -> Prediction:
        mean = self.probabilities.mean(axis=0, dtype=np.float64)
        means = dict(zip(self.classes, mean.tolist(), strict=True))
        return Prediction(self.classes[int(mean.argmax())], means, len(self.onsets), self.notes)

    def mean_row(self) -> dict[str, Any]:
        mean = self.mean()
        return {"label": mean.label, "probabilities": mean.probabilities, "notes": mean.notes}

    def spans(self) -> list[tuple[float, float, str]]:
        """Onset, duration and label of each trial, or of each run of windows with one label. None overlap."""
        order = np.argsort(self.onsets, kind="stable")
        onsets, labels = self.onsets[order], np.array(self.labels)[order].tolist()
        ends = np.minimum(onsets + self.duration, np.r_[onsets[1:], np.inf])
        spans: list[tuple[float, float, str]] = []
        for onset, end, label in zip(onsets.tolist(), ends.tolist(), labels, strict=True):
            goes_on = spans and spans[-1][2] == label and abs(sum(spans[-1][:2]) - onset) < 1e-3
            start = spans.pop()[0] if goes_on and self.events is None else onset
            spans.append((start, end - start, label))
        return spans
