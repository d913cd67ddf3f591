"""The values that Optuna is told, and the front that they give."""

from collections.abc import Sequence

import numpy as np

from eegnas.metrics.scores import Scores
from eegnas.space.schema import Objective
from eegnas.study.records import Trial

METRIC_NAMES: dict[Objective, str] = {
    "balanced_accuracy": "balanced_accuracy",
    "latency": "latency_ms",
    "params": "params",
    "macs": "macs",
    "macs_per_second": "macs_per_second",
    "window": "window_s",
}
_TIE_BREAK = 1e-6


def merit(scores: Scores) -> float:
    """Balanced accuracy, less a trace of log-loss: enough to order ties, and less than any one example."""
    return scores.balanced_accuracy - _TIE_BREAK * scores.log_loss / (1 + scores.log_loss)


def costs(trial: Trial, objectives: Sequence[Objective]) -> list[float]:
    """Every objective after the first. Lower is better."""
    a = trial.built
    macs = a.macs
    known = {
        "latency": trial.search_latency_ms or np.inf,
        "params": a.params,
        "macs": macs,
        "macs_per_second": macs / a.window_s,
        "window": a.window_s,
    }
    return [float(known[name]) for name in objectives[1:]]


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


def knee_of(front: Sequence[Trial]) -> Trial:
    """The trial that stands furthest out from the line between the front's ends, on log latency."""
    gain = np.array([trial.values[0] for trial in front if trial.values])
    cost = np.log([trial.latency_ms or 1 for trial in front])
    reach = (gain - gain.min()) / max(np.ptp(gain), 0.01) - (cost - cost.min()) / max(np.ptp(cost), 0.01)
    return front[int(reach.round(9).argmax())]
