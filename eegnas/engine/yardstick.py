"""A fixed small network. Timing beside other work is disturbed, but its ratio to this one is much less so."""

from functools import cache

import numpy as np

from eegnas.export.graph import Graph
from eegnas.runtime.latency import median_ms


@cache
def _graph() -> bytes:
    g, x = Graph(), "signal"
    for filters, inputs in ((8, 1), (16, 8), (16, 16)):
        x = g("Relu", g("Conv", x, np.full((filters, inputs, 5), 0.01)))
        x = g("MaxPool", x, kernel_shape=[2], strides=[2])
    g("Flatten", g("GlobalAveragePool", x))
    return g.finish(1, 1024, 16).SerializeToString()


def yardstick_ms() -> float:
    return median_ms([_graph()], 0.1)[0]


def in_yardsticks(model: bytes) -> float:
    own, fixed = median_ms([model, _graph()], 0.02)
    return own / fixed
