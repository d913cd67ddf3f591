"""Whether a trial that has finished a stage goes on to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from eegnas.space.schema import Gate
from eegnas.study.records import Comparator

_RACE_MARGIN = 0.05
_SAME_COST = 1.1
"""Timing is noisy, and a weak trial should not go on for being a hair faster than a good one."""


@dataclass(frozen=True)
class StageScore:
    """A trial's standing at the end of one stage."""

    number: int
    score: float
    merit: float
    costs: Sequence[float]
    folds: Sequence[float]

    def covers(self, other: "StageScore") -> bool:
        return self.merit >= other.merit and all(a <= b for a, b in zip(self.costs, other.costs, strict=True))


def _no_costlier(entry: StageScore, field: Sequence[StageScore]) -> list[StageScore]:
    return [
        other
        for other in field
        if all(a <= _SAME_COST * b for a, b in zip(other.costs, entry.costs, strict=True))
    ]


def gap(entry: StageScore, field: Sequence[StageScore]) -> float:
    """How far below the stage's front the trial is."""
    return max((other.merit for other in _no_costlier(entry, field)), default=entry.merit) - entry.merit


def objection(
    gate: Gate, entry: StageScore, field: Sequence[StageScore], classes: int, reference: Comparator | None
) -> str | None:
    """Why the trial should be pruned, or None. More trials in the field never lift an objection."""
    if gate.kind == "none":
        return None
    scored = f"scored {100 * entry.score:.1f} %"
    if gate.kind == "benchmark":
        bar = reference.validation.balanced_accuracy if reference else 0
        beaten = reference and entry.score < bar - 1e-9
        return f"{scored}, below the {100 * bar:.1f} % of {gate.reference}" if beaten else None
    rival = max(_no_costlier(entry, field), key=lambda other: other.merit, default=entry)
    if rival.score - entry.score > gate.tolerance + 1e-9:
        return (
            f"{scored}, and trial {rival.number} scored {100 * rival.score:.1f} % at about its cost or less"
        )
    # The stage's best is spared, so that a search on hard data still ends with a model to judge.
    chance = 1 / classes
    if entry.score < chance + gate.above_chance * (1 - chance) and any(o.merit > entry.merit for o in field):
        return f"{scored}, not clearly above chance ({100 * chance:.1f} %)"
    return None


def lost_race(gate: Gate, entry: StageScore, field: Sequence[StageScore]) -> str | None:
    """Why a trial's remaining folds are not worth running, or None."""
    if gate.kind != "pareto":
        return None
    done, own = len(entry.folds), fmean(entry.folds)
    for other in _no_costlier(entry, field):
        theirs = fmean(other.folds[:done])
        if theirs - own > gate.tolerance + _RACE_MARGIN / done**0.5:
            return (
                f"scored {100 * own:.1f} % on the first {'fold' if done == 1 else f'{done} folds'}, where trial "
                f"{other.number} scored {100 * theirs:.1f} % at about its cost or less"
            )
    return None
