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


def evaluation_page(own: Evaluation, dataset: Dataset) -> Page:
    scores, seen = own.scores, inspect_dataset(dataset)
    details = prediction_details(dataset, own.rows, own.probabilities)
    parts: list[PagePart] = [*diagrams(own.architecture)] if own.architecture else []
    part = "the held-out examples" if own.held_out else "the training data"
    parts += prediction_parts(own.data, part, scores, own.y, own.probabilities, details)
    if own.curves:
        parts.append(learning_chart(own.curves[0], (), "The first fold. Its held-out part chose nothing."))
    if own.fold_accuracies:
        repeats = {str(number): folds for number, folds in enumerate(own.fold_accuracies, 1)}
        parts.append(folds_chart(dict(repeats), None, "repeat"))
    label = scores.metric.kind.label
    interval = f"95 % interval {scores.metric.bounds}, on {scores.groups:,} groups"
    cards = [
        *person_cards(scores),
        (label[0].upper() + label[1:], scores.metric.alone, interval),
        (
            "Accuracy",
            percent(scores.accuracy),
            f"kappa {scores.kappa:.3f}, macro F1 {percent(scores.macro_f1)}",
        ),
    ]
    if own.params and own.latency_ms:
        cards += [
            ("Latency", f"{own.latency_ms:.3g} ms", "one example, one thread"),
            ("Parameters", f"{own.params:,}", ""),
        ]
    answer = [f"{own.title}: {own.split}."]
    if own.epochs:
        answer.append(f"Each fold was trained for {counted(own.epochs, 'epoch')}.")
    if own.without_restarts:
        answer.append(
            f"{counted(own.restarts, 'dead run')} began again with a new seed. Left dead, the accuracy is "
            f"{percent(own.without_restarts.accuracy)}."
        )
    methods = [" ".join([*answer, INTERVALS, TESTS]), _provenance(own), *filter(None, [own.data.citation])]
    if own.baseline:
        answer.append(
            f"The baseline scores {own.baseline} on the same folds. {baseline_sentence(scores, 'the model')}"
        )
    sections = [
        *(
            [Section("Events", [events_table({own.title.lower(): own.events}), events_chart(own.events)])]
            if own.events
            else []
        ),
        Section("The model", parts),
        *stages_sections(label_courses(dataset, own.rows, own.probabilities), own.data),
        data_section(seen, class_samples(dataset, own.rows[: len(dataset.y)])),
        Section("How to repeat it", paragraphs=methods),
    ]
    warnings = list(dict.fromkeys([*own.warnings, *seen.warnings]))
    return Page(own.name, f"Scored on {own.data.name}.", answer, sections, cards, warnings=warnings)


def _provenance(own: Evaluation) -> str:
    return provenance(machine.versions(), machine.hardware(), own.seed, own.data.fingerprint)


def reproduction_page(done: Reproduction) -> Page:
    ran = [row.random for row in done.rows if row.random]
    sections = [_table(title, list(rows)) for title, rows in groupby(done.rows, lambda row: row.table)]
    citations = dict.fromkeys(own.data.citation for own in ran if own.data.citation)
    sections.append(
        Section("How to repeat it", paragraphs=[INTERVALS, *map(_provenance, ran[:1]), *citations])
    )
    grouped = ", and beside ours with groups kept whole" if any(row.grouped for row in done.rows) else ""
    answer = [
        "Each published figure stands beside ours under the paper's split, where related examples fall on both "
        f"sides{grouped}. All are plain accuracy, with a 95 % interval.",
        *done.remarks(),
    ]
    warnings = list(dict.fromkeys(warning for own in ran for warning in own.data.warnings))
    return Page(done.citation or done.paper, "A reproduction.", answer, sections, (), done.command, warnings)


def _table(title: str, rows: list[Comparison]) -> Section:
    parts: list[PagePart] = [
        Table("", COMPARISON_HEADER, list(map(comparison_cells, rows)), (0, 6), wide=True)
    ]
    ran = [(row, row.random) for row in rows if row.random]
    if len(ran) > 1 and all(row.length for row, _ in ran):
        return Section(title, [*_sweep([own for _, own in ran]), *parts])
    repeated = {
        row.label: [100 * accuracy for accuracy in own.repeat_accuracies]
        for row, own in ran
        if len(own.fold_accuracies) > 1
    }
    if repeated:
        plot = strip(dict(repeated), "", "accuracy (%)")
        parts.append(
            Chart("repeats", "The spread over repeats", "A point is one repeat, over all its folds.", plot)
        )
    elif ran:
        parts.append(folds_chart({row.label: own.fold_accuracies[0] for row, own in ran}, None))
    parts += [
        confusion_chart(own.scores, "Under the paper's split.", f"Confusion: {row.label}") for row, own in ran
    ]
    return Section(title, parts)


def _sweep(ran: list[Evaluation]) -> list[Chart]:
    seconds = [own.architecture.window_s for own in ran if own.architecture]
    charts = []
    for name, unit, values, colour in (
        ("accuracy", " (%)", [100 * own.scores.accuracy for own in ran], BLUE),
        ("latency", " (ms)", [own.latency_ms or 0 for own in ran], ORANGE),
        ("parameters", "", [own.params or 0 for own in ran], ORANGE),
    ):
        line = scatter(seconds, values, mode="lines+markers", line={"color": colour}, hoverinfo="x+y")
        plot = figure([line], axis("signal length (s)"), axis(name + unit))
        charts.append(
            Chart(f"length_{name}", f"Signal length and {name}", "Trained anew at each length.", plot)
        )
    return charts
