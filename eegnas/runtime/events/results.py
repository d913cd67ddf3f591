"""How a detector does on held-out recordings."""

from collections.abc import Sequence
from math import log
from typing import Any

import numpy as np
from pydantic import BaseModel

from eegnas.data.dataset import Dataset
from eegnas.metrics.events.scores import DAY, EventScores
from eegnas.metrics.uncertainty.intervals import Interval
from eegnas.runtime.detect.merging import DetectorSettings
from eegnas.runtime.events.choice import THRESHOLDS
from eegnas.runtime.events.track import Track, runs_of
from eegnas.units import format_seconds

_NONE_SEEN = -log(0.025)
"""The upper end of the 95 % interval of a count of zero."""
_USEFUL_RATE = 10
"""False alarms a day. Background that cannot show a rate this low measures nothing of use."""


class EventResults(BaseModel):
    """Sensitivity and F1 are means over the subjects, as in SzCORE. The rest is pooled."""

    seizures: int
    found: int
    sensitivity: float | None
    f1: float | None
    sample_f1: float | None
    delay_s: float | None
    false_alarms: int
    false_alarms_per_day: float
    """Of background: the seizures' own time does not count, as it does in SzCORE."""
    false_alarms_interval: Interval
    background_s: float
    background_marked: float
    curve: list[tuple[float, float, float]]
    """For each threshold: itself, the sensitivity and the false alarms a day."""
    caution: str | None
    seconds: float | None = None
    """Of all the signal. Studies of formats 1 and 2 lack this and the next."""
    annotated: int | None = None
    """The seizures as they are annotated, before SzCORE merges near ones and splits long ones."""


def track_of(dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray, window: float) -> Track | None:
    """None unless the data has events."""
    runs = [] if dataset.positive_spans is None else runs_of(dataset, rows, probabilities, window)
    return Track(runs, window) if runs else None


def too_little_background(seconds: float, wanted: float | None, part: str) -> str | None:
    least = _NONE_SEEN * DAY / max(seconds, 1)
    if least <= (wanted or _USEFUL_RATE):
        return None
    asked = f"the {wanted:g} false alarms a day that were asked for" if wanted else "false alarms a day"
    return (
        f"There is too little background to measure {asked}: with none in the {format_seconds(seconds)} of "
        f"background in {part}, a whole day of it could still have {least:,.0f}. "
        "Add long recordings without seizures."
    )


def event_results(
    parts: Sequence[tuple[Track, DetectorSettings]], wanted: float | None = None
) -> EventResults:
    """Each part is held out from its own model, and has that model's settings."""
    scores, false_seconds = EventScores(), 0.0
    for track, settings in parts:
        events = track.events(settings)
        false_seconds += track.tally(events).false_seconds.sum()
        for run, found in zip(track.runs, track.by_run(events), strict=True):
            scores.add(run.subject, run.truth.tolist(), found.round(6).tolist(), run.seconds)
    summary: dict[str, Any] = scores.summary()
    pooled, background = scores.pooled("event"), sum(track.seconds - track.true_seconds for track, _ in parts)
    alarms = np.array([subject["event"].false_alarms for subject in scores.subjects.values()])
    days = np.array(
        [
            max(1, subject["sample"].seconds - subject["sample"].true) / DAY
            for subject in scores.subjects.values()
        ]
    )
    return EventResults(
        seizures=pooled.true,
        found=pooled.hits,
        sensitivity=summary["event"]["sensitivity"],
        f1=summary["event"]["f1"],
        sample_f1=summary["sample"]["f1"],
        delay_s=summary["delay_s"],
        false_alarms=pooled.false_alarms,
        false_alarms_per_day=pooled.false_alarms / days.sum(),
        false_alarms_interval=rate_interval(alarms, days),
        background_s=background,
        background_marked=false_seconds / max(background, 1),
        curve=[_point(parts, threshold) for threshold in THRESHOLDS],
        caution=too_little_background(background, wanted, "the scored recordings"),
        seconds=sum(track.seconds for track, _ in parts),
        annotated=sum(len(run.truth) for track, _ in parts for run in track.runs),
    )


def rate_interval(counts: np.ndarray, days: np.ndarray) -> Interval:
    """Poisson's, on a count that is made smaller as far as the subjects differ more than chance would have it."""
    from scipy.special import gammaincinv

    expected = counts.sum() * days / days.sum()
    spread = max(1, np.sum((counts - expected) ** 2 / np.maximum(expected, 1e-9)) / max(len(counts) - 1, 1))
    count, scale = counts.sum() / spread, spread / days.sum()
    low, high = gammaincinv(count, 0.025) if count else 0.0, gammaincinv(count + 1, 0.975)
    return float(low * scale), float(high * scale)


def _point(parts: Sequence[tuple[Track, DetectorSettings]], threshold: float) -> tuple[float, float, float]:
    tallies = [
        track.tally(track.events(settings.model_copy(update={"threshold": threshold})))
        for track, settings in parts
    ]
    events, hits, false_alarms = np.concatenate([tally[:3] for tally in tallies], axis=1)
    sensitivity = float(np.mean(hits[events > 0] / events[events > 0])) if events.any() else 0.0
    return (
        threshold,
        sensitivity,
        float(false_alarms.sum() / sum(track.background_days for track, _ in parts)),
    )
