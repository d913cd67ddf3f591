"""Arithmetic on the labelled parts of one recording."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from eegnas.data.layouts.catalog import Span
from eegnas.data.seizures import BACKGROUND

Interval = tuple[float, float]


def with_background(intervals: Iterable[Interval], label: str, like: Span) -> list[Span]:
    """The intervals, merged where they overlap, and the background around them."""
    spans: list[Span] = []
    now = 0.0
    for start, end in sorted(intervals):
        if start > now:
            spans.append(replace(like, label=BACKGROUND, start=now, end=start))
        elif spans:
            start = spans.pop().start
        now = max(now, end)
        spans.append(replace(like, label=label, start=max(start, 0.0), end=now))
    return [*spans, replace(like, label=BACKGROUND, start=now, end=math.inf)]


def without(spans: Sequence[Span], intervals: Sequence[Interval]) -> list[Span]:
    """The parts of the spans that lie outside the intervals. An interval of no length cuts a span in two."""
    edges, found = np.array(sorted(intervals)).reshape(-1, 2), []
    for span in spans:
        inside = edges[(edges[:, 0] < span.end) & (edges[:, 1] > span.start)].tolist()
        now = span.start
        for start, end in (*inside, (span.end, span.end)):
            if start > now:
                found.append(replace(span, start=now, end=start))
            now = max(now, end)
    return found


def inner_ones_win(spans: Sequence[Span]) -> list[Span]:
    """Where spans of two labels overlap, the shorter keeps the signal. Epochs of one length all stay whole."""
    starts, ends = (np.array([getattr(span, edge) for span in spans]) for edge in ("start", "end"))
    labels, lengths = np.unique([span.label for span in spans], return_inverse=True)[1], ends - starts
    found = []
    for place, span in enumerate(spans):
        # Times that were rounded when written may overlap by a hair.
        overlaps = np.minimum(ends, span.end) > np.maximum(starts, span.start) + 0.011
        inner = overlaps & (labels != labels[place]) & (lengths < 0.98 * lengths[place])
        found += without([span], list(zip(starts[inner], ends[inner], strict=True)))
    return found


def joined(spans: Sequence[Span]) -> list[Span]:
    """The spans, which are in order, with touching neighbours of one label merged."""
    found: list[Span] = []
    for span in spans:
        if found and found[-1].label == span.label and abs(span.start - found[-1].end) < 1e-3:
            span = replace(span, start=found.pop().start)
        found.append(span)
    return found
