"""The card's default command, and its front against the paper's winner, trained in the same way on the same folds.

EEGNAS_DATA=DATA python -m benchmarks.targets.card FOLDER SEED...

A seed takes 25 minutes at most, and two more for the winner. What has ended is kept, and is not run again.
"""

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.replay.curves import CARD, card_data, train_winner
from benchmarks.targets.runs import Runs
from eegnas.files import write_file
from eegnas.metrics.held_out import difference
from eegnas.runtime.latency import median_ms

_SEEDS = 0, 101
"""The default, and one more. The gate was tuned on others."""
_TIMES_AS_FAST = 5


def card(runs: Runs, seeds: Sequence[int] = _SEEDS) -> Iterator[str]:
    for seed in seeds:
        yield from _one_seed(runs, seed)


def _one_seed(runs: Runs, seed: int) -> Iterator[str]:
    study = runs.search(f"card-{seed}", "--space", f"{CARD}.yaml", "--seed", seed)
    trials, run = study.trials, study.info.runs[-1]
    promoted = sum(len(trial.stages) > 1 for trial in trials)
    counts = ", ".join(f"{count} {state}" for state, count in study.counts.items() if count)
    yield (
        f"Seed {seed}: {len(trials)} trials in {run.seconds / 60:.1f} minutes: {counts}. The gate pruned "
        f"{1 - promoted / len(trials):.0%}. Workers were busy {run.job_seconds / run.worker_seconds:.0%} of the time."
    )
    graph = runs.folder / f"card-{seed}-winner.onnx"

    def winner_probabilities() -> list[list[float]]:
        early, late = train_winner(seed).stages
        write_file(graph, early[0].onnx)
        return np.concatenate([result.probabilities for result in late]).tolist()

    theirs = np.array(runs.kept(f"card-{seed}-winner", winner_probabilities))
    their_ms, *front_ms = median_ms([graph.read_bytes(), *map(study.graph, study.front)], 1)
    metric, met = study.info.settings.metric, False
    for trial, latency_ms in zip(study.front, front_ms, strict=True):
        rows, y, ours = study.predictions(trial, "validation")
        paired = difference(metric, y, ours, theirs, card_data().groups[rows])
        met |= paired.difference >= 0 and their_ms >= _TIMES_AS_FAST * latency_ms
        low, high = paired.interval
        test = f", test {metric.show(trial.final.test.metric.value)}" if trial.final.test else ""
        yield (
            f"  {trial.built} on {trial.built.window_s:.1f} s: validation {metric.show(trial.score)}{test}; "
            f"{100 * paired.difference:+.1f} [{100 * low:+.1f}, {100 * high:+.1f}] against the winner, "
            f"{their_ms / latency_ms:.1f} times as fast"
        )
    yield (
        f"  The winner: validation {metric.show(metric.of(y, theirs))}, {their_ms:.3g} ms. "
        f"A model as good and {_TIMES_AS_FAST} times as fast: {'met' if met else 'missed'}."
    )


if __name__ == "__main__":
    if len(sys.argv) < 3 or "EEGNAS_DATA" not in os.environ:
        sys.exit(__doc__)
    os.environ["EEGNAS_DATA"] = str(Path(os.environ["EEGNAS_DATA"]).resolve())
    (folder := Path(sys.argv[1]).resolve()).mkdir(parents=True, exist_ok=True)
    for line in card(Runs(folder), [int(seed) for seed in sys.argv[2:]]):
        print(line, flush=True)
