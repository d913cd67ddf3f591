"""What a program is made of. Each step fills one view, and becomes one C function.

In the steps that can be split, every operand has the axes of `out`, and then those that are summed over.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from math import prod
from typing import Any, Literal, Self

import numpy as np

from eegnas.firmware.program.values import Buffer, Formula, Value, View, parts_of, views_of, with_views

Reduction = Literal["sum", "max", "min"]
TILE = 8
"""The most columns of a product that are worked out together."""


@dataclass(frozen=True, eq=False)
class Step:
    out: View

    def _values(self) -> dict[str, Value]:
        found = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in found.items() if isinstance(value, View | Formula)}

    def reads(self) -> list[View]:
        return [view for name, value in self._values().items() if name != "out" for view in views_of(value)]

    def gathers_from(self) -> set[Buffer]:
        """The buffers that it reads at places which no view describes."""
        parts = (part for value in self._values().values() for part in parts_of(value))
        return {views_of(part)[0].buffer for part in parts if getattr(part, "operation", "") == "Gather"}

    def with_views(self, change: Callable[[View], View]) -> Self:
        changed: dict[str, Any] = {name: with_views(value, change) for name, value in self._values().items()}
        return replace(self, **changed)

    def can_split(self, axis: int, parts: int) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Loop(Step):
    value: Value
    reduction: Reduction | None = None
    factor: float = 1.0

    def can_split(self, axis: int, parts: int) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Product(Step):
    """Convolutions and matrix products alike: the sum of `a` times `b`. Where one is constant, it is `b`."""

    a: View
    b: View
    bias: View | None = None
    relu: bool = False
    """It also doubles the result, which is cheaper."""
    # In integers, the sum is multiplied by `scale` and divided by `gain`.
    scale: View | None = None
    gain: View | None = None

    def can_split(self, axis: int, parts: int) -> bool:
        """Only where whole tiles are left."""
        roles = [(a == 0, b == 0) for a, b in zip(self.a.strides, self.b.strides, strict=True)]
        alike = prod(size for size, role in zip(self.out.shape, roles, strict=False) if role == roles[axis])
        is_a_column = roles[axis][0]  # Columns are summed in fours, and rows are not.
        keeps_fours = not is_a_column or alike % 4 > 0 or alike // parts % 4 == 0
        return not any(roles[axis]) or (alike // parts >= TILE and keeps_fours)


@dataclass(frozen=True, eq=False)
class Fourier(Step):
    """A convolution whose kernels are tapered cosines and sines, and so need not be stored.

    `out` is (signals, 2 x frequencies, frames), and `frames` is (signals, frames, samples).
    """

    frames: View
    bins: np.ndarray
    taper: np.ndarray

    def can_split(self, axis: int, parts: int) -> bool:
        return axis == 0


@dataclass(frozen=True, eq=False)
class Forest(Step):
    """A node's number is that of a branch, or -1 less the row of a leaf's votes."""

    features: View
    roots: np.ndarray
    feature: np.ndarray
    threshold: np.ndarray
    children: np.ndarray
    votes: np.ndarray


@dataclass(frozen=True, eq=False)
class Recurrence(Step):
    """One direction of an LSTM or GRU. `out` and `x` are (time, examples, features)."""

    x: View
    state: View
    cell: Literal["LSTM", "GRU"]
    weights: np.ndarray
    """(units, 1 + features + 1 + units, gates): the input's bias and weights, then the state's."""


@dataclass(frozen=True)
class Phase:
    """Steps that are run in turn, once for each part."""

    steps: tuple[Step, ...]
    parts: int = 1
    private: frozenset[Buffer] = frozenset()
    """The buffers that hold one part at a time."""
