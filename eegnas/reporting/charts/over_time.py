"""Labels along a recording: classes as in a hypnogram, and numbers as a trace."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from eegnas.reporting.charts.sleep_stages import stage_order
from eegnas.reporting.page_parts import BLUE, GREY, Chart, Plot, axis, figure, named_axis, numbers, plain

Spans = Sequence[tuple[float, float, str]]
"""Onset, duration and label."""
_MOST_SHADED, _MOST_VALUES = 200, 3000
_GAPS = " Shaded stretches have no label."


class _TimeAxis:
    """The time of day if the start is known, and else the time from it."""

    def __init__(self, end: float, start: datetime | None) -> None:
        self._start = start and start.replace(tzinfo=None)
        self._unit, self._name = (3600, "hours") if end > 3 * 3600 else (60, "minutes")
        self._clock = "%H:%M" if end > 600 else "%H:%M:%S"

    def at(self, seconds: float) -> float | str:
        if self._start:
            return (self._start + timedelta(seconds=float(seconds))).isoformat(" ", "milliseconds")
        return round(float(seconds) / self._unit, 6)

    def figure(self, traces: list[Plot], y: Plot, height: int, gaps: list[tuple[float, float]]) -> Plot:
        x = axis(f"{self._name} from the start")
        if self._start:
            title = f"clock time, from {self._start:%Y-%m-%d}"
            formats = [{"dtickrange": [None, 30_000], "value": "%H:%M:%S"}]
            x = axis(title, type="date", tickformat=self._clock, tickformatstops=formats, hoverformat="%X")
        shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
        shapes = [
            shade | {"x0": self.at(low), "x1": self.at(high), "fillcolor": "#fbe9d0"}
            for low, high in sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_MOST_SHADED]
        ]
        return figure(traces, x, y, height, dragmode="zoom", shapes=shapes)

    def line(self, name: str, points: Sequence[tuple[float, float | None]], **look: object) -> Plot:
        x, y = [self.at(time) for time, _ in points], [value for _, value in points]
        return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": plain(name), **look}


def _look(is_ours: bool, broad: float) -> Plot:
    """The last line is the model's. Any before it lie behind, broad and grey."""
    line = {"color": BLUE, "width": 1.3} if is_ours else {"color": GREY, "width": broad}
    return {"line": line, "hoverinfo": "x+y"}


def stages_chart(
    title: str,
    caption: str,
    classes: Sequence[str],
    lines: Mapping[str, Spans],
    start: datetime | None = None,
) -> Chart:
    order, traces, ours = stage_order(classes), [], list(lines.values())[-1]
    time = _TimeAxis(sum(ours[-1][:2]), start)
    for name, spans in lines.items():
        points: list[tuple[float, float | None]] = []
        for onset, duration, stage in spans:
            if points and onset - points[-1][0] > 1e-3:
                points.append((points[-1][0], None))
            points += [(onset, order.index(stage)), (onset + duration, order.index(stage))]
        traces.append(time.line(name, points, **_look(spans is ours, 6)))
    gaps = [(end, after[0]) for span, after in pairwise(ours) if after[0] - (end := sum(span[:2])) > 1e-3]
    stages = named_axis("", order, 16, range=[-0.4, len(order) - 0.6])
    plot = time.figure(traces, stages, 120 + 30 * min(len(order), 12), gaps)
    return Chart("stages", title, caption + _GAPS * bool(gaps), plot, wide=True)


def values_chart(
    title: str,
    caption: str,
    name: str,
    times: np.ndarray,
    runs: np.ndarray,
    lines: Mapping[str, np.ndarray],
    bounds: tuple[np.ndarray, np.ndarray] | None = None,
    start: datetime | None = None,
) -> Chart:
    """A line is broken where `runs` changes. `bounds` are the ends of the last line's 90 % intervals."""
    time, step = _TimeAxis(times[-1], start), -(-len(times) // _MOST_VALUES)
    pieces = np.split(np.arange(len(times)), np.flatnonzero(np.diff(runs)) + 1)
    gaps = [(times[piece[-1]], times[after[0]]) for piece, after in pairwise(pieces)]
    pieces = [piece[::step] for piece in pieces]

    def points(*sides: np.ndarray) -> list[tuple[float, float | None]]:
        """Along one side and, for a band, back along the other."""
        found: list[tuple[float, float | None]] = []
        for piece in pieces:
            for side, places in zip(sides, (piece, piece[::-1]), strict=False):
                found += zip(times[places].tolist(), numbers(side[places]), strict=True)
            found.append((found[-1][0], None))
        return found

    band = {"fill": "toself", "fillcolor": "#d5e8f4", "line": {"width": 0}, "hoverinfo": "skip"}
    traces = [time.line("90 % interval", points(*bounds), **band)] if bounds else []
    traces += [
        time.line(label, points(values), **_look(place == len(lines), 3.5))
        for place, (label, values) in enumerate(lines.items(), 1)
    ]
    caption += f" One in {step} is drawn." * (step > 1) + _GAPS * bool(gaps)
    return Chart("values", title, caption, time.figure(traces, axis(plain(name)), 260, gaps), wide=True)
