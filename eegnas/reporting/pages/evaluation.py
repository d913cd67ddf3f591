"""The pages of `evaluate`, `test` and `reproduce`."""

from itertools import groupby

from eegnas.data.dataset import Dataset
from eegnas.data.inspect.report_samples import class_samples, label_courses, prediction_details
from eegnas.data.inspect.summary import inspect_dataset
from eegnas.evaluation.results import Comparison, Evaluation, Reproduction
from eegnas.reporting.charts.data import data_section
from eegnas.reporting.charts.predictions import course_sections, prediction_parts
from eegnas.reporting.charts.training import folds_chart, learning_chart
from eegnas.reporting.checks import check_sections
from eegnas.reporting.events import events_chart, events_table
from eegnas.reporting.findings import at_each_level, baseline_sentence, score_cards
from eegnas.reporting.methods.common import restarts_sentence
from eegnas.reporting.methods.of_scores import evaluation_methods, reproduction_methods
from eegnas.reporting.page_parts import (
    BLUE,
    ORANGE,
    Chart,
    Page,
    PagePart,
    Section,
    Table,
    axis,
    diagrams,
    figure,
    scatter,
    strip,
)
from eegnas.reporting.tables import COMPARISON_HEADER, comparison_cells
from eegnas.reporting.targets import classes, view_of
from eegnas.reporting.targets.view import ScoredPart


def evaluation_page(evaluation: Evaluation, dataset: Dataset) -> Page:
    seen, cards = inspect_dataset(dataset), score_cards(evaluation.scores)
    if evaluation.params and evaluation.latency_ms:
        cards += [
            ("Latency", f"{evaluation.latency_ms:.3g} ms", "one example, one thread"),
            ("Parameters", f"{evaluation.params:,}", ""),
        ]
    sections = check_sections(evaluation.scores)
    if events := evaluation.events:
        sections.append(
            Section("Events", [events_table({evaluation.title.lower(): events}), events_chart(events)])
        )
    courses = label_courses(dataset, evaluation.rows, evaluation.probabilities)
    sections += [
        _model_section(evaluation, dataset),
        *course_sections(courses, evaluation.data, "the model", evaluation.margins),
        data_section(seen, class_samples(dataset, evaluation.rows[: len(dataset.y)])),
        evaluation_methods(evaluation),
    ]
    warnings = list(dict.fromkeys([*evaluation.warnings, *seen.warnings]))
    subtitle = f"Scored on {evaluation.data.name}."
    return Page(evaluation.name, subtitle, _answer(evaluation), sections, cards, warnings=warnings)


def _answer(evaluation: Evaluation) -> list[str]:
    lines = [f"{evaluation.title}: {evaluation.split}."]
    if without := evaluation.without_restarts:
        lines.append(
            f"{restarts_sentence(evaluation.restarts)} Without restarts, the "
            f"{without.metric.kind.label} is {without.metric.alone}."
        )
    if evaluation.baseline:
        lines.append(f"On the same folds the baseline scores {at_each_level(evaluation.baseline)}.")
    return [*lines, *filter(None, [baseline_sentence(evaluation.scores, "the model")])]


def _model_section(evaluation: Evaluation, dataset: Dataset) -> Section:
    data, outputs, scores = evaluation.data, evaluation.probabilities, evaluation.scores
    part = "the held-out examples" if evaluation.held_out else "examples that were not held out"
    details = prediction_details(dataset, evaluation.rows, outputs)
    parts = diagrams(evaluation.architecture) if evaluation.architecture else []
    parts += prediction_parts(
        ScoredPart(data, part, scores, evaluation.y, outputs, details, evaluation.margins)
    )
    if evaluation.curves:
        caption = "These are the first fold's. Its held-out part was not used to choose an epoch."
        parts.append(learning_chart(evaluation.curves[0], (), scores.metric.kind, caption))
    if evaluation.fold_values:
        repeats = {str(number): folds for number, folds in enumerate(evaluation.fold_values, 1)}
        parts.append(folds_chart(repeats, view_of(data.target.kind).PLAIN_METRIC, "repeat"))
    return Section("The model", parts)


def reproduction_page(done: Reproduction) -> Page:
    ran = [row.random for row in done.rows if row.random]
    sections = [_table(title, list(rows)) for title, rows in groupby(done.rows, lambda row: row.table)]
    sections.append(reproduction_methods(ran))
    grouped = ", and beside ours with groups kept whole" if any(row.grouped for row in done.rows) else ""
    answer = [
        "Each published figure stands beside ours under the paper's split, where related examples fall on both "
        f"sides{grouped}. All are plain accuracy, with a 95 % interval.",
        *done.remarks(),
    ]
    warnings = list(dict.fromkeys(warning for evaluation in ran for warning in evaluation.data.warnings))
    return Page(done.citation or done.paper, "A reproduction.", answer, sections, (), done.command, warnings)


def _table(title: str, rows: list[Comparison]) -> Section:
    parts: list[PagePart] = [
        Table("", COMPARISON_HEADER, list(map(comparison_cells, rows)), (0, 6), wide=True)
    ]
    ran = [(row, row.random) for row in rows if row.random]
    if len(ran) > 1 and all(row.length for row, _ in ran):
        return Section(title, [*_sweep([evaluation for _, evaluation in ran]), *parts])
    repeated = {
        row.label: [100 * accuracy for accuracy in evaluation.repeat_accuracies]
        for row, evaluation in ran
        if len(evaluation.fold_values) > 1
    }
    if repeated:
        plot = strip(repeated, "", "accuracy (%)")
        parts.append(
            Chart("repeats", "The spread over repeats", "A point is one repeat, over all its folds.", plot)
        )
    elif ran:
        parts.append(
            folds_chart(
                {row.label: evaluation.fold_values[0] for row, evaluation in ran}, classes.PLAIN_METRIC
            )
        )
    parts += [
        classes.confusion_chart(
            evaluation.class_scores, "Under the paper's split.", f"Confusion: {row.label}"
        )
        for row, evaluation in ran
    ]
    return Section(title, parts)


def _sweep(ran: list[Evaluation]) -> list[Chart]:
    seconds = [evaluation.architecture.window_s for evaluation in ran if evaluation.architecture]
    charts = []
    for name, unit, values, colour in (
        ("accuracy", " (%)", [100 * evaluation.class_scores.accuracy for evaluation in ran], BLUE),
        ("latency", " (ms)", [evaluation.latency_ms or 0 for evaluation in ran], ORANGE),
        ("parameters", "", [evaluation.params or 0 for evaluation in ran], ORANGE),
    ):
        line = scatter(seconds, values, mode="lines+markers", line={"color": colour}, hoverinfo="x+y")
        plot = figure([line], axis("signal length (s)"), axis(name + unit))
        charts.append(
            Chart(f"length_{name}", f"Signal length and {name}", "Trained anew at each length.", plot)
        )
    return charts
