"""Held-out predictions along whole recordings, laid end to end so that a thousand settings can be tried at once.

`events` repeats `Merger`, and `tally` repeats SzCORE's scoring, on whole arrays. Tests compare each with its original.
"""

from typing import NamedTuple

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.runs import each_run
from eegnas.metrics.events.scores import DAY, EARLY, LATE
from eegnas.runtime.detect.merging import BLIP_SECONDS, ROUNDING, DetectorSettings, usual_step

_APART = 1000
"""Seconds between two runs, which nothing reaches across."""
_SZCORE_MERGES, _SZCORE_SPLITS = 90, 300


class Run(NamedTuple):
    """Unbroken held-out signal. Times count from its start."""

    subject: str
    seconds: float
    probabilities: np.ndarray
    """Of the windows that a detector would take."""
    truth: np.ndarray
    """Rows of start and end."""


class Tally(NamedTuple):
    """A value for each subject."""

    events: np.ndarray
    hits: np.ndarray
    false_alarms: np.ndarray
    true_seconds: np.ndarray
    hit_seconds: np.ndarray
    false_seconds: np.ndarray


def runs_of(dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray, window: float) -> list[Run]:
    """A detector's windows overlap and examples do not, so the probabilities between them are interpolated."""
    assert dataset.positive
    assert dataset.positive_spans is not None
    assert dataset.stretches is not None
    probability, step = probabilities[:, dataset.classes.index(dataset.positive)], usual_step(window)
    subjects, runs = dataset.groups if dataset.subjects is None else dataset.subjects, []
    for places in each_run(dataset, rows):
        first = rows[places[0]]
        onsets = dataset.onsets[rows[places]] - dataset.onsets[first]
        seconds = float(onsets[-1]) + dataset.preparation.samples / dataset.preparation.sfreq
        spans = dataset.positive_spans[dataset.positive_spans[:, 0] == dataset.stretches[first], 1:]
        spans = np.clip(spans - dataset.onsets[first], 0, seconds)
        starts = step * np.arange(int((seconds - window) / step + ROUNDING) + 1)
        if seconds >= 1:
            stepped = np.interp(starts, onsets, probability[places])
            runs.append(Run(str(subjects[first]), seconds, stepped, spans[spans[:, 0] < spans[:, 1]]))
    return runs


class Track:
    """Spans are rows of start and end, in order."""

    def __init__(self, runs: list[Run], window: float) -> None:
        self.runs, self._step = runs, usual_step(window)
        self._offsets = np.cumsum([0, *(int(run.seconds) + _APART for run in runs)])[:-1]
        self._subject_of_run = np.unique([run.subject for run in runs], return_inverse=True)[1]
        counts = np.array([len(run.probabilities) for run in runs])
        self._low, self._high = (
            np.repeat(edges, counts) for edges in (np.cumsum(counts) - counts, np.cumsum(counts))
        )
        self._sums = np.r_[0, np.cumsum(np.concatenate([run.probabilities for run in runs]))]
        index, offsets = np.arange(counts.sum()), np.repeat(self._offsets, counts)
        self._first, self._last = index == self._low, index == self._high - 1
        middles = offsets + (index - self._low) * self._step + window / 2
        self._starts = np.where(self._first, offsets, middles - self._step / 2)
        self._ends = middles + np.where(self._last, window, self._step) / 2
        self._truth = _whole(
            np.concatenate([run.truth + at for run, at in zip(runs, self._offsets, strict=True)])
        )
        self._true_events = _as_szcore_counts(self._truth)
        self.everything = np.column_stack([self._starts[self._first], self._ends[self._last]])
        self.seconds = float(sum(int(run.seconds) for run in runs))
        self.true_seconds = float(np.diff(self._truth).sum())
        self.background_days = max(1.0, self.seconds - self.true_seconds) / DAY
        """The time in which a false alarm could have come."""

    def smoothed(self, seconds: float) -> np.ndarray:
        index, reach = np.arange(len(self._low)), int(seconds / 2 / self._step + ROUNDING)
        low, high = np.maximum(index - reach, self._low), np.minimum(index + reach + 1, self._high)
        return (self._sums[high] - self._sums[low]) / (high - low)

    def marked(self, smoothed: np.ndarray, threshold: float) -> np.ndarray:
        over = smoothed >= threshold
        opens, closes = self._first | ~np.roll(over, 1), self._last | ~np.roll(over, -1)
        return np.column_stack([self._starts[over & opens], self._ends[over & closes]])

    def events(self, settings: DetectorSettings) -> np.ndarray:
        spans, marked = bridged(
            self.marked(self.smoothed(settings.smooth), settings.threshold), settings.merge_gap
        )
        return spans[marked >= settings.min_length - ROUNDING]

    def by_run(self, spans: np.ndarray) -> list[np.ndarray]:
        parts = np.split(spans, np.searchsorted(spans[:, 0], self._offsets[1:]))
        return [part - offset for part, offset in zip(parts, self._offsets, strict=True)]

    def tally(self, found: np.ndarray) -> Tally:
        def summed(spans: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
            subjects = self._subject_of_run[np.searchsorted(self._offsets, spans[:, 0], side="right") - 1]
            return np.bincount(subjects, values, self._subject_of_run.max() + 1)

        found, truth, true_events = _whole(found), self._truth, self._true_events
        events, tolerant = _as_szcore_counts(found), true_events + np.array([-EARLY, LATE])
        right = np.diff(_covered(truth, found))[:, 0]
        return Tally(
            summed(true_events),
            summed(true_events, _meets(tolerant, events)),
            summed(events, ~_meets(events, tolerant)),
            summed(truth, np.diff(truth)[:, 0]),
            summed(found, right),
            summed(found, np.diff(found)[:, 0] - right),
        )


def bridged(marked: np.ndarray, merge_gap: float) -> tuple[np.ndarray, np.ndarray]:
    """The joined spans, and the marked seconds of each."""
    lengths, gaps = np.diff(marked)[:, 0], marked[1:, 0] - marked[:-1, 1]
    if not len(marked):
        return marked, lengths
    totals, joins = np.cumsum(lengths), np.zeros(len(gaps), bool)
    while True:  # A join lengthens an event, which may then bridge its next gap.
        opens = np.r_[True, ~joins]
        so_far = totals - np.maximum.accumulate(np.where(opens, totals - lengths, 0))
        blip = (so_far[:-1] < BLIP_SECONDS - ROUNDING) & (gaps >= so_far[:-1] / 2 - ROUNDING)
        if np.array_equal(joins, joins := (gaps <= merge_gap + ROUNDING) & ~blip):
            closes = np.r_[~joins, True]
            return np.column_stack([marked[opens, 0], marked[closes, 1]]), so_far[closes]


def _joined(spans: np.ndarray, under: float) -> np.ndarray:
    if not len(spans):
        return spans
    ends = np.maximum.accumulate(spans[:, 1])
    apart = spans[1:, 0] - ends[:-1] >= under
    return np.column_stack([spans[np.r_[True, apart], 0], ends[np.r_[apart, True]]])


def _whole(spans: np.ndarray) -> np.ndarray:
    spans = np.floor(spans[np.argsort(spans[:, 0], kind="stable")] + ROUNDING)
    return _joined(spans[spans[:, 0] < spans[:, 1]], 1)


def _as_szcore_counts(spans: np.ndarray) -> np.ndarray:
    spans = _joined(spans, _SZCORE_MERGES)
    counts = np.ceil(np.diff(spans)[:, 0] / _SZCORE_SPLITS).astype(int)
    places = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    starts = np.repeat(spans[:, 0], counts) + _SZCORE_SPLITS * places
    return np.column_stack([starts, np.minimum(starts + _SZCORE_SPLITS, np.repeat(spans[:, 1], counts))])


def _meets(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.searchsorted(others[:, 0], spans[:, 1]) > np.searchsorted(
        others[:, 1], spans[:, 0], side="right"
    )


def _covered(spans: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The seconds of the spans that lie before each time."""
    if not len(spans):
        return np.zeros(times.shape)
    return np.interp(times, spans.ravel(), np.repeat(np.r_[0, np.cumsum(np.diff(spans))], 2)[1:-1])
