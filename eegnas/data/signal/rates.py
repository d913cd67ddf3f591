"""The one rule for a recording that states no sampling rate."""

from dataclasses import replace

from eegnas.data.signal.preparation import Preparation
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError

_MOST_LOST = 1.25


class NoRateError(InputError):
    """Leaving the file out is no way out: it is sound, and needs `--sfreq`."""


def with_rate(recording: Recording, given: float | None, model: Preparation | None = None) -> Recording:
    """At its own rate, or else the given one, that of its time stamps, or the model's if its length fits."""
    likely = recording.likely_sfreq
    if recording.sfreq:
        return recording
    if given:
        warnings = recording.warnings
        if likely and abs(given / likely - 1) > 0.05:
            doubt = f"{recording.name} was given {given:g} Hz, but its time stamps say about {likely:g} Hz."
            # Lost packets make stamps somewhat slower than the amplifier, and never faster.
            if not 1 < given / likely < _MOST_LOST:
                raise NoRateError(
                    f"{doubt} Give --sfreq {likely:g}, or if the stamps are wrong, delete their column."
                )
            warnings += (f"{doubt} Samples may have been lost.",)
        return replace(recording, sfreq=given, was_given_its_rate=True, warnings=warnings)
    if likely:
        note = f"The rate of {likely:g} Hz comes from time stamps. --sfreq gives another."
        return replace(recording, sfreq=likely, notes=(*recording.notes, note))
    if model is None:
        raise NoRateError(
            f"{recording.name} does not state its sampling rate. Give it with --sfreq, such as --sfreq 256."
        )
    if recording.samples not in (model.recording_samples, model.samples):
        raise NoRateError(
            f"{recording.name} does not state its sampling rate. Give it with --sfreq, such as "
            f"--sfreq {model.sfreq:g} if it is the same as the model's."
        )
    note = f"No rate is stated. Took the model's {model.sfreq:g} Hz, as the length is that of its data."
    return replace(recording, sfreq=model.sfreq, notes=(*recording.notes, note))
