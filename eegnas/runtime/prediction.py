"""One answer for a whole recording: the mean over its examples."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eegnas.data.signal.amplitude import typical_amplitude
from eegnas.data.signal.channels import listing
from eegnas.data.signal.preparation import condition, cut
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError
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


def predict_recording(runner: Runner, recording: Recording) -> Prediction:
    metadata = runner.metadata
    total, used, seen = np.zeros(len(metadata.classes)), 0, 0
    alive, amplitudes = np.zeros(len(recording.channels), bool), []
    for examples in _examples(recording.resampled(metadata.preparation.sfreq), metadata):
        seen += len(examples)
        examples = examples[np.isfinite(examples[:, :, : metadata.needed_samples]).all(axis=(1, 2))]
        moving = _moving(examples[:, :, : metadata.input_samples])
        alive |= moving.any(axis=0)
        conditioned = condition(examples[moving.any(axis=1)], metadata.preparation)
        amplitudes += [typical_amplitude(conditioned[:8])] if len(conditioned) else []
        probabilities = runner.run(conditioned)
        probabilities = probabilities[np.isfinite(probabilities).all(axis=1)]
        total += probabilities.sum(axis=0, dtype=np.float64)
        used += len(probabilities)
    if not seen:
        raise too_short(recording, metadata)
    if not used:
        raise InputError(
            f"{recording.name} has nothing to classify: each piece of {metadata.window_s:.3g} s is flat, "
            "or has missing or absurd values. Check the file, or choose others with --channels."
        )
    notes = [*recording.notes, *dead_channels(recording.channels, alive)]
    if warning := wrong_scale(float(np.median(amplitudes)), metadata):
        notes.append(WARNING + warning)
    if used < seen:
        notes.append(f"Left out {seen - used:,} of {seen:,} examples that are flat or have missing values.")
    means = dict(zip(metadata.classes, (total / used).tolist(), strict=True))
    return Prediction(metadata.classes[int(total.argmax())], means, used, tuple(notes))


def dead_channels(channels: tuple[str, ...], alive: np.ndarray) -> list[str]:
    dead = [name for name, moves in zip(channels, alive, strict=True) if not moves]
    return (
        [f"Flat throughout, and given to the model as such: {listing(dead)}."] if dead and alive.any() else []
    )


def _moving(examples: np.ndarray) -> np.ndarray:
    """(examples, channels). Resampling leaves a constant with a ripple in its last bit."""
    return np.ptp(examples, axis=2) > 1e-6 * np.abs(examples[:, :, 0])


def _examples(recording: Recording, metadata: Metadata) -> Iterator[np.ndarray]:
    preparation = metadata.preparation
    block = max(1, BLOCK_VALUES // (len(recording.channels) * preparation.samples)) * preparation.samples
    for start, stop, _ in recording.stretches():
        if metadata.needed_samples <= stop - start < preparation.samples:
            yield recording.read(start, stop)[None]
        for low in range(start, stop - preparation.samples + 1, block):
            yield cut(recording.read(low, min(low + block, stop)), preparation)
