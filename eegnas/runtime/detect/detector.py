"""Seizure events from a signal of any length, fed in chunks of any size."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import Any, Literal

import numpy as np

from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.preparation import unlabelled_use
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.resampling import rate_ratio
from eegnas.runtime.contract.signal_check import SignalCheck
from eegnas.runtime.detect.choices import settle
from eegnas.runtime.detect.merging import Event, EventRule, Merger
from eegnas.runtime.detect.options import DetectorOptions
from eegnas.runtime.detect.quality import CheckedChunk, QualityCheck
from eegnas.runtime.detect.windows import SlidingWindows
from eegnas.runtime.holes import HoleFiller, is_missing
from eegnas.runtime.live.dead_channels import ChannelWatch, DeadChannel
from eegnas.runtime.live.intake import Intake, block_samples, refuse_whole_recordings
from eegnas.runtime.runners import Runner
from eegnas.runtime.windows.answerer import dead_channels
from eegnas.runtime.windows.fast_filter import FastFilter
from eegnas.units import listing, parse_seconds

Reason = Literal["gap", "bad", "flat", "missing", "short", "reference"]
FLAT_SECONDS = 1.0


@dataclass(frozen=True)
class Skipped:
    """A stretch that was not examined. `short` is good signal, but less than one window of it."""

    onset: float
    duration: float
    reason: Reason


@dataclass
class _Stretch:
    onset: float
    windows: SlidingWindows
    merger: Merger | None = None
    """There is one from the first window on."""


class Detector:
    """Made by `Model.detector`. It holds about one window of signal, however much has passed."""

    def __init__(
        self,
        runner: Runner,
        intake: Intake | None = None,
        *,
        watch: Callable[[float, float], None] | None = None,
        adapter: Adapter | None = None,
        check: SignalCheck | None = None,
        **options: Any,
    ) -> None:
        """`watch` hears each window's time and probability. `options` are `DetectorOptions`.

        `adapter` has seen the whole recording, for a model that needs that. Without a `check`, the signal is judged
        by its start, as a live stream must be.
        """
        metadata, preparation = runner.metadata, runner.metadata.preparation
        model_rate = preparation.sfreq
        if not adapter:
            refuse_whole_recordings(metadata)
        self._adapter = adapter or (Adapter(preparation) if preparation.adapt else None)
        self._filter = FastFilter(preparation, metadata.needed_samples)
        self._runner, self._watch = runner, watch
        self._check = check or SignalCheck(metadata, live=True)
        self._intake = intake or Intake(runner)
        self._sfreq = self._intake.sfreq
        self.positive, self.event_type, self._step, settings = settle(
            metadata, DetectorOptions.parse(**options)
        )
        self.threshold = settings.threshold
        self.skipped: list[Skipped] = []
        self.windows = 0
        up, down = rate_ratio(self._sfreq, model_rate)
        self._tick = tick = down / up / self._sfreq
        """The seconds of one sample at the model's rate."""
        self.rule = EventRule(
            window=metadata.input_samples * tick,
            wait=metadata.waited_samples * tick,
            step=self._step * tick,
            **settings.model_dump(),
        )
        self._channels = len(preparation.channels)
        self._quality = QualityCheck(
            self._channels, round(min(FLAT_SECONDS, metadata.window_s) * self._sfreq)
        )
        self._samples, self._lost = 0, 0.0
        self._holes = HoleFiller(self._channels, self._sfreq)
        self._channel_watch = ChannelWatch(preparation.channels, self._sfreq)
        self._ever_missing = np.zeros(self._channels, bool)
        self._stretch: _Stretch | None = None

    @property
    def seconds(self) -> float:
        """How much of the recording has been dealt with, gaps included."""
        return self._samples / self._sfreq + self._lost

    @property
    def dead_channels(self) -> list[DeadChannel]:
        """The times so far at which some channels were flat and others were not."""
        return self._channel_watch.dead

    @property
    def notes(self) -> list[str]:
        """What a reader of the events so far must know about the signal."""
        preparation = self._runner.metadata.preparation
        notes = [*self._intake.notes, *dead_channels(preparation.channels, self._channel_watch.ever_moved)]
        notes += self._holes.notes()
        if self._ever_missing.any() and not self._ever_missing.all():
            names = list(compress(preparation.channels, self._ever_missing))
            notes.append(f"The missing values are in {listing(names)}.")
        return [*notes, unlabelled_use(preparation)] if preparation.adapt else notes

    def push(self, chunk: np.ndarray) -> list[Event]:
        """Take the next (channels, samples), in microvolts or the given unit, and give the events that have ended."""
        events = []
        for block in self._intake.blocks(chunk):
            events += self._take(self._quality.push(self._holes.push(block)))
        return events

    def gap(self, seconds: float) -> list[Event]:
        """Say that nothing was recorded for so long. No window or event reaches across."""
        return self._leave_out(seconds and parse_seconds(seconds, "The gap"), "gap")

    def finish(self) -> list[Event]:
        """Say that the signal has ended, and give the events that were still open."""
        events = self._cut()
        self._check.finish()
        return events

    def _cut(self) -> list[Event]:
        events = self._take(self._quality.push(self._holes.flush()))
        return events + self._take(self._quality.flush()) + self._end_stretch()

    def _leave_out(self, seconds: float, reason: Reason) -> list[Event]:
        """No window or event reaches across, even where no time passes."""
        events, onset = self._cut(), self.seconds
        self._lost += seconds
        if seconds > 0:
            self._skip(onset, self.seconds, reason)
        return events

    def _take(self, pieces: Iterable[CheckedChunk]) -> list[Event]:
        events = []
        for fault, x in pieces:
            onset = self.seconds
            if fault:
                events += self._end_stretch()
                self._ever_missing |= is_missing(x).any(axis=1)
            else:
                self._channel_watch.push(onset, x)
                self._stretch = self._stretch or _Stretch(
                    onset,
                    SlidingWindows(
                        self._runner, self._sfreq, self._step, self._filter, self._adapter, self._check.see
                    ),
                )
                events += self._merge(self._stretch, self._stretch.windows.push(x))
            self._samples += x.shape[1]
            if fault:
                self._skip(onset, self.seconds, fault)
        return events

    def _merge(self, stretch: _Stretch, windows: Iterator[np.ndarray]) -> list[Event]:
        column = self._runner.metadata.classes.index(self.positive)
        events = []
        for probabilities in windows:
            stretch.merger = stretch.merger or Merger(
                self.rule, self._after_the_reference(stretch), self._watch
            )
            events += stretch.merger.push(float(probabilities[column]))
            self.windows += 1
        return events

    def _after_the_reference(self, stretch: _Stretch) -> float:
        onset = stretch.onset + stretch.windows.first * self._tick
        if stretch.windows.first:
            self._skip(stretch.onset, onset, "reference")
        return onset

    def _end_stretch(self) -> list[Event]:
        if self._stretch is None:
            return []
        stretch, self._stretch = self._stretch, None
        events = self._merge(stretch, stretch.windows.flush())
        if self._adapter:
            self._adapter.gap()
        if stretch.merger:
            return events + stretch.merger.flush(self.seconds)
        onset = self._after_the_reference(stretch)
        if onset < self.seconds - self._tick / 2 or not stretch.windows.first:
            self._skip(onset, self.seconds, "short")
        return events

    def _skip(self, onset: float, end: float, reason: Reason) -> None:
        last = self.skipped[-1] if self.skipped else None
        if last and last.reason == reason and abs(last.onset + last.duration - onset) < 0.1 / self._sfreq:
            onset = self.skipped.pop().onset
        self.skipped.append(Skipped(onset, end - onset, reason))


def run_along(
    detector: Detector, recording: Recording, see: Callable[[float, np.ndarray], None] | None = None
) -> list[Event]:
    """A whole recording in small pieces. `see` is shown each piece with its onset, bad ones too."""
    size, gaps = block_samples(len(recording.channels)), dict(recording.gaps)
    usable = {stretch.start: stretch.stop for stretch in recording.usable_stretches()}
    events = []
    for start, stop in pairwise(sorted({0, recording.samples, *gaps, *usable, *usable.values()})):
        events += detector._leave_out(gaps.get(start, 0.0), "gap")
        if start not in usable:
            events += detector._leave_out((stop - start) / detector._sfreq, "bad")
        for low in range(start, stop, size):
            x = recording.read(low, min(low + size, stop))
            events += detector.push(x) if start in usable else []
            if see:
                see(float(recording.times_of(np.array(low))), x)
    return events + detector.finish()
