"""A final score as tables and sentences, the same in the terminal and on a page."""

from collections.abc import Sequence

from eegnas.metrics.intervals import Interval
from eegnas.metrics.metric import DEFAULT_METRIC, METRICS, Metric
from eegnas.metrics.scores import AgainstChance, MetricValue, PairedDifference, PersonLevel, Scores
from eegnas.report.page_parts import Table
from eegnas.runtime.explanation import Explanation
from eegnas.units import counted, percent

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
        f"{100 * own:+z.1f}" if metric.in_percent else f"{own:+z.3f}"
        for own in (difference.difference, *difference.interval)
    )
    return f"{value} [{low}, {high}]"


def _p(test: AgainstChance) -> str:
    return "p < 0.001" if test.p < 0.001 else f"p = {test.p:.2g}"


def _column(own: Scores | PersonLevel, metric: Metric) -> dict[str, str | None]:
    which = f"to {own.positive}" if own.positive else "(mean of the classes)"
    auroc_interval = own.auroc_interval if isinstance(own, PersonLevel) else None
    return {
        "Balanced accuracy": with_interval(own.balanced_accuracy, own.interval),
        f"Sensitivity {which}": with_interval(own.sensitivity, own.sensitivity_interval),
        "Specificity": with_interval(own.specificity, own.specificity_interval),
        "AUROC": with_interval(own.auroc, auroc_interval, METRICS["auroc"]),
        "Against chance": _p(own.against_chance) if own.against_chance else None,
        "Less the baseline": signed(own.against_baseline, metric) if own.against_baseline else None,
    }


def results_table(scores: Scores, title: str) -> Table:
    """The column per person comes first, where there is one."""
    metric, examples = scores.metric.kind, _column(scores, scores.metric.kind)
    examples |= {
        "Accuracy": with_interval(scores.accuracy, scores.accuracy_interval),
        "Kappa": f"{scores.kappa:.3f}",
        "Macro F1": percent(scores.macro_f1),
        metric.label[0].upper() + metric.label[1:]: str(scores),
    }
    columns = {f"per example ({scores.examples:,})": examples}
    if people := scores.person_level:
        columns = {f"per person ({people.people:,})": _column(people, DEFAULT_METRIC)} | columns
    rows = [[name, *(own.get(name) or "" for own in columns.values())] for name in examples if examples[name]]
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
        f"{level}, {subject} {_VERDICTS[own.verdict]}: {signed(own, metric)}{' points' * metric.in_percent}."
        for level, own, metric in (
            ("Per person", people.against_baseline if people else None, DEFAULT_METRIC),
            ("Per example", scores.against_baseline, scores.metric.kind),
        )
        if own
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
