"""Where a stream's windows are cut: along a grid, or at cues. `runtime/prediction.py` cuts a file alike."""

from bisect import insort
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eegnas.runtime.live.source import Marker
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.windows.answerer import Answerer
from eegnas.runtime.windows.context import Answer, Context
from eegnas.runtime.windows.held_signal import HeldSignal

LATEST_MARKER_SECONDS = 30
"""So much signal is kept for markers that come after their trial."""


class Decision(NamedTuple):
    onset: float
    outputs: np.ndarray
    event: str | None = None


class Grid:
    """Windows that start `stride` samples apart, from the start of each stretch."""

    def __init__(self, metadata: Metadata, answerer: Answerer, stride: int, wait: int) -> None:
        self._metadata, self._answerer, self._stride, self._wait = metadata, answerer, stride, wait
        self._context = Context(metadata.preparation, stride)

    def decisions(self, signal: HeldSignal, onset: float, last: bool) -> Iterator[Decision]:
        """`onset` is the stretch's, and `last` says that it has ended."""
        for start, outputs in self._context.through(self._answers(signal, last), last):
            yield Decision(start / self._metadata.preparation.sfreq + onset, outputs)

    def _answers(self, signal: HeldSignal, last: bool) -> Iterator[Answer]:
        size = self._metadata.needed_samples
        # A stretch that is shorter than an example may still hold all that the model reads.
        wait = max(size, min(self._wait, signal.stop)) if last else self._wait
        for windows, starts in signal.slide(self._stride, size, wait):
            kept, outputs = self._answerer.answer(windows, signal.origin + starts)
            yield from zip(starts[kept].tolist(), outputs, strict=True)


class Trials:
    """Each starts `tmin` seconds from its marker. One of several windows gets their mean."""

    def __init__(self, metadata: Metadata, answerer: Answerer, tmin: float) -> None:
        self._metadata, self._answerer = metadata, answerer
        self._first = round(tmin * metadata.preparation.sfreq)
        self._context = Context(metadata.preparation, metadata.preparation.samples)
        self.waiting: list[Marker] = []
        self._unblended: deque[tuple[Marker, int]] = deque()
        """Each with the number of its windows that were sound."""
        self._blended: list[np.ndarray] = []
        self._stretches: deque[tuple[HeldSignal, float]] = deque()
        """With their onsets. A marker may come after a gap, for a trial before it."""
        self.broken = 0
        """How many reached across a gap or before the start, or had a marker that came too late."""

    def mark(self, marker: Marker) -> None:
        insort(self.waiting, marker, key=lambda waiting: waiting.onset)

    def decisions(self, signal: HeldSignal, onset: float, last: bool) -> Iterator[Decision]:
        if not self._stretches or self._stretches[-1][0] is not signal:
            self._stretches.append((signal, onset))
        for _, outputs in self._context.through(self._answers(), last):
            self._blended.append(outputs)
            marker, windows = self._unblended[0]
            if len(self._blended) == windows:
                yield Decision(marker.onset, np.array(self._blended, float).mean(axis=0), marker.name)
                self._unblended.popleft()
                self._blended.clear()
        self._forget()

    def _answers(self) -> Iterator[Answer]:
        metadata, preparation = self._metadata, self._metadata.preparation
        while self.waiting:
            for signal, onset in reversed(self._stretches):
                start = round((self.waiting[0].onset - onset) * preparation.sfreq) + self._first
                if start >= signal.start:
                    break
            is_whole = signal.start <= start <= signal.stop - metadata.trial_samples
            if not is_whole and start >= signal.start and signal is self._stretches[-1][0]:
                return
            marker = self.waiting.pop(0)
            if not is_whole:
                self.broken += 1
                continue
            starts = range(start, start + metadata.trial_samples, preparation.samples)
            windows = signal.cut(starts, metadata.needed_samples)
            kept, outputs = self._answerer.answer(windows, signal.origin + np.array(starts))
            if len(kept):
                self._unblended.append((marker, len(kept)))
            yield from zip(np.array(starts)[kept].tolist(), outputs, strict=True)

    def _forget(self) -> None:
        kept = round(LATEST_MARKER_SECONDS * self._metadata.preparation.sfreq) + self._metadata.trial_samples
        spare = sum(signal.stop - signal.start for signal, _ in self._stretches) - kept + min(0, self._first)
        while spare > 0:
            oldest = self._stretches[0][0]
            held = oldest.stop - oldest.start
            oldest.forget(oldest.start + min(spare, held))
            if spare >= held:
                self._stretches.popleft()
            spare -= held
