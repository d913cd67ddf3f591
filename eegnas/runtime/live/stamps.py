"""A stream's time stamps, read as they come: where samples were lost, and where a marker lies among them."""

from collections.abc import Iterator

import numpy as np

from eegnas.runtime.holes import longest_hole
from eegnas.runtime.live.cutting import LATEST_MARKER_SECONDS
from eegnas.runtime.live.source import Lost

_SHORTEST_GAP = 0.1
"""Seconds. Where stamps tell when a packet arrived, less than this is their jitter."""
_CATCHING_UP = 0.5
"""Seconds in which the samples after a late packet show that none was lost."""
_RECENT, _LEAST_RECENT = 2.0, 0.5
_EXACT = 0.02
"""In samples. Stamps that keep so near to the rate count the samples, and so show even one that is lost."""


class StampClock:
    def __init__(self, sfreq: float, sees_short_losses: bool = True) -> None:
        self._sfreq, self._sees_short_losses = sfreq, sees_short_losses
        self._stamps, self._behind = np.empty(0), np.empty(0)
        """Of the last samples given. `behind` is each stamp less the sample's seconds from the first."""
        self._held: tuple[np.ndarray, np.ndarray] | None = None
        self._samples, self._lost, self._is_cut = 0, 0.0, False

    @property
    def _seconds(self) -> float:
        return self._samples / self._sfreq + self._lost

    def push(self, x: np.ndarray, stamps: np.ndarray, last: bool = False) -> Iterator[np.ndarray | Lost]:
        """`x` is (channels, samples). What follows a jump is held back until it is known to be late or a loss."""
        if self._held:
            x, stamps = np.concatenate([self._held[0], x], axis=1), np.r_[self._held[1], stamps]
        self._held = None
        jumps = 1 + np.flatnonzero(np.diff(stamps) * self._sfreq > 1.5)
        for start, stop in zip([0, *jumps], [*jumps, len(stamps)], strict=True):
            if start == stop:
                return
            if (lost := self._lost_before(stamps[start:], last)) is None:
                self._held = x[:, start:], stamps[start:]
                return
            if lost:
                yield self._lose(lost, len(x))
            self._remember(stamps[start:stop])
            yield x[:, start:stop]

    def cut(self) -> Iterator[np.ndarray | Lost]:
        """The connection has ended. The next sample's stamp tells for how long."""
        if self._held:
            yield from self.push(self._held[0][:, :0], np.empty(0), last=True)
        self._is_cut = bool(self._samples)
        yield Lost(0.0)

    def onset_of(self, stamp: float) -> float | None:
        """Seconds from the first sample, however far the amplifier is from its stated rate. None if yet to come."""
        if not len(self._stamps) or stamp > self._stamps[-1]:
            return None
        near = np.abs(self._stamps - stamp) <= _RECENT
        if (np.diff(self._stamps[near]) * self._sfreq > 0.5).all():
            return stamp - float(np.interp(stamp, np.maximum.accumulate(self._stamps), self._behind))
        return stamp - float(np.median(self._behind[near]))

    def _lost_before(self, stamps: np.ndarray, last: bool) -> float | None:
        """Seconds, or None if that cannot be told yet."""
        if not self._samples:
            return 0.0
        jump = float(stamps[0] - self._stamps[-1]) - 1 / self._sfreq
        if self._is_cut:
            return max(0.0, jump)
        if jump <= (0.5 / self._sfreq if self._sees_short_losses else _SHORTEST_GAP):
            return 0.0
        recent = slice(-max(2, round(_RECENT * self._sfreq)), None)
        steps = np.diff(np.r_[self._stamps[recent], stamps[0]]) * self._sfreq
        if (
            len(steps) > _LEAST_RECENT * self._sfreq
            and (np.abs(steps - np.maximum(1, steps.round())) < _EXACT).all()
        ):
            return round(jump * self._sfreq) / self._sfreq
        behind = (stamps - self._seconds - np.arange(len(stamps)) / self._sfreq)[
            stamps <= stamps[0] + _CATCHING_UP
        ]
        if (lost := min(jump, float(behind.min() - self._behind[recent].min()))) <= _SHORTEST_GAP:
            return 0.0
        return lost if last or len(behind) < len(stamps) else None

    def _lose(self, seconds: float, channels: int) -> np.ndarray | Lost:
        """A few lost samples are missing values, which are filled in as they are in a file."""
        if not self._is_cut and (samples := round(seconds * self._sfreq)) <= longest_hole(self._sfreq):
            self._samples += samples
            return np.full((channels, samples), np.nan)
        self._lost += seconds
        return Lost(seconds)

    def _remember(self, stamps: np.ndarray) -> None:
        behind = stamps - self._seconds - np.arange(len(stamps)) / self._sfreq
        kept = slice(-round(2 * LATEST_MARKER_SECONDS * self._sfreq), None)
        self._stamps = np.concatenate([self._stamps[kept], stamps])
        self._behind = np.concatenate([self._behind[kept], behind])
        self._samples, self._is_cut = self._samples + len(stamps), False
