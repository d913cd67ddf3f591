"""A list of steps that grows, and the choice of what is stored and what is worked out again."""

from collections.abc import Sequence
from math import prod

import numpy as np

from eegnas.firmware.program.steps import Loop, Reduction, Step
from eegnas.firmware.program.values import (
    Formula,
    Shape,
    Value,
    View,
    constant,
    in_ram,
    kinds_in,
    views_of,
)

_MOST_HELD_BUFFERS = 2
"""A formula keeps alive all that it reads. A long sum would hold every one of its terms."""


def is_cheap(value: Value) -> bool:
    """Whether to work it out twice is better than to store it."""
    kinds = kinds_in(value)
    return len(kinds) <= 2 and set(kinds) <= {"arithmetic"}


class Builder:
    def __init__(self) -> None:
        self.steps: list[Step] = []

    def copy(self, value: Value) -> View:
        out = in_ram(value.shape)
        self.steps.append(Loop(out, value))
        return out

    def stored(self, value: Value) -> View:
        return value if isinstance(value, View) else self.copy(value)

    def apply(self, operation: str, *arguments: Value | np.ndarray | float) -> Value:
        values = [given if isinstance(given, View | Formula) else constant(given) for given in arguments]
        shape = np.broadcast_shapes(*(value.shape for value in values))
        formula = Formula(operation, tuple(self._spread(value, shape) for value in values))
        held = {view.buffer for view in views_of(formula) if not view.buffer.constant}
        large = sum(buffer.size >= prod(shape) for buffer in held)
        return self.copy(formula) if large > _MOST_HELD_BUFFERS else formula

    def _spread(self, value: Value, shape: Shape) -> Value:
        # A piece of a large buffer is copied, so that the buffer can be overwritten while the piece is in use.
        if prod(value.shape) < prod(shape) and (
            isinstance(value, Formula)
            or (not value.buffer.constant and value.buffer.size > prod(value.shape))
        ):
            value = self.copy(value)
        return value.moved(lambda array: np.broadcast_to(array, shape))

    def reshape(self, value: Value, shape: Sequence[int]) -> Value:
        try:
            return value.moved(lambda array: array.reshape(shape, copy=False))
        except ValueError:
            return self.copy(value).moved(lambda array: array.reshape(shape))

    def reduce(self, reduction: Reduction, value: Value, axes: Sequence[int], mean: bool = False) -> View:
        """The result lacks those axes."""
        kept = [axis for axis in range(len(value.shape)) if axis not in axes]
        out = in_ram(tuple(value.shape[axis] for axis in kept))
        factor = prod(out.shape) / prod(value.shape) if mean else 1.0
        ordered = value.moved(lambda array: array.transpose(*kept, *axes))
        self.steps.append(Loop(out, ordered, reduction, factor))
        return out

    def fill(self, out: View, value: Value, starts: Sequence[int]) -> None:
        place = tuple(slice(start, start + size) for start, size in zip(starts, value.shape, strict=True))
        self.steps.append(Loop(out.moved(lambda array: array[place]), value))
