"""Latency during a search: measured on the driver's machine alone, or estimated from earlier measurements."""

from collections import deque
from collections.abc import Callable, Sequence
from math import prod

import numpy as np

from eegnas.space.architecture import Architecture
from eegnas.study.info import Settings
from eegnas.study.records import Trial

_FEWEST, _MOST = 10, 200
_TOLERABLE_ERROR = 0.15
_NEAR_THE_LIMIT = 0.5


def _sizes(a: Architecture) -> list[float]:
    """What latency is roughly a weighted sum of."""
    rows, inputs = a.layer_summaries(), a.input_samples * a.problem.channels
    values = a.input.segments * sum(prod(row.shape) for row in rows)
    return [1, len(rows), inputs, inputs * (a.input.scale == "asinh"), values, a.macs]


class Latencies:
    """One graph is measured once, however many trials have it."""

    def __init__(
        self, trials: Sequence[Trial], settings: Settings, of_graph: Callable[[bytes], float]
    ) -> None:
        self.of_graph, self._settings = of_graph, settings
        self._by_graph: dict[str, float] = {}
        self._known: deque[tuple[list[float], float]] = deque(maxlen=_MOST)
        self._model: np.ndarray | None = None
        for trial in trials:
            if trial.search_latency_ms and not trial.latency_estimated:
                self._note(trial.built, trial.search_latency_ms)
        self._fit()

    def measure(self, trial: Trial, graph: bytes) -> None:
        if trial.built.graph_key not in self._by_graph:
            self._note(trial.built, self.of_graph(graph))
            self._fit()
        trial.search_latency_ms, trial.latency_estimated = self._by_graph[trial.built.graph_key], False

    def at_least(self, architecture: Architecture) -> float:
        """A latency that the architecture will hardly beat. It is 0 while nothing is known."""
        return self._by_graph.get(architecture.graph_key) or _NEAR_THE_LIMIT * (
            self.estimate(architecture) or 0
        )

    def estimate(self, architecture: Architecture) -> float | None:
        """None until the measurements so far are explained well."""
        if self._model is None or architecture.family != "network":
            return None
        return float(self._model @ _sizes(architecture))

    def needs_measuring(self, trial: Trial) -> bool:
        """Before the trial's next stage. An estimate is put on the trial where it will do for the first gate."""
        limit = self._settings.max_latency_ms or np.inf
        if self._settings.on_device and not trial.search_device:
            return True
        if trial.search_latency_ms and not trial.latency_estimated:
            return False
        if known := self._by_graph.get(trial.built.graph_key):
            trial.search_latency_ms, trial.latency_estimated = known, False
            return known > limit
        if trial.stages or len(self._settings.stages) == 1 or not (estimate := self.estimate(trial.built)):
            return True
        trial.search_latency_ms, trial.latency_estimated = estimate, True
        return estimate > _NEAR_THE_LIMIT * limit

    def _note(self, architecture: Architecture, latency_ms: float) -> None:
        self._by_graph.setdefault(architecture.graph_key, latency_ms)
        if architecture.family == "network":
            self._known.append((_sizes(architecture), latency_ms))

    def _fit(self) -> None:
        from scipy.optimize import nnls

        if len(self._known) < _FEWEST:
            return
        relative = np.array([np.divide(sizes, ms) for sizes, ms in self._known])
        units = np.maximum(relative.max(axis=0), 1e-9)
        weights, residual = nnls(relative / units, np.ones(len(relative)))
        explained = residual / np.sqrt(len(relative) - len(weights)) <= _TOLERABLE_ERROR
        self._model = weights / units if explained else None
