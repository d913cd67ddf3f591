"""What mattered in a search. Architectures are compared after the first stage, which all of them ran."""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import accumulate, pairwise
from statistics import fmean, median

import numpy as np

from eegnas.reporting.charts.front import plotted_score, trained
from eegnas.reporting.page_parts import (
    BLUE,
    GREEN,
    GREY,
    MOST_POINTS,
    ORANGE,
    PINK,
    Chart,
    axis,
    figure,
    left_out,
    log_axis,
    named_axis,
    numbers,
    scatter,
    strip,
)
from eegnas.space.layers import Conv, Conv2d, FilterBank, Recurrent
from eegnas.study.objectives import costs
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy
from eegnas.units import format_seconds

_FOR_IMPORTANCE, _FOR_A_COMPARISON = 20, 8


def search_charts(study: StoredStudy) -> list[Chart]:
    trials = trained(study)
    settings = study.info.settings
    score = f"{settings.metric.axis_title} at epoch {settings.stages[0].epochs}"
    networks = [trial for trial in trials if trial.built.has_epochs]
    charts = [*_families(study), _importance(study, trials), _growth(study)]
    if not networks:
        return charts
    return [
        *charts,
        _compared(
            "kernel_order", "Kernel order", "order of the kernel sizes", score, networks, _kernel_order
        ),
        _compared("depth", "Depth", "convolution and recurrent layers", score, networks, _depth),
        *_lengths(networks, score),
        _savings(study, networks),
    ]


def _families(study: StoredStudy) -> list[Chart]:
    scores, best = defaultdict(list), dict[str, float]()
    for trial in study.trials:
        if trial.validation and trial.status != "combined":
            scores[trial.built.family].append(plotted_score(trial))
            best[trial.built.family] = max(trial.score, best.get(trial.built.family, trial.score))
    if len(scores) < 2:
        return []
    ranked = dict(sorted(scores.items(), key=lambda item: -best[item[0]]))
    caption = (
        "A point is a trial's last validation score, which for a pruned one is that of its first folds or epochs. "
        "A family with more trials has had more chances to be lucky."
    )
    plot = strip(ranked, "", study.info.settings.metric.axis_title)
    return [Chart("families", "The families on this data", caption, plot, wide=True)]


def _too_few(trials: list[Trial], needed: int, what: str = "trials") -> str:
    return f"it needs {needed} trained {what}, and there are {len(trials)}."


def _choices(trials: list[Trial]) -> dict[str, np.ndarray]:
    """Columns of numbers for each choice. One that is drawn for every layer counts once, as its mean."""
    drawn: dict[str, list[list[object]]] = defaultdict(lambda: [[] for _ in trials])
    for row, trial in enumerate(trials):
        for label, value in trial.parameters.items():
            drawn[re.sub(r"_(\d+|[a-z])$", "", label)][row].append(value)
    columns = {}
    for name, rows in drawn.items():
        seen = {value for row in rows for value in row}
        if all(isinstance(value, int | float) for value in seen):
            values = np.array([[np.mean(np.array(row, float)) if row else np.nan] for row in rows])
        else:
            values = np.array(
                [[v in row if row else np.nan for v in sorted(seen, key=str)] for row in rows], float
            )
        columns[name] = np.where(np.isnan(values), np.nanmedian(values, axis=0), values)
    return columns


def _importance(study: StoredStudy, trials: list[Trial]) -> Chart:
    title, objectives = "Which choices mattered", study.info.settings.objectives
    if len(trials) < _FOR_IMPORTANCE:
        return left_out("importance", title, _too_few(trials, _FOR_IMPORTANCE))
    if not (columns := _choices(trials)):
        return left_out("importance", title, "the trials made no choices.")
    from sklearn.ensemble import ExtraTreesRegressor

    targets = np.array([[plotted_score(t, 0), *np.log(costs(t, objectives))] for t in trials])
    starts = np.cumsum([0, *(column.shape[1] for column in columns.values())])[:-1]
    forest, x = (
        ExtraTreesRegressor(100, min_samples_leaf=3, random_state=0),
        np.hstack(list(columns.values())),
    )
    shares = np.array([np.add.reduceat(forest.fit(x, y).feature_importances_, starts) for y in targets.T])
    order = np.argsort(shares.max(axis=0))[-12:]
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name.replace("_", " "),
            "x": numbers(100 * share[order], 3),
            "marker": {"color": colour},
            "hoverinfo": "x+name",
        }
        for name, share, colour in zip(objectives, shares, (BLUE, ORANGE, GREEN, PINK, GREY), strict=False)
    ]
    names = named_axis("", [list(columns)[i] for i in order])
    caption = (
        f"Impurity importance in extra trees fitted to {len(trials):,} trials, ranked by the objective for which each "
        "choice matters most. The sampler did not draw the trials independently, so take it as a guide."
    )
    return Chart(
        "importance", title, caption, figure(bars, axis("importance (%)"), names, 120 + 26 * len(order))
    )


def _kernel_order(trial: Trial) -> str | None:
    kernels = [
        row.layer.kernel for row in trial.built.layer_summaries() if isinstance(row.layer, Conv | Conv2d)
    ]
    signs = {np.sign(later - earlier) for earlier, later in pairwise(kernels)} - {0}
    if len(kernels) < 2:
        return None
    return "mixed" if len(signs) > 1 else {0: "constant", 1: "increasing", -1: "decreasing"}[sum(signs)]


def _depth(trial: Trial) -> int:
    return sum(
        isinstance(row.layer, Conv | Conv2d | FilterBank | Recurrent) for row in trial.built.layer_summaries()
    )


def _compared(
    name: str, title: str, x: str, y: str, trials: list[Trial], key: Callable[[Trial], str | int | None]
) -> Chart:
    groups = defaultdict(list)
    for trial in trials:
        if (group := key(trial)) is not None:
            groups[group].append(plotted_score(trial, 0))
    if len(trials) < _FOR_A_COMPARISON:
        return left_out(name, title, _too_few(trials, _FOR_A_COMPARISON, "networks"))
    if len(groups) < 2:
        return left_out(name, title, "the networks do not differ in it.")
    caption = "A point is a network. They differ in other ways too."
    return Chart(name, title, caption, strip({str(group): groups[group] for group in sorted(groups)}, x, y))


def _lengths(trials: list[Trial], score: str) -> list[Chart]:
    windows = [trial.built.window_s for trial in trials]
    if len(trials) < _FOR_A_COMPARISON or len(set(windows)) < 2:
        few = len(trials) < _FOR_A_COMPARISON
        why = _too_few(trials, _FOR_A_COMPARISON, "networks") if few else "every network has the same."
        return [left_out("length", "Signal length", why)]
    step = -(-len(trials) // MOST_POINTS)
    trials, windows = trials[::step], windows[::step]
    caption = f"A point is a network. One in {step} is drawn." if step > 1 else "A point is a network."
    latencies = [trial.latency_ms or 0 for trial in trials]
    charts = []
    for name, values, y, colour in (
        ("accuracy", [plotted_score(trial, 0) for trial in trials], axis(score), BLUE),
        ("latency", latencies, log_axis("latency (ms)", latencies), ORANGE),
    ):
        points = scatter(
            windows, values, mode="markers", marker={"color": colour, "opacity": 0.6}, hoverinfo="x+y"
        )
        plot = figure([points], axis("signal length (s)"), y)
        charts.append(Chart(f"length_{name}", f"Signal length and {name}", caption, plot))
    return charts


def _growth(study: StoredStudy) -> Chart:
    title = "The front over time"
    done = sorted((t for t in trained(study) if t.state == "complete"), key=lambda t: t.ended or t.number)
    if len(done) < 3:
        return left_out("growth", title, f"it needs 3 trials trained in full, and there are {len(done)}.")
    minutes = [_searched_seconds(study, trial) / 60 for trial in done]
    costs = list(accumulate((trial.slowness for trial in done), min))
    on_device = study.info.settings.on_device
    name, unit = (
        ("fewest instructions", "instructions a second") if on_device else ("lowest latency", "latency (ms)")
    )
    metric = study.info.settings.metric
    best = [metric.plotted(metric.to_value(score)) for score in accumulate((t.score for t in done), max)]
    traces = [
        scatter(minutes, best, "best score", "lines+markers", line={"color": BLUE, "shape": "hv"}),
        scatter(
            minutes,
            costs,
            name,
            line={"color": ORANGE, "shape": "hv", "dash": "dash"},
            yaxis="y2",
        ),
    ]
    second = log_axis(unit, costs) | {"overlaying": "y", "side": "right", "showgrid": False}
    second.setdefault("tickmode", "array" if "tickvals" in second else "auto")
    plot = figure(
        traces,
        axis("minutes of search", rangemode="tozero"),
        axis(metric.axis_title),
        yaxis2=second,
    )
    return Chart("growth", title, "The front's two ends, each time that a trial finished its training.", plot)


def _searched_seconds(study: StoredStudy, trial: Trial) -> float:
    """Until the trial's end, without the pauses between runs."""
    end = (trial.ended or study.info.runs[-1].started).astimezone()
    *earlier, its_run = [run for run in study.info.runs if run.started <= end] or study.info.runs[:1]
    return sum(run.seconds for run in earlier) + max(0, (end - its_run.started).total_seconds())


def _savings(study: StoredStudy, trials: list[Trial]) -> Chart:
    title, stages = "What the gate saved", study.info.settings.stages
    weak = [trial for trial in trials if trial.cause == "weak"]
    if not weak:
        return left_out("gate", title, "the gate pruned no network.")
    # The pace of later stages is taken from trials that ran them: a first stage also pays for tracing.
    complete = [trial for trial in trials if trial.state == "complete"]
    ratios = [sum(stage.seconds for stage in t.stages) / t.stages[0].seconds for t in complete]
    ratio = (
        median(ratios)
        if ratios
        else stages[-1].epochs * stages[-1].folds / (stages[0].epochs * stages[0].folds)
    )
    spent = sum(stage.seconds for trial in trials for stage in trial.stages)
    saved = sum(
        max(
            0,
            ratio * t.stages[0].seconds * stages[0].folds / len(t.stages[0].folds)
            - sum(s.seconds for s in t.stages),
        )
        for t in weak
    )
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": numbers([(spent + saved) / 60, spent / 60], 3),
        "marker": {"color": [GREY, BLUE]},
        "hoverinfo": "x",
    }
    caption = (
        f"The gate stopped {len(weak):,} of {len(trials):,} trained networks, at a mean of "
        f"{study.info.settings.metric.show(fmean(trial.value for trial in weak))}. "
        "Training them to the end would have added an estimated "
        f"{format_seconds(saved)} of workers' time to the {format_seconds(spent)} spent."
    )
    names = named_axis("", ["without (estimated)", "with the gate"])
    return Chart("gate", title, caption, figure([bars], axis("workers' minutes"), names, 180))
