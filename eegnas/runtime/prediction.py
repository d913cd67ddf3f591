"""An answer for each window of a recording, and their mean as the answer for all of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from eegnas.data.signal.adaptation import Adapter
from eegnas.data.signal.amplitude import typical_amplitude
from eegnas.data.signal.channels import listing
from eegnas.data.signal.context import in_context
from eegnas.data.signal.preparation import condition, cut, unlabelled_use
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError
from eegnas.runtime.holes import without_holes
from eegnas.runtime.inputs import too_short
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.mismatches import WARNING, wrong_scale
from eegnas.runtime.runners import Runner

BLOCK_VALUES = 2**18


@dataclass(frozen=True)
class Prediction:
    label: str
    probabilities: dict[str, float]
    examples: int
    """How many examples of the recording were averaged."""
    notes: tuple[str, ...] = ()
    """What was assumed or left out."""


@dataclass(frozen=True)
class WindowPredictions:
    """For each window of a recording that could be classified."""

    classes: tuple[str, ...]
    onsets: np.ndarray
    duration: float
    probabilities: np.ndarray
    notes: tuple[str, ...]
    start: datetime | None

    @property
    def labels(self) -> list[str]:
        return [self.classes[index] for index in self.probabilities.argmax(axis=1)]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "onset": round(onset, 6),
                "duration": self.duration,
                "label": label,
                "probabilities": dict(zip(self.classes, own, strict=True)),
            }
            for onset, label, own in zip(
                self.onsets.tolist(), self.labels, self.probabilities.tolist(), strict=True
            )
        ]

    def mean(self) -> Prediction:
        mean = self.probabilities.mean(axis=0, dtype=np.float64)
        means = dict(zip(self.classes, mean.tolist(), strict=True))
        return Prediction(self.classes[int(mean.argmax())], means, len(self.onsets), self.notes)

    def mean_row(self) -> dict[str, Any]:
        mean = self.mean()
        return {"label": mean.label, "probabilities": mean.probabilities, "notes": mean.notes}

    def spans(self) -> list[tuple[float, float, str]]:
        """Onset, duration and label of each run of windows with one label."""
        spans: list[tuple[float, float, str]] = []
        for onset, label in zip(self.onsets.tolist(), self.labels, strict=True):
            if spans and spans[-1][2] == label and abs(sum(spans[-1][:2]) - onset) < 1e-3:
                spans[-1] = spans[-1][0], onset + self.duration - spans[-1][0], label
            else:
                spans.append((onset, self.duration, label))
        return spans


def predict_windows(runner: Runner, recording: Recording) -> WindowPredictions:
    metadata, preparation = runner.metadata, runner.metadata.preparation
    signal = without_holes(recording).resampled(preparation.sfreq)
    adapter = Adapter.of(signal, preparation) if preparation.adapt else None
    ready = 0 if not adapter else signal.samples if adapter.ready is None else adapter.ready
    found, seen, alive, amplitudes = [], 0, np.zeros(len(recording.channels), bool), []
    for starts, examples in _examples(signal, metadata, ready):
        seen += len(examples)
        whole = np.isfinite(examples[:, :, : metadata.needed_samples]).all(axis=(1, 2))
        moving = _moving(examples[whole, :, : metadata.input_samples])
        alive |= moving.any(axis=0)
        usable = np.flatnonzero(whole)[moving.any(axis=1)]
        conditioned = condition(examples[usable], preparation)
        conditioned = adapter.apply(conditioned, starts[usable]) if adapter else conditioned
        amplitudes += [typical_amplitude(conditioned[:8])] if len(conditioned) else []
        probabilities = runner.run(conditioned)
        sound = np.isfinite(probabilities).all(axis=1)
        found.append((starts[usable][sound], probabilities[sound]))
    if not seen:
        raise too_short(recording, metadata)
    starts, probabilities = map(np.concatenate, zip(*found, strict=True))
    if not len(starts):
        raise InputError(
            f"{recording.name} has nothing to classify: each piece of {metadata.window_s:.3g} s is flat, "
            "or has missing or absurd values. Check the file, or choose others with --channels."
        )
    notes = [*recording.notes, *dead_channels(recording.channels, alive)]
    if warning := wrong_scale(float(np.median(amplitudes)), metadata):
        notes.append(WARNING + warning)
    if len(starts) < seen:
        notes.append(
            f"Left out {seen - len(starts):,} of {seen:,} examples that are flat or have missing values."
        )
    notes += [unlabelled_use(preparation)] if adapter else []
    onsets, duration = signal.times_of(starts), min(preparation.samples, signal.samples) / preparation.sfreq
    runs = np.cumsum(np.r_[0, np.diff(onsets) > duration + 0.5 / preparation.sfreq])
    return WindowPredictions(
        metadata.classes,
        onsets,
        duration,
        in_context(probabilities, runs, preparation),
        tuple(notes),
        recording.start,
    )


def dead_channels(channels: tuple[str, ...], alive: np.ndarray) -> list[str]:
    dead = [name for name, moves in zip(channels, alive, strict=True) if not moves]
    return (
        [f"Flat throughout, and given to the model as such: {listing(dead)}."] if dead and alive.any() else []
    )


def _moving(examples: np.ndarray) -> np.ndarray:
    """(examples, channels). Resampling leaves a constant with a ripple in its last bit."""
    return np.ptp(examples, axis=2) > 1e-6 * np.abs(examples[:, :, 0])


def _examples(
    recording: Recording, metadata: Metadata, first: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """In blocks, with the sample at which each starts. None starts before `first`."""
    size = metadata.preparation.samples
    block = max(1, BLOCK_VALUES // (len(recording.channels) * size)) * size
    for start, stop, _ in recording.stretches():
        start += -(-max(0, first - start) // size) * size  # They keep their places, as a scorer's pages do.
        if metadata.needed_samples <= stop - start < size:
            yield np.array([start]), recording.read(start, stop)[None]
        for low in range(start, stop - size + 1, block):
            examples = cut(recording.read(low, min(low + block, stop)), metadata.preparation)
            yield low + size * np.arange(len(examples)), examples
