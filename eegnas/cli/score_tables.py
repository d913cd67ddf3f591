"""Fronts and evaluations, as plain tables."""

from typing import TYPE_CHECKING

from eegnas.cli.output import note, print_table

if TYPE_CHECKING:
    from eegnas.study.evaluation import Evaluation
    from eegnas.study.study import Study

_MOST_SUBJECTS = 40


def percent(share: float | None, digits: int = 1) -> str:
    return "-" if share is None else f"{100 * share:.{digits}f} %"


def print_front(study: "Study") -> None:
    info, test = study.info, study.info.parts["test"]
    counts = ", ".join(f"{count} {state}" for state, count in study.counts.items() if count)
    print(f'Study "{study.name}" on {info.data.name}. Trials: {counts or "none"}. Split: {info.split}.')
    if not study.front:
        print("No trial has finished its last stage, so there is no front.")
        return
    rows: list[list[object]] = [
        [
            trial.number,
            percent(trial.stages[-1].validation.balanced_accuracy),
            trial.final.test or "not yet",
            f"{trial.latency_ms:.3g} ms",
            f"{trial.built.params:,}",
            f"{trial.built.window_s:.3g} s",
            trial.built,
        ]
        for trial in study.front
    ]
    if baseline := info.baseline:
        validation = percent(baseline.validation.balanced_accuracy)
        rows.append(["baseline", validation, baseline.test or "not yet", "", "", "", baseline.name])
    header = ["trial", "validation", "test [95 % interval]", "latency", "params", "window", "architecture"]
    print_table(header, rows, left=(0, 6))
    size = f"{test.examples:,} examples in {test.groups:,} groups"
    print(f"Scores are balanced accuracy. The test part, {size}, chose nothing.")
    if wins := study.baseline_wins():
        print(f"The baseline beats the best network on {' and on '.join(wins)}.")
    if info.extended_after_test:
        print("This study was extended after its test scores had been shown.")


def print_evaluation(evaluation: "Evaluation") -> None:
    scores, (low, high) = evaluation.scores, evaluation.scores.accuracy_interval
    print(f"{evaluation.name} on {evaluation.data.name}: {evaluation.split}")
    facts = {
        "Architecture": evaluation.architecture,
        "Parameters": evaluation.params and f"{evaluation.params:,}",
        "Latency": evaluation.latency_ms and f"{evaluation.latency_ms:.3g} ms",
        "Epochs": evaluation.epochs,
        "Balanced accuracy": f"{scores} (95 % interval, {scores.groups:,} groups)",
        "Accuracy": f"{percent(scores.accuracy)} [{100 * low:.1f}, {100 * high:.1f}]",
        "One-vs-rest accuracy": percent(scores.one_vs_rest_accuracy),
        "Macro sensitivity": percent(scores.sensitivity),
        "Macro specificity": percent(scores.specificity),
        "AUROC": scores.auroc is not None and f"{scores.auroc:.3f}",
        "Dead runs restarted": evaluation.without_restarts
        and f"{evaluation.restarts}; accuracy without that {percent(evaluation.without_restarts.accuracy)}",
    }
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
