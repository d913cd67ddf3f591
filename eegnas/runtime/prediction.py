"""A model's answer for each window of a recording, or for each of its trials."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegnas.data.cues import Cues, find_cues, held_samples
from eegnas.data.signal.channels import listing
from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.filtering.context import in_context
from eegnas.data.signal.marks.markers import counts_of, possible_classes, tally
from eegnas.data.signal.preparation import condition, unlabelled_use
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError, NeedsOption
from eegnas.runtime.answers import WindowPredictions
from eegnas.runtime.contract.signal_check import SignalCheck
from eegnas.runtime.contract.stated import STARTS_AT_THE_MARKER, describe_cue, refuse_tiling, start_in_trials
from eegnas.runtime.holes import without_holes
from eegnas.runtime.inputs import WARNING, OpenedSource, too_short
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Runner

BLOCK_VALUES = 2**18


class _Answered(NamedTuple):
    kept: np.ndarray
    """Places among the starts that were asked for."""
    probabilities: np.ndarray
    left_out: list[str]
    notes: list[str]


def predict_windows(runner: Runner, given: OpenedSource, step: float | None = None) -> WindowPredictions:
    """They start `step` seconds apart, and by default lie end to end, as in training."""
    metadata, preparation, recording = runner.metadata, runner.metadata.preparation, given.recording
    signal = at_the_models_rate(recording, metadata)
    if step is None and signal.samples > preparation.samples + 1:
        _refuse_tiling(metadata, given)
    stride = preparation.samples if step is None else max(1, round(step * preparation.sfreq))
    starts = np.concatenate(
        [
            np.arange(start, max(start, stop - preparation.samples) + 1, stride)
            for start, stop, _ in signal.stretches()
            if stop - start >= metadata.needed_samples
        ]
        or [np.empty(0, int)]
    )
    clear = signal.is_clear(starts, preparation.samples)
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
    return WindowPredictions(
        metadata.classes,
        signal.times_of(starts[clear][done.kept]),
        min(preparation.samples, signal.samples) / preparation.sfreq,
        done.probabilities,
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
    sums = np.zeros((len(kept), len(metadata.classes)))
    np.add.at(sums, trials, done.probabilities)
    left_out = [*cues.notes, *done.left_out]
    # A program may pair the rows with its own list of trials.
    if wanted is None and len(kept) < len(signal.trials):
        left_out = [WARNING + text for text in left_out]
    is_guessed = metadata.epoch == (None, None) and tmin is None and not signal.trials
    return WindowPredictions(
        metadata.classes,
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
    start = (metadata.epoch[0] or 0.0) if tmin is None else tmin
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
    ready = 0 if not adapter else signal.samples if adapter.ready is None else adapter.ready
    if not len(late := np.flatnonzero(starts >= ready)):
        raise too_short(signal, metadata)
    check = SignalCheck(metadata, signal.name, stated=signal.processing)
    found, alive = [], np.zeros(len(signal.channels), bool)
    for places, examples in read_windows(signal, starts[late], metadata.needed_samples):
        whole = np.isfinite(examples).all(axis=(1, 2))
        moving = _moving(examples[whole, :, : metadata.input_samples])
        alive |= moving.any(axis=0)
        usable = np.flatnonzero(whole)[moving.any(axis=1)]
        places, conditioned = late[places[usable]], condition(examples[usable], preparation)
        conditioned = adapter.apply(conditioned, starts[places]) if adapter else conditioned
        check.see(conditioned)
        probabilities = runner.run(conditioned)
        sound = np.isfinite(probabilities).all(axis=1)
        found.append((places[sound], probabilities[sound]))
    check.finish()
    kept, probabilities = map(np.concatenate, zip(*found, strict=True))
    if not len(kept):
        raise InputError(
            f"{signal.name} has nothing to classify: each piece of {metadata.window_s:.3g} s is flat, "
            "or has missing or absurd values. Check the file, or choose others with --channels."
        )
    left_out = []
    if lost := len(late) - len(kept):
        left_out.append(f"Left out {lost:,} of {len(late):,} examples that are flat or have missing values.")
    stretches = np.searchsorted([gap.sample for gap in signal.gaps], starts[kept], "right")
    runs = np.cumsum(np.r_[0, (np.diff(starts[kept]) != stride) | (np.diff(stretches) != 0)])
    notes = [*dead_channels(signal.channels, alive), *([unlabelled_use(preparation)] if adapter else [])]
    return _Answered(kept, in_context(probabilities, runs, preparation, stride), left_out, notes)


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


def dead_channels(channels: tuple[str, ...], alive: np.ndarray) -> list[str]:
    dead = [name for name, moves in zip(channels, alive, strict=True) if not moves]
    return (
        [f"Flat throughout, and given to the model as such: {listing(dead)}."] if dead and alive.any() else []
    )


def _moving(examples: np.ndarray) -> np.ndarray:
    """(examples, channels). Resampling leaves a constant with a ripple in its last bit."""
    return np.ptp(examples, axis=2) > 1e-6 * np.abs(examples[:, :, 0])
