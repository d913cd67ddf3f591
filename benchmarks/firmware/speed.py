"""Convolutional networks of `compact` as C, against int8, ONNX Runtime and LiteRT Micro."""

from collections.abc import Iterator
from statistics import median

import numpy as np

from benchmarks.firmware.models import description, graph_of
from eegnas.firmware.c_model import CModel
from eegnas.firmware.emulator import count_on_the_emulator
from eegnas.firmware.host import FLAGS, compiled
from eegnas.models.fitted import StoredModel
from eegnas.native_output import native_output_hidden
from eegnas.runtime.latency import onnx_call, time_calls
from eegnas.space.architecture import Architecture
from eegnas.space.problem import Problem
from eegnas.space.space import load_space

_PROBLEMS = {
    "1 x 4,097": Problem(channels=1, samples=4097, sfreq=173.61, classes=3),
    "4 x 512": Problem(channels=4, samples=512, sfreq=128, classes=2),
}
_NETWORKS = "spectrum", "strided", "brief", "wide", "eegnet"
_HEADER = (
    "network",
    "input",
    "MACs",
    "instructions a MAC",
    "int8: instructions",
    "int8: weights",
    "host: times as fast",
    "with `-march=native`",
    "RAM, of the arena",
)


def _arena_bytes(architecture: Architecture) -> int:
    """The smallest arena in which LiteRT Micro's interpreter takes the model. Needs `tflite-micro`."""
    from tflite_micro.python.tflite_micro import runtime

    from eegnas.exporting.keras_form import keras_form
    from eegnas.exporting.litert import to_float
    from eegnas.models.network.keras_model import KerasNetwork

    content = to_float(keras_form(architecture, StoredModel(b"", KerasNetwork(architecture).get_weights())))
    too_small, enough = 4096, 2**24
    while enough - too_small > 16:
        size = (too_small + enough) // 2
        try:
            with native_output_hidden():
                runtime.Interpreter.from_bytes(content, arena_size=size)
            enough = size
        except RuntimeError:
            too_small = size
    return enough


def _figures(architecture: Architecture) -> list[float]:
    graph, metadata = graph_of(architecture), description(architecture)
    plain, small = CModel(graph, metadata), CModel(graph, metadata, int8=True)
    files = plain.files("model")
    counted, in_int8 = count_on_the_emulator(files), count_on_the_emulator(small.files("model"))
    faster = []
    for flags in (FLAGS, (*FLAGS, "-march=native")):
        with compiled(files, ["cc"], flags) as program:
            faster.append(
                float(np.quantile(time_calls([onnx_call(graph)], 0.2)[0], 0.25)) / program.latency_ms()
            )
    return [
        counted.model_instructions / architecture.macs,
        in_int8.model_instructions / counted.model_instructions,
        small.code.tables.bytes / plain.code.tables.bytes,
        *faster,
        (plain.window_bytes + counted.stack_bytes) / _arena_bytes(architecture),
    ]


def speed() -> Iterator[str]:
    yield f"| {' | '.join(_HEADER)} |"
    rows = []
    for shape, problem in _PROBLEMS.items():
        for name in _NETWORKS:
            architecture = load_space("compact").named(name, problem)
            rows.append(_figures(architecture))
            cells = " | ".join(f"{figure:.2f}" for figure in rows[-1])
            yield f"| `{name}` | {shape} | {architecture.macs:,} | {cells} |"
    yield f"| median | | | {' | '.join(f'{median(column):.2f}' for column in zip(*rows, strict=True))} |"
