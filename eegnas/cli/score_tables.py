"""Fronts and evaluations, as plain tables."""

from pathlib import Path
from typing import TYPE_CHECKING

from eegnas.cli.output import note, print_json, print_table
from eegnas.text import wrapped
from eegnas.units import percent

if TYPE_CHECKING:
    from eegnas.data.dataset import Dataset
    from eegnas.evaluation.results import Evaluation
    from eegnas.study.stored_study import StoredStudy

_MOST_SUBJECTS = 40


def print_front(study: "StoredStudy") -> None:
    from eegnas.report.tables import front_notes, front_table

    counts = ", ".join(f"{count} {state}" for state, count in study.counts.items() if count)
    print(wrapped(f'Study "{study.name}" on {study.info.data.name}. Trials: {counts or "none"}.'))
    if not study.front:
        print("No trial has a model yet, so there is no front.")
    table = front_table(study)
    if table.rows:
        print_table(table.header, table.rows, table.left)
        print(wrapped(table.caption))
    if study.front:
        print("", *(wrapped(line, indent="  ") for line in front_notes(study)), sep="\n")


def show_evaluation(evaluation: "Evaluation", dataset: "Dataset", as_json: bool, report: Path | None) -> None:
    from eegnas.report.pages.html_files import write_evaluation_report

    if as_json:
        print_json(evaluation.summary())
    else:
        print_evaluation(evaluation)
    note(f"Report: {write_evaluation_report(evaluation, dataset, report)}")


def print_evaluation(evaluation: "Evaluation") -> None:
    scores, (low, high) = evaluation.scores, evaluation.scores.accuracy_interval
    print(f"{evaluation.name} on {evaluation.data.name}: {evaluation.split}")
    facts = {
        "Architecture": evaluation.architecture,
        "Parameters": evaluation.params and f"{evaluation.params:,}",
        "Latency": evaluation.latency_ms and f"{evaluation.latency_ms:.3g} ms",
        "Epochs": evaluation.epochs,
        "Balanced accuracy": percent(scores.balanced_accuracy),
        "Accuracy": f"{percent(scores.accuracy)} [{100 * low:.1f}, {100 * high:.1f}]",
        "One-vs-rest accuracy": percent(scores.one_vs_rest_accuracy),
        "Macro sensitivity": percent(scores.sensitivity),
        "Macro specificity": percent(scores.specificity),
        "AUROC": scores.auroc is not None and f"{scores.auroc:.3f}",
        "Dead runs restarted": evaluation.without_restarts
        and f"{evaluation.restarts}; accuracy without that {percent(evaluation.without_restarts.accuracy)}",
    }
    label = scores.metric.kind.label
    facts[label[0].upper() + label[1:]] = f"{scores} (95 % interval, {scores.groups:,} groups)"
    print(*(f"{name:<22}{value}" for name, value in facts.items() if value), "", sep="\n")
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
            [name, *map(percent, (own.precision, own.recall, own.specificity, own.f1)), *counts]
            for (name, own), counts in zip(scores.per_class.items(), scores.confusion, strict=True)
        ],
    )
    if subjects := sorted(evaluation.per_subject.items(), key=lambda item: item[1].accuracy):
        print()
        rows = [[name, own.examples, percent(own.accuracy)] for name, own in subjects[:_MOST_SUBJECTS]]
        print_table(["subject", "examples", "accuracy"], rows)
        if len(subjects) > _MOST_SUBJECTS:
            print(f"These are the lowest of {len(subjects):,} subjects; --json has them all.")
    for warning in evaluation.data.warnings:
        note(f"Warning: {warning}")
