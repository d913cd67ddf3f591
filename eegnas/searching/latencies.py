"""Latency during a search. It is measured on the driver's machine alone."""

from collections.abc import Callable, Sequence

from eegnas.space.architecture import Architecture
from eegnas.study.info import Settings
from eegnas.study.records import Trial


class Latencies:
    """One graph is measured once, however many trials have it."""

    def __init__(
        self, trials: Sequence[Trial], settings: Settings, of_graph: Callable[[bytes], float]
    ) -> None:
        self.of_graph, self._settings = of_graph, settings
        self._by_graph = {
            trial.built.graph_key: trial.search_latency_ms for trial in trials if trial.search_latency_ms
        }

    def known(self, architecture: Architecture) -> float | None:
        return self._by_graph.get(architecture.graph_key)

    def measure(self, trial: Trial, graph: bytes) -> None:
        latency_ms = self.known(trial.built) or self.of_graph(graph)
        trial.search_latency_ms = self._by_graph[trial.built.graph_key] = latency_ms

    def needs_measuring(self, trial: Trial) -> bool:
        """Before the trial's next stage. If another trial had its graph, it is given that one's latency."""
        trial.search_latency_ms = trial.search_latency_ms or self.known(trial.built)
        if trial.search_latency_ms is None or (self._settings.on_device and not trial.search_device):
            return True
        # The measurement is where a trial that is over the limit gets stopped.
        return trial.search_latency_ms > (self._settings.max_latency_ms or float("inf"))
