"""How predicted classes are shown: their rates, confusion matrices, curves and hypnograms."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from eegnas.data.inspect.report_samples import LabelCourses
from eegnas.data.positive_class import positive_class
from eegnas.metrics.metric import ACCURACY, DEFAULT_METRIC, METRICS, Metric
from eegnas.metrics.score_parts import MetricValue
from eegnas.metrics.scores import PersonLevel, Scores
from eegnas.metrics.uncertainty.margins import Margins
from eegnas.reporting.charts.over_time import Spans, stages_chart
from eegnas.reporting.charts.sleep_stages import stage_order
from eegnas.reporting.page_parts import (
    GREY,
    INK,
    SKY,
    Card,
    Chart,
    PagePart,
    Plot,
    Table,
    axis,
    class_line,
    figure,
    left_out,
    named_axis,
    scatter,
    shortened,
)
from eegnas.reporting.targets.view import Column, PersonRow, ScoredPart
from eegnas.reporting.wording import capitalised, p_value, signed, with_interval
from eegnas.runtime.answers import WindowPredictions
from eegnas.runtime.metadata import Metadata
from eegnas.study.info import DataInfo
from eegnas.units import percent

USUAL_METRIC = DEFAULT_METRIC
PLAIN_METRIC = ACCURACY
PERMUTATION = "It permutes the labels of whole groups, or of runs in time where they vary within a group."
PERSON_RULE = "A person gets the class with the highest mean probability over their examples."
CSV_KEYS: tuple[str, ...] = ("accuracy", "balanced_accuracy")
_MOST_RECALLS, _MOST_CURVE_POINTS, _MOST_CLASSES = 8, 200, 21


def describe(data: DataInfo) -> str:
    return f"in {len(data.classes)} classes"


def interval_methods(scores: Scores) -> list[str]:
    if not scores.against_chance and scores.sensitivity_interval is None:  # It may be of format 1.
        return ["Intervals are at 95 %, on an effective sample size that counts groups."]
    sentences = [
        "Intervals are binomial at 95 %, on an effective sample size that counts groups (Korn and Graubard, 1998), "
        "and combined over the classes (Zou and Donner, 2008)."
    ]
    if scores.metric.kind != DEFAULT_METRIC:
        sentences.append(f"That of the {scores.metric.kind.label} comes from leaving out each group in turn.")
    return sentences


def example_column(scores: Scores) -> Column:
    return _column(scores, list(scores.per_class), scores.metric.kind) | {
        "Accuracy": with_interval(scores.accuracy, scores.accuracy_interval),
        "Kappa": f"{scores.kappa:.3f}",
        "Macro F1": percent(scores.macro_f1),
        capitalised(scores.metric.kind.label): str(scores),
    }


def person_column(scores: Scores) -> Column:
    return _column(scores.person_level or scores, list(scores.per_class), DEFAULT_METRIC)


def person_value(scores: Scores) -> MetricValue:
    people = scores.person_level or scores
    return MetricValue(name=DEFAULT_METRIC.name, value=people.balanced_accuracy, interval=people.interval)


def more_cards(scores: Scores) -> list[Card]:
    return []


def _column(scores: Scores | PersonLevel, classes: Sequence[str], metric: Metric) -> Column:
    auroc_interval = scores.auroc_interval if isinstance(scores, PersonLevel) else None
    return {
        "Balanced accuracy": with_interval(scores.balanced_accuracy, scores.interval),
        **_rates(scores, classes),
        "AUROC": with_interval(scores.auroc, auroc_interval, METRICS["auroc"]),
        "Against chance": p_value(scores.against_chance.p) if scores.against_chance else None,
        "Lead over the baseline": signed(lead, metric) if (lead := scores.against_baseline) else None,
    }


def _rates(scores: Scores | PersonLevel, classes: Sequence[str]) -> dict[str, str]:
    """Sensitivity and specificity where a class is to be found, and else each class's recall under its name."""
    sensitivity = with_interval(scores.sensitivity, scores.sensitivity_interval)
    specificity = with_interval(scores.specificity, scores.specificity_interval)
    recalls = {
        f"Recall of {name}": with_interval(of_class.recall, of_class.recall_interval)
        for name, of_class in scores.per_class.items()
        if of_class.support and len(classes) <= _MOST_RECALLS
    }
    if scores.positive is None:
        means = {"Sensitivity (mean of the classes)": sensitivity, "Specificity": specificity}
        return recalls | means if len(classes) > 2 else recalls
    # Formats 1 and 2 have no interval for each class. They took the second class as positive if no name told.
    is_older = not any(of_class.recall_interval for of_class in scores.per_class.values())
    if is_older and scores.positive == classes[1] != positive_class(classes, None):
        return {f"Recall of {classes[0]}": specificity, f"Recall of {classes[1]}": sensitivity}
    return {f"Sensitivity to {scores.positive}": sensitivity, "Specificity": specificity}


def charts(scored: ScoredPart, caption: str) -> list[PagePart]:
    scores, classes = cast(Scores, scored.scores), scored.data.classes
    rows = [
        [
            name,
            *map(percent, (of_class.precision, of_class.recall, of_class.specificity, of_class.f1)),
            f"{of_class.support:,}",
        ]
        for name, of_class in scores.per_class.items()
    ]
    header = ["class", "precision", "recall", "specificity", "F1", "examples"]
    parts: list[PagePart] = []
    if people := scores.person_level:
        parts.append(
            _confusion(people.confusion, classes, "people", PERSON_RULE, "Confusion matrix per person")
        )
    return [
        *parts,
        confusion_chart(scores, caption),
        *_threshold_curves(classes, scored.y, scored.outputs),
        Table("Each class", header, rows, caption=caption, wide=True),
    ]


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
        "colorscale": [[0, "#f5f8fb"], [1, SKY]],
        "textfont": {"color": INK},
        "zmin": 0,
        "zmax": 1,
        "xgap": 2,
        "ygap": 2,
        "showscale": False,
    }
    x = named_axis("predicted", names, 20, showline=False, constrain="domain")
    y = named_axis(
        "true", names, 20, showline=False, autorange="reversed", scaleanchor="x", constrain="domain"
    )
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
    caption = "Each class against the rest, per example, with {} in brackets."
    return [
        Chart("roc", "ROC curves", caption.format("the area under the curve"), plots[0]),
        Chart("precision_recall", "Precision and recall", caption.format("the average precision"), plots[1]),
    ]


def person_row(scored: ScoredPart, places: np.ndarray) -> PersonRow:
    y, probabilities, classes = scored.y[places], scored.outputs[places], scored.data.classes
    right = PLAIN_METRIC.of(y, probabilities)
    if not scored.scores.person_level:
        return PersonRow(right, (-right,), {}, {"accuracy": percent(right)})
    mean = probabilities.mean(axis=0)
    words = {"true": classes[y[0]], "called": classes[mean.argmax()]}
    return PersonRow(right, (mean.argmax() != y[0], -mean[y[0]]), words, {"probability": f"{mean.max():.2f}"})


def mistake(data: DataInfo, label: int, outputs: np.ndarray) -> str:
    true, called = (shortened(data.classes[index], 14) for index in (label, outputs.argmax()))
    return f"{true}, called {called} at {outputs.max():.0%}"


def course(data: DataInfo, recording: LabelCourses, margins: Margins | None) -> Chart:
    onsets, truth, predicted = recording.onsets, recording.truth, recording.predicted
    ends_a_run = np.r_[np.diff(recording.runs) != 0, True]
    window = data.preparation.samples / data.preparation.sfreq
    following = np.r_[onsets[1:], np.inf]
    ends = np.where(ends_a_run, np.minimum(onsets + window, following), following)

    def spans(labels: np.ndarray) -> Spans:
        lasts = np.flatnonzero(ends_a_run | np.r_[np.diff(labels) != 0, True])
        return [
            (float(onsets[first]), float(ends[last] - onsets[first]), data.classes[labels[last]])
            for first, last in zip(np.r_[0, lasts[:-1] + 1], lasts, strict=True)
        ]

    caption = f"They agree on {np.mean(truth == predicted):.0%} of {len(truth):,} windows."
    lines = {"the label": spans(truth), "the model": spans(predicted)}
    return stages_chart(str(recording.recordings[0]), caption, data.classes, lines)


def unlabelled_course(model: Metadata, answers: WindowPredictions, caption: str) -> list[PagePart]:
    spans, seconds = answers.spans(), dict.fromkeys(stage_order(model.classes)[::-1], 0.0)
    for _, length, label in spans:
        seconds[label] += length
    total = sum(seconds.values())
    rows = [[label, f"{length / 60:,.1f}", percent(length / total)] for label, length in seconds.items()]
    chart = stages_chart("Along the recording", caption, model.classes, {"the model": spans}, answers.start)
    return [chart, Table("In all", ["label", "minutes", "share"], rows)]
