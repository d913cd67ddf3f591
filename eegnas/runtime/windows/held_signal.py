"""One unbroken stretch of signal that arrives in pieces, held at the model's rate until its windows are cut."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.preparation import Preparation
from eegnas.data.signal.resampling import rate_ratio, resample_margin, resample_span, resampled_length

BLOCK_VALUES = 2**18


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


class HeldSignal:
    """Positions count samples at the model's rate from the stretch's start."""

    def __init__(self, preparation: Preparation, sfreq: float, adapter: Adapter | None) -> None:
        channels = len(preparation.channels)
        self._resampler, self._adapter = _Resampler(channels, sfreq, preparation.sfreq), adapter
        self._held = np.empty((channels, 0), np.float32)
        self.origin = adapter.seen if adapter else 0
        """Where the stretch starts, as the adapter counts."""
        self.start = 0
        """No window starts before this. It may lie beyond what has arrived."""
        self.stop = 0

    def push(self, x: np.ndarray, last: bool = False) -> None:
        x = self._resampler.push(x, last)
        if self._adapter:
            self._adapter.push(x)
        self._held, self.stop = np.concatenate([self._held, x], axis=1), self.stop + x.shape[1]
        self._trim()

    def forget(self, before: int) -> None:
        self.start = max(self.start, before)
        self._trim()
        if self._adapter:
            self._adapter.forget(self.origin + self.start)

    def _trim(self) -> None:
        self._held = self._held[:, max(0, self._held.shape[1] - (self.stop - self.start)) :]

    def cut(self, starts: range, size: int) -> np.ndarray:
        """(windows, channels, size), without a copy."""
        signal = self._held[:, starts[0] - self.start : starts[-1] + size - self.start]
        return sliding_window_view(signal, size, axis=1)[:, :: starts.step].transpose(1, 0, 2)

    def slide(self, step: int, size: int, wait: int | None = None) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Batches of the next windows, with their starts. Each comes once `wait` samples of it have arrived."""
        batch = max(1, BLOCK_VALUES // (len(self._held) * size))
        while starts := range(self.start, self.stop - (wait or size) + 1, step)[:batch]:
            yield self.cut(starts, size), np.array(starts)
            self.forget(starts[-1] + step)
