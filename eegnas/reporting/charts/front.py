"""Accuracy against latency, for every trial that was trained."""

from collections.abc import Sequence
from math import log
from statistics import median
from textwrap import wrap

from eegnas.reporting.page_parts import (
    BLUE,
    GREEN,
    GREY,
    RED,
    SKY,
    Chart,
    Plot,
    axis,
    figure,
    hover,
    left_out,
    log_axis,
    scatter,
)
from eegnas.study.records import Final, Trial
from eegnas.study.stored_study import StoredStudy


def trained(study: StoredStudy) -> list[Trial]:
    return [trial for trial in study.trials if trial.stages and trial.latency_ms]


def plotted_score(trial: Trial, stage: int | None = None) -> float:
    metric = (trial.result if stage is None else trial.stages[stage]).validation.metric
    return metric.kind.plotted(metric.value)


def _points(trials: Sequence[Trial], name: str, marker: Plot, mode: str = "markers", **more: object) -> Plot:
    texts = [
        hover(
            f"Trial {trial.number}: {trial.result.validation.metric.alone}"
            + (f" after {trial.result.epochs} epochs" if trial.result.epochs else ""),
            *wrap(trial.built.in_words, 48),
            f"{trial.slowness_in_words}, {trial.built.params:,} parameters, {trial.built.window_s:.3g} s",
            trial.final.test and f"Test: {trial.final.test}",
        )
        for trial in trials
    ]
    x, y = [trial.slowness for trial in trials], list(map(plotted_score, trials))
    return scatter(x, y, name, mode, marker=marker, hovertext=texts, hoverinfo="text", **more)


def _labels(front: Sequence[Trial], width: float) -> list[str]:
    """Trial numbers. Of points so close in latency that theirs would overlap, only the best gets one."""
    places: dict[int, float] = {}
    for trial in sorted(front, key=lambda trial: -trial.score):
        place = log(trial.slowness or 1)
        if all(abs(place - other) > 0.025 * width for other in places.values()):
            places[trial.number] = place
    return [str(trial.number) if trial.number in places else "" for trial in front]


def _on_the_fronts_scale(trials: Sequence[Trial], front: Sequence[Trial]) -> list[Trial]:
    """The machine's speed drifts between the search and the last timing, and both are drawn on one axis."""
    ratios = [
        t.final.latency_ms / t.search_latency_ms for t in front if t.final.latency_ms and t.search_latency_ms
    ]
    drift = median(ratios) if ratios else 1.0
    return [
        trial
        if trial in front
        else trial.model_copy(update={"final": Final(latency_ms=drift * (trial.search_latency_ms or 0))})
        for trial in trials
    ]


def front_chart(study: StoredStudy) -> Chart:
    info, metric, on_device = study.info, study.info.settings.metric, study.info.settings.on_device
    title = "Score against instructions" if on_device else "Score against latency"
    trials = [trial for trial in study.trials if trial.validation and trial.latency_ms]
    if not trials:
        return left_out("front", title, "no trial has finished a stage.")
    trials = _on_the_fronts_scale(trials, study.front)
    front = sorted(study.front, key=lambda trial: trial.slowness)
    on_front = {trial.number for trial in front}
    others = [trial for trial in trials if trial.number not in on_front]
    kinds: dict[str, tuple[tuple[str, ...], Plot]] = {
        "pruned": (("pruned", "failed"), {"color": GREY, "size": 7, "opacity": 0.45}),
        "unfinished": (("running", "waiting"), {"color": GREY, "size": 7, "symbol": "circle-open"}),
        "trained in full": (("complete",), {"color": SKY, "size": 9, "symbol": "square"}),
    }
    traces = [
        _points(in_state, name, marker)
        for name, (states, marker) in kinds.items()
        if (in_state := [trial for trial in others if trial.state in states])
    ]
    latencies = [trial.slowness for trial in trials]
    if (benchmark := info.benchmark) and benchmark.latency_ms and not on_device:
        latencies.append(benchmark.latency_ms)
        y, name = (
            [metric.plotted(benchmark.validation.metric.value)],
            f"{benchmark.name}, {benchmark.epochs} epochs" if benchmark.epochs else benchmark.name,
        )
        traces.append(
            scatter(latencies[-1:], y, name, "markers", marker={"color": RED, "size": 12, "symbol": "x"})
        )
    if baseline := info.baseline:
        share = baseline.validation.metric.value
        ends, line = (
            [min(latencies) / 1.15, max(latencies) * 1.15],
            {"color": GREEN, "dash": "dash", "width": 1.5},
        )
        traces.append(
            scatter(
                ends,
                [metric.plotted(share)] * 2,
                f"baseline, {metric.show(share)}",
                line=line,
                hoverinfo="skip",
            )
        )
    if front:
        numbers = [trial.number for trial in front]
        steps = info.settings.objectives[1:] in (("latency",), ("instructions",))
        traces.append(
            _points(
                front,
                "front",
                {"color": BLUE, "size": 13, "line": {"color": "white", "width": 1.5}},
                "lines+markers+text" if steps else "markers+text",
                line={"color": BLUE, "shape": "hv", "width": 1.5},
                customdata=numbers,
                text=_labels(front, log(max(latencies) / min(latencies))),
                textposition="bottom center" if metric.lower_is_better else "top center",
                cliponaxis=False,
            )
        )
    caption = (
        "Validation scores, which chose the front. "
        "Pruned trials stand at the score they had when they were stopped. "
    )
    if on_device:
        caption += (
            "Instructions are those of a Cortex-M4, from the cost model. The baseline's are not counted."
        )
    else:
        caption += (
            "The front was timed again once the machine was quiet, and the other latencies are scaled by as much, "
            "so a point may have moved past another. The baseline's latency is not measured."
        )
    x = log_axis("instructions a second of signal" if on_device else "latency (ms)", latencies)
    y_axis = axis(metric.axis_title)
    return Chart("front", title, caption, figure(traces, x, y_axis, 440), wide=True)
