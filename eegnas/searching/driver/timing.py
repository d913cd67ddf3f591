"""Times graphs, and the machine itself, on the driver."""

import time
from collections.abc import Callable
from functools import cache

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.runtime.latency import median_ms, onnx_call, time_calls

_SECONDS_EACH = 0.005
"""That repeats within 2 %, and a worker waits meanwhile."""


@cache
def _yardstick() -> bytes:
    """A fixed small network. Timing beside other work is disturbed, but a ratio to this one is much less so."""
    g, x = Graph(), "signal"
    for filters, inputs in ((8, 1), (16, 8), (16, 16)):
        x = g("Relu", g("Conv", x, np.full((filters, inputs, 5), 0.01)))
        x = g("MaxPool", x, kernel_shape=[2], strides=[2])
    g("Flatten", g("GlobalAveragePool", x))
    return g.finish(1, 1024, 16).SerializeToString()


def yardstick_ms() -> float:
    return median_ms([_yardstick()], 0.1)[0]


def against_yardstick(usual_ms: float) -> Callable[[bytes], float]:
    """A function that gives a graph's latency, as it would be while the yardstick takes `usual_ms`."""
    yardstick = onnx_call(_yardstick())

    def latency_ms(graph: bytes) -> float:
        measured, fixed = time_calls([onnx_call(graph), yardstick], _SECONDS_EACH)
        # Other work only ever adds time, so the quicker runs say most.
        return float(np.quantile(measured, 0.25) / np.quantile(fixed, 0.25)) * usual_ms

    return latency_ms


def crowding() -> float:
    """How much longer work takes than on a core of its own. It is 2 beside one busy loop on one core."""
    began, used = time.perf_counter(), time.thread_time()
    while (spent := time.thread_time() - used) < 0.15:
        continue
    return max(1.0, (time.perf_counter() - began) / spent)
