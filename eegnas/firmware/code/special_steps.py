"""The C of the steps that are neither loops over a formula nor products."""

from math import log2

import numpy as np

from eegnas.firmware.code.function import Function, linear
from eegnas.firmware.program.steps import Forest, Fourier, Recurrence

_BINS_AT_ONCE = 4


def write_fourier(function: Function, step: Fourier) -> None:
    """By `fourier` in the templates: Goertzel's recurrence, in Reinsch's form, which stays exact in floats."""
    size, total = len(step.taper), step.taper.sum()
    turns = 2 * np.pi * np.pad(step.bins, (0, -len(step.bins) % _BINS_AT_ONCE), "edge") / size
    signs, phases = np.where(np.cos(turns) > 0, 1.0, -1.0), np.outer(turns, np.arange(size))
    means = (wave @ step.taper / total for wave in (np.cos(phases), np.sin(phases)))
    out, frames = function.pointer(step.out, writes=True), function.pointer(step.frames)
    function.table("bins", np.column_stack([2 * np.cos(turns) - 2 * signs, signs, np.sin(turns), *means]))
    function.table("taper", step.taper / total)
    (signals, _, count), apart, read = step.out.shape, step.out.strides, step.frames.strides
    with function.loop("signal", signals), function.loop("frame", count):
        target = linear({out: 1, "signal": apart[0], "frame": apart[2]})
        source = linear({frames: 1, "signal": read[0], "frame": read[1]})
        function.add(
            f"fourier({target}, {apart[1]}, {source}, {read[2]}, taper, {size}, bins, {len(step.bins)});"
        )
        function.done["fourier_turn"] += function.parts * signals * count * size * len(turns) // _BINS_AT_ONCE
        function.done["fourier_bin"] += function.parts * signals * count * len(turns)


def write_forest(function: Function, step: Forest) -> None:
    out, features = function.pointer(step.out, writes=True), function.pointer(step.features)
    for name in ("roots", "feature", "threshold", "children", "votes"):
        function.table(name, getattr(step, name))
    trees, classes = len(step.roots), step.votes.shape[1]
    with function.loop("label", classes):
        function.add(f"{out}[label] = 0.0f;")
    with function.loop("tree", trees):
        function.add("long node = roots[tree];")
        with function.block("while (node >= 0)", log2(1 + len(step.feature) / trees)):
            value = f"{features}[{linear({'feature[node]': max(1, step.features.strides[1])})}]"
            function.add(f"node = children[2 * node + ({value} > threshold[node])];")
            function.count("branch")
        with function.loop("label", classes):
            function.add(f"{out}[label] += votes[{classes} * (-1 - node) + label];")
            function.count("load", 2)
            function.count("store")


def write_recurrence(function: Function, step: Recurrence) -> None:
    """The gates are in ONNX's order: input, output, forget and cell; or update, reset and candidate."""
    out, x = function.pointer(step.out, writes=True), function.pointer(step.x)
    state = function.pointer(step.state, writes=True)
    (times, examples, features), (units, _, gates) = step.x.shape, step.weights.shape
    function.table("weights", step.weights)

    def weighted(letter: str, values: str, count: int, stride: int) -> None:
        function.add(f"float {', '.join(f'{letter}{gate} = w[{gate}]' for gate in range(gates))};")
        function.add(f"w += {gates};")
        with function.loop("k", count):
            function.add(f"const float value = {values}[{linear({'k': stride})}];")
            function.add(" ".join(f"{letter}{gate} += value * w[{gate}];" for gate in range(gates)))
            function.add(f"w += {gates};")
            function.count("mac", gates)
            function.count("tile_load", gates + 1)
            function.count("tile_turn")

    with function.loop("example", examples):
        with function.loop("unit", 2 * units):
            function.add(f"{state}[unit] = 0.0f;")
        with function.loop("t", times):
            for kind, name, base, view in (
                ("const float", "now", x, step.x),
                ("float", "next", out, step.out),
            ):
                place = linear({base: 1, "t": view.strides[0], "example": view.strides[1]})
                function.add(f"{kind} *const {name} = {place};")
            function.add("const float *w = weights;")
            with function.loop("unit", units):
                weighted("x", "now", features, step.x.strides[2])
                weighted("h", state, units, 1)
                if step.cell == "LSTM":
                    function.add(f"float *const cell = {state} + {units} + unit;")
                    function.add("*cell = sigmoid(x2 + h2) * *cell + sigmoid(x0 + h0) * tanhf(x3 + h3);")
                    function.add("next[unit] = sigmoid(x1 + h1) * tanhf(*cell);")
                else:
                    function.add("const float candidate = tanhf(x2 + sigmoid(x1 + h1) * h2);")
                    function.add(f"next[unit] = candidate + sigmoid(x0 + h0) * ({state}[unit] - candidate);")
                function.count("sigmoid", gates - 1)
                function.count("tanh", gates - 2)
            with function.loop("unit", units):
                function.add(f"{state}[unit] = next[unit];")
                function.count("load")
                function.count("store")
