"""Latency during a search: measured on the driver's machine alone, or estimated from earlier measurements."""

from collections import deque
from functools import cache
from math import prod

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.runtime.latency import Call, median_ms, onnx_call, time_calls
from eegnas.space.architecture import Architecture
from eegnas.study.records import Trial
from eegnas.study.writer import StudyWriter

_FEWEST, _MOST = 10, 200
_TOLERABLE_ERROR = 0.15
_NEAR_THE_LIMIT = 0.5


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


def _sizes(a: Architecture) -> list[float]:
    """What latency is roughly a weighted sum of."""
    rows, inputs = a.layer_summaries(), a.input_samples * a.problem.channels
    values = a.input.segments * sum(prod(row.shape) for row in rows)
    return [1, len(rows), inputs, inputs * (a.input.scale == "asinh"), values, a.macs]


class Latencies:
    def __init__(self, writer: StudyWriter) -> None:
        self._info = writer.info
        self._yardstick: Call = onnx_call(_yardstick())
        measured = [t for t in writer.trials if t.search_latency_ms and not t.latency_estimated]
        self._known = deque(((_sizes(t.built), t.search_latency_ms or 0) for t in measured[-_MOST:]), _MOST)

    def of_graph(self, graph: bytes) -> float:
        own, fixed = time_calls([onnx_call(graph), self._yardstick], 0.02)
        return float(np.median(own) / np.median(fixed)) * self._info.yardstick_ms

    def measure(self, trial: Trial, graph: bytes) -> None:
        trial.search_latency_ms, trial.latency_estimated = self.of_graph(graph), False
        self._known.append((_sizes(trial.built), trial.search_latency_ms))

    def estimate(self, architecture: Architecture) -> float | None:
        """None until the measurements so far are explained well."""
        from scipy.optimize import nnls

        if len(self._known) < _FEWEST:
            return None
        relative = np.array([np.divide(sizes, ms) for sizes, ms in self._known])
        units = np.maximum(relative.max(axis=0), 1e-9)
        weights, residual = nnls(relative / units, np.ones(len(relative)))
        if residual / np.sqrt(len(relative) - len(weights)) > _TOLERABLE_ERROR:
            return None
        return float(weights / units @ _sizes(architecture))

    def needs_measuring(self, trial: Trial) -> bool:
        """Before the trial's next stage. An estimate is put on the trial where it will do for the first gate."""
        settings = self._info.settings
        if trial.search_latency_ms and not trial.latency_estimated:
            return False
        if trial.stages or len(settings.stages) == 1 or not (estimate := self.estimate(trial.built)):
            return True
        trial.search_latency_ms, trial.latency_estimated = estimate, True
        return estimate > _NEAR_THE_LIMIT * (settings.max_latency_ms or np.inf)
