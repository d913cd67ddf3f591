"""A formula, or a sum or an extreme of one, as C loops."""

from collections.abc import Sequence
from math import prod

from eegnas.firmware.code.function import Axis, Function, axes_of, index
from eegnas.firmware.code.tables import number
from eegnas.firmware.program.steps import Loop
from eegnas.firmware.program.values import CALLS, OPERATIONS, Value, View, kinds_in, views_of

_LANES, _SHORTEST_FOR_LANES = 4, 64
"""Long loops take several values in a turn. That saves branches, and lets a compiler use vectors."""
_MOST_WRITTEN_OUT = 4
_COMBINED = {"sum": "{0} + {1}", "max": "{1} > {0} ? {1} : {0}", "min": "{1} < {0} ? {1} : {0}"}
_EMPTY = {"sum": "0.0f", "max": "-INFINITY", "min": "INFINITY"}


class _Terms:
    """Gives each distinct piece of a formula a variable, once in each block."""

    def __init__(self, function: Function, axes: Sequence[Axis], outside: "_Terms | None" = None) -> None:
        self._function, self._axes = function, axes
        self._known: dict[str, str] = dict(outside._known) if outside else {}

    def named(self, code: str, kind: str) -> str:
        if code not in self._known:
            self._known[code] = f"v{len(self._known)}"
            self._function.add(f"const float {self._known[code]} = {code};")
            self._function.count(kind)
        return self._known[code]

    def place(self, view: View, lane: int) -> str:
        """`lane` counts along the last axis."""
        along = self._axes[-1].strides[view] if self._axes else 0
        return index(view, [axis for axis in self._axes if axis.name], lane * along)

    def of(self, value: Value, lane: int = 0) -> str:
        pointer = self._function.pointer
        if isinstance(value, View):
            if value.buffer.constant and not value.advance and not any(value.strides):
                return number(value.array.flat[0])
            return self.named(f"{pointer(value)}[{self.place(value, lane)}]", "load")
        operation = OPERATIONS[value.operation]
        if value.operation == "Gather":
            first, beyond = views_of(value)
            place = f"{self.place(first, lane)} + {pointer(beyond)}[{self.place(beyond, lane)}]"
            return self.named(f"{pointer(first)}[{place}]", operation.kind)
        return self.named(
            operation.code.format(*(self.of(argument, lane) for argument in value.arguments)), operation.kind
        )

    def load_steady(self, value: Value) -> None:
        """What the last axis does not change. A compiler cannot know that the stores leave it alone."""
        if isinstance(value, View):
            if self._axes and not self._axes[-1].strides[value]:
                self.of(value)
        elif value.operation != "Gather":
            for argument in value.arguments:
                self.load_steady(argument)


def write_loop(function: Function, step: Loop) -> None:
    views, rank = [step.out, *step.reads()], len(step.out.shape)
    outer, inner = axes_of(views, range(rank), "i"), axes_of(views, range(rank, len(step.value.shape)), "k")
    function.pointer(step.out, writes=True)
    if inner:
        with function.loops(outer):
            _reduce(function, step, outer, inner)
    elif outer:
        with function.loops(outer[:-1]):
            _fill(function, step, outer)
    else:
        _store(function, step, "0", _Terms(function, []).of(step.value))


def _store(function: Function, step: Loop, place: str, value: str) -> None:
    value = value if step.factor == 1 else f"{value} * {number(step.factor)}"
    function.add(f"out[{place}] = {'(short)' if step.out.buffer.integer else ''}{value};")
    function.count("store_integer" if step.out.buffer.integer else "store")


def _stretches(step: Loop, size: int) -> list[tuple[int, int, int]]:
    """The start, stop and lanes of each loop along the last axis."""
    if size < _SHORTEST_FOR_LANES or CALLS & set(kinds_in(step.value)):
        return [(0, size, 1)]
    whole = size - size % _LANES
    return [(0, whole, _LANES), (whole, size, 1)] if whole < size else [(0, size, _LANES)]


def _fill(function: Function, step: Loop, axes: list[Axis]) -> None:
    steady = _Terms(function, axes)
    steady.load_steady(step.value)
    for start, stop, lanes in _stretches(step, axes[-1].size):
        with function.loop(axes[-1].name, stop, lanes, start):
            terms = _Terms(function, axes, steady)
            # All the loads come first, since the step may overwrite what it reads.
            for lane, value in enumerate([terms.of(step.value, lane) for lane in range(lanes)]):
                _store(function, step, terms.place(step.out, lane), value)


def _reduce(function: Function, step: Loop, outer: list[Axis], inner: list[Axis]) -> None:
    assert step.reduction
    combined, kind = _COMBINED[step.reduction], "arithmetic" if step.reduction == "sum" else "comparison"
    if len(inner) == 1 and prod(axis.size for axis in inner) <= _MOST_WRITTEN_OUT:
        terms = _Terms(function, [*outer, inner[0]._replace(name="")])
        totals = [terms.of(step.value, lane) for lane in range(inner[0].size)]
    else:
        stretches, terms = _stretches(step, inner[-1].size), _Terms(function, outer)
        totals = [f"total{lane}" for lane in range(stretches[0][2])]
        function.add(f"float {', '.join(f'{total} = {_EMPTY[step.reduction]}' for total in totals)};")
        with function.loops(inner[:-1]):
            for start, stop, lanes in stretches:
                with function.loop(inner[-1].name, stop, lanes, start):
                    each = _Terms(function, [*outer, *inner])
                    for lane, total in enumerate(totals[:lanes]):
                        function.add(f"{total} = {combined.format(total, each.of(step.value, lane))};")
                        function.count(kind)
    result = totals[0]
    for total in totals[1:]:
        result = terms.named(combined.format(result, total), kind)
    _store(function, step, index(step.out, outer), result)
