"""A model's answer for each window of a recording, or for each of its trials."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegnas.data.cues import Cues, find_cues, held_samples
from eegnas.data.options import DataOptions
from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.filtering.context import in_context
from eegnas.data.signal.marks.markers import counts_of, possible_classes, tally
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError, NeedsOption
from eegnas.runtime.answers import WindowPredictions
from eegnas.runtime.contract.signal_check import SignalCheck
from eegnas.runtime.contract.stated import STARTS_AT_THE_MARKER, describe_cue, refuse_tiling, start_in_trials
from eegnas.runtime.holes import without_holes
from eegnas.runtime.inputs import WARNING, OpenedSource, too_short
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Runner
from eegnas.runtime.windows.answerer import Answerer
from eegnas.runtime.windows.held_signal import BLOCK_VALUES
from eegnas.units import parse_seconds

Events = str | Sequence[str] | Mapping[str, str] | None


@dataclass(frozen=True)
class Cutting:
    """`--step`, `--events` and `--tmin`. Without any, windows lie end to end, as in training."""

    step: float | None = None
    at_events: bool = False
    wanted: dict[str, str] | None = None
    """Names and renames the events. None takes all."""
    tmin: float | None = None

    @classmethod
    def parse(cls, step: str | float | None, events: Events, tmin: str | float | None) -> "Cutting":
        given = DataOptions.parse(events=events, tmin=tmin)
        if step is not None and given.wants_events:
            raise InputError("--step slides the model along the signal, so leave out --events and --tmin.")
        seconds = None if step is None else parse_seconds(step, "--step")
        return cls(seconds, given.wants_events, given.classes_of_events, given.tmin)

    def stride(self, metadata: Metadata) -> int:
        """From one window's start to the next, in samples at the model's rate."""
        preparation = metadata.preparation
        return preparation.samples if self.step is None else max(1, round(self.step * preparation.sfreq))

    def wait(self, metadata: Metadata) -> int:
        """The samples of a window that must be there. A sliding model does not wait for those that it never reads."""
        return metadata.preparation.samples if self.step is None else metadata.needed_samples

    def start_of_a_trial(self, metadata: Metadata) -> float:
        return (metadata.epoch[0] or 0.0) if self.tmin is None else self.tmin


class _Answered(NamedTuple):
    kept: np.ndarray
    """Places among the starts that were asked for."""
    outputs: np.ndarray
    left_out: list[str]
    notes: list[str]


def predict_windows(runner: Runner, given: OpenedSource, cutting: Cutting) -> WindowPredictions:
    metadata, preparation, recording = runner.metadata, runner.metadata.preparation, given.recording
    signal = at_the_models_rate(recording, metadata)
    if cutting.step is None and signal.samples > preparation.samples + 1:
        _refuse_tiling(metadata, given)
    stride, wait = cutting.stride(metadata), cutting.wait(metadata)
    starts = np.concatenate(
        [
            np.arange(start, max(start, stop - wait) + 1, stride)
            for start, stop, _ in signal.stretches()
            if stop - start >= metadata.needed_samples
        ]
        or [np.empty(0, int)]
    )
    clear = signal.is_clear(starts, wait)
    if len(starts) and not clear.any():
        raise InputError(
            f"{recording.name} has nothing to classify: every window touches signal marked as bad."
        )
    bad = (
        []
        if clear.all()
        else [f"Left out {(~clear).sum():,} of {len(starts):,} windows that are marked as bad."]
    )
    done = _classify(runner, signal, starts[clear], stride)
    return WindowPredictions.of(
        metadata,
        signal.times_of(starts[clear][done.kept]),
        min(preparation.samples, signal.samples) / preparation.sfreq,
        done.outputs,
        (*recording.notes, *done.notes, *bad, *done.left_out),
        recording.start,
    )


def predict_trials(
    runner: Runner, given: OpenedSource, wanted: dict[str, str] | None, tmin: float | None
) -> WindowPredictions:
    """`wanted` names and renames the events, and None takes all."""
    metadata, preparation, recording = runner.metadata, runner.metadata.preparation, given.recording
    signal = at_the_models_rate(recording, metadata)
    cues = cues_for(metadata, replace(given, recording=signal), wanted, tmin)
    if not len(cues.starts):
        raise InputError(" ".join([f"{recording.name} has no trial to classify.", *cues.notes]))
    offsets = np.arange(0, metadata.trial_samples, preparation.samples)
    starts = (cues.starts[:, None] + offsets).ravel()
    order = np.argsort(starts, kind="stable")
    done = _classify(runner, signal, starts[order], preparation.samples)
    # A trial of several windows gets their mean.
    kept, trials, counts = np.unique(
        order[done.kept] // len(offsets), return_inverse=True, return_counts=True
    )
    sums = np.zeros((len(kept), metadata.target.outputs))
    np.add.at(sums, trials, done.outputs)
    left_out = [*cues.notes, *done.left_out]
    # A program may pair the rows with its own list of trials.
    if wanted is None and len(kept) < len(signal.trials):
        left_out = [WARNING + text for text in left_out]
    is_guessed = metadata.epoch == (None, None) and tmin is None and not signal.trials
    return WindowPredictions.of(
        metadata,
        cues.onsets[kept],
        metadata.trial_samples / preparation.sfreq,
        sums / counts[:, None],
        (*recording.notes, *done.notes, *left_out, *([STARTS_AT_THE_MARKER] if is_guessed else [])),
        recording.start,
        [cues.labels[place] for place in kept],
    )


def at_the_models_rate(recording: Recording, metadata: Metadata) -> Recording:
    return without_holes(recording).resampled(metadata.preparation.sfreq)


def cues_for(
    metadata: Metadata, given: OpenedSource, wanted: dict[str, str] | None, tmin: float | None = None
) -> Cues:
    """The recording has the model's rate. `tmin` takes the place of the model's own."""
    signal, preparation = given.recording, metadata.preparation
    if tmin is None and signal.trials:
        first, stop = (edge / preparation.sfreq for edge in held_samples(signal, 0))
        tmin = start_in_trials(metadata, signal.name, (first, stop))
    start = Cutting(tmin=tmin).start_of_a_trial(metadata)
    return find_cues(given.signals, signal, wanted, start, metadata.trial_samples, given.beside)


def _refuse_tiling(metadata: Metadata, given: OpenedSource) -> None:
    if not metadata.cued:
        return
    lists = (*given.beside, *given.signals.events(given.recording.sfreq))
    if events := next(filter(None, map(possible_classes, lists)), None):
        raise NeedsOption(
            f"The model classifies {describe_cue(metadata)}. {given.recording.name} has the events "
            f"{tally(counts_of(events))}: name the cues with --events, or take them all with --events all. "
            "Or slide the model along the signal, with --step 250ms.",
            "--events all",
        )
    refuse_tiling(metadata, given.recording.name)


def _classify(runner: Runner, signal: Recording, starts: np.ndarray, stride: int) -> _Answered:
    """Windows that start `stride` samples apart are each other's context."""
    metadata, preparation = runner.metadata, runner.metadata.preparation
    adapter = Adapter.of(signal, preparation) if preparation.adapt else None
    check = SignalCheck(metadata, signal.name, stated=signal.processing)
    answerer, found = Answerer(runner, stride, adapter, check), []
    for places, windows in read_windows(signal, starts, metadata.needed_samples):
        sound, outputs = answerer.answer(windows, starts[places])
        found.append((places[sound], outputs))
    if not answerer.asked:
        raise too_short(signal, metadata)
    check.finish()
    if not answerer.answered:
        raise InputError(answerer.nothing_sound(signal.name))
    kept, outputs = map(np.concatenate, zip(*found, strict=True))
    stretches = np.searchsorted([gap.sample for gap in signal.gaps], starts[kept], "right")
    runs = np.cumsum(np.r_[0, (np.diff(starts[kept]) != stride) | (np.diff(stretches) != 0)])
    blended = in_context(outputs, runs, preparation, stride)
    return _Answered(kept, blended, answerer.left_out(), answerer.notes(signal.channels))


def read_windows(signal: Recording, starts: np.ndarray, size: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """In blocks of neighbours that are read at once, each with its places among `starts`, which ascend."""
    most, first = max(1, BLOCK_VALUES // (len(signal.channels) * size)), 0
    while first < len(starts):
        near = starts[first : first + most] - starts[first]
        near = near[near < most * size]
        block = signal.read(int(starts[first]), int(starts[first] + near[-1]) + size)
        windows = sliding_window_view(block, size, axis=1)[:, near].transpose(1, 0, 2)
        yield first + np.arange(len(near)), np.ascontiguousarray(windows)
        first += len(near)
