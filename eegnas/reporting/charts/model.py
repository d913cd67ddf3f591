"""One model's held-out predictions and training."""

from collections.abc import Sequence

import numpy as np

from eegnas.data.inspect.report_samples import PredictionDetails
from eegnas.metrics.metric import Metric
from eegnas.metrics.scores import Scores
from eegnas.models.fitted import CurvePoint
from eegnas.reporting.findings import results_table
from eegnas.reporting.page_parts import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Chart,
    PagePart,
    Plot,
    Table,
    axis,
    class_line,
    figure,
    hover,
    left_out,
    named_axis,
    numbers,
    scatter,
    stacked_traces,
    strip,
)
from eegnas.study.info import DataInfo
from eegnas.units import counted, percent

_MOST_CURVE_POINTS, _MOST_CLASSES, _MOST_SUBJECTS = 200, 21, 120


def prediction_parts(
    data: DataInfo,
    part: str,
    scores: Scores,
    y: np.ndarray,
    probabilities: np.ndarray,
    details: PredictionDetails | None,
) -> list[PagePart]:
    """`part` names the examples that were held out."""
    rows = [
        [
            name,
            *map(percent, (of_class.precision, of_class.recall, of_class.specificity, of_class.f1)),
            f"{of_class.support:,}",
        ]
        for name, of_class in scores.per_class.items()
    ]
    header = ["class", "precision", "recall", "specificity", "F1", "examples"]
    size = f"On {part}: {scores.examples:,} examples in {counted(scores.groups, 'group')}."
    parts: list[PagePart] = [results_table(scores, f"On {part}")]
    if people := scores.person_level:
        parts.append(
            _confusion(people.confusion, data.classes, "people", size, "Confusion matrix per person")
        )
    parts += [confusion_chart(scores, size), Table("Each class", header, rows, caption=size)]
    parts += _threshold_curves(data.classes, y, probabilities)
    if details is not None:
        parts += [
            _subjects(details, y == probabilities.argmax(axis=1)),
            _worst(data, details, y, probabilities),
        ]
    return parts


def confusion_chart(scores: Scores, caption: str, title: str = "Confusion matrix") -> Chart:
    return _confusion(scores.confusion, list(scores.per_class), "examples", caption, title)


def _confusion(
    confusion: list[list[int]], names: Sequence[str], unit: str, caption: str, title: str
) -> Chart:
    counts, name = np.array(confusion), "confusion" if unit == "examples" else f"confusion_of_{unit}"
    if len(names) > _MOST_CLASSES:
        return left_out(name, title, f"{len(names)} classes are too many to read.")
    cells = {
        "type": "heatmap",
        "z": (counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)).round(3).tolist(),
        "text": counts.tolist(),
        "texttemplate": "%{text}",
        "hovertemplate": f"%{{text}} {unit}, %{{z:.1%}} of the class<extra></extra>",
        "colorscale": [[0, "#f5f8fb"], [1, BLUE]],
        "zmin": 0,
        "zmax": 1,
        "xgap": 2,
        "ygap": 2,
        "showscale": False,
    }
    x = named_axis("predicted", names, showline=False, constrain="domain")
    y = named_axis("true", names, showline=False, autorange="reversed", scaleanchor="x", constrain="domain")
    return Chart(name, title, caption, figure([cells], x, y, max(280, 30 * len(names))))


def _threshold_curves(classes: Sequence[str], y: np.ndarray, probabilities: np.ndarray) -> list[Chart]:
    from sklearn import metrics

    def thinned(k: int, x: np.ndarray, y: np.ndarray, area: float, shape: str) -> Plot:
        kept = np.unique(np.linspace(0, len(x) - 1, _MOST_CURVE_POINTS).round().astype(int))
        return scatter(x[kept], y[kept], f"{classes[k]} ({area:.3f})", line=class_line(k) | {"shape": shape})

    roc, precise = [], []
    for k in (k for k in range(min(len(classes), _MOST_CLASSES)) if 0 < np.sum(y == k) < len(y)):
        one_vs_rest = y == k, probabilities[:, k]
        false, true, _ = metrics.roc_curve(*one_vs_rest)
        roc.append(thinned(k, false, true, metrics.auc(false, true), "linear"))
        precision, recall, _ = metrics.precision_recall_curve(*one_vs_rest, drop_intermediate=True)
        precise.append(thinned(k, recall, precision, metrics.average_precision_score(*one_vs_rest), "hv"))
    if not roc:
        return [left_out("roc", "ROC and precision-recall curves", "the examples are all of one class.")]
    chance = scatter([0, 1], [0, 1], line={"color": GREY, "dash": "dot", "width": 1}, hoverinfo="skip")
    unit = {"range": [-0.02, 1.02]}
    plots = (
        figure([chance, *roc], axis("false positive rate", **unit), axis("true positive rate", **unit)),
        figure(precise, axis("recall", **unit), axis("precision", **unit)),
    )
    caption = "Each class against the rest, with {} in brackets."
    return [
        Chart("roc", "ROC curves", caption.format("the area under the curve"), plots[0]),
        Chart("precision_recall", "Precision and recall", caption.format("the average precision"), plots[1]),
    ]


def _subjects(details: PredictionDetails, correct: np.ndarray) -> Chart:
    title = "Each subject"
    names, index = np.unique(details.subjects, return_inverse=True)
    if len(names) < 2:
        return left_out(
            "subjects", title, "there is only one." if len(names) else "the data names no subjects."
        )
    counts = np.bincount(index)
    shares = np.bincount(index, correct) / counts
    order = np.argsort(shares, kind="stable")[:_MOST_SUBJECTS]
    texts = [hover(names[i], f"{percent(shares[i])} of {counts[i]:,} examples") for i in order]
    marker = {"color": BLUE, "size": 8}
    points = scatter(
        range(len(order)),
        100 * shares[order],
        mode="markers",
        marker=marker,
        hovertext=texts,
        hoverinfo="text",
    )
    x = named_axis("subject", names[order].tolist(), showticklabels=len(order) <= 30)
    caption = "The lowest first." + f" These are {len(order)} of {len(names):,}." * (len(order) < len(names))
    return Chart("subjects", title, caption, figure([points], x, axis("accuracy (%)", range=[-4, 104])))


def _worst(data: DataInfo, details: PredictionDetails, y: np.ndarray, probabilities: np.ndarray) -> Chart:
    title = "The worst mistakes"
    if not len(details.worst):
        return left_out("worst", title, "every example was classified rightly.")
    labels = [
        f"{source}: {data.classes[y[i]]}, called {data.classes[probabilities[i].argmax()]} "
        f"({probabilities[i].max():.2f})"
        for i, source in zip(details.worst, details.sources, strict=True)
    ]
    lines = [{"color": INK, "width": 0.8}] * len(labels)
    caption = f"Channel {data.preparation.channels[0]}, with the probability given to the wrong class."
    plot = stacked_traces(details.traces, labels, data.preparation.sfreq, lines)
    return Chart("worst", title, caption, plot, wide=True)


def learning_chart(curve: Sequence[CurvePoint], gates: Sequence[int], caption: str) -> Chart:
    title = "Learning curves"
    if len(curve) < 2:
        return left_out(
            "learning",
            title,
            "there are fewer than two epochs." if curve else "the model is solved, not trained in epochs.",
        )
    seen = [point for point in curve if point.held_out_loss is not None]
    curve, epochs = curve[:: -(-len(curve) // 1000)], [point.epoch for point in seen]
    losses, right = [p.held_out_loss or 0 for p in seen], [100 * (p.held_out_accuracy or 0) for p in seen]
    traces = [
        scatter([p.epoch for p in curve], [p.loss for p in curve], "training loss", line={"color": GREY}),
        scatter(epochs, losses, "held-out loss", "lines+markers", line={"color": ORANGE, "dash": "dash"}),
        scatter(epochs, right, "held-out accuracy", "lines+markers", line={"color": BLUE}, yaxis="y2"),
    ]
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
        axis("cross-entropy", rangemode="tozero"),
        yaxis2=axis(
            "balanced accuracy (%)", overlaying="y", side="right", showgrid=False, range=[0, 104], dtick=20
        ),
        shapes=[line | {"x0": epoch, "x1": epoch, "label": label} for epoch in gates],
    )
    return Chart("learning", title, caption, plot)


def folds_chart(groups: dict[str, Sequence[float]], metric: Metric | None, x_title: str = "") -> Chart:
    """Without a metric, the scores are plain accuracies."""
    title = "The spread over folds"
    if all(len(shares) < 2 for shares in groups.values()):
        return left_out("folds", title, "there is one fold.")
    scale, y_title = (metric.plotted(1), metric.axis_title) if metric else (100, "accuracy (%)")
    plot = strip(
        {name: numbers(scale * np.array(shares)) for name, shares in groups.items()}, x_title, y_title
    )
    return Chart("folds", title, "A point is a fold.", plot)
