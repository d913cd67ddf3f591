"""Fronts and evaluations, as plain tables."""

from typing import TYPE_CHECKING

from eegnas.cli.output import note, print_json, print_table
from eegnas.cli.target_tables import TABLES
from eegnas.outputs import Output
from eegnas.text import wrapped

if TYPE_CHECKING:
    from eegnas.data.dataset import Dataset
    from eegnas.evaluation.results import Evaluation
    from eegnas.metrics.scores import AnyScores
    from eegnas.reporting.page_parts import Table
    from eegnas.study.info import NestedResult
    from eegnas.study.stored_study import StoredStudy

_MOST_SUBJECTS, _WORST_SUBJECTS = 16, 5


def print_front(study: "StoredStudy") -> None:
    from eegnas.reporting.events import front_events_table
    from eegnas.reporting.tables import front_notes, front_table
    from eegnas.study.cautions import search_cautions

    print_counts(study)
    if study.info.nested:
        _print_nested(study.info.nested)
    if study.front and (test := study.front[0].final.test):
        print()
        print_results(test, f"Trial {study.front[0].number} on the test part", "it")
    table = front_table(study)
    if table.rows:
        _print_with_caption(table)
    if events := front_events_table(study):
        print_events(events)
    if study.front:
        print("", *(wrapped(line, indent="  ") for line in front_notes(study)), sep="\n")
    for caution in search_cautions(study, *study.front):
        note(f"Warning: {caution}")
    for advice in study.advice:
        note(f"Advice: {advice.text}")


def print_counts(study: "StoredStudy") -> None:
    counts = ", ".join(f"{count} {state}" for state, count in study.counts.items() if count)
    print(wrapped(f'Study "{study.name}" on {study.info.data.name}. Trials: {counts or "none"}.'))
    if not study.front:
        print("No trial has a model yet, so there is no front.")


def _print_nested(nested: "NestedResult") -> None:
    from eegnas.reporting.events import events_table
    from eegnas.reporting.pages.nested import TITLE, folds_table

    print("", wrapped(nested.caption), "", sep="\n")
    print_results(nested.scores, TITLE, "the procedure", nested.baseline)
    _print_with_caption(folds_table(nested))
    if nested.events:
        print_events(events_table({"pooled": nested.events}))
    print("\nThe final search, whose models `eegnas export` gives:")


def _print_with_caption(table: "Table", end: str = "\n") -> None:
    print_table(table.header, table.rows, table.left)
    print(wrapped(table.caption), end=end)


def print_events(table: "Table") -> None:
    print()
    _print_with_caption(table)


def show_evaluation(evaluation: "Evaluation", dataset: "Dataset", as_json: bool, report: Output) -> None:
    from eegnas.reporting.pages.html_files import write_evaluation_report

    if as_json:
        print_json(evaluation.summary())
    else:
        print_evaluation(evaluation)
    note(f"Report: {write_evaluation_report(evaluation, dataset, report)}")


def print_results(scores: "AnyScores", title: str, subject: str, baseline: "AnyScores | None" = None) -> None:
    from eegnas.reporting.checks import check_tables
    from eegnas.reporting.findings import at_each_level, baseline_sentence, results_table

    table = results_table(scores, title)
    print_table([title, *table.header[1:]], table.rows)
    lines = [
        table.caption,
        baseline and f"The baseline scores {at_each_level(baseline)}.",
        baseline_sentence(scores, subject),
    ]
    print(wrapped(" ".join(str(line) for line in lines if line)), end="\n\n")
    if people := TABLES[scores.target_kind].people(scores):
        print_table(*people)
        print()
    for check in check_tables(scores):
        _print_with_caption(check, end="\n\n")


def print_evaluation(evaluation: "Evaluation") -> None:
    from eegnas.reporting.events import events_table

    scores, tables = evaluation.scores, TABLES[evaluation.data.target.kind]
    print(f"{evaluation.name} on {evaluation.data.name}: {evaluation.split}")
    facts = {
        "Architecture": evaluation.architecture,
        "Parameters": evaluation.params and f"{evaluation.params:,}",
        "Latency": evaluation.latency_ms and f"{evaluation.latency_ms:.3g} ms",
        "Epochs": evaluation.epochs,
        **tables.facts(evaluation),
        "Runs restarted": (without := evaluation.without_restarts)
        and f"{evaluation.restarts}; without restarts the {without.metric.kind.label} is {without}",
    }
    print(*(f"{name:<22}{value}" for name, value in facts.items() if value), "", sep="\n")
    print_results(scores, evaluation.title, "the model", evaluation.baseline)
    if details := tables.details(scores):
        print_table(*details)
        print()
    if evaluation.events:
        _print_with_caption(events_table({evaluation.title.lower(): evaluation.events}), end="\n\n")
    if evaluation.per_subject and not scores.per_subject:
        header, rows = tables.subjects(evaluation.per_subject)
        too_many = len(rows) > _MOST_SUBJECTS
        print_table(header, rows[:_WORST_SUBJECTS] if too_many else rows)
        if too_many:
            print(f"These are the worst of {len(rows):,} subjects; the report and --json have them all.")
    for warning in evaluation.warnings:
        note(f"Warning: {warning}")
