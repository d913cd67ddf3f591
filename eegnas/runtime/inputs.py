"""A file or an array as the recording that a model asks for: its channels, at a known rate."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegnas.data.options import parse_rate
from eegnas.data.readers import open_signals
from eegnas.data.readers.through_mne import is_raw, raw_signals
from eegnas.data.signal.amplitude import in_unit
from eegnas.data.signal.channels import key, listing, parse_channels
from eegnas.data.signal.rates import with_rate
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.signals import Signals, array_signals
from eegnas.data.signal.units import parse_unit
from eegnas.errors import InputError
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.mismatches import WARNING, other_reference

FileOrArray = str | Path | np.ndarray
Names = str | Sequence[str] | None
ARRAY = "The array"


def open_source(
    source: FileOrArray,
    metadata: Metadata,
    sfreq: float | None = None,
    channels: Names = None,
    labels: Names = None,
    name: str = ARRAY,
    unit: str | None = None,
) -> Recording:
    """Still at its own rate. `labels` names an array's rows; `channels` stand in for the model's own."""
    sfreq = parse_rate(sfreq)
    if isinstance(source, str | Path):
        signals = open_signals(Path(source).expanduser(), str(source))
    elif is_raw(source):
        signals = raw_signals(source, "The Raw")
    else:
        signals = _array(np.asarray(source), parse_channels(labels), len(metadata.preparation.channels), name)
    recording = in_unit(pick_channels(signals, metadata, channels), unit and parse_unit(unit))
    if recording.sfreq and sfreq and abs(sfreq / recording.sfreq - 1) >= 1e-3:
        note = f"It states {recording.sfreq:g} Hz, so --sfreq {sfreq:g} was not used."
        recording = replace(recording, notes=(*recording.notes, note))
    recording = with_rate(recording, sfreq, metadata.preparation)
    return replace(recording, notes=(*recording.notes, *(WARNING + text for text in recording.warnings)))


def _array(x: np.ndarray, labels: tuple[str, ...] | None, channels: int, name: str) -> Signals:
    rows = len(labels) if labels else channels
    if x.ndim == 2 and x.shape[1] == rows != x.shape[0]:
        x = x.T
    if x.ndim == 2 and not labels and len(x) != rows:
        raise InputError(
            f"{name} has shape {x.shape}, but the model takes ({rows}, samples). Name its rows with "
            f"`labels`, or give several recordings as (recordings, {rows}, samples)."
        )
    return array_signals(x, name, labels)


def pick_channels(signals: Signals, metadata: Metadata, channels: Names) -> Recording:
    own, chosen = metadata.preparation.channels, parse_channels(channels)
    # The model's own names in another order are still its own names, and must not swap its inputs.
    if chosen is None or set(map(key, chosen)) == set(map(key, own)):
        chosen = own
    if len(chosen) != len(own):
        raise InputError(
            f"--channels names {len(chosen)}, but the model takes {len(own)}: {listing(own, 40)}. "
            "Name one for each, in that order."
        )
    recording = signals.pick(chosen)
    changed = other_reference(recording.references, metadata)
    return replace(recording, notes=(*recording.notes, changed)) if changed else recording


def too_short(recording: Recording, metadata: Metadata) -> InputError:
    longest = max(stretch.stop - stretch.start for stretch in recording.stretches())
    seconds = longest / (recording.sfreq or metadata.preparation.sfreq)
    adapt = metadata.preparation.adapt
    reference = f" after the {adapt:g} s of its reference" if isinstance(adapt, float) else ""
    return InputError(
        f"{recording.name} is too short: it has {seconds:.4g} s{' in one piece' if recording.gaps else ''}, and "
        f"the model needs {metadata.needed_samples / metadata.preparation.sfreq:.4g} s{reference}. "
        "Give a longer recording, or use a model with a shorter window."
    )
