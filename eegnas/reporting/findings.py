"""A final score as tables and sentences, the same in the terminal and on a page."""

from collections.abc import Sequence

from eegnas.data.positive_class import positive_class
from eegnas.metrics.intervals import Interval
from eegnas.metrics.metric import DEFAULT_METRIC, METRICS, Metric
from eegnas.metrics.scores import AgainstChance, MetricValue, PairedDifference, PersonLevel, Scores
from eegnas.reporting.page_parts import Table
from eegnas.runtime.explanation import Explanation
from eegnas.units import counted, percent

_MOST_RECALLS = 8
_VERDICTS = {
    "beats": "beats the baseline",
    "loses": "loses to the baseline",
    None: "is not clearly different from the baseline",
}


def with_interval(value: float | None, interval: Interval | None, metric: Metric = DEFAULT_METRIC) -> str:
    if value is None:
        return "-"
    return (
        str(MetricValue(name=metric.name, value=value, interval=interval)) if interval else metric.show(value)
    )


def signed(difference: PairedDifference, metric: Metric = DEFAULT_METRIC) -> str:
    value, low, high = (
        f"{100 * value:+z.1f}" if metric.in_percent else f"{value:+z.3f}"
        for value in (difference.difference, *difference.interval)
    )
    return f"{value} [{low}, {high}]"


def _p(test: AgainstChance) -> str:
    return "p < 0.001" if test.p < 0.001 else f"p = {test.p:.2g}"


def _column(scores: Scores | PersonLevel, classes: Sequence[str], metric: Metric) -> dict[str, str | None]:
    auroc_interval = scores.auroc_interval if isinstance(scores, PersonLevel) else None
    return {
        "Balanced accuracy": with_interval(scores.balanced_accuracy, scores.interval),
        **_rates(scores, classes),
        "AUROC": with_interval(scores.auroc, auroc_interval, METRICS["auroc"]),
        "Against chance": _p(scores.against_chance) if scores.against_chance else None,
        "Less the baseline": signed(scores.against_baseline, metric) if scores.against_baseline else None,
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
    # Scores without intervals for each class are of a format that took the second class where no name told.
    is_older = not any(of_class.recall_interval for of_class in scores.per_class.values())
    if is_older and scores.positive == classes[1] != positive_class(classes, None):
        return {f"Recall of {classes[0]}": specificity, f"Recall of {classes[1]}": sensitivity}
    return {f"Sensitivity to {scores.positive}": sensitivity, "Specificity": specificity}


def results_table(scores: Scores, title: str) -> Table:
    """The column per person comes first, where there is one."""
    metric, classes = scores.metric.kind, list(scores.per_class)
    examples = _column(scores, classes, metric)
    examples |= {
        "Accuracy": with_interval(scores.accuracy, scores.accuracy_interval),
        "Kappa": f"{scores.kappa:.3f}",
        "Macro F1": percent(scores.macro_f1),
        metric.label[0].upper() + metric.label[1:]: str(scores),
    }
    columns = {f"per example ({scores.examples:,})": examples}
    if people := scores.person_level:
        columns = {f"per person ({people.people:,})": _column(people, classes, DEFAULT_METRIC)} | columns
    rows = [
        [name, *(column.get(name) or "" for column in columns.values())]
        for name in examples
        if examples[name]
    ]
    caption = f"Brackets hold 95 % intervals, which count the {counted(scores.groups, 'group')}."
    if people:
        caption += " A person gets the class with the highest mean probability over their examples."
    return Table(title, ["", *columns], rows, caption=caption)


def confusion_table(confusion: Sequence[Sequence[int]], classes: Sequence[str], unit: str) -> Table:
    rows = [[name, *counts] for name, counts in zip(classes, confusion, strict=True)]
    return Table("", [unit, *(f"called {name}" for name in classes)], rows)


def baseline_sentence(scores: Scores, subject: str) -> str | None:
    """ "Beats" and "loses" are said only where the paired interval excludes zero."""
    people = scores.person_level
    found = [
        f"{level}, {subject} {_VERDICTS[lead.verdict]}: {signed(lead, metric)}{' points' * metric.in_percent}."
        for level, lead, metric in (
            ("Per person", people.against_baseline if people else None, DEFAULT_METRIC),
            ("Per example", scores.against_baseline, scores.metric.kind),
        )
        if lead
    ]
    return " ".join(found) or None


def person_cards(scores: Scores, prefix: str = "") -> list[tuple[str, str, str]]:
    if not (people := scores.person_level):
        return []
    low, high = people.interval
    remark = f"95 % interval {100 * low:.1f} to {100 * high:.1f}, on {people.people:,} people"
    return [(f"{prefix}balanced accuracy per person".capitalize(), percent(people.balanced_accuracy), remark)]


def drops_table(drops: dict[str, PairedDifference], what: str) -> Table:
    """The largest drop first."""
    order = sorted(drops, key=lambda name: -drops[name].difference)
    return Table(
        "", [what, "drop in points [95 % interval]"], [[name, signed(drops[name])] for name in order]
    )


def explanation_sentence(explanation: Explanation) -> str:
    return (
        "Each channel and each band was swapped for that of a random other example. With nothing swapped, the "
        f"balanced accuracy is {percent(explanation.balanced_accuracy)}, on {counted(explanation.examples, 'example')} "
        f"in {counted(explanation.groups, 'group')}."
    )
