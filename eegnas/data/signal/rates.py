"""The one rule for a recording that states no sampling rate."""

from dataclasses import replace

from eegnas.data.signal.preparation import Preparation
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError


class NoRateError(InputError):
    """Leaving the file out is no way out: it is sound, and needs `--sfreq`."""


def with_rate(recording: Recording, given: float | None, model: Preparation | None = None) -> Recording:
    """At its own rate, or else the given one, or else the model's if it is as long as the model's data."""
    if recording.sfreq or given:
        return replace(recording, sfreq=recording.sfreq or given)
    if model is None:
        raise NoRateError(
            f"{recording.name} does not state its sampling rate. Give it with --sfreq, such as --sfreq 256."
        )
    if recording.samples not in (model.recording_samples, model.samples):
        raise NoRateError(
            f"{recording.name} does not state its sampling rate, and its {recording.samples:,} samples are "
            f"not the {model.recording_samples or model.samples:,} that the model was trained on "
            f"at {model.sfreq:g} Hz. Give the rate with --sfreq."
        )
    note = f"No rate is stated. Took the model's {model.sfreq:g} Hz, as the length is that of its data."
    return replace(recording, sfreq=model.sfreq, notes=(*recording.notes, note))
