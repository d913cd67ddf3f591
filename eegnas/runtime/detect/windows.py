"""The model's probabilities along one unbroken stretch of signal that arrives in pieces."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.filtering.context import blend, context_lags
from eegnas.data.signal.preparation import Preparation
from eegnas.data.signal.resampling import rate_ratio, resample_margin, resample_span, resampled_length
from eegnas.runtime.prediction import BLOCK_VALUES
from eegnas.runtime.runners import Runner


class _Resampler:
    """Gives each sample at the new rate once, when no later one can change it."""

    def __init__(self, channels: int, from_hz: float, to_hz: float) -> None:
        self._rates, self._held = (from_hz, to_hz), np.empty((channels, 0), np.float32)
        self._dropped = self._given = 0

    def push(self, x: np.ndarray, last: bool = False) -> np.ndarray:
        (up, down), margin = rate_ratio(*self._rates), resample_margin(*self._rates)
        if up == down:
            return x
        held, dropped = np.concatenate([self._held, x], axis=1), self._dropped
        received, start = dropped + held.shape[1], self._given
        stop = resampled_length(received, *self._rates) if last else (received - margin) * up // down
        self._held, self._given = held, max(start, stop)
        if stop <= start:
            return x[:, :0]
        # `resample_span` reaches back by the filter's margin, and then to a multiple of `down`.
        spare = max(0, min(stop * down // up - margin - down, received) - dropped)
        self._held, self._dropped = held[:, spare:], dropped + spare
        return resample_span(
            lambda a, b: held[:, a - dropped : b - dropped], received, *self._rates, start, stop
        )


class _Context:
    """`in_context`, for windows that overlap and come one by one."""

    def __init__(self, preparation: Preparation, step: int) -> None:
        self._lags = context_lags(preparation, step)
        self._recent: deque[np.ndarray] = deque(maxlen=max(self._lags) - min(self._lags) + 1)
        self._waiting = 0

    def through(self, windows: Iterable[np.ndarray], last: bool) -> Iterator[np.ndarray]:
        for probabilities in windows:
            self._recent.append(probabilities)
            self._waiting += 1
            if self._waiting > max(self._lags):
                yield self._next()
        while last and self._waiting:
            yield self._next()

    def _next(self) -> np.ndarray:
        now, self._waiting = len(self._recent) - self._waiting, self._waiting - 1
        near = {now + lag: weight for lag, weight in self._lags.items() if 0 <= now + lag < len(self._recent)}
        return blend(np.array([self._recent[place] for place in near]), np.array(list(near.values())))


class SlidingWindows:
    """Windows start `step` samples apart, at the model's rate."""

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
        preparation, channels = runner.metadata.preparation, len(runner.metadata.preparation.channels)
        self._runner, self._step, self._size = runner, step, runner.metadata.needed_samples
        self._condition, self._adapter, self._look = condition, adapter, look
        self._resampler = _Resampler(channels, sfreq, preparation.sfreq)
        self._context = _Context(preparation, step) if preparation.context else None
        self._batch = max(1, BLOCK_VALUES // (channels * self._size))
        self._held = np.empty((channels, 0), np.float32)
        self._origin = adapter.seen if adapter else 0
        self._start = 0
        """Of the held samples, and of the next window."""
        self.first = 0
        """The sample at which the first window starts. Those before it went to the reference."""

    def push(self, x: np.ndarray, last: bool = False) -> Iterator[np.ndarray]:
        """The probabilities of each window that no later sample can change."""
        windows = self._advance(self._resampler.push(x, last))
        return self._context.through(windows, last) if self._context else windows

    def flush(self) -> Iterator[np.ndarray]:
        return self.push(self._held[:, :0], last=True)

    def _advance(self, x: np.ndarray) -> Iterator[np.ndarray]:
        self._held = np.concatenate([self._held, x], axis=1)
        if adapter := self._adapter:
            adapter.push(x)
            ready = (adapter.seen if adapter.ready is None else adapter.ready) - self._origin
            if ready > self._start:
                self._drop(min(ready - self._start, self._held.shape[1]))
                self.first = self._start
        while (count := min(self._batch, (self._held.shape[1] - self._size) // self._step + 1)) > 0:
            signal = self._held[:, : (count - 1) * self._step + self._size]
            windows = sliding_window_view(signal, self._size, axis=1)[:, :: self._step].transpose(1, 0, 2)
            windows = self._condition(windows)
            if adapter:
                adapter.forget(self._origin + self._start)
                windows = adapter.apply(windows, self._origin + self._start + self._step * np.arange(count))
            self._drop(count * self._step)
            self._look(windows)
            yield from self._runner.run(windows)

    def _drop(self, samples: int) -> None:
        self._held, self._start = self._held[:, samples:], self._start + samples
