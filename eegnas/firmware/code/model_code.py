"""A whole program as C: its constants, its functions, and the calls that run them."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from eegnas.firmware.code.function import Function
from eegnas.firmware.code.loops import write_loop
from eegnas.firmware.code.special_steps import write_forest, write_fourier, write_recurrence
from eegnas.firmware.code.tables import Tables
from eegnas.firmware.code.tiles import write_product
from eegnas.firmware.program.lowering import Program
from eegnas.firmware.program.steps import Forest, Fourier, Loop, Product, Recurrence, Step

_WRITERS: dict[type[Step], Callable[[Function, Any], None]] = {
    Loop: write_loop,
    Product: write_product,
    Fourier: write_fourier,
    Forest: write_forest,
    Recurrence: write_recurrence,
}


class ModelCode:
    def __init__(self, program: Program) -> None:
        self.floats, self.tables = program.floats, Tables()
        self.calls: list[str] = []
        self.done: Counter[str] = Counter()
        self.written: Counter[str] = Counter()
        """These two are the sums of every `Function`'s."""
        self._names: dict[str, str] = {}
        for phase in program.phases:
            calls = [
                self._call(Function(self.tables, program.places, phase.parts), step) for step in phase.steps
            ]
            if phase.parts > 1:
                calls = [
                    f"for (long part = 0; part < {phase.parts}; part++) {{",
                    *(f"    {call}" for call in calls),
                    "}",
                ]
            self.calls += calls

    def _call(self, function: Function, step: Step) -> str:
        _WRITERS[type(step)](function, step)
        body = "\n".join([f"({', '.join(function.parameters)})", "{", *function.lines, "}"])
        if body not in self._names:
            self._names[body] = f"{type(step).__name__.lower()}_{len(self._names)}"
            self.written.update(function.written)
        self.done.update(function.done)
        self.written["argument"] += len(function.arguments)
        return f"{self._names[body]}({', '.join(function.arguments)});"

    def functions(self) -> list[str]:
        return [f"APART static void {name}{body}" for body, name in self._names.items()]

    @property
    def has_thresholds(self) -> bool:
        """Whether rounding can move a probability by a whole step."""
        return any("threshold[" in body or "? 1.0f : 0.0f" in body for body in self._names)

    def uses(self, name: str) -> bool:
        """Whether it calls this function of the templates or of the C library."""
        return any(f"{name}(" in body for body in self._names)
