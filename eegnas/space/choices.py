"""Named choices, and the two ways to settle them: by a sampler, or by given values."""

import math
import random
from collections.abc import Mapping
from typing import Any, Protocol, Self

from pydantic import model_validator

from eegnas.space.layer_base import Strict

ORDERS = ("increasing", "decreasing", "constant")
MAX_REPEAT = 26


class Choice(Strict):
    options: tuple[Any, ...] | None = None
    min: int | float | None = None
    max: int | float | None = None
    step: int | float | None = None
    log: bool = False
    each: bool = False
    """Drawn again for every turn of the enclosing repeat."""
    order: str | None = None
    """Like `each`, and then sorted. One of ORDERS, or a `$choice` among them."""

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, value: Any) -> Any:
        return {"options": value} if isinstance(value, list) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.options is not None:
            if not self.options or (self.min, self.max, self.step) != (None, None, None):
                raise ValueError("give either a list with at least one option, or min and max.")
            if not all(isinstance(option, str | int | float | None) for option in self.options):
                raise ValueError(
                    "an option must be a number or a word. To choose between layers, use `choose`."
                )
            if self.order and not all(isinstance(option, int | float) for option in self.options):
                raise ValueError("only numbers can be put in order.")
        elif self.min is None or self.max is None or self.min > self.max:
            raise ValueError("give a list of options, or min and max with min the lower.")
        elif self.log and (self.min <= 0 or self.step is not None):
            raise ValueError("`log` needs a min above 0, and no step.")
        elif self.step is not None:
            turns = (self.max - self.min) / self.step if self.step > 0 else 0.5
            if abs(turns - round(turns)) > 1e-6:
                raise ValueError(f"steps of {self.step} do not lead from {self.min} to {self.max}.")
        return self

    @property
    def whole(self) -> bool:
        return not any(isinstance(n, float) for n in (self.min, self.max, self.step))

    @property
    def examples(self) -> tuple[Any, ...]:
        """Every option, or both ends of a range. The first is the default."""
        if self.options:
            return self.options
        return tuple(n if self.whole else float(n or 0) for n in (self.min, self.max))

    def range_distribution(self) -> Any:
        """Optuna's distribution for a choice with `min` and `max`."""
        from optuna.distributions import FloatDistribution, IntDistribution

        low, high = self.examples
        if self.whole:
            return IntDistribution(low, high, step=int(self.step or 1), log=self.log)
        return FloatDistribution(low, high, step=self.step, log=self.log)

    def allows(self, value: Any) -> bool:
        if self.options:
            return value in self.options
        low, high = self.examples
        if not isinstance(value, int if self.whole else int | float) or not low <= value <= high:
            return False
        return not self.step or abs((value - low) / self.step - round((value - low) / self.step)) < 1e-6


class Draw(Protocol):
    """Settles the choice `name`, for turn `turn` (from 0) of a repeat, as the parameter `label`."""

    def __call__(self, label: str, name: str, turn: int, choice: Choice) -> Any: ...


def given(values: Mapping[str, Any], drawn: dict[str, Any] | None = None) -> Draw:
    """Draw from `values`, where a list has one value a turn, and note each parameter in `drawn`."""

    def draw(label: str, name: str, turn: int, choice: Choice) -> Any:
        value = values.get(name, choice.examples[0])
        if isinstance(value, list):
            value = value[min(turn, len(value) - 1)]
        if drawn is not None:
            drawn[label] = value
        return value

    return draw


def at_random(rng: random.Random) -> Draw:
    """Draw evenly from the options, or from a range."""
    drawn: dict[str, Any] = {}

    def draw(label: str, name: str, turn: int, choice: Choice) -> Any:
        if label not in drawn:
            drawn[label] = rng.choice(choice.options) if choice.options else _within_range(rng, choice)
        return drawn[label]

    return draw


def _within_range(rng: random.Random, choice: Choice) -> Any:
    (low, high), step = choice.examples, choice.step or int(choice.whole)
    value = math.exp(rng.uniform(math.log(low), math.log(high))) if choice.log else rng.uniform(low, high)
    return max(low, min(high, low + step * round((value - low) / step) if step else value))
