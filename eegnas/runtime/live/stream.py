"""A model's rows for a signal that is still arriving. They are those that `predict` gives for its file."""

from math import isfinite
from numbers import Real

import numpy as np

from eegnas.data.build.labelling.event_names import EventNames
from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.marks.markers import ListedEvent
from eegnas.data.signal.resampling import resample
from eegnas.errors import InputError, NeedsOption
from eegnas.runtime.answers import Row, WindowPredictions
from eegnas.runtime.contract.signal_check import SignalCheck
from eegnas.runtime.contract.stated import STARTS_AT_THE_MARKER, describe_cue
from eegnas.runtime.holes import HoleFiller
from eegnas.runtime.inputs import needed_seconds
from eegnas.runtime.live.cutting import Decision, Grid, Trials
from eegnas.runtime.live.dead_channels import ChannelWatch
from eegnas.runtime.live.intake import Intake, refuse_whole_recordings
from eegnas.runtime.live.source import Marker, Tell
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.prediction import Cutting
from eegnas.runtime.runners import Runner
from eegnas.runtime.windows.answerer import Answerer
from eegnas.runtime.windows.held_signal import HeldSignal
from eegnas.units import counted, parse_seconds

_MOST_NAMES_TOLD = 10


def refuse_tiling_a_stream(metadata: Metadata, cutting: Cutting) -> None:
    if metadata.cued and cutting.step is None and not cutting.at_events:
        raise NeedsOption(
            f"The model classifies {describe_cue(metadata)}. Cut trials at the stream's cues, with --events all or "
            "--lsl-markers NAME. Or slide the model along the signal, with --step 250ms.",
            "--events all",
            "--step 250ms",
        )


class Stream:
    """Made by `Model.stream`. Its memory does not grow with the signal that has passed."""

    def __init__(
        self,
        runner: Runner,
        intake: Intake,
        cutting: Cutting,
        file: str = "The stream",
        tell: Tell = lambda line: None,
    ) -> None:
        """`file` is the stream's name in its rows. `tell` hears why rows are not coming."""
        metadata, preparation = runner.metadata, runner.metadata.preparation
        refuse_whole_recordings(metadata)
        refuse_tiling_a_stream(metadata, cutting)
        self._metadata, self._intake, self._file, self._tell = metadata, intake, file, tell
        self._adapter = Adapter(preparation) if preparation.adapt else None
        self._check = SignalCheck(metadata, live=True)
        self._answerer = Answerer(runner, cutting.stride(metadata), self._adapter, self._check)
        self._cutter: Grid | Trials = (
            Trials(metadata, self._answerer, cutting.start_of_a_trial(metadata))
            if cutting.at_events
            else Grid(metadata, self._answerer, cutting.stride(metadata), cutting.wait(metadata))
        )
        self._cutting, self._events = cutting, EventNames(cutting.wanted, whole_seizures=False)
        self._holes = HoleFiller(len(preparation.channels), intake.sfreq)
        self._channel_watch = ChannelWatch(preparation.channels, intake.sfreq)
        self._signal, self._onset = HeldSignal(preparation, intake.sfreq, self._adapter), 0.0
        self._samples, self._lost, self._gaps = 0, 0.0, 0
        self._doubted: list[Decision] = []
        self._is_unsound, self._passed_over = False, set[str | int]()
        if self._adapter:
            tell(f"The first decision needs {needed_seconds(metadata)}.")
        self._answerer.warm_up()
        resample(np.zeros((1, 1)), intake.sfreq, preparation.sfreq)  # The first call designs its filter.

    @property
    def seconds(self) -> float:
        """From the first sample to the end of what has been pushed, gaps included."""
        return self._samples / self._intake.sfreq + self._lost

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out so far."""
        notes = [*self._intake.notes, *self._answerer.notes(self._metadata.preparation.channels)]
        notes += [*self._holes.notes(), *self._answerer.left_out()]
        if self._gaps:
            notes.append(
                f"No window reaches across the {counted(self._gaps, 'gap')}, of {self._lost:.4g} s in all."
            )
        if isinstance(self._cutter, Trials):
            if broken := self._cutter.broken:
                notes.append(f"Left out {counted(broken, 'trial')} that reach past an end or across a gap.")
            if self._metadata.epoch == (None, None) and self._cutting.tmin is None:
                notes.append(STARTS_AT_THE_MARKER)
        return notes

    def push(self, chunk: np.ndarray) -> list[Row]:
        """Take the next (channels, samples), and give the rows that they complete."""
        rows = []
        for block in self._intake.blocks(chunk):
            self._channel_watch.push(self.seconds, block)
            self._samples += block.shape[1]
            self._signal.push(self._holes.push(block))
            rows += self._rows()
        for line in self._channel_watch.news():
            self._tell(line)
        return rows

    def mark(self, event: str | int, onset: float | None = None) -> list[Row]:
        """Give a cue, at `onset` seconds from the first sample. By default it lies at the next sample to be pushed.

        It may come before its signal, or up to 30 s after it. Then its row is given here.
        """
        if not isinstance(self._cutter, Trials):
            raise InputError(
                "This stream is not cut at markers. Open it with --events all, and without --step."
            )
        if not (onset is None or (isinstance(onset, Real) and isfinite(onset))):
            raise InputError(f'The onset of "{event}" is {onset!r}. Give seconds from the first sample.')
        at = self.seconds if onset is None else float(onset)
        if (name := self._events.class_of(ListedEvent(at, 0.0, str(event).strip()))) is not None:
            self._cutter.mark(Marker(name, at))
        elif len(self._passed_over) < _MOST_NAMES_TOLD and event not in self._passed_over:
            self._passed_over.add(event)
            self._tell(f'Passing over the marker "{event}", which is no wanted event.')
        return self._rows()

    def gap(self, seconds: float) -> list[Row]:
        """Say that nothing was recorded for so long. No window reaches across, even if no time has passed."""
        seconds = seconds and parse_seconds(seconds, "The gap")
        rows = self._end_stretch()
        self._lost, self._gaps = self._lost + seconds, self._gaps + bool(seconds)
        self._onset = self.seconds
        return rows

    def finish(self) -> list[Row]:
        """Say that the signal has ended, and give the rows that were waiting for more of it."""
        rows = self._end_stretch()
        self._check.finish()
        if isinstance(self._cutter, Trials):
            self._cutter.broken += len(self._cutter.waiting)
            self._cutter.waiting = []
        return rows

    def _end_stretch(self) -> list[Row]:
        self._signal.push(self._holes.flush(), last=True)
        rows = self._rows(last=True)
        if self._adapter:
            self._adapter.gap()
        self._signal = HeldSignal(self._metadata.preparation, self._intake.sfreq, self._adapter)
        self._onset = self.seconds
        return rows

    def _rows(self, last: bool = False) -> list[Row]:
        asked, answered = self._answerer.asked, self._answerer.answered
        self._doubted += self._cutter.decisions(self._signal, self._onset, last)
        if self._answerer.asked > asked:
            was_unsound, self._is_unsound = self._is_unsound, self._answerer.answered == answered
            if self._is_unsound and not was_unsound:
                self._tell(f"No decision at {self.seconds:.1f} s: the signal is flat, or has missing values.")
        # Rows in a wrong unit must not be acted on while the check is still making up its mind.
        if self._check.doubts or not self._doubted:
            return []
        (onsets, outputs, events), self._doubted = zip(*self._doubted, strict=True), []
        preparation = self._metadata.preparation
        answers = WindowPredictions.of(
            self._metadata,
            np.array(onsets),
            preparation.samples / preparation.sfreq,
            np.array(outputs),
            events=list(events) if self._cutting.at_events else None,
        )
        return [{"file": self._file, **row} for row in answers.rows()]

    def _why_no_rows(self, name: str) -> InputError | None:
        """For a stream that has finished."""
        if self._answerer.answered:
            return None
        if self._answerer.asked:
            return InputError(self._answerer.nothing_sound(name))
        if isinstance(self._cutter, Trials):
            return InputError(" ".join([f"{name} had no whole trial of a wanted event.", *self.notes]))
        return InputError(
            f"{name} is too short: it has {self.seconds:.4g} s{' with gaps' if self._gaps else ''}, and the model "
            f"needs {needed_seconds(self._metadata)}."
        )
