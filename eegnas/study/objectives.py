"""The values that Optuna is told, and the front that they give."""

from collections.abc import Mapping, Sequence

import numpy as np

from eegnas.metrics.scores import AnyScores
from eegnas.space.schema import Objective
from eegnas.study.records import Trial

TIMING_NOISE = 1.1
"""Latencies within this factor of each other count as the same."""
_WITH_UNITS = {
    "mae": "share_of_error_removed",
    "latency": "latency_ms",
    "window": "window_s",
    "instructions": "instructions_per_second",
}
_TIE_BREAK = 1e-6


def dashboard_names(objectives: Sequence[Objective]) -> list[str]:
    return [_WITH_UNITS.get(name, name) for name in objectives]


def merit(scores: AnyScores) -> float:
    """The score, minus a tiny share of the loss. That share orders ties, and weighs less than any one example."""
    return scores.metric.score - _TIE_BREAK * scores.loss / (1 + scores.loss)


def costs(trial: Trial, objectives: Sequence[Objective]) -> list[float]:
    """Every objective after the first. Lower is better."""
    architecture = trial.built
    macs = architecture.macs
    known = {
        "latency": trial.search_latency_ms or np.inf,
        "params": architecture.params,
        "macs": macs,
        "macs_per_second": macs / architecture.window_s,
        "window": architecture.window_s,
        "instructions": trial.search_device.instructions_per_second if trial.search_device else np.inf,
    }
    return [float(known[name]) for name in objectives[1:]]


def told_values(trial: Trial, front: Sequence[Trial], objectives: Sequence[Objective]) -> list[float]:
    """The objectives of a trial that has just finished.

    Where its latency is within the noise of a front trial's, it is told that same latency. Then the score
    alone decides between the two, in Optuna's front as in ours.
    """
    values = [merit(trial.result.validation), *costs(trial, objectives)]
    if "latency" in objectives:
        place = objectives.index("latency")
        latency = values[place]
        alike = [
            rival.values
            for rival in front
            if rival.values
            and abs(np.log(latency / (rival.search_latency_ms or latency))) <= np.log(TIMING_NOISE)
        ]
        better = [theirs[place] for theirs in alike if theirs[0] >= values[0]]
        values[place] = (
            max(latency, *better) if better else min([latency, *(theirs[place] for theirs in alike)])
        )
    return values


def hardly_faster(
    front: Sequence[Trial], latencies: Mapping[int, float], objectives: Sequence[Objective]
) -> list[tuple[Trial, float]]:
    """Front trials that, timed again, are no faster than a better one. Each comes with that one's told latency."""
    if "latency" not in objectives:
        return []
    place, found = objectives.index("latency"), []
    kept: list[tuple[list[float], float]] = []
    for trial in front:
        values, latency = trial.values or [], latencies[trial.number]
        others = [i for i in range(1, len(values)) if i != place]
        alike = [
            theirs[place]
            for theirs, their_latency in kept
            if their_latency <= TIMING_NOISE * latency
            and theirs[0] > values[0]
            and all(theirs[i] <= values[i] for i in others)
        ]
        if alike:
            found.append((trial, min(alike)))
        else:
            kept.append((values, latency))
    return found


def front_of(trials: Sequence[Trial]) -> list[Trial]:
    """The complete trials that no other beats on every told value, as Optuna's `best_trials`; best first."""
    losses = [([-t.values[0], *t.values[1:]], t) for t in trials if t.state == "complete" and t.values]
    kept: list[tuple[list[float], Trial]] = []
    for loss, trial in sorted(losses, key=lambda pair: pair[0]):
        if not any(
            other != loss and all(a <= b for a, b in zip(other, loss, strict=True)) for other, _ in kept
        ):
            kept.append((loss, trial))
    return [trial for _, trial in kept]


def ahead_by_luck(front: Sequence[Trial]) -> list[Trial]:
    """Those with a higher validation score than the best model, whose lead was put down to luck."""
    return [trial for trial in front if trial.score > front[0].score + _TIE_BREAK]


def best_partly_trained(trials: Sequence[Trial]) -> list[Trial]:
    """What stands in for the front while no trial is complete: one trial, or none."""
    found = [trial for trial in trials if trial.status == "partial"]
    return sorted(found, key=lambda trial: -merit(trial.result.validation))[:1]


def fastest_of(front: Sequence[Trial]) -> Trial:
    """The best of those that are as fast as any, within the noise."""
    least = min(trial.slowness for trial in front)
    return next(trial for trial in front if trial.slowness <= (1 if trial.device else TIMING_NOISE) * least)


def knee_of(front: Sequence[Trial]) -> Trial:
    """The trial that stands furthest out from the line between the front's ends, on log latency."""
    gain = np.minimum.accumulate([trial.score for trial in front])  # No trial counts as better than the best.
    cost = np.log([trial.slowness or 1 for trial in front])
    reach = (gain - gain.min()) / max(np.ptp(gain), 0.01) - (cost - cost.min()) / max(np.ptp(cost), 0.01)
    return front[int(reach.round(9).argmax())]
