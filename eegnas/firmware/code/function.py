"""One step's C function while it is written. It knows its buffers only as parameters, so equal steps share it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from eegnas.firmware.code.tables import Tables, c_type, stored_form
from eegnas.firmware.program.values import Buffer, View


class Axis(NamedTuple):
    """One loop: its variable, its length, and each view's stride along it."""

    name: str
    size: int
    strides: Mapping[View, int]


def axes_of(views: Sequence[View], places: Sequence[int], letter: str) -> list[Axis]:
    """The fewest loops over these axes of the views. Neighbours merge where every view allows it."""
    shape, axes = max((view.shape for view in views), key=len), list[Axis]()
    every = {view: view.strides for view in views}
    for place in (place for place in places if shape[place] > 1):
        strides = {view: steps[place] if place < len(steps) else 0 for view, steps in every.items()}
        size = shape[place]
        if axes and all(axes[-1].strides[view] == size * strides[view] for view in views):
            size *= axes.pop().size
        axes.append(Axis(f"{letter}{len(axes)}", size, strides))
    return axes


def linear(terms: Mapping[str, int], offset: int = 0) -> str:
    words = [name if factor == 1 else f"{factor} * {name}" for name, factor in terms.items() if factor]
    return " + ".join([*words, str(offset)] if offset or not words else words).replace("+ -", "- ")


def index(view: View, axes: Sequence[Axis], offset: int = 0) -> str:
    return linear({axis.name: axis.strides[view] for axis in axes}, offset)


class Function:
    def __init__(self, tables: Tables, places: Mapping[Buffer, int], parts: int) -> None:
        self.parts, self._tables, self._places = parts, tables, places
        self.lines: list[str] = []
        self.parameters: list[str] = []
        self.arguments: list[str] = []
        self.done: Counter[str] = Counter()
        """How often each kind of work is done, for one window."""
        self.written: Counter[str] = Counter()
        """How often it stands in the code."""
        self._names: dict[tuple[object, ...], str] = {}
        self._depth, self._times = 1, float(parts)
        self.count("call")

    def add(self, line: str) -> None:
        self.lines.append("    " * self._depth + line)

    def count(self, kind: str, number: float = 1) -> None:
        self.done[kind] += number * self._times  # type: ignore[assignment]
        self.written[kind] += number  # type: ignore[assignment]

    @contextmanager
    def block(self, head: str, times: float = 1) -> Iterator[None]:
        self.add(f"{head} {{".lstrip())
        outside, self._depth, self._times = self._times, self._depth + 1, self._times * times
        yield
        self._depth, self._times = self._depth - 1, outside
        self.add("}")

    @contextmanager
    def loop(self, name: str, stop: int, step: int = 1, start: int = 0) -> Iterator[None]:
        self.count("loop_start")
        advance = f"{name}++" if step == 1 else f"{name} += {step}"
        with self.block(
            f"for (long {name} = {start}; {name} < {stop}; {advance})", -(-(stop - start) // step)
        ):
            self.count("turn")
            yield

    @contextmanager
    def loops(self, axes: Sequence[Axis]) -> Iterator[None]:
        with ExitStack() as stack:
            for axis in axes:
                stack.enter_context(self.loop(axis.name, axis.size))
            yield

    def pointer(self, view: View, writes: bool = False) -> str:
        """The parameter that points at the view's first value."""
        buffer, offset = view.buffer, view.offset
        key = buffer, offset, view.advance, writes
        if key not in self._names:
            if buffer.constant:
                values = stored_form(buffer.memory)
                kind, base = c_type(values), self._tables.name(values)
            elif buffer not in self._places:
                kind, base = "float", "answer"
            elif buffer.integer:
                kind, base, offset = "short", "window->shorts", offset + 2 * self._places[buffer]
            else:
                kind, base, offset = "float", "window->floats", offset + self._places[buffer]
            is_first_written = writes and not any(known[3] for known in self._names)
            name = "out" if is_first_written else f"p{len(self.parameters)}"
            self._names[key] = name
            self.parameters.append(f"{'' if writes else 'const '}{kind} *{name}")
            self.arguments.append(linear({base: 1, "part": view.advance}, offset))
        return self._names[key]

    def table(self, name: str, values: np.ndarray, advance: int = 0) -> str:
        values = stored_form(values)
        self.parameters.append(f"const {c_type(values)} *{name}")
        self.arguments.append(linear({self._tables.name(values): 1, "part": advance}))
        return name
