"""One recording, read piece by piece, whatever its format."""

import math
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from eegnas.data.signal.processing import Processing
from eegnas.data.signal.resampling import rate_ratio, resample_span, resampled_length
from eegnas.errors import InputError

MAX_CHANNELS = 2048


class Gap(NamedTuple):
    """`seconds` were not recorded just before `sample`. They are 0 at a cut, where the clock runs on."""

    sample: int
    seconds: float


class Stretch(NamedTuple):
    """Samples `start` to `stop` were recorded without a break, from `onset` seconds into the recording."""

    start: int
    stop: int
    onset: float


class StoredTrial(NamedTuple):
    """A stretch that the file holds already cut. It has its own time axis, with its event at zero."""

    tmin: float = 0.0
    """The time of its first sample."""
    event: float = math.nan
    """When its event happened in the recording that it was cut from. NaN where that is not known."""
    subject: str | None = None
    session: str | None = None
    recording: str | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    name: str
    channels: tuple[str, ...]
    sfreq: float | None
    samples: int
    """Recorded samples; gaps take up none."""
    fetch: Callable[[int, int], np.ndarray]
    gaps: tuple[Gap, ...] = ()
    start: datetime | None = None
    """When the first sample was recorded."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """Each names the file."""
    likely_sfreq: float | None = None
    """From time stamps that are too uneven to state a rate."""
    was_given_its_rate: bool = False
    stated_microvolts: float | None = None
    """In one of the file's values, if it names a unit. That has been applied."""
    references: tuple[str, ...] = ()
    """For each picked channel, what the file says that it was measured against."""
    time_of_day: float | None = None
    """Seconds after midnight of the first sample, for files that withhold the date."""
    resampled_from: float | None = None
    first_time: float = 0.0
    """The seconds that were cropped before the first sample."""
    bad: tuple[tuple[float, float], ...] = ()
    """The start and end of each mark of bad signal, in seconds and in order."""
    trials: tuple[StoredTrial, ...] = ()
    """One for each stretch, if the signal is stored as trials."""
    processing: Processing = field(default_factory=Processing)

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """(channels, n) float32 microvolts. Like a slice, it ends where the recording does."""
        start, stop, _ = slice(start, stop).indices(self.samples)
        if stop <= start:
            return np.empty((len(self.channels), 0), np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.fetch(start, stop), np.float32)

    def stretches(self) -> list[Stretch]:
        return self._stretches

    @cached_property
    def _stretches(self) -> list[Stretch]:
        result, start, lost = [], 0, 0.0
        for gap in (*self.gaps, Gap(self.samples, 0.0)):
            result.append(Stretch(start, gap.sample, lost + (start / self.sfreq if self.sfreq else 0.0)))
            start, lost = gap.sample, lost + gap.seconds
        return result

    def usable_stretches(self) -> list[Stretch]:
        """The stretches without their bad signal. A mark of no length parts one in two."""
        edges = {stretch.start for stretch in self.stretches()} | {self.samples}
        for onset, end in self.bad:
            # Rounding first, or a mark that lies on a sample would take its neighbour too.
            edges |= {
                math.floor(round(self.position_of(onset), 2)),
                math.ceil(round(self.position_of(end), 2)),
            }
        borders = np.array(sorted(edges))
        starts, stops = borders[:-1], borders[1:]
        clear = self.is_clear(starts, stops - starts, slack=0.01)
        starts, stops = starts[clear], stops[clear]
        return list(map(Stretch, starts.tolist(), stops.tolist(), self.times_of(starts).tolist()))

    def is_clear(self, starts: np.ndarray, samples: int | np.ndarray, slack: float = 0.0) -> np.ndarray:
        """Whether no bad mark touches each window, as `mne.Epochs` judges it. `slack` is in samples."""
        if not self.bad:
            return np.ones(len(starts), bool)
        (onsets, ends), rate, lost = np.array(self.bad).T, self.sfreq or 1, self._lost_before(starts)
        begun = np.searchsorted(onsets, (starts + samples - slack) / rate + lost)
        return np.r_[-np.inf, np.maximum.accumulate(ends)][begun] <= (starts + slack) / rate + lost

    @property
    def stored_sfreq(self) -> float | None:
        """The rate of the samples in its file, in which events may count."""
        return self.resampled_from or self.sfreq

    @property
    def seconds(self) -> float:
        """From the first sample to the end, gaps included."""
        return self.samples / (self.sfreq or 1) + sum(gap.seconds for gap in self.gaps)

    def times_of(self, samples: np.ndarray) -> np.ndarray:
        return samples / (self.sfreq or 1) + self._lost_before(samples)

    def _lost_before(self, samples: np.ndarray) -> np.ndarray:
        lost = np.cumsum([0.0, *(gap.seconds for gap in self.gaps)])
        return lost[np.searchsorted([gap.sample for gap in self.gaps], samples, "right")]

    def stretch_at(self, seconds: float) -> int:
        """The number of the last stretch that has begun by then, or else of the first."""
        return max(0, bisect(self.stretches(), seconds, key=lambda stretch: stretch.onset) - 1)

    def position_of(self, seconds: float) -> float:
        """In samples, not rounded. A moment that was not recorded gives the nearest edge before it, or 0."""
        stretch = self.stretches()[self.stretch_at(seconds)]
        return min(stretch.start + max(0.0, seconds - stretch.onset) * (self.sfreq or 1), stretch.stop)

    def resampled(self, to_hz: float) -> "Recording":
        """The same recording at another rate, still read on demand. No filter reaches across a gap."""
        if self.sfreq is None:
            raise InputError(f"{self.name} does not state its sampling rate. Give it with --sfreq.")
        from_hz = self.sfreq
        if not 1e-3 <= to_hz / from_hz <= 1e3:
            raise InputError(f"{self.name} is at {from_hz:g} Hz, too far from {to_hz:g} Hz. Check --sfreq.")
        if rate_ratio(from_hz, to_hz) == (1, 1):
            return replace(self, sfreq=to_hz)
        old = self.stretches()
        edges = np.cumsum([0, *(resampled_length(s.stop - s.start, from_hz, to_hz) for s in old)]).tolist()

        def within(offset: int, start: int, stop: int) -> np.ndarray:
            return self.read(offset + start, offset + stop)

        def fetch(start: int, stop: int) -> np.ndarray:
            pieces = []
            for number in range(bisect(edges, start) - 1, bisect(edges, stop - 1)):
                stretch, low, high = old[number], edges[number], edges[number + 1]
                span = max(start, low) - low, min(stop, high) - low
                read = partial(within, stretch.start)
                pieces.append(resample_span(read, stretch.stop - stretch.start, from_hz, to_hz, *span))
            return np.concatenate(pieces, axis=1)

        # A stretch's length is rounded up. Its gap gives that back, or the clock would drift with every cut.
        gaps = tuple(
            Gap(high, after.onset - before.onset - (high - low) / to_hz)
            for before, after, low, high in zip(old, old[1:], edges, edges[1:], strict=False)
        )
        return replace(
            self, sfreq=to_hz, samples=edges[-1], fetch=fetch, gaps=gaps, resampled_from=self.stored_sfreq
        )
