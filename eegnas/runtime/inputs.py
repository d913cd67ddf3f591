"""A file, an array or an object of MNE as the recording that a model asks for."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.data.layouts.side_files import events_beside
from eegnas.data.options import parse_rate
from eegnas.data.readers import open_signals
from eegnas.data.readers.through_mne import epoch_signals, is_epochs, is_raw, raw_signals
from eegnas.data.signal.amplitude import in_unit
from eegnas.data.signal.channels import parse_channels
from eegnas.data.signal.electrodes.choice import ChannelChoice, StandIns
from eegnas.data.signal.marks.markers import EventList
from eegnas.data.signal.marks.usable import with_marks
from eegnas.data.signal.provenance import Source
from eegnas.data.signal.rates import with_rate
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.signals import Signals, array_signals
from eegnas.data.signal.units import parse_unit
from eegnas.errors import InputError
from eegnas.runtime.contract.stated import Names, check_source
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Runner

WARNING = "Warning: "
"""Begins those notes of a result that Python also raises as warnings."""


@dataclass(frozen=True)
class OpenedSource:
    recording: Recording
    """The model's channels in microvolts, still at their own rate, with bad signal and cuts marked."""
    signals: Signals
    beside: list[EventList]
    """The events that are kept outside its file."""


def name_of(source: Any) -> str:
    if isinstance(source, str | Path):
        return str(source)
    return "The Raw" if is_raw(source) else "The Epochs object" if is_epochs(source) else "The array"


def files_of(source: Any) -> list[Path]:
    """Those that hold its signal, which no output may replace."""
    if isinstance(source, str | Path):
        return [Path(source)]
    read_from = source.filenames if is_raw(source) else [source.filename] if is_epochs(source) else []
    return [Path(file) for file in read_from if file]


def open_input(
    source: Any,
    runner: Runner,
    sfreq: float | None = None,
    channels: StandIns = None,
    labels: Names = None,
    unit: str | None = None,
    missing: str | None = None,
    name: str | None = None,
    events: Collection[str] = (),
) -> OpenedSource:
    """`labels` names an array's rows, and `channels` stand in for the model's own.

    `events` are those that the user asked for, which mark no bad signal whatever they are called.
    """
    metadata, sfreq, name = runner.metadata, parse_rate(sfreq), name or name_of(source)
    choice = ChannelChoice.parse(metadata.preparation.channels, channels, missing)
    path = Path(source).expanduser() if isinstance(source, str | Path) else None
    is_array = not (path or is_raw(source) or is_epochs(source))
    if is_array:
        signals = _array(source, parse_channels(labels), len(metadata.preparation.channels), name)
    elif path:
        signals = open_signals(path, name)
    else:
        signals = (raw_signals if is_raw(source) else epoch_signals)(source, name)
    recording = in_unit(choice.pick(signals), unit and parse_unit(unit))
    notes = []
    if recording.sfreq and sfreq and abs(sfreq / recording.sfreq - 1) >= 1e-3:
        notes.append(f"It states {recording.sfreq:g} Hz, so --sfreq {sfreq:g} was not used.")
    recording = with_rate(recording, sfreq, metadata.preparation)
    states_nothing = is_array and not any(recording.references)
    warnings = check_source(runner, Source.of(recording), choice.names_all, states_nothing)
    beside = events_beside(path, name, recording, needed=bool(events)) if path else []
    recording = with_marks(recording, signals, beside, events.__contains__)
    notes += [WARNING + text for text in (*recording.warnings, *warnings)]
    return OpenedSource(replace(recording, notes=(*recording.notes, *notes)), signals, beside)


def _array(source: Any, labels: tuple[str, ...] | None, channels: int, name: str) -> Signals:
    try:
        x = np.asarray(source)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths. Give (channels, samples).") from None
    rows = len(labels) if labels else channels
    if x.ndim == 2 and x.shape[1] == rows != x.shape[0]:
        x = x.T
    if x.ndim == 2 and not labels and len(x) != rows:
        raise InputError(
            f"{name} has shape {x.shape}, but the model takes ({rows}, samples). Name its rows with "
            f"`labels`, or give several recordings as (recordings, {rows}, samples)."
        )
    return array_signals(x, name, labels)


def too_short(recording: Recording, metadata: Metadata) -> InputError:
    longest = max(stretch.stop - stretch.start for stretch in recording.stretches())
    seconds = longest / (recording.sfreq or metadata.preparation.sfreq)
    return InputError(
        f"{recording.name} is too short: it has {seconds:.4g} s{' in one piece' if recording.gaps else ''}, and "
        f"the model needs {needed_seconds(metadata)}. Give a longer recording, or use a model with a shorter window."
    )


def needed_seconds(metadata: Metadata) -> str:
    adapt = metadata.preparation.adapt
    reference = f" after the {adapt:g} s of its reference" if isinstance(adapt, float) else ""
    return f"{metadata.needed_samples / metadata.preparation.sfreq:.4g} s{reference}"
