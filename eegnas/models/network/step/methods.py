"""Chooses how a job's steps are run, from the job alone, so that a trial repeats on any worker."""

from dataclasses import dataclass
from math import isfinite, prod

from eegnas.models.network.backend import engine
from eegnas.space.architecture import Network

_MOST_TOGETHER = 16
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
    work = architecture.step_work()
    suits_xla = isfinite(work.compiled)
    xla = engine.ALWAYS_XLA or work.pays_to_compile(steps)
    if not (xla and engine.gpu_name()):
        return Method(xla, as_products=xla)
    most = _MOST_TOGETHER if suits_xla and not architecture.is_recurrent else 1
    rounds = -(-folds // most)
    on_device = data_shape if prod(data_shape) <= _VALUES_ON_DEVICE else None
    return Method(xla=True, as_products=suits_xla, folds=-(-folds // rounds), data_shape=on_device)
