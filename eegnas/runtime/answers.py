"""A model's answers for one recording: a row for each window or trial, and their mean."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import numpy as np

from eegnas.data.target import HasTarget, Number, TargetKind
from eegnas.metrics.uncertainty.margins import Margins
from eegnas.runtime.metadata import Metadata

Row = dict[str, Any]


@dataclass(frozen=True)
class Prediction:
    label: str
    probabilities: dict[str, float]
    examples: int
    """How many examples of the recording were averaged."""
    notes: tuple[str, ...] = ()
    """What was assumed or left out."""


@dataclass(frozen=True)
class Estimate:
    """A `Prediction` of a number."""

    value: float
    interval: list[float] | None
    """It holds the truth for nine in ten new people's recordings."""
    examples: int
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class WindowPredictions(HasTarget):
    """For each window or trial of a recording that could be classified."""

    classes: tuple[str, ...]
    onsets: np.ndarray
    """Of each window, or of each trial's marker."""
    duration: float
    probabilities: np.ndarray
    """The model's outputs. A number has one column."""
    notes: tuple[str, ...]
    start: datetime | None
    events: list[str] | None = None
    """The name of each trial's marker."""
    number: Number | None = None
    margins: Margins | None = None

    @classmethod
    def of(
        cls,
        metadata: Metadata,
        onsets: np.ndarray,
        duration: float,
        outputs: np.ndarray,
        notes: tuple[str, ...] = (),
        start: datetime | None = None,
        events: list[str] | None = None,
    ) -> "WindowPredictions":
        return cls(
            metadata.classes,
            onsets,
            duration,
            outputs,
            notes,
            start,
            events,
            metadata.number,
            metadata.margins,
        )

    @property
    def labels(self) -> list[str]:
        return [self.classes[index] for index in self.probabilities.argmax(axis=1)]

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The low and the high end of each row's interval."""
        return self.margins.around(self.probabilities[:, 0]) if self.margins else None

    def rows(self) -> list[Row]:
        facts: list[Row] = (
            [{"duration": self.duration}] * len(self.onsets)
            if self.events is None
            else [{"event": name} for name in self.events]
        )
        columns = (
            self.onsets.tolist(),
            facts,
            _FORMS[self.target.kind].fields(self, self.probabilities, False),
        )
        return [
            {"onset": round(onset, 6), **fact, **answer} for onset, fact, answer in zip(*columns, strict=True)
        ]

    def mean(self) -> Prediction | Estimate:
        form, mean = _FORMS[self.target.kind], self.probabilities.mean(axis=0, dtype=np.float64)
        (fields,) = form.fields(self, mean[None], len(self.onsets) > 1)
        return form.of_a_recording(**fields, examples=len(self.onsets), notes=self.notes)

    def mean_row(self) -> Row:
        return {key: value for key, value in asdict(self.mean()).items() if key != "examples"}

    @property
    def mean_hides_changes(self) -> bool:
        """The windows' labels differ, or their values do by more than the mean's interval says."""
        answers = self.target.answers(self.probabilities)
        return bool(np.ptp(answers) > (2 * self.margins.recording if self.margins else 0))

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


def _class_fields(answers: WindowPredictions, outputs: np.ndarray, averaged: bool) -> list[Row]:
    classes = answers.classes
    return [
        {"label": classes[best], "probabilities": dict(zip(classes, probabilities, strict=True))}
        for best, probabilities in zip(outputs.argmax(axis=1).tolist(), outputs.tolist(), strict=True)
    ]


def _number_fields(answers: WindowPredictions, outputs: np.ndarray, averaged: bool) -> list[Row]:
    values, margins = outputs[:, 0].astype(float), answers.margins
    intervals = (
        np.column_stack(margins.around(values, averaged)).tolist() if margins else [None] * len(values)
    )
    return [
        {"value": value, "interval": interval}
        for value, interval in zip(values.tolist(), intervals, strict=True)
    ]


@dataclass(frozen=True)
class _Form:
    fields: Callable[[WindowPredictions, np.ndarray, bool], list[Row]]
    """For each row of outputs. The last argument says that it is the mean over a recording."""
    of_a_recording: Callable[..., Prediction | Estimate]


_FORMS: dict[TargetKind, _Form] = {
    "classes": _Form(_class_fields, Prediction),
    "number": _Form(_number_fields, Estimate),
}
