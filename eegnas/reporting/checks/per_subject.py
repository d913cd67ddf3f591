"""A model for each person: their scores, and the mean over people."""

from eegnas.metrics.metric import Metric
from eegnas.metrics.per_subject import PerSubject
from eegnas.reporting.page_parts import (
    BLUE,
    GREEN,
    Card,
    Chart,
    Section,
    Table,
    axis,
    figure,
    named_axis,
    numbers,
    scatter,
)
from eegnas.reporting.wording import capitalised, lead_in_words, p_value, with_interval


def per_subject_card(found: PerSubject, metric: Metric, prefix: str = "") -> Card:
    spread = "" if found.sd is None else f"SD {metric.digits(found.sd)}, over {len(found.subjects):,} people"
    return capitalised(f"{prefix}{metric.label}, mean over people"), metric.show(found.mean), spread


def per_subject_sentence(found: PerSubject, metric: Metric) -> str:
    mean = with_interval(found.mean, found.interval, metric)
    sentence = f"Each person has their own model. Over people, the {metric.label} averages {mean}"
    sentence += "." if found.sd is None else f", with a standard deviation of {metric.digits(found.sd)}."
    if lead := found.against_baseline:
        sentence += (
            f" Paired by person, the model {lead_in_words(lead, metric)} ({p_value(lead.p)}), and is better for "
            f"{lead.wins:,} of {len(found.subjects):,}."
        )
    return sentence


def _table(found: PerSubject, metric: Metric) -> Table:
    """`metric` is the usual one of this kind of target."""
    rows = [
        [
            row.subject,
            with_interval(row.value, row.interval, metric),
            with_interval(row.baseline, None, metric),
            f"{row.examples:,}",
        ]
        for row in found.subjects
    ]
    header = ["subject", f"{metric.label} [95 % interval]", "baseline", "examples"]
    return Table("Each person's score", header, rows, caption=found.holds_for)


def per_subject_section(found: PerSubject, metric: Metric) -> Section:
    rows = found.subjects
    errors = {
        "array": numbers([metric.plotted(row.interval[1] - row.value) for row in rows]),
        "arrayminus": numbers([metric.plotted(row.value - row.interval[0]) for row in rows]),
        "symmetric": False,
        "thickness": 1,
        "width": 0,
    }
    values, ours = [metric.plotted(row.value) for row in rows], {"color": BLUE, "size": 9}
    traces = [
        scatter(values, range(len(rows)), "the model", "markers", marker=ours, error_x=errors, hoverinfo="x")
    ]
    if baselines := [metric.plotted(row.baseline) for row in rows if row.baseline is not None]:
        theirs = {"color": GREEN, "size": 8, "symbol": "diamond-open"}
        traces.append(
            scatter(baselines, range(len(rows)), "the baseline", "markers", marker=theirs, hoverinfo="x")
        )
    names = named_axis("", [row.subject for row in rows], range=[len(rows) - 0.5, -0.5])
    plot = figure(traces, axis(metric.axis_title), names, 100 + max(140, 24 * len(rows)))
    chart = Chart("per_subject", "Beside the baseline", "Bars are 95 % intervals.", plot)
    return Section("A model for each person", [_table(found, metric), chart])
