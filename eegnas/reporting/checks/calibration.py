"""The score against the number of examples that a person gives for calibration."""

from collections.abc import Sequence

from eegnas.metrics.calibration_curve import CalibrationPoint
from eegnas.metrics.metric import Metric
from eegnas.reporting.page_parts import BLUE, GREY, ORANGE, Chart, Section, Table, axis, figure, scatter

_LINES = {
    "calibrated": ("calibrated", {"color": BLUE}),
    "uncalibrated": ("uncalibrated", {"color": GREY, "dash": "dash"}),
    "own_only": ("that person's examples alone", {"color": ORANGE, "dash": "dot"}),
}
_CAPTION = (
    "Each person gave their first {given}, and was scored on what came later. So the examples that are scored, and "
    "the uncalibrated score, differ a little with the amount."
)


def _amounts(points: Sequence[CalibrationPoint], metric: Metric) -> tuple[str, list[int]]:
    """What a person gives, and how many at each point."""
    if points[0].recordings:
        return "recordings", [point.recordings or 0 for point in points]
    return "examples" if metric.lower_is_better else "examples of each class", [
        point.examples for point in points
    ]


def _table(points: Sequence[CalibrationPoint], metric: Metric) -> Table:
    given, amounts = _amounts(points, metric)
    rows = [
        [amount, *(metric.show(getattr(point, key)) for key in _LINES), point.people]
        for amount, point in zip(amounts, points, strict=True)
    ]
    header = [given, *(name for name, _ in _LINES.values()), "people"]
    caption = f"Scores are the {metric.label}. {_CAPTION.format(given=given)}"
    return Table("With more or fewer examples", header, rows, (), caption)


def calibration_section(points: Sequence[CalibrationPoint], metric: Metric) -> Section:
    given, amounts = _amounts(points, metric)
    traces = [
        scatter(
            amounts,
            [metric.plotted(getattr(point, key)) for point in points],
            name,
            "lines+markers",
            line=line,
            hoverinfo="x+y+name",
        )
        for key, (name, line) in _LINES.items()
    ]
    plot = figure(traces, axis(given, type="log", tickvals=amounts), axis(metric.axis_title), 360)
    caption = "The dotted line is a model on the same features that learnt from nobody else."
    chart = Chart("calibration", f"Score against the {given}", caption, plot)
    return Section("Calibration", [chart, _table(points, metric)])
