"""Labels along a recording, as in a hypnogram."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from eegnas.data.inspect.report_samples import LabelCourses
from eegnas.reporting.page_parts import BLUE, GREY, Chart, Section, axis, figure, named_axis, plain
from eegnas.study.info import DataInfo

Spans = Sequence[tuple[float, float, str]]
"""Onset, duration and label."""
_FROM_THE_TOP = (r"w|.*\bw|a?wake.*", r"r|.*\br|rem.*", r".*1", r".*2", r".*3", r".*4")


def stage_order(classes: Sequence[str]) -> list[str]:
    """From the bottom up. Sleep stages stand as a scorer draws them."""

    def depth(name: str) -> int:
        return next(
            (k for k, pattern in enumerate(_FROM_THE_TOP) if re.fullmatch(pattern, name, re.I)),
            len(_FROM_THE_TOP),
        )

    return sorted(classes, key=depth)[::-1]


def stages_chart(title: str, caption: str, classes: Sequence[str], lines: Mapping[str, Spans]) -> Chart:
    """The last line is ours. Any before it lie behind, broad and grey."""
    order, traces = stage_order(classes), []
    end = max(onset + duration for spans in lines.values() for onset, duration, _ in spans)
    unit, name = (3600, "hours") if end > 3 * 3600 else (60, "minutes")
    for place, (label, spans) in enumerate(lines.items(), 1):
        points: list[tuple[float, int | None]] = []
        for onset, duration, stage in spans:
            if points and onset / unit - points[-1][0] > 1e-3 / unit + 1e-6:
                points.append((points[-1][0], None))
            points += [(round(time / unit, 6), order.index(stage)) for time in (onset, onset + duration)]
        look = {"color": BLUE, "width": 1.3} if place == len(lines) else {"color": GREY, "width": 6}
        x, y = map(list, zip(*points, strict=True))
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "x": x,
                "y": y,
                "name": plain(label),
                "line": look,
                "hoverinfo": "x+y",
            }
        )
    stages = named_axis("", order, range=[-0.4, len(order) - 0.6])
    plot = figure(
        traces, axis(f"{name} from the start"), stages, 110 + 30 * min(len(order), 12), dragmode="zoom"
    )
    return Chart("stages", title, caption, plot, wide=True)


def stages_sections(courses: LabelCourses, data: DataInfo) -> list[Section]:
    """None if no held-out recording changes its label."""
    window, charts = data.preparation.samples / data.preparation.sfreq, []
    for run in np.unique(courses.runs):
        _, recordings, onsets, truth, predicted = (column[courses.runs == run] for column in courses)
        lines = {}
        for name, labels in (("the scorer", truth), ("the model", predicted)):
            changes = np.flatnonzero(np.r_[True, np.diff(labels) != 0])
            durations = np.diff(onsets[changes], append=onsets[-1] + window)
            lines[name] = [
                (float(onsets[k]), float(duration), data.classes[labels[k]])
                for k, duration in zip(changes, durations, strict=True)
            ]
        caption = f"They agree on {np.mean(truth == predicted):.0%} of {len(truth):,} windows."
        charts.append(stages_chart(str(recordings[0]), caption, data.classes, lines))
    return [Section("Along the recordings", charts)] if charts else []
