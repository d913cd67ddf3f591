"""Figures as the tables and sentences of every page write them."""

from eegnas.metrics.metric import DEFAULT_METRIC, Metric
from eegnas.metrics.score_parts import MetricValue, PairedDifference
from eegnas.metrics.uncertainty.intervals import Interval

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


def with_sign(value: float, metric: Metric) -> str:
    digits = metric.digits(abs(value))
    return f"-{digits}" if value < 0 and digits.strip("0.") else f"+{digits}"


def signed(difference: PairedDifference, metric: Metric = DEFAULT_METRIC) -> str:
    value, low, high = (with_sign(value, metric) for value in (difference.difference, *difference.interval))
    return f"{value} [{low}, {high}]"


def lead_in_words(lead: PairedDifference, metric: Metric) -> str:
    """A model is said to beat the baseline, or to lose, only where the paired interval excludes zero."""
    what, unit = (
        "the error saved is " if metric.lower_is_better else "",
        " points" if metric.in_percent else "",
    )
    return f"{_VERDICTS[lead.verdict]}: {what}{signed(lead, metric)}{unit}"


def worsening(metric: Metric) -> str:
    """What a positive difference is, where something was taken from a model."""
    return "rise in error" if metric.lower_is_better else "drop in points"


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def capitalised(text: str) -> str:
    """`str.capitalize` would make "AUROC" small."""
    return text[:1].upper() + text[1:]


def joined(phrases: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))
