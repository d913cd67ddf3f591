"""A tensor is a view of a buffer, or a formula over views that is worked out only where it is needed.

NumPy does the arithmetic of shapes and strides: a buffer in RAM is an array whose contents are never read.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import prod
from typing import NamedTuple

import numpy as np

Shape = tuple[int, ...]
Move = Callable[[np.ndarray], np.ndarray]
"""It must give a view, and never a copy."""


class Operation(NamedTuple):
    code: str
    kind: str
    """What the cost model counts it as."""


OPERATIONS = {
    "Abs": Operation("fabsf({0})", "arithmetic"),
    "Add": Operation("{0} + {1}", "arithmetic"),
    "Clip": Operation("{0} < {1} ? {1} : {0} > {2} ? {2} : {0}", "clip"),
    "Div": Operation("{0} / {1}", "arithmetic"),
    "Elu": Operation("{0} > 0.0f ? {0} : expf({0}) - 1.0f", "elu"),
    "Exp": Operation("expf({0})", "exp"),
    "Gather": Operation("", "gather"),
    "Greater": Operation("{0} > {1} ? 1.0f : 0.0f", "comparison"),
    "GreaterOrEqual": Operation("{0} >= {1} ? 1.0f : 0.0f", "comparison"),
    "Less": Operation("{0} < {1} ? 1.0f : 0.0f", "comparison"),
    "Log": Operation("logf({0})", "log"),
    "Mul": Operation("{0} * {1}", "arithmetic"),
    "Reciprocal": Operation("1.0f / {0}", "arithmetic"),
    "Relu": Operation("{0} > 0.0f ? {0} : 0.0f", "comparison"),
    "Sign": Operation("{0} > 0.0f ? 1.0f : {0} < 0.0f ? -1.0f : 0.0f", "clip"),
    "Sqrt": Operation("sqrtf({0})", "sqrt"),
    "Sub": Operation("{0} - {1}", "arithmetic"),
    "Tanh": Operation("tanhf({0})", "tanh"),
}
CALLS = {"elu", "exp", "log", "sqrt", "tanh"}
"""The kinds that call the C library."""


@dataclass(frozen=True, eq=False)
class Buffer:
    memory: np.ndarray
    """Flat."""
    constant: bool = False
    integer: bool = False
    """In RAM, it holds `short`."""

    @property
    def size(self) -> int:
        return self.memory.size

    @property
    def floats(self) -> int:
        """The room that it takes in RAM."""
        return -(-self.size // 2) if self.integer else self.size


@dataclass(frozen=True, eq=False)
class View:
    buffer: Buffer
    array: np.ndarray
    advance: int = 0
    """In a step that is run in parts: how far the view moves from one part to the next."""

    @property
    def shape(self) -> Shape:
        return self.array.shape

    @property
    def strides(self) -> Shape:
        pairs = zip(self.shape, self.array.strides, strict=True)
        return tuple(stride // self.array.itemsize if size > 1 else 0 for size, stride in pairs)

    @property
    def offset(self) -> int:
        return (self.array.ctypes.data - self.buffer.memory.ctypes.data) // self.array.itemsize

    def moved(self, move: Move) -> "View":
        return replace(self, array=move(self.array))


@dataclass(frozen=True, eq=False)
class Formula:
    """Its arguments all have its shape. Those of `Gather` are a view, and how far beyond it to read."""

    operation: str
    arguments: tuple["Value", ...]

    @property
    def shape(self) -> Shape:
        return self.arguments[0].shape

    def moved(self, move: Move) -> "Formula":
        return Formula(self.operation, tuple(argument.moved(move) for argument in self.arguments))


Value = View | Formula


def constant(values: np.ndarray | float) -> View:
    array = np.array(values, order="C")
    array = array.astype(np.float32) if array.dtype.kind == "f" else array
    return View(Buffer(array.reshape(-1), constant=True), array)


def in_ram(shape: Shape, integer: bool = False, spare: int = 0) -> View:
    memory = np.empty(prod(shape) + spare, np.int8)
    return View(Buffer(memory, integer=integer), memory[: prod(shape)].reshape(shape))


def spread(view: View, shape: Shape) -> View:
    return view.moved(lambda array: np.broadcast_to(array, shape))


def parts_of(value: Value) -> Iterator[Value]:
    """The value itself, and all that it is made of."""
    yield value
    for argument in value.arguments if isinstance(value, Formula) else ():
        yield from parts_of(argument)


def views_of(value: Value) -> list[View]:
    return [part for part in parts_of(value) if isinstance(part, View)]


def kinds_in(value: Value) -> list[str]:
    return [OPERATIONS[part.operation].kind for part in parts_of(value) if isinstance(part, Formula)]


def with_views(value: Value, change: Callable[[View], View]) -> Value:
    if isinstance(value, View):
        return change(value)
    return Formula(value.operation, tuple(with_views(argument, change) for argument in value.arguments))
