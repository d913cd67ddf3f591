"""A space's choices as a sampler sees them. Sizes reach it by their rank, so that it knows 16 lies near 24."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from eegnas.space.choices import Choice, Draw
from eegnas.space.template import size_of


def ranked(choice: Choice) -> list[Any] | None:
    """The options in rising order, if they are all numbers or all sizes of one kind, such as `45ms` and `1s`."""
    sizes = [size_of(option) for option in choice.options or ()]
    if len(sizes) < 3 or len({size and size[0] for size in sizes}) > 1 or sizes[0] is None:
        return None
    return sorted(choice.options or (), key=lambda option: size_of(option) or ("", 0))


def distribution(choice: Choice) -> BaseDistribution:
    if order := ranked(choice):
        return IntDistribution(0, len(order) - 1)
    return CategoricalDistribution(choice.options) if choice.options else choice.range_distribution()


@dataclass
class Point:
    """The parameters of one architecture, noted as a space draws them."""

    parameters: dict[str, Any] = field(default_factory=dict)
    """With the names and values of the space."""
    choices: dict[str, Choice] = field(default_factory=dict)

    def given(self, values: Mapping[str, Any]) -> Draw:
        def draw(label: str, name: str, turn: int, choice: Choice) -> Any:
            self.choices[label] = choice
            return self.parameters.setdefault(label, values.get(label, choice.examples[0]))

        return draw

    def sampled(self, trial: optuna.Trial) -> Draw:
        def draw(label: str, name: str, turn: int, choice: Choice) -> Any:
            if label not in self.parameters:
                value, order = _suggest(trial, label, distribution(choice)), ranked(choice)
                self.parameters[label], self.choices[label] = order[value] if order else value, choice
            return self.parameters[label]

        return draw

    @cached_property
    def encoded(self) -> dict[str, Any]:
        orders = {label: ranked(choice) for label, choice in self.choices.items()}
        return {
            label: order.index(value) if (order := orders[label]) else value
            for label, value in self.parameters.items()
        }

    @cached_property
    def distributions(self) -> dict[str, BaseDistribution]:
        return {label: distribution(choice) for label, choice in self.choices.items()}

    @cached_property
    def as_trial(self) -> optuna.trial.FrozenTrial:
        """A complete one, whose value is set by whoever shows it to a sampler."""
        return optuna.trial.create_trial(value=0, params=self.encoded, distributions=self.distributions)


def _suggest(trial: optuna.Trial, label: str, allowed: BaseDistribution) -> Any:
    if isinstance(allowed, CategoricalDistribution):
        return trial.suggest_categorical(label, allowed.choices)
    if isinstance(allowed, IntDistribution):
        return trial.suggest_int(label, allowed.low, allowed.high, step=allowed.step, log=allowed.log)
    assert isinstance(allowed, FloatDistribution)
    return trial.suggest_float(label, allowed.low, allowed.high, step=allowed.step, log=allowed.log)
