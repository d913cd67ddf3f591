"""One HTML page of a recording: its trace, the seizure probability and the events."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.data.signal.recording import Recording
from eegnas.files import write_file
from eegnas.runtime.detect.findings import REASONS, Findings, clock

BINS = 4000
MAX_CHANNELS = 8
MAX_CLOSE_UPS = 12
MAX_ROWS = 1000
_BEFORE_S, _AFTER_S = 10.0, 30.0
_INK, _SEIZURE, _SKIPPED = "#27496d", "#d1495b", "#8d99ae"


class Timeline:
    """Keeps the extremes within each of a fixed number of bins, so that its size does not grow."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self._sfreq = recording, recording.sfreq or 1.0
        seconds = recording.samples / self._sfreq + sum(gap.seconds for gap in recording.gaps)
        self._width = max(seconds / BINS, 1 / self._sfreq)
        self._channels = recording.channels[:MAX_CHANNELS]
        self._low, self._high = np.full((2, len(self._channels), BINS + 1), np.nan, np.float32)
        self._peak = np.full(BINS + 1, np.nan)

    def add_signal(self, onset: float, x: np.ndarray) -> None:
        bins = ((onset + (np.arange(x.shape[1]) + 0.5) / self._sfreq) / self._width).astype(int)
        places, starts = np.unique(bins, return_index=True)
        x = np.where(np.isfinite(x[:MAX_CHANNELS]), x[:MAX_CHANNELS], np.nan)
        for kept, extreme in ((self._low, np.fmin), (self._high, np.fmax)):
            kept[:, places] = extreme(kept[:, places], extreme.reduceat(x, starts, axis=1))

    def add_probability(self, time: float, probability: float) -> None:
        place = int(time / self._width)
        self._peak[place] = np.fmax(self._peak[place], probability)

    def write(self, path: Path, findings: Findings, threshold: float, lines: Sequence[str]) -> None:
        from jinja2 import Environment, PackageLoader

        likeliest = sorted(findings.events, key=lambda event: -event.confidence)[:MAX_CLOSE_UPS]
        close_ups = [
            (event, _html(self._close_up(event.onset, event.duration)))
            for event in sorted(likeliest, key=lambda event: event.onset)
        ]
        template = Environment(loader=PackageLoader("eegnas.report"), autoescape=True)
        page = template.get_template("timeline.html").render(
            name=Path(self._recording.name).name,
            lines=lines,
            overview=_html(self._overview(findings, threshold), library=True),
            channels=(len(self._channels), len(self._recording.channels)),
            findings=findings,
            close_ups=close_ups,
            clock=clock,
            reasons=REASONS,
            most=MAX_ROWS,
        )
        write_file(path, page)

    def _overview(self, findings: Findings, threshold: float) -> Any:
        unit, name = (3600, "hours") if findings.seconds > 3 * 3600 else (60, "minutes")
        time = (np.arange(BINS + 1) + 0.5) * self._width / unit
        zigzags = np.stack([self._low, self._high], axis=2).reshape(len(self._channels), -1)
        figure = self._traces(np.repeat(time, 2), zigzags, name, extra="probability")
        row = len(self._channels) + 1
        seen = np.flatnonzero(~np.isnan(self._peak))
        breaks = np.array([skip.onset / unit for skip in findings.skipped])
        x, y = np.r_[time[seen], breaks], np.r_[self._peak[seen], breaks * np.nan]
        order = np.argsort(x, kind="stable")
        figure.add_scatter(
            x=x[order], y=y[order], mode="lines", line={"color": _SEIZURE, "width": 1}, row=row, col=1
        )
        figure.add_hline(threshold, line={"dash": "dot", "width": 1}, row=row, col=1)
        figure.update_yaxes(range=(-0.03, 1.03), row=row, col=1)
        figure.update_xaxes(range=(0, findings.seconds / unit))
        longest = sorted(findings.skipped, key=lambda skip: -skip.duration)[:MAX_ROWS]
        bands = [_band(e.onset / unit, e.duration / unit, _SEIZURE) for e in findings.events[:MAX_ROWS]]
        bands += [_band(skip.onset / unit, skip.duration / unit, _SKIPPED) for skip in longest]
        figure.layout.shapes += tuple(bands)
        return figure

    def _close_up(self, onset: float, duration: float) -> Any:
        stretch = [s for s in self._recording.stretches() if s.onset <= onset + 1 / self._sfreq][-1]
        low, high = (round((onset + s - stretch.onset) * self._sfreq) for s in (-_BEFORE_S, _AFTER_S))
        low = max(0, low)
        x = self._recording.read(stretch.start + low, min(stretch.start + high, stretch.stop))
        time = stretch.onset + (low + np.arange(x.shape[1])) / self._sfreq - onset
        figure = self._traces(time.astype(np.float32), x[:MAX_CHANNELS], "seconds from the onset")
        figure.add_shape(_band(0, min(duration, time[-1]), _SEIZURE))
        return figure

    def _traces(self, time: np.ndarray, signals: np.ndarray, unit: str, extra: str | None = None) -> Any:
        from plotly.subplots import make_subplots

        # Plotly reads titles as HTML.
        titles = [f"{escape(name)} (µV)" for name in self._channels] + ([extra] if extra else [])
        figure = make_subplots(rows=len(titles), shared_xaxes=True, vertical_spacing=0.08 / len(titles))
        for row, signal in enumerate(signals, 1):
            figure.add_scatter(
                x=time, y=signal, mode="lines", line={"color": _INK, "width": 0.7}, row=row, col=1
            )
        for row, title in enumerate(titles, 1):
            figure.update_yaxes(title={"text": title, "font": {"size": 11}}, fixedrange=True, row=row, col=1)
        figure.update_traces(hovertemplate="%{y:.1f} µV<extra></extra>")
        figure.update_xaxes(title=unit, row=len(titles), col=1)
        height = 60 + len(titles) * (150 if len(titles) < 4 else 90)
        margin = {"l": 70, "r": 10, "t": 10, "b": 45}
        return figure.update_layout(template="simple_white", showlegend=False, height=height, margin=margin)


def _band(start: float, length: float, colour: str) -> dict[str, Any]:
    """With an outline, so that a few seconds still show in a day."""
    place = {"xref": "x", "yref": "paper", "x0": start, "x1": start + length, "y0": 0, "y1": 1}
    return {
        "type": "rect",
        "fillcolor": colour,
        "opacity": 0.25,
        "line": {"color": colour, "width": 1},
        **place,
    }


def _html(figure: Any, library: bool = False) -> str:
    return figure.to_html(full_html=False, include_plotlyjs=library, config={"displaylogo": False})
