"""The card's search on a simulated clock, with the networks and predictions that `curves` recorded.

EEGNAS_DATA=DATA python -m benchmarks.replay.gate FOLDER [--slowness 0.4]

The planner and the gate are the real ones. Every network was trained to the end, so what the gate lost is known.
A job takes `--slowness` seconds for each unit of its estimated work, give or take a quarter. The 25 minutes are
scaled to the number of networks.
"""

import argparse
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import spearmanr

from benchmarks.replay.curves import CARD, SEEDS, card_data, card_split
from eegnas.metrics.metric import DEFAULT_METRIC
from eegnas.metrics.uncertainty.intervals import jackknife_error
from eegnas.models.fitted import Fold
from eegnas.searching.gate.evidence import gather_evidence
from eegnas.searching.propose.proposer import Proposer
from eegnas.space.architecture import FoldSize
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.study.objectives import TIMING_NOISE
from eegnas.study.records import Evidence, Trial
from eegnas.workers.interface import Task
from eegnas.workers.jobs import Job, Message, Result, Stop, ToTime
from tests.searching.simulation import Simulation, is_baseline

_DRIVER_SECONDS = 0.15
"""For each job: handing it out, and storing what comes back."""


@dataclass(frozen=True, eq=False)
class Recorded:
    trial: Trial
    latency_ms: float
    probabilities: list[list[np.ndarray]]
    """By stage and fold."""
    evidence: list[Evidence]
    """By stage."""

    @classmethod
    def read(cls, path: Path, seed: int) -> "Recorded":
        stored, data = np.load(path), card_data()
        held_out = [rows for _, rows in card_split(seed).folds]
        if not np.array_equal(stored["rows"], np.concatenate(held_out)):
            raise ValueError(f"{path} was recorded on another split.")
        ends = np.cumsum([len(rows) for rows in held_out])[:-1]
        stages = [np.split(stage, ends) for stage in stored["probabilities"]]
        y, groups = [data.y[rows] for rows in held_out], [data.groups[rows] for rows in held_out]
        return cls(
            Trial.model_validate_json(str(stored["trial"])),
            float(stored["latency_ms"]),
            stages,
            [gather_evidence(DEFAULT_METRIC, y, stage, groups) for stage in stages],
        )

    @property
    def score(self) -> float:
        return self.evidence[-1].score

    def lead_over(self, rival: "Recorded") -> tuple[float, float]:
        """At the end of their training, with its paired standard error."""
        ours, theirs = self.evidence[-1], rival.evidence[-1]
        return ours.score - theirs.score, jackknife_error(np.subtract(ours.without_each, theirs.without_each))


def read_seed(folder: Path, seed: int) -> tuple[Recorded, list[Recorded]]:
    """The paper's winner, and the search's networks in their order."""
    networks = [Recorded.read(path, seed) for path in sorted(folder.glob(f"{seed}-[0-9]*.npz"))]
    return Recorded.read(folder / f"{seed}-winner.npz", seed), networks


@dataclass
class Replay(Simulation):
    networks: list[Recorded] = field(default_factory=list)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.data, self.split = card_data(), card_split(self.options["seed"])
        self.problem, self.longest_trial = Problem.of(self.data), 1.0
        self.log.info.data.classes = self.data.classes
        self.recorded = {network.trial.built.key: network for network in self.networks}

    def make_proposer(self, *arguments: Any) -> Proposer:
        waiting = [network.trial.parameters for network in self.networks]

        class InOrder(Proposer):
            def _candidates(self, *_: Any) -> Iterator[Any]:
                while waiting:
                    yield self._drafter.given(waiting.pop(0), "sampler")

        return InOrder(*arguments)

    def _work(self, task: Task) -> Iterator[tuple[float, Message]]:
        job, deadline = task.job, self.now + task.job.seconds_left
        if is_baseline(job):
            yield from ((1, Result(np.full((len(fold.held_out), 3), 1 / 3), 1)) for fold in job.folds)
        network = self.recorded[job.model.key]
        if job.measure:
            yield 0, ToTime(str(network.latency_ms).encode())
        stage = int(job.epochs == self.space.file.stages[-1].epochs)
        sizes = [FoldSize(len(fold.train), len(fold.held_out), self._epochs(job, fold)) for fold in job.folds]
        surprise = np.random.default_rng(job.folds[0].seed).lognormal(0, 0.25)
        seconds = self.slowness * surprise * job.model.job_work(sizes) / len(sizes)
        for k, fold in enumerate(job.folds):
            if self.now + seconds > deadline:
                yield max(0, deadline - self.now), Stop("out_of_time")
            result = Result(
                network.probabilities[stage][k], seconds, onnx=b"graph" * fold.ship, checkpoint=b"weights"
            )
            yield seconds + _DRIVER_SECONDS * (k == 0), result

    def _epochs(self, job: Job, fold: Fold) -> int:
        return (job.epochs or 0) - (self.space.file.stages[0].epochs if fold.start else 0)


def replay(space_text: str, seed: int, networks: list[Recorded], slowness: float) -> Replay:
    search = load_space(CARD).file.search
    assert search.trials
    assert search.time
    simulation = Replay(space_text, slowness=slowness, options={"seed": seed}, networks=networks)
    return simulation.run(len(networks), search.time * len(networks) / search.trials)


def losses(done: Replay) -> list[tuple[float, float]]:
    """For each network that did not finish: its lead over the best kept at about its cost or less, and the error."""
    kept = [done.recorded[trial.built.key] for trial in done.log.trials if trial.state == "complete"]
    fastest = min(network.latency_ms for network in kept)
    found = []
    for network in (network for network in done.networks if network not in kept):
        limit = TIMING_NOISE * max(network.latency_ms, fastest)
        rival = max((other for other in kept if other.latency_ms <= limit), key=lambda other: other.score)
        found.append(network.lead_over(rival))
    return found


def describe(done: Replay, winner: Recorded) -> str:
    trials, lost = done.log.trials, losses(done)
    promoted = sum(len(trial.stages) > 1 for trial in trials)
    waiting = len(done.networks) - sum(trial.state in ("complete", "pruned") for trial in trials)
    lead, error = max(lost, default=(0, 0))
    front = [done.recorded[trial.built.key] for trial in done.front]
    as_good = [winner.latency_ms / network.latency_ms for network in front if network.score >= winner.score]
    cells = (
        f"{1 - promoted / len(trials):.0%}",
        waiting,
        f"{done.now / done.budget.seconds:.0%}",
        f"{100 * lead:.1f} ± {100 * error:.1f}",
        sum(lead > error for lead, error in lost),
        sum(lead > 2 * error for lead, error in lost),
        f"{100 * front[0].score:.1f} of {100 * max(network.score for network in done.networks):.1f}",
        f"{max(as_good):.1f}" if as_good else "none",
    )
    return " | ".join(map(str, cells))


def main(folder: Path, slowness: float) -> None:
    space = load_space(CARD)
    gates = {"the card's": space.text, "without `promote`": re.sub(r"promote: [\d.]+, ", "", space.text)}
    for seed in SEEDS:
        winner, networks = read_seed(folder, seed)
        rho = spearmanr([[stage.score for stage in network.evidence] for network in networks]).statistic
        print(
            f"\nSeed {seed}: {len(networks)} networks. The winner scores {100 * winner.score:.1f}. "
            f"Spearman's rho of the two stages is {rho:.2f}.\n"
            "| gate | pruned at the gate | not judged | time used | largest lead lost | lost by over one error "
            "| by over two | best score | times as fast as the winner, and as good |"
        )
        for name, text in gates.items():
            print(f"| {name} | {describe(replay(text, seed, networks, slowness), winner)} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--slowness", type=float, default=0.4)
    main(**vars(parser.parse_args()))
