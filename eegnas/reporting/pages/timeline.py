"""One HTML page on which a recording's events can be reviewed: the whole of it, and each event's trace."""

import base64
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from eegnas.data.signal.recording import Recording
from eegnas.outputs import Output
from eegnas.reporting.page_parts import Card, plain
from eegnas.reporting.rendering import rendered
from eegnas.runtime.detect.findings import REASONS, Findings, clock
from eegnas.runtime.detect.merging import Event
from eegnas.runtime.holes import is_missing
from eegnas.units import format_seconds, listing

PAGE_MEGABYTES = 40
_TRACE_BYTES = (PAGE_MEGABYTES - 8) * 10**6 * 3 // 4
"""The rest is for Plotly and the overview, and Base64 takes four letters for three bytes."""
_BINS, _OVERVIEW_CHANNELS, _MOST_ROWS = 4000, 4, 2000
_AROUND_S, _TOP_RATE = 10.0, 128.0
_MISSING, _LEVELS = -128, 127
_SCALE_BARS = np.outer(10.0 ** np.arange(-3, 7), (1, 2, 5)).ravel()

_Span = TypeVar("_Span", tuple[float, float], tuple[float, float, str])


class Timeline:
    """Keeps the extremes within each of a fixed number of bins, so that its size does not grow."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self._sfreq = recording, recording.sfreq or 1.0
        self._shown = recording.resampled(min(self._sfreq, _TOP_RATE))
        self._width = max(recording.seconds / _BINS, 1 / self._sfreq)
        self._low, self._high = np.full((2, len(recording.channels[:_OVERVIEW_CHANNELS]), _BINS + 1), np.nan)
        self._peak = np.full(_BINS + 1, np.nan)
        self._times: list[float] = []
        self._probabilities: list[float] = []

    def add_signal(self, onset: float, x: np.ndarray) -> None:
        bins = ((onset + (np.arange(x.shape[1]) + 0.5) / self._sfreq) / self._width).astype(int)
        places, starts = np.unique(bins.clip(0, _BINS), return_index=True)
        x = np.where(is_missing(x[:_OVERVIEW_CHANNELS]), np.nan, x[:_OVERVIEW_CHANNELS])
        for kept, extreme in ((self._low, np.fmin), (self._high, np.fmax)):
            kept[:, places] = extreme(kept[:, places], extreme.reduceat(x, starts, axis=1))

    def add_probability(self, time: float, probability: float) -> None:
        place = min(int(time / self._width), _BINS)
        self._peak[place] = np.fmax(self._peak[place], probability)
        self._times.append(time)
        self._probabilities.append(probability)

    def write(self, out: Output, findings: Findings, threshold: float, lines: Sequence[str]) -> None:
        events, start = findings.events[:_MOST_ROWS], findings.start
        faults = [
            (skip.onset, skip.duration, f"Not examined: {REASONS[skip.reason]}") for skip in findings.skipped
        ]
        faults += [
            (dead.onset, dead.duration, f"{dead.channel} is flat, so events are unreliable")
            for dead in findings.dead_channels
        ]
        traces = self._traces(events)
        drawn = {
            "channels": list(map(plain, self._recording.channels)),
            "seconds": findings.seconds,
            "start": start
            and (start - start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds(),
            "threshold": threshold,
            "overview": self._overview(findings),
            "unexamined": _longest([(skip.onset, skip.duration) for skip in findings.skipped]),
            "dead": _longest([(dead.onset, dead.duration) for dead in findings.dead_channels]),
            "spacing": _spacing(traces.values()),
            "events": [
                {"onset": e.onset, "duration": e.duration, "trace": traces.get(k)}
                for k, e in enumerate(events)
            ],
        }
        page = rendered(
            "timeline.html",
            name=Path(self._recording.name).name,
            cards=_cards(findings),
            lines=lines,
            findings=findings,
            events=events,
            faults=_longest(faults),
            traces=traces,
            drawn=drawn,
            rate=self._shown.sfreq,
            megabytes=PAGE_MEGABYTES,
            when=lambda seconds: time_of(seconds, start),
        )
        out.write(page)

    def _overview(self, findings: Findings) -> dict[str, Any]:
        times, seen = (np.arange(_BINS + 1) + 0.5) * self._width, ~np.isnan(self._peak)
        breaks = np.array([skip.onset for skip in findings.skipped])
        x, y = np.r_[times[seen], breaks], np.r_[self._peak[seen], breaks * np.nan]
        order = np.argsort(x, kind="stable")
        return {
            "width": self._width,
            "low": [_listed(row, 1) for row in self._low],
            "high": [_listed(row, 1) for row in self._high],
            "times": _listed(x[order], 2),
            "probabilities": _listed(y[order], 3),
        }

    def _traces(self, events: Sequence[Event]) -> dict[int, dict[str, Any]]:
        """The least confident events come first, since they most need a reader."""
        traces, left, rate = {}, _TRACE_BYTES, self._shown.sfreq or 1.0
        times, probabilities = np.array(self._times), np.array(self._probabilities)
        for place, event in sorted(enumerate(events), key=lambda pair: pair[1].confidence):
            stretch = self._shown.stretches()[self._shown.stretch_at(event.onset + 1 / rate)]
            low = max(0, round((event.onset - _AROUND_S - stretch.onset) * rate))
            high = round((event.onset + event.duration + _AROUND_S - stretch.onset) * rate)
            high, onset = min(high, stretch.stop - stretch.start), stretch.onset + low / rate
            near = slice(*np.searchsorted(times, [onset, stretch.onset + high / rate]))
            size = (high - low + 24) * len(self._shown.channels) + 12 * len(times[near])
            if size <= left:
                left -= size
                traces[place] = {
                    **_packed(self._shown.read(stretch.start + low, stretch.start + high)),
                    "onset": onset,
                    "rate": rate,
                    "times": _listed(times[near], 2),
                    "probabilities": _listed(probabilities[near], 3),
                }
        return traces


def _cards(findings: Findings) -> list[Card]:
    examined = format_seconds(findings.examined_s)
    cards = [
        ("Events", f"{len(findings.events):,}", f"in the {examined} examined"),
        ("Examined", examined, f"of {format_seconds(findings.seconds)}"),
    ]
    if dead := list(dict.fromkeys(dead.channel for dead in findings.dead_channels)):
        longest = format_seconds(max(dead.duration for dead in findings.dead_channels))
        cards.append(("Dead channels", f"{len(dead):,}", f"{listing(dead, 4)}: flat for up to {longest}"))
    return cards


def _longest(spans: list[_Span]) -> list[_Span]:
    """As many as a page can list, in the order of time."""
    return sorted(sorted(spans, key=lambda span: -span[1])[:_MOST_ROWS])


def _spacing(traces: Collection[dict[str, Any]]) -> float:
    """Microvolts between channels, the same for every event: twice a round scale bar."""
    usual = np.median([np.percentile(trace["usual"], 75) for trace in traces] or [1.0])
    return 2 * float(_SCALE_BARS[np.argmin(np.abs(np.log(_SCALE_BARS / (2.5 * usual))))])


def time_of(seconds: float, start: datetime | None) -> str:
    """The clock time if it is known, and else the time from the start. `timeline.js` does the same."""
    if start is None:
        return clock(seconds)
    moment = start + timedelta(seconds=seconds)
    days = (moment.date() - start.date()).days
    return f"{moment:%H:%M:%S}{f' +{days}d' if days else ''}"


def _listed(values: np.ndarray, digits: int) -> list[float | None]:
    return [None if np.isnan(value) else round(value, digits) for value in values.tolist()]


def _packed(x: np.ndarray) -> dict[str, Any]:
    """A byte for each sample. Steps grow with the size, so that one artefact does not flatten the rest."""
    missing = is_missing(x)
    signal = np.ma.masked_array(np.where(missing, 0, x), missing)
    x = (signal - np.ma.median(signal, axis=1, keepdims=True)).filled(0)
    usual = np.maximum(np.percentile(np.abs(x), 90, axis=1, keepdims=True), 1e-12)
    bent = np.arcsinh(x / usual)
    steps = np.maximum(np.abs(bent).max(axis=1, keepdims=True), 1) / _LEVELS
    levels = np.where(missing, _MISSING, np.round(bent / steps)).astype(np.int8)
    return {
        "levels": base64.b64encode(levels.tobytes()).decode(),
        "usual": [float(f"{value:.4g}") for value in usual[:, 0]],
        "steps": [float(f"{value:.4g}") for value in steps[:, 0]],
    }
