"""The threshold, smoothing and merging that find the events of validation recordings best."""

from itertools import product

import numpy as np

from eegnas.runtime.detect.merging import ROUNDING, DetectorSettings
from eegnas.runtime.events.track import Tally, Track, bridged

THRESHOLDS = (*(step / 20 for step in range(2, 20)), 0.975, 0.99, 0.997)
_SMOOTHS, _MERGE_GAPS, _MIN_LENGTHS = (0.0, 4.0, 8.0, 16.0), (5.0, 10.0, 30.0), (2.0, 5.0, 10.0, 20.0)
_ALIKE = 0.02
"""Event F1s this close do not tell settings apart."""
_BACKGROUND_PER_EVENT = 9
"""Excerpts are mostly seizure, where marking everything does well. Their background counts as if it were this long."""


def choose_settings(track: Track, false_alarms: float | None = None) -> DetectorSettings:
    """By event F1, or by sensitivity within so many false alarms a day. Among equals, by both F1s.

    Sample F1 alone would give up short seizures, which hold few samples.
    """
    tried, tallies = [], []
    for smooth in _SMOOTHS:
        smoothed = track.smoothed(smooth)
        marks = {threshold: track.marked(smoothed, threshold) for threshold in THRESHOLDS}
        for merge_gap, threshold in product(_MERGE_GAPS, THRESHOLDS):
            spans, marked = bridged(marks[threshold], merge_gap)
            for min_length in _MIN_LENGTHS:
                tried.append(
                    {
                        "threshold": threshold,
                        "smooth": smooth,
                        "min_length": min_length,
                        "merge_gap": merge_gap,
                    }
                )
                tallies.append(track.tally(spans[marked >= min_length - ROUNDING]))
    # The last row marks everything. If that is as good as any setting, events tell nothing.
    counts = Tally(*np.array([*tallies, track.tally(track.everything)], float).transpose(1, 0, 2))
    event_f1 = _f1(counts.hits, counts.events, counts.false_alarms)
    if false_alarms is None:
        merit, allowed = event_f1, np.ones(len(counts.hits), bool)
        good = merit >= merit.max() - _ALIKE
    else:
        rates = counts.false_alarms.sum(axis=1) / track.background_days
        merit, allowed = counts.hits.sum(axis=1), rates <= max(false_alarms, rates[:-1].min())
        good = allowed & (merit == merit[allowed].max())
    weight = max(1, _BACKGROUND_PER_EVENT * track.true_seconds / max(1, track.seconds - track.true_seconds))
    both = event_f1 + _f1(counts.hit_seconds, counts.true_seconds, weight * counts.false_seconds)
    both = np.where(allowed if good[-1] else good, both, -1)[:-1]
    best = sorted(np.flatnonzero(both >= both.max() - 1e-9), key=lambda place: tried[place]["threshold"])
    return DetectorSettings(**tried[best[len(best) // 2]])


def _f1(hits: np.ndarray, true: np.ndarray, false: np.ndarray) -> np.ndarray:
    """For each setting, the mean over the subjects that have anything to count."""
    total = hits + true + false
    return (2 * hits / np.maximum(total, 1e-9)).sum(axis=1) / np.maximum((total > 0).sum(axis=1), 1)
