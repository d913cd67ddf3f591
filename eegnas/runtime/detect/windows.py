"""The model's probabilities along one unbroken stretch of signal that arrives in pieces."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegnas.data.signal.preparation import condition
from eegnas.data.signal.resampling import rate_ratio, resample_margin, resample_span, resampled_length
from eegnas.runtime.prediction import BLOCK_VALUES
from eegnas.runtime.runners import Runner


class SlidingWindows:
    """Window `i` starts `i * step` samples, at the model's rate, into the stretch."""

    def __init__(self, runner: Runner, sfreq: float, step: int, look: Callable[[np.ndarray], None]) -> None:
        """`look` is shown the windows as the model gets them."""
        preparation = runner.metadata.preparation
        self._runner, self._step, self._look = runner, step, look
        self._rates = sfreq, preparation.sfreq
        self._size = runner.metadata.needed_samples
        self._batch = max(1, BLOCK_VALUES // (len(preparation.channels) * self._size))
        self._held = np.empty((len(preparation.channels), 0), np.float32)
        self._dropped = 0
        self._done = 0

    def push(self, x: np.ndarray) -> Iterator[np.ndarray]:
        """The probabilities of each window that no later sample can change."""
        self._held = np.concatenate([self._held, x], axis=1)
        up, down = rate_ratio(*self._rates)
        return self._advance((self._received - resample_margin(*self._rates)) * up // down)

    def flush(self) -> Iterator[np.ndarray]:
        return self._advance(resampled_length(self._received, *self._rates))

    @property
    def _received(self) -> int:
        return self._dropped + self._held.shape[1]

    def _read(self, start: int, stop: int) -> np.ndarray:
        return self._held[:, start - self._dropped : stop - self._dropped]

    def _advance(self, available: int) -> Iterator[np.ndarray]:
        ready = (available - self._size) // self._step + 1
        while (count := min(self._batch, ready - self._done)) > 0:
            start = self._done * self._step
            stop = start + (count - 1) * self._step + self._size
            signal = resample_span(self._read, self._received, *self._rates, start, stop)
            windows = sliding_window_view(signal, self._size, axis=1)[:, :: self._step].transpose(1, 0, 2)
            self._done += count
            self._look(windows := condition(windows, self._runner.metadata.preparation))
            yield from self._runner.run(windows)
        up, down = rate_ratio(*self._rates)
        # `resample_span` reaches back by the filter's margin, and then to a multiple of `down`.
        needed = self._done * self._step * down // up - resample_margin(*self._rates) - down
        if (spare := min(needed, self._received) - self._dropped) > 0:
            self._held, self._dropped = self._held[:, spare:], self._dropped + spare
