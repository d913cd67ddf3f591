"""Event scores as tables and a curve, the same in the terminal and on a page."""

from collections.abc import Mapping

from eegnas.reporting.page_parts import BLUE, RED, Chart, Table, axis, figure, hover, scatter
from eegnas.runtime.events.results import EventResults
from eegnas.study.stored_study import StoredStudy
from eegnas.units import format_seconds, percent

_HEADER = (
    "seizures found",
    "mean sensitivity",
    "false alarms a day",
    "background marked",
    "delay",
    "sample F1",
)
_METHOD = (
    "Events are scored as in SzCORE, which joins seizures less than 90 s apart and splits those longer than 5 min"
    "{counted}. The sensitivity is a mean over subjects, so it differs from the share found. False alarms are "
    "{per_day}. The threshold, smoothing and merging were chosen on validation recordings. The delay is a median, "
    "and brackets hold a 95 % interval."
)


def _method(result: EventResults) -> str:
    counted = ""
    if result.annotated not in (None, result.seizures):
        counted = f": {result.annotated:,} as annotated count as {result.seizures:,}"
    per_day = f"per day of background, of which there is {format_seconds(result.background_s)}"
    if result.seconds is None:  # Formats 1 and 2.
        per_day = "per day of signal, counting the seizures' own time"
    return _METHOD.format(counted=counted, per_day=per_day)


def events_table(results: Mapping[str, EventResults], first: str = "") -> Table:
    rows = [
        [
            name,
            f"{result.found} of {result.seizures}",
            percent(result.sensitivity),
            "{} [{}, {}]".format(*map(_rate, (result.false_alarms_per_day, *result.false_alarms_interval))),
            percent(result.background_marked),
            "-" if result.delay_s is None else f"{result.delay_s:.1f} s",
            percent(result.sample_f1),
        ]
        for name, result in results.items()
    ]
    return Table(
        "As events", [first, *_HEADER], rows, caption=_method(next(iter(results.values()))), wide=True
    )


def _rate(per_day: float) -> str:
    return f"{per_day:,.0f}" if per_day >= 10 else f"{per_day:.2g}"


def front_events_table(study: StoredStudy) -> Table | None:
    results = {str(trial.number): trial.final.events for trial in study.front if trial.final.events}
    return events_table(results, "trial") if results else None


def events_chart(result: EventResults) -> Chart:
    thresholds, sensitivities, rates = zip(*result.curve, strict=True)
    texts = [hover(f"threshold {threshold:g}") for threshold in thresholds]
    traces = [
        scatter(
            rates,
            [100 * one for one in sensitivities],
            "other thresholds",
            "lines+markers",
            line={"color": BLUE},
            text=texts,
        ),
        scatter(
            [result.false_alarms_per_day],
            [100 * (result.sensitivity or 0)],
            "as chosen",
            "markers",
            marker={"color": RED, "size": 11},
        ),
    ]
    span = [-0.03 * max(*rates, 1), 1.05 * max(*rates, result.false_alarms_per_day, 1)]
    plot = figure(
        traces, axis("false alarms a day", range=span), axis("mean sensitivity (%)", range=[-3, 103])
    )
    caption = (
        f"These recordings give the score, so no threshold may be chosen from them. {result.caution or ''}"
    )
    return Chart("events", "Sensitivity against false alarms", caption.strip(), plot)
