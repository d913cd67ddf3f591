"""A product in tiles: a few rows times a few columns are summed in registers, so that each load serves several."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
from numpy.lib.stride_tricks import as_strided

from eegnas.firmware.code.function import Axis, Function, axes_of, index, linear
from eegnas.firmware.program.integers import GROUP
from eegnas.firmware.program.steps import TILE, Product
from eegnas.firmware.program.values import View

_FLOAT_SUMS, _INTEGER_SUMS = 24, 8
"""A Cortex-M4 has 32 registers for floats, and 14 for all else."""
_MOST_ROWS = 6


@dataclass(frozen=True)
class _Side:
    """The rows or the columns. The last tile moves back to fit, and works out some values again."""

    axis: Axis
    tile: int

    @property
    def starts(self) -> np.ndarray:
        return np.minimum(np.arange(0, self.axis.size, self.tile), self.axis.size - self.tile)


def _side(name: str, axes: list[Axis], views: Sequence[View], free: View, most: int) -> _Side:
    """Along the longest axis on which `free` does not change. It is taken out of `axes`."""
    found = max((axis for axis in axes if not axis.strides[free]), key=lambda axis: axis.size, default=None)
    if found is None:
        return _Side(Axis(name, 1, dict.fromkeys(views, 0)), 1)
    axes.remove(found)
    if most == TILE and found.size % TILE and found.size % 4 == 0:
        most = 4
    return _Side(found._replace(name=name), -(-found.size // -(-found.size // most)))


def write_product(function: Function, step: Product) -> None:
    _Tiles(function, step).write()


class _Tiles:
    def __init__(self, function: Function, step: Product) -> None:
        self._function, self._step, self._integer = function, step, step.gain is not None
        views, rank = [step.out, *step.reads()], len(step.out.shape)
        self._outer = axes_of(views, range(rank), "i")
        self._columns = _side("column", self._outer, views, step.a, 2 if self._integer else TILE)
        sums = _INTEGER_SUMS if self._integer else _FLOAT_SUMS
        self._rows = _side("row", self._outer, views, step.b, min(_MOST_ROWS, sums // self._columns.tile))
        # The innermost loop is the longest; in integers, the one whose inputs lie side by side.
        order = [-stride for stride in step.a.strides] if self._integer else step.a.shape
        summed = sorted(range(rank, len(order)), key=order.__getitem__)
        if step.b.buffer.constant:  # It is stored again, in the order in which `a` is read.
            self._weights = self._in_order(summed)
            self._inner = axes_of([step.a], summed, "k")
        else:
            self._inner = axes_of([step.a, step.b], summed, "k")
        self._cells = list(product(range(self._rows.tile), range(self._columns.tile)))
        side_by_side = step.b.buffer.constant or self._columns.axis.strides[step.b] == 1
        self._in_fours = side_by_side and self._columns.tile % 4 == 0

    def _sum(self, row: int, column: int) -> str:
        return f"s{row}_{column - column % 4}[{column % 4}]" if self._in_fours else f"s{row}_{column}"

    def _in_order(self, summed: list[int]) -> np.ndarray:
        """(parts, outer axes on which it changes..., tiles, columns of a tile, what is summed)."""
        b = self._step.b
        axes = [
            (self._function.parts if b.advance else 1, b.advance),
            *((axis.size, axis.strides[b]) for axis in self._outer if axis.strides[b]),
            (self._columns.axis.size, self._columns.axis.strides[b]),
        ]
        sizes, strides = zip(*axes, *((b.shape[place], b.strides[place]) for place in summed), strict=True)
        every = as_strided(b.array, sizes, [stride * b.array.itemsize for stride in strides])
        columns = self._columns.starts[:, None] + np.arange(self._columns.tile)
        return every.reshape(*sizes[: len(axes)], -1)[..., columns, :]

    def _packed(self) -> np.ndarray:
        """The last axes in the order in which one tile reads them."""
        weights = self._weights
        if not self._integer:
            return weights.swapaxes(-1, -2).reshape(*weights.shape[:-2], -1)
        run = self._run().size
        runs = weights.reshape(*weights.shape[:-1], -1, run)
        runs = np.pad(runs, [*[(0, 0)] * (runs.ndim - 1), (0, -run % GROUP)])
        # Pairs take turns among the columns, and two pairs are woven into a word as `add_pair` takes them.
        pairs = runs.reshape(*weights.shape[:-1], -1, 2).swapaxes(-2, -3)
        return pairs.reshape(*weights.shape[:-2], -1, 2, 2).swapaxes(-1, -2).reshape(*weights.shape[:-2], -1)

    def _run(self) -> Axis:
        """The innermost loop. In integers, its inputs lie side by side."""
        a, inner = self._step.a, self._inner
        if inner and not (self._integer and inner[-1].strides[a] != 1):
            return inner[-1]
        return Axis("k", 1, {a: 1, self._step.b: 0})

    def write(self) -> None:
        function, step = self._function, self._step
        function.pointer(step.out, writes=True)
        if step.gain:
            function.add(f"const float unit = 1.0f / {function.pointer(step.gain)}[0];")
        start = ""
        if step.b.buffer.constant:
            packed = self._packed()
            names = [*(axis.name for axis in self._outer if axis.strides[step.b]), "column_tile"]
            strides = {name: prod(packed.shape[2 + place :]) for place, name in enumerate(names)}
            start = linear(
                {function.table("weights", packed, packed[0].size * (len(packed) > 1)): 1, **strides}
            )
        with function.loops(self._outer), function.loop("column_tile", len(self._columns.starts)):
            self._start(self._columns)
            with function.loop("row_tile", len(self._rows.starts)):
                self._start(self._rows)
                self._tile(start)

    def _start(self, side: _Side) -> None:
        name, last = side.axis.name, side.axis.size - side.tile
        first = linear({f"{name}_tile": side.tile})
        if side.axis.size > 1:
            moved_back = f"{first} < {last} ? {first} : {last}"
            self._function.add(f"const long {name} = {moved_back if last % side.tile else first};")

    def _at(self, view: View, row: int = 0, column: int = 0) -> str:
        rows, columns = self._rows.axis, self._columns.axis
        return index(
            view, [*self._outer, rows, columns], row * rows.strides[view] + column * columns.strides[view]
        )

    def _tile(self, weights: str) -> None:
        function, step = self._function, self._step
        kind = "long" if self._integer else "four" if self._in_fours else "float"
        zero, together = ("{0}", 4) if self._in_fours else ("0", 1)
        for row in range(self._rows.tile):
            starts = (f"s{row}_{column} = {zero}" for column in range(0, self._columns.tile, together))
            function.add(f"{kind} {', '.join(starts)};")
        if weights:
            function.add(f"const {'signed char' if self._integer else 'float'} *b = {weights};")
        run = self._run()
        around = [axis for axis in self._inner if axis is not run]
        with function.loops(around):
            for name, view in [("a", step.a)] if weights else [("a", step.a), ("b", step.b)]:
                kind = "short" if view.buffer.integer else "float"
                place = index(view, [*self._outer, self._rows.axis, self._columns.axis, *around])
                function.add(f"const {kind} *{name} = {function.pointer(view)} + {place};")
            if self._integer:
                self._sum_integers(run)
            else:
                self._sum_floats(run, packed=bool(weights))
        self._finish()

    def _sum_floats(self, run: Axis, packed: bool) -> None:
        function, a, b = self._function, self._step.a, self._step.b
        rows, columns = self._rows, self._columns
        with function.loop(run.name, run.size):
            for row in range(rows.tile):
                place = linear({run.name: run.strides[a]}, row * rows.axis.strides[a])
                function.add(f"const float a{row} = a[{place}];")
            for column in range(0, columns.tile, 4 if self._in_fours else 1):
                place = (
                    str(column)
                    if packed
                    else linear({run.name: run.strides[b]}, column * columns.axis.strides[b])
                )
                line = "ADD_FOUR({}, a{}, b + {});" if self._in_fours else "{} += a{} * b[{}];"
                function.add(
                    " ".join(line.format(f"s{row}_{column}", row, place) for row in range(rows.tile))
                )
            if packed:
                function.add(f"b += {columns.tile};")
            function.count("tile_load", rows.tile + columns.tile)
            function.count("mac", len(self._cells))
            function.count("tile_turn")

    def _sum_integers(self, run: Axis) -> None:
        function, stride = self._function, self._rows.axis.strides[self._step.a]
        with function.loop(run.name, run.size, GROUP):
            for pair, (row, column) in product(range(GROUP // 2), self._cells):
                word, odd = divmod(pair * self._columns.tile + column, 2)
                inputs = linear({"a": 1, run.name: 1}, row * stride + 2 * pair)
                total = self._sum(row, column)
                function.add(f"{total} = add_pair({total}, {inputs}, {linear({'b': 1}, 4 * word)}, {odd});")
            function.add(f"b += {GROUP * self._columns.tile};")
            function.count("integer_mac", GROUP * len(self._cells))

    def _finish(self) -> None:
        function, step = self._function, self._step
        function.add(f"float *const y = out + {self._at(step.out)};")
        for column in range(self._columns.tile):
            if step.scale:
                scale = f"{function.pointer(step.scale)}[{self._at(step.scale, 0, column)}]"
                function.add(f"const float scale{column} = unit * {scale};")
            if step.bias:
                bias = f"{function.pointer(step.bias)}[{self._at(step.bias, 0, column)}]"
                function.add(f"const float bias{column} = {bias};")
            for row in range(self._rows.tile):
                value = self._sum(row, column)
                value = f"(float){value} * scale{column}" if step.scale else value
                value = f"{value} + bias{column}" if step.bias else value
                place = (
                    row * self._rows.axis.strides[step.out] + column * self._columns.axis.strides[step.out]
                )
                function.add(f"y[{place}] = {f'rectified({value})' if step.relu else value};")
        function.count("tile_store", len(self._cells))
        function.count("tile_bias", len(self._cells) * bool(step.bias))
        function.count("tile_relu", len(self._cells) * step.relu)
