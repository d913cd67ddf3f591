"""The model's outputs for every window along one stretch of sound signal that arrives in pieces."""

from collections.abc import Callable, Iterator

import numpy as np

from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.runtime.runners import Runner
from eegnas.runtime.windows.context import Answer, Context
from eegnas.runtime.windows.held_signal import HeldSignal


class SlidingWindows:
    """Windows start `step` samples apart, at the model's rate, and the first where the reference ends."""

    def __init__(
        self,
        runner: Runner,
        sfreq: float,
        step: int,
        condition: Callable[[np.ndarray], np.ndarray],
        adapter: Adapter | None,
        look: Callable[[np.ndarray], None],
    ) -> None:
        """`look` is shown the windows as the model gets them."""
        preparation = runner.metadata.preparation
        self._runner, self._step = runner, step
        self._condition, self._adapter, self._look = condition, adapter, look
        self._signal, self._context = HeldSignal(preparation, sfreq, adapter), Context(preparation, step)
        self.first = 0
        """The sample at which the first window starts. Those before it went to the reference."""

    def push(self, x: np.ndarray, last: bool = False) -> Iterator[np.ndarray]:
        """The outputs for each window that no later sample can change."""
        self._signal.push(x, last)
        return (outputs for _, outputs in self._context.through(self._answers(), last))

    def flush(self) -> Iterator[np.ndarray]:
        return self.push(
            np.empty((len(self._runner.metadata.preparation.channels), 0), np.float32), last=True
        )

    def _answers(self) -> Iterator[Answer]:
        signal, adapter = self._signal, self._adapter
        if adapter:
            ready = (adapter.seen if adapter.ready is None else adapter.ready) - signal.origin
            if ready > signal.start:
                self.first = min(ready, signal.stop)
                signal.forget(self.first)
        for raw, starts in signal.slide(self._step, self._runner.metadata.needed_samples):
            windows = self._condition(raw)
            windows = adapter.apply(windows, signal.origin + starts) if adapter else windows
            self._look(windows)
            yield from zip(starts.tolist(), self._runner.run(windows), strict=True)
