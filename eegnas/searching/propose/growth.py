"""Larger and smaller versions of a trial. They follow from what the space says of its choices, and not from luck."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

from eegnas.searching.propose.encoding import Point
from eegnas.space.choices import Choice, Draw
from eegnas.study.records import Trial

Step = Literal[-1, 1]
_LEAST_GAIN = 0.01


def gained_from_training(trial: Trial) -> bool:
    """From its first stage to its last, on the same folds. One that did not would only overfit with more."""
    if len(trial.stages) == 1:
        return True
    first, last = trial.stages[0].evidence, trial.stages[-1].evidence
    return last[len(first) - 1].score - first[-1].score >= _LEAST_GAIN


def ways_to_grow(names: Sequence[str]) -> list[Sequence[str]]:
    """All choices at once. Then each alone, in case that is over a limit."""
    return [names, *([name] for name in names)]


def resized(point: Point, parent: Mapping[str, Any], names: Collection[str], step: Step) -> Draw:
    """The parent's parameters, with each of these choices at its next larger or smaller option."""

    def draw(label: str, name: str, turn: int, choice: Choice) -> Any:
        value = parent.get(label, choice.examples[0])
        if name in names:
            options = sorted(choice.examples)
            value = options[min(max(options.index(value) + step, 0), len(options) - 1)]
        return point.given({label: value})(label, name, turn, choice)

    return draw
