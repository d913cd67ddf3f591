"""How one model's training went: over its epochs, and from fold to fold."""

from collections.abc import Mapping, Sequence

from eegnas.metrics.metric import Metric
from eegnas.models.fitted import CurvePoint
from eegnas.reporting.page_parts import BLUE, GREY, INK, ORANGE, Chart, axis, figure, left_out, scatter, strip


def learning_chart(curve: Sequence[CurvePoint], gates: Sequence[int], metric: Metric, caption: str) -> Chart:
    """A number's held-out loss is its mean absolute error, and it has no accuracy."""
    title = "Learning curves"
    if len(curve) < 2:
        why = "there are fewer than two epochs." if curve else "the model is solved, not trained in epochs."
        return left_out("learning", title, why)
    seen = [point for point in curve if point.held_out_loss is not None]
    curve, epochs = curve[:: -(-len(curve) // 1000)], [point.epoch for point in seen]
    held_out = [point.held_out_loss or 0 for point in seen]
    traces = [
        scatter([p.epoch for p in curve], [p.loss for p in curve], "training loss", line={"color": GREY})
    ]
    if any(point.held_out_accuracy is not None for point in seen):
        traces.append(
            scatter(
                epochs, held_out, "held-out loss", "lines+markers", line={"color": ORANGE, "dash": "dash"}
            )
        )
        held_out, name = [100 * (point.held_out_accuracy or 0) for point in seen], "held-out accuracy"
        second = axis("balanced accuracy (%)", range=[0, 104])
    else:
        name, second = "held-out error", axis(metric.axis_title, rangemode="tozero")
    traces.append(scatter(epochs, held_out, name, "lines+markers", line={"color": BLUE}, yaxis="y2"))
    line = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": INK, "dash": "dot", "width": 1},
    }
    label = {"text": " gate", "textposition": "middle", "textangle": 0, "xanchor": "left"}
    plot = figure(
        traces,
        axis("epoch"),
        axis("loss", rangemode="tozero"),
        yaxis2=second | {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"},
        shapes=[line | {"x0": epoch, "x1": epoch, "label": label} for epoch in gates],
    )
    return Chart("learning", title, caption, plot)


def folds_chart(groups: Mapping[str, Sequence[float]], metric: Metric, x_title: str = "") -> Chart:
    title = "The spread over folds"
    if all(len(values) < 2 for values in groups.values()):
        return left_out("folds", title, "there is one fold.")
    plotted = {name: list(map(metric.plotted, values)) for name, values in groups.items()}
    return Chart("folds", title, "A point is a fold.", strip(plotted, x_title, metric.axis_title))
