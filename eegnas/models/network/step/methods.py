"""Chooses how a job's steps are run, from the job alone, so that a trial repeats on any worker."""

from dataclasses import dataclass
from math import prod

from eegnas.models.network.backend import engine
from eegnas.space.architecture import Network
from eegnas.space.architecture.training_work import StepWork

_MOST_TOGETHER = 16
_VALUES_TOGETHER = 200_000_000
"""Of patches and outputs, in one step of all the folds that train together."""
_VALUES_ON_DEVICE = 500_000_000


@dataclass(frozen=True)
class Method:
    """Every method trains the same function."""

    xla: bool
    as_products: bool
    """Convolutions over time are matrix products, and not the back end's own."""
    folds: int = 1
    """How many train together."""
    data_shape: tuple[int, ...] | None = None
    """That of the examples, if they are all kept on the device and cut there."""


def method_for(architecture: Network, steps: int, folds: int, data_shape: tuple[int, ...]) -> Method:
    """`steps` are those of all the job's folds."""
    work = StepWork.of(architecture)
    xla = engine.ALWAYS_XLA or work.pays_to_compile(steps)
    if not (xla and engine.gpu_name()):
        return Method(xla, as_products=xla)
    rounds = -(-folds // max(1, min(_MOST_TOGETHER, _VALUES_TOGETHER // work.values)))
    on_device = prod(data_shape) <= _VALUES_ON_DEVICE
    return Method(xla, work.suits_products, -(-folds // rounds), data_shape if on_device else None)
