"""Whether a trial goes on: to its next stage, or to the rest of this stage's folds."""

from collections.abc import Sequence
from dataclasses import dataclass

from eegnas.metrics.metric import Metric
from eegnas.searching.gate.evidence import luck
from eegnas.space.schema import Gate
from eegnas.study.info import Comparator
from eegnas.study.objectives import TIMING_NOISE
from eegnas.study.records import Evidence

_DOUBT_AT_THE_GATE, _DOUBT_IN_A_RACE = 0.5, 1.0
_FEWEST_FOLDS_IN_A_RACE = 2


@dataclass(frozen=True)
class StageScore:
    """A trial's standing in one stage."""

    number: int
    merit: float
    costs: Sequence[float]
    evidence: Sequence[Evidence]
    """Over the first fold, the first two, and so on."""

    @property
    def score(self) -> float:
        return self.evidence[-1].score

    def covers(self, other: "StageScore") -> bool:
        no_costlier = all(a <= b for a, b in zip(self.costs, other.costs, strict=True))
        return no_costlier and self.merit >= other.merit


@dataclass(frozen=True)
class Rivals:
    """The trials that have finished a stage."""

    front: Sequence[StageScore]
    """A trial that is behind any other is behind one of these."""
    count: int


def _clearly_ahead(
    gate: Gate, entry: StageScore, candidates: Sequence[StageScore], count: int, doubt: float
) -> StageScore | None:
    """One of the candidates that leads by more than the tolerance and than luck, on the entry's folds."""
    ours, last = entry.evidence[-1], len(entry.evidence) - 1
    for rival in candidates:
        theirs = rival.evidence[min(last, len(rival.evidence) - 1)]
        lead = theirs.score - ours.score
        if lead > gate.tolerance + 1e-9 and lead > luck(ours, theirs, count, doubt):
            return rival
    return None


def _no_costlier(entry: StageScore, rivals: Rivals) -> list[StageScore]:
    return [
        other
        for other in rivals.front
        if all(a <= TIMING_NOISE * b for a, b in zip(other.costs, entry.costs, strict=True))
    ]


def pareto_objection(
    gate: Gate, entry: StageScore, rivals: Rivals, metric: Metric, chance: float
) -> str | None:
    """Why the trial should be pruned, or None."""
    scored = f"scored {metric.show_score(entry.score)}"
    if rival := _clearly_ahead(gate, entry, _no_costlier(entry, rivals), rivals.count, _DOUBT_AT_THE_GATE):
        return f"{scored}, and trial {rival.number} scored {metric.show_score(rival.score)} at about its cost or less"
    # Only beside a better trial, so that a search on hard data still ends with a model.
    near_chance = entry.score < chance + gate.above_chance * (1 - chance)
    if near_chance and _clearly_ahead(gate, entry, rivals.front, rivals.count, _DOUBT_AT_THE_GATE):
        return f"{scored}, not clearly above chance ({metric.show_score(chance)})"
    return None


def benchmark_objection(entry: StageScore, benchmark: Comparator, metric: Metric) -> str | None:
    """Kurdthongmee's rule: a trial must match a given network that was trained in the same way."""
    bar = benchmark.validation.metric.score
    if entry.score < bar - 1e-9:
        return (
            f"scored {metric.show_score(entry.score)}, below the {metric.show_score(bar)} of {benchmark.name}"
        )
    return None


def lost_race(gate: Gate, entry: StageScore, rivals: Rivals, metric: Metric) -> str | None:
    """Why a trial's remaining folds are not worth running, or None."""
    done = len(entry.evidence)
    if gate.kind != "pareto" or done < _FEWEST_FOLDS_IN_A_RACE:
        return None
    comparable = [rival for rival in _no_costlier(entry, rivals) if len(rival.evidence) >= done]
    if rival := _clearly_ahead(gate, entry, comparable, rivals.count, _DOUBT_IN_A_RACE):
        return (
            f"scored {metric.show_score(entry.score)} on the first {done} folds, where trial {rival.number} scored "
            f"{metric.show_score(rival.evidence[done - 1].score)} at about its cost or less"
        )
    return None
