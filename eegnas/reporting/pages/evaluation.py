"""The pages of `evaluate`, `test` and `reproduce`."""

from itertools import groupby

from eegnas.data.dataset import Dataset
from eegnas.data.inspect.report_samples import class_samples, label_courses, prediction_details
from eegnas.data.inspect.summary import inspect_dataset
from eegnas.evaluation.results import Comparison, Evaluation, Reproduction
from eegnas.reporting.charts.data import data_section
from eegnas.reporting.charts.model import confusion_chart, folds_chart, learning_chart, prediction_parts
from eegnas.reporting.charts.stages import stages_sections
from eegnas.reporting.events import events_chart, events_table
from eegnas.reporting.findings import baseline_sentence, person_cards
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
from eegnas.reporting.pages.methods import INTERVALS, TESTS, provenance
from eegnas.reporting.tables import COMPARISON_HEADER, comparison_cells
from eegnas.study import machine
from eegnas.units import counted, percent


def evaluation_page(evaluation: Evaluation, dataset: Dataset) -> Page:
    scores, seen = evaluation.scores, inspect_dataset(dataset)
    details = prediction_details(dataset, evaluation.rows, evaluation.probabilities)
    parts: list[PagePart] = [*diagrams(evaluation.architecture)] if evaluation.architecture else []
    part = "the held-out examples" if evaluation.held_out else "examples that were not held out"
    parts += prediction_parts(evaluation.data, part, scores, evaluation.y, evaluation.probabilities, details)
    if evaluation.curves:
        parts.append(
            learning_chart(evaluation.curves[0], (), "The first fold. Its held-out part chose nothing.")
        )
    if evaluation.fold_accuracies:
        repeats = {str(number): folds for number, folds in enumerate(evaluation.fold_accuracies, 1)}
        parts.append(folds_chart(dict(repeats), None, "repeat"))
    label = scores.metric.kind.label
    interval = f"95 % interval {scores.metric.bounds}, on {counted(scores.groups, 'group')}"
    cards = [
        *person_cards(scores),
        (label[0].upper() + label[1:], scores.metric.alone, interval),
        (
            "Accuracy",
            percent(scores.accuracy),
            f"kappa {scores.kappa:.3f}, macro F1 {percent(scores.macro_f1)}",
        ),
    ]
    if evaluation.params and evaluation.latency_ms:
        cards += [
            ("Latency", f"{evaluation.latency_ms:.3g} ms", "one example, one thread"),
            ("Parameters", f"{evaluation.params:,}", ""),
        ]
    answer = [f"{evaluation.title}: {evaluation.split}."]
    if evaluation.epochs:
        answer.append(f"Each fold was trained for {counted(evaluation.epochs, 'epoch')}.")
    if evaluation.without_restarts:
        answer.append(
            f"{counted(evaluation.restarts, 'dead run')} began again with a new seed. Left dead, the accuracy is "
            f"{percent(evaluation.without_restarts.accuracy)}."
        )
    methods = [
        " ".join([*answer, INTERVALS, TESTS]),
        _provenance(evaluation),
        *filter(None, [evaluation.data.citation]),
    ]
    if evaluation.baseline:
        answer.append(
            f"The baseline scores {evaluation.baseline} on the same folds. {baseline_sentence(scores, 'the model')}"
        )
    sections = [
        *(
            [
                Section(
                    "Events",
                    [
                        events_table({evaluation.title.lower(): evaluation.events}),
                        events_chart(evaluation.events),
                    ],
                )
            ]
            if evaluation.events
            else []
        ),
        Section("The model", parts),
        *stages_sections(label_courses(dataset, evaluation.rows, evaluation.probabilities), evaluation.data),
        data_section(seen, class_samples(dataset, evaluation.rows[: len(dataset.y)])),
        Section("How to repeat it", paragraphs=methods),
    ]
    warnings = list(dict.fromkeys([*evaluation.warnings, *seen.warnings]))
    return Page(
        evaluation.name, f"Scored on {evaluation.data.name}.", answer, sections, cards, warnings=warnings
    )


def _provenance(evaluation: Evaluation) -> str:
    return provenance(machine.versions(), machine.hardware(), evaluation.seed, evaluation.data.fingerprint)


def reproduction_page(done: Reproduction) -> Page:
    ran = [row.random for row in done.rows if row.random]
    sections = [_table(title, list(rows)) for title, rows in groupby(done.rows, lambda row: row.table)]
    citations = dict.fromkeys(evaluation.data.citation for evaluation in ran if evaluation.data.citation)
    sections.append(
        Section("How to repeat it", paragraphs=[INTERVALS, *map(_provenance, ran[:1]), *citations])
    )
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
        if len(evaluation.fold_accuracies) > 1
    }
    if repeated:
        plot = strip(dict(repeated), "", "accuracy (%)")
        parts.append(
            Chart("repeats", "The spread over repeats", "A point is one repeat, over all its folds.", plot)
        )
    elif ran:
        parts.append(folds_chart({row.label: evaluation.fold_accuracies[0] for row, evaluation in ran}, None))
    parts += [
        confusion_chart(evaluation.scores, "Under the paper's split.", f"Confusion: {row.label}")
        for row, evaluation in ran
    ]
    return Section(title, parts)


def _sweep(ran: list[Evaluation]) -> list[Chart]:
    seconds = [evaluation.architecture.window_s for evaluation in ran if evaluation.architecture]
    charts = []
    for name, unit, values, colour in (
        ("accuracy", " (%)", [100 * evaluation.scores.accuracy for evaluation in ran], BLUE),
        ("latency", " (ms)", [evaluation.latency_ms or 0 for evaluation in ran], ORANGE),
        ("parameters", "", [evaluation.params or 0 for evaluation in ran], ORANGE),
    ):
        line = scatter(seconds, values, mode="lines+markers", line={"color": colour}, hoverinfo="x+y")
        plot = figure([line], axis("signal length (s)"), axis(name + unit))
        charts.append(
            Chart(f"length_{name}", f"Signal length and {name}", "Trained anew at each length.", plot)
        )
    return charts
