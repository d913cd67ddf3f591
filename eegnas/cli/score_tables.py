"""Fronts and evaluations, as plain tables."""

from typing import TYPE_CHECKING

from eegnas.cli.output import note, print_json, print_table
from eegnas.outputs import Output
from eegnas.text import wrapped
from eegnas.units import percent

if TYPE_CHECKING:
    from eegnas.data.dataset import Dataset
    from eegnas.evaluation.results import Evaluation
    from eegnas.metrics.scores import Scores
    from eegnas.reporting.page_parts import Table
    from eegnas.study.info import NestedResult
    from eegnas.study.stored_study import StoredStudy

_MOST_SUBJECTS = 16


def print_front(study: "StoredStudy", after_search: bool = False) -> None:
    """After a search, the cautions that it began with are not said again."""
    from eegnas.reporting.events import front_events_table
    from eegnas.reporting.tables import front_notes, front_table
    from eegnas.study.cautions import known_at_the_start, search_cautions

    counts = ", ".join(f"{count} {state}" for state, count in study.counts.items() if count)
    print(wrapped(f'Study "{study.name}" on {study.info.data.name}. Trials: {counts or "none"}.'))
    if study.info.nested:
        _print_nested(study.info.nested)
    if not study.front:
        print("No trial has a model yet, so there is no front.")
    elif test := study.front[0].final.test:
        print()
        print_results(test, f"Trial {study.front[0].number} on the test part", "it")
    table = front_table(study)
    if table.rows:
        print_table(table.header, table.rows, table.left)
        print(wrapped(table.caption))
    if events := front_events_table(study):
        _print_events(events)
    if study.front:
        print("", *(wrapped(line, indent="  ") for line in front_notes(study)), sep="\n")
    said = known_at_the_start(study.info) if after_search else []
    for caution in search_cautions(study, *study.front):
        if caution not in said:
            note(f"Warning: {caution}")


def _print_nested(nested: "NestedResult") -> None:
    from eegnas.reporting.events import events_table
    from eegnas.reporting.pages.nested import TITLE, folds_table

    print("", wrapped(nested.caption), "", sep="\n")
    print_results(nested.scores, TITLE, "the procedure", nested.baseline)
    folds = folds_table(nested)
    print_table(folds.header, folds.rows, folds.left)
    print(wrapped(folds.caption))
    if nested.events:
        _print_events(events_table({"pooled": nested.events}))
    print("\nThe final search, whose models `eegnas export` gives:")


def _print_events(table: "Table") -> None:
    print()
    print_table(table.header, table.rows)
    print(wrapped(table.caption))


def show_evaluation(evaluation: "Evaluation", dataset: "Dataset", as_json: bool, report: Output) -> None:
    from eegnas.reporting.pages.html_files import write_evaluation_report

    if as_json:
        print_json(evaluation.summary())
    else:
        print_evaluation(evaluation)
    note(f"Report: {write_evaluation_report(evaluation, dataset, report)}")


def print_results(scores: "Scores", title: str, subject: str, baseline: "Scores | None" = None) -> None:
    from eegnas.reporting.findings import baseline_sentence, confusion_table, results_table

    table = results_table(scores, title)
    print_table([title, *table.header[1:]], table.rows)
    lines = [
        table.caption,
        baseline and f"The baseline scores {baseline}.",
        baseline_sentence(scores, subject),
    ]
    print(wrapped(" ".join(str(line) for line in lines if line)), end="\n\n")
    if scores.person_level:
        people = confusion_table(scores.person_level.confusion, list(scores.per_class), "people")
        print_table(people.header, people.rows)
        print()


def print_evaluation(evaluation: "Evaluation") -> None:
    from eegnas.reporting.events import events_table

    scores = evaluation.scores
    print(f"{evaluation.name} on {evaluation.data.name}: {evaluation.split}")
    facts = {
        "Architecture": evaluation.architecture,
        "Parameters": evaluation.params and f"{evaluation.params:,}",
        "Latency": evaluation.latency_ms and f"{evaluation.latency_ms:.3g} ms",
        "Epochs": evaluation.epochs,
        "One-vs-rest accuracy": len(scores.per_class) > 2 and percent(scores.one_vs_rest_accuracy),
        "Dead runs restarted": evaluation.without_restarts
        and f"{evaluation.restarts}; accuracy without that {percent(evaluation.without_restarts.accuracy)}",
    }
    print(*(f"{name:<22}{value}" for name, value in facts.items() if value), "", sep="\n")
    print_results(scores, evaluation.title, "the model", evaluation.baseline)
    print_table(
        [
            "class",
            "precision",
            "recall",
            "specificity",
            "F1",
            *(f"called {name}" for name in scores.per_class),
        ],
        [
            [
                name,
                *map(percent, (of_class.precision, of_class.recall, of_class.specificity, of_class.f1)),
                *counts,
            ]
            for (name, of_class), counts in zip(scores.per_class.items(), scores.confusion, strict=True)
        ],
    )
    if evaluation.events:
        _print_events(events_table({evaluation.title.lower(): evaluation.events}))
    if subjects := sorted(evaluation.per_subject.items(), key=lambda item: item[1].accuracy):
        print()
        rows = [
            [name, theirs.examples, percent(theirs.accuracy)] for name, theirs in subjects[:_MOST_SUBJECTS]
        ]
        print_table(["subject", "examples", "accuracy"], rows)
        if len(subjects) > _MOST_SUBJECTS:
            print(f"These are the lowest of {len(subjects):,} subjects; --json has them all.")
    for warning in evaluation.warnings:
        note(f"Warning: {warning}")
