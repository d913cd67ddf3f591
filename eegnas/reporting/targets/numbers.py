"""How predicted numbers are shown: against the truth, as Bland and Altman's plot, and over time."""

from typing import cast

import numpy as np

from eegnas.data.inspect.report_samples import LabelCourses
from eegnas.data.target import HasTarget
from eegnas.metrics.metric import MAE, Metric
from eegnas.metrics.number_scores import NumberScores
from eegnas.metrics.score_parts import MetricValue
from eegnas.metrics.uncertainty.margins import Margins
from eegnas.reporting.charts.over_time import values_chart
from eegnas.reporting.page_parts import (
    BLUE,
    GREY,
    INK,
    Card,
    Chart,
    PagePart,
    Plot,
    Table,
    axis,
    figure,
    hover,
    numbers,
    plain,
    scatter,
)
from eegnas.reporting.targets.view import Column, PersonRow, ScoredPart
from eegnas.reporting.wording import p_value, signed, with_sign
from eegnas.runtime.answers import WindowPredictions
from eegnas.runtime.metadata import Metadata
from eegnas.study.info import DataInfo
from eegnas.units import percent

USUAL_METRIC: Metric = MAE
PLAIN_METRIC: Metric = MAE
PERMUTATION = (
    "It permutes the mean labels of whole groups, and at random reverses the sign of each group's deviations "
    "from its mean."
)
PERSON_RULE = "A person gets the mean of the predictions for their examples."
CSV_KEYS: tuple[str, ...] = ("mae", "r2")
_MOST_POINTS = 1000


def _name(data: HasTarget) -> str:
    return data.number.name if data.number else "the label"


def describe(data: DataInfo) -> str:
    return f"each labelled with a number ({_name(data)})"


def interval_methods(scores: NumberScores) -> list[str]:
    sentences = ["The 95 % interval of the mean absolute error comes from leaving out each group in turn."]
    if scores.coverage is not None:
        sentences.append(
            "Each prediction's 90 % interval is conformal, from the errors on groups that did not train the model. "
            "The guess is the median of the training labels."
        )
    return sentences


def example_column(scores: NumberScores) -> Column:
    low, high = (with_sign(limit, MAE) for limit in scores.limits_of_agreement)
    return {
        "Mean absolute error": str(scores),
        "Error of guessing the median": MAE.show(scores.guessing_mae),
        "Error saved over guessing": signed(scores.against_guessing, MAE),
        "Error saved over the baseline": signed(lead, MAE) if (lead := scores.against_baseline) else None,
        "Against chance": p_value(scores.against_chance.p) if scores.against_chance else None,
        "RMSE": MAE.show(scores.rmse),
        "R²": "-" if scores.r2 is None else f"{scores.r2:z.3f}",
        "Pearson's r": "-" if scores.pearson_r is None else f"{scores.pearson_r:z.3f}",
        "Bias [limits of agreement]": f"{with_sign(scores.bias, MAE)} [{low}, {high}]",
        "Labels within the 90 % intervals": None if scores.coverage is None else percent(scores.coverage),
    }


def person_column(scores: NumberScores) -> Column:
    return example_column(scores.person_level or scores)


def person_value(scores: NumberScores) -> MetricValue:
    return (scores.person_level or scores).metric


def more_cards(scores: NumberScores) -> list[Card]:
    first, per = (scores.person_level, " per person") if scores.person_level else (scores, "")
    explained = "" if first.r2 is None else f"the model's R² is {first.r2:z.2f}"
    return [(f"Error of guessing the median{per}", MAE.show(first.guessing_mae), explained)]


def charts(scored: ScoredPart, caption: str) -> list[PagePart]:
    scores, name, values = cast(NumberScores, scored.scores), plain(_name(scored.data)), scored.outputs[:, 0]
    parts: list[PagePart] = []
    if scores.person_level and scored.details:
        firsts = [places[0] for places in scored.people]
        truth, means = scored.y[firsts], np.array([values[places].mean() for places in scored.people])
        names = [hover(subject) for subject in scored.details.subjects[firsts]]
        parts += _agreement(scores.person_level, name, truth, means, "A point is a person.", names)
    step = -(-len(values) // _MOST_POINTS)
    drawn = f"{caption} One in {step} is drawn." if step > 1 else caption
    return [*parts, *_agreement(scores, name, scored.y[::step], values[::step], drawn)]


def _agreement(
    scores: NumberScores,
    name: str,
    truth: np.ndarray,
    values: np.ndarray,
    caption: str,
    people: list[str] | None = None,
) -> list[Chart]:
    key, per = ("_of_people", " per person") if people else ("", "")
    few = len(truth) < 200
    marker = {"color": BLUE, "size": 7 if few else 4, "opacity": 0.7 if few else 0.4}
    look: Plot = {"mode": "markers", "marker": marker, "hovertext": people, "hoverinfo": "x+y+text"}
    ends = _with_room(np.r_[truth, values])
    perfect = scatter(ends, ends, line={"color": GREY, "dash": "dot", "width": 1.5}, hoverinfo="skip")
    against = figure(
        [perfect, scatter(truth, values, **look)],
        axis(f"true {name}", range=ends),
        axis(f"predicted {name}", range=ends),
    )
    lower, upper = scores.limits_of_agreement
    differences = figure(
        [scatter((truth + values) / 2, values - truth, **look)],
        axis("mean of predicted and true"),
        axis("predicted minus true", range=_with_room(np.r_[values - truth, lower, upper])),
        shapes=[_level(scores.bias, "solid"), _level(lower, "dash"), _level(upper, "dash")],
    )
    return [
        Chart(
            f"predicted{key}",
            f"Predicted against true{per}",
            f"{caption} Perfect answers lie on the dotted line.",
            against,
        ),
        Chart(
            f"agreement{key}",
            f"Bland and Altman's plot{per}",
            "The solid line is the bias. The dashed ones are the limits of agreement, 1.96 standard deviations "
            "to either side.",
            differences,
        ),
    ]


def _with_room(values: np.ndarray) -> list[float]:
    room = 0.08 * np.ptp(values) or 1
    return numbers([values.min() - room, values.max() + room])


def _level(value: float, dash: str) -> Plot:
    label = {"text": with_sign(value, MAE), "textposition": "end", "yanchor": "bottom", "xanchor": "right"}
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": value, "y1": value}
    return across | {"line": {"color": INK, "dash": dash, "width": 1}, "label": label}


def person_row(scored: ScoredPart, places: np.ndarray) -> PersonRow:
    truth, values = scored.y[places], scored.outputs[places, 0]
    if not scored.scores.person_level:
        error = float(np.abs(values - truth).mean())
        figures = {MAE.label: MAE.show(error), "bias": with_sign(float(np.mean(values - truth)), MAE)}
        return PersonRow(error, (error,), {}, figures)
    mean = values.mean(keepdims=True)
    predicted, error = MAE.show(mean[0]), float(mean[0] - truth[0])
    if scored.margins:
        margins = scored.margins if isinstance(scored.margins, Margins) else scored.margins[places[0]]
        ends = margins.around(mean, averaged=True)
        predicted += f" [{', '.join(MAE.show(end[0]) for end in ends)}]"
    figures = {
        "true": f"{truth[0]:.6g}",
        "predicted [90 % interval]" if scored.margins else "predicted": predicted,
        "error": with_sign(error, MAE),
    }
    return PersonRow(abs(error), (abs(error),), {}, figures)


def mistake(data: DataInfo, label: float, outputs: np.ndarray) -> str:
    return f"true {label:.6g}, predicted {MAE.show(outputs[0])}"


def course(data: DataInfo, recording: LabelCourses, margins: Margins | None) -> Chart:
    error = MAE.show(np.abs(recording.predicted - recording.truth).mean())
    return values_chart(
        str(recording.recordings[0]),
        f"The mean absolute error is {error}, over {len(recording.truth):,} windows.",
        _name(data),
        recording.onsets + data.preparation.samples / data.preparation.sfreq / 2,
        recording.runs,
        {"the label": recording.truth, "the model": recording.predicted},
        margins.around(recording.predicted) if margins else None,
    )


def unlabelled_course(model: Metadata, answers: WindowPredictions, caption: str) -> list[PagePart]:
    order = np.argsort(answers.onsets, kind="stable")
    onsets, values = answers.onsets[order], answers.probabilities[order, 0]
    runs = np.cumsum(np.diff(onsets, prepend=onsets[0]) > 1.5 * max(answers.duration, _usual_step(onsets)))
    chart = values_chart(
        "Along the recording",
        caption,
        _name(model),
        onsets + answers.duration / 2,
        runs,
        {"the model": values},
        model.margins.around(values) if model.margins else None,
        answers.start,
    )
    figures = [MAE.show(summary(values)) for summary in (np.min, np.median, np.mean, np.max)]
    return [chart, Table("In all", ["lowest", "median", "mean", "highest"], [figures], left=())]


def _usual_step(onsets: np.ndarray) -> float:
    return float(np.median(np.diff(onsets))) if len(onsets) > 1 else 0.0
