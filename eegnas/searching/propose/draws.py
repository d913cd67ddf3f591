"""Ways to settle a space's choices without the sampler. Each notes what it drew, as Optuna's parameters."""

import random
from collections.abc import Mapping
from math import exp, log
from typing import Any

from eegnas.space.choices import Choice, Draw

_MOST_CHANGES = 3
_REACH = 0.2
"""The usual step to a neighbour, as a share of a range."""


def at_random(rng: random.Random, drawn: dict[str, Any]) -> Draw:
    return near({}, rng, drawn)


def near(parent: Mapping[str, Any], rng: random.Random, drawn: dict[str, Any]) -> Draw:
    """The parent's values with a few changed, and a random one for any choice that it did not reach."""
    changed = rng.sample(sorted(parent), min(len(parent), rng.randint(1, _MOST_CHANGES))) if parent else []

    def draw(label: str, name: str, turn: int, choice: Choice) -> Any:
        if label not in drawn:
            if label not in parent:
                drawn[label] = _random_value(rng, choice)
            else:
                drawn[label] = _step_from(parent[label], rng, choice) if label in changed else parent[label]
        return drawn[label]

    return draw


def _random_value(rng: random.Random, choice: Choice) -> Any:
    if choice.options:
        return rng.choice(choice.options)
    low, high = choice.examples
    return _allowed(exp(rng.uniform(log(low), log(high))) if choice.log else rng.uniform(low, high), choice)


def _step_from(value: Any, rng: random.Random, choice: Choice) -> Any:
    if choice.options:
        here = choice.options.index(value)
        weights = [0 if i == here else (i - here) ** -2 for i in range(len(choice.options))]
        return rng.choices(choice.options, weights)[0] if any(weights) else value
    low, high = choice.examples
    if choice.log:
        return _allowed(value * (high / low) ** rng.gauss(0, _REACH), choice)
    size = max(choice.step or int(choice.whole), abs(rng.gauss(0, _REACH * (high - low))))
    return _allowed(value + rng.choice([-size, size]), choice)


def _allowed(value: float, choice: Choice) -> Any:
    low, high = choice.examples
    step = choice.step or int(choice.whole)
    return max(low, min(high, low + step * round((value - low) / step) if step else value))
