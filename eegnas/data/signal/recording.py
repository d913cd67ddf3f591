"""One recording, read piece by piece, whatever its format."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from eegnas.data.signal.resampling import rate_ratio, resample_span, resampled_length
from eegnas.errors import InputError

MAX_CHANNELS = 2048


class Gap(NamedTuple):
    """`seconds` were not recorded just before `sample`."""

    sample: int
    seconds: float


class Stretch(NamedTuple):
    """Samples `start` to `stop` were recorded without a break, from `onset` seconds into the recording."""

    start: int
    stop: int
    onset: float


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

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """(channels, n) float32 microvolts. Like a slice, it ends where the recording does."""
        start, stop, _ = slice(start, stop).indices(self.samples)
        if stop <= start:
            return np.empty((len(self.channels), 0), np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.fetch(start, stop), np.float32)

    def stretches(self) -> list[Stretch]:
        result, start, lost = [], 0, 0.0
        for gap in (*self.gaps, Gap(self.samples, 0.0)):
            result.append(Stretch(start, gap.sample, lost + (start / self.sfreq if self.sfreq else 0.0)))
            start, lost = gap.sample, lost + gap.seconds
        return result

    @property
    def seconds(self) -> float:
        """From the first sample to the end, gaps included."""
        return self.samples / (self.sfreq or 1) + sum(gap.seconds for gap in self.gaps)

    def times_of(self, samples: np.ndarray) -> np.ndarray:
        lost = np.cumsum([0.0, *(gap.seconds for gap in self.gaps)])
        return (
            samples / (self.sfreq or 1)
            + lost[np.searchsorted([gap.sample for gap in self.gaps], samples, "right")]
        )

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
            for stretch, low, high in zip(old, edges, edges[1:], strict=False):
                if low < stop and start < high:
                    span = max(start, low) - low, min(stop, high) - low
                    read = partial(within, stretch.start)
                    pieces.append(resample_span(read, stretch.stop - stretch.start, from_hz, to_hz, *span))
            return np.concatenate(pieces, axis=1)

        gaps = tuple(Gap(edge, gap.seconds) for edge, gap in zip(edges[1:], self.gaps, strict=False))
        return replace(self, sfreq=to_hz, samples=edges[-1], fetch=fetch, gaps=gaps)
