"""Larger versions of a trial. They follow from what the space says of its choices, and not from anyone's luck."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from eegnas.searching.propose.encoding import Point
from eegnas.space.choices import Choice, Draw


def ways_to_grow(grow: Sequence[str]) -> list[Sequence[str]]:
    """All choices at once. Then each alone, in case that is over a limit."""
    return [grow, *([name] for name in grow)]


def larger(point: Point, parent: Mapping[str, Any], names: Collection[str]) -> Draw:
    """The parent's parameters, with each of these choices at its next larger option."""

    def draw(label: str, name: str, turn: int, choice: Choice) -> Any:
        value = parent.get(label, choice.examples[0])
        if name in names:
            value = min((option for option in choice.examples if option > value), default=value)
        return point.given({label: value})(label, name, turn, choice)

    return draw
