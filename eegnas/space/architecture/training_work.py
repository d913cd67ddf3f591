"""What a network's step of training costs, compiled and not. Work is in seconds on one core of a Zen 5."""

from dataclasses import dataclass
from math import prod
from typing import TYPE_CHECKING

from eegnas.space import layers as spec

if TYPE_CHECKING:
    from eegnas.space.architecture.network import Network

_MOST_VALUES = 8_000_000
_FEWEST_STEPS = 1000


@dataclass(frozen=True)
class StepWork:
    values: int
    """Those of all patches and outputs in one batch."""
    suits_products: bool

    @classmethod
    def of(cls, network: "Network") -> "StepWork":
        values, suits = 0, True
        for _, layer, shape in network.layers_by_path(network.training_samples):
            out = layer.cost(shape).shape
            values += prod(out)
            if isinstance(layer, spec.Conv | spec.FilterBank):
                values += out[0] * layer.kernel * shape[1]
            if isinstance(layer, spec.AvgPool | spec.LogPower):
                values += prod(out) * layer.size
            suits &= not isinstance(layer, spec.Conv2d | spec.Recurrent)
        values *= network.recipe.batch
        return cls(values, suits and values <= _MOST_VALUES)

    def pays_to_compile(self, steps: int) -> bool:
        return self.suits_products and steps >= _FEWEST_STEPS
