"""FieldTrip's and EEGLAB's structs, in the variables of a MATLAB file."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from eegnas.data.readers.channel_table import EEG_TYPES
from eegnas.data.readers.trials import join_runs, trial_signals, with_events_at_zero
from eegnas.data.signal.marks.markers import ListedEvent
from eegnas.data.signal.recording import StoredTrial
from eegnas.data.signal.signals import Signals
from eegnas.errors import InputError

_OTHER_TYPES = ("eog", "veog", "heog", "ecg", "ekg", "emg", "misc", "trig", "stim", "resp", "gsr")


def read_struct(variables: dict[str, Any], name: str) -> Signals | None:
    """None if the file holds neither a FieldTrip nor an EEGLAB struct."""
    structs = {"": variables} | {key: struct for key, struct in variables.items() if isinstance(struct, dict)}
    found = {
        key: (reader, struct)
        for key, struct in structs.items()
        for reader, fields in ((_fieldtrip, {"trial", "label"}), (_eeglab, {"data", "srate", "chanlocs"}))
        if fields <= struct.keys()
    }
    chosen = [key for key in found if key.lower() in ("data", "eeg")] or list(found)
    if len(chosen) > 1:
        raise InputError(f'{name} has several recordings: {", ".join(chosen)}. Name the right one "data".')
    return found[chosen[0]][0](found[chosen[0]][1], name) if chosen else None


def _cells(value: Any) -> list[Any]:
    """A cell array with one cell arrives as that cell."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "OU":
        return list(value.ravel())
    return value if isinstance(value, list) else [value]


def _field(structs: Any, key: str) -> list[Any]:
    """One field of each struct in an array. Version 7.3 stores such an array field by field."""
    if isinstance(structs, dict):
        return _cells(structs[key]) if key in structs else []
    return [struct.get(key) for struct in _cells(structs) if isinstance(struct, dict)]


def _number(value: Any) -> float | None:
    array = np.asarray(value)
    return (
        float(array.item())
        if array.size == 1 and array.dtype.kind in "iuf" and np.isfinite(array).all()
        else None
    )


def _text(value: Any) -> str:
    number = _number(value)
    return value.strip() if isinstance(value, str) else "" if number is None else f"{number:g}"


def rate_in(value: Any) -> float | None:
    """A MATLAB variable as a sampling rate, or None if it is not one positive number."""
    rate = _number(value)
    return rate if rate and rate > 0 else None


def _fieldtrip(data: dict[str, Any], name: str) -> Signals:
    """`hdr.Fs` is the rate before any resampling, and is not used."""
    labels, trials = (
        [_text(cell) for cell in _cells(data["label"])],
        list(map(np.asarray, _cells(data["trial"]))),
    )
    if trials[0].ndim == 3:
        trials = list(trials[0])
    trials = [np.atleast_2d(trial) for trial in trials]
    if any(trial.ndim != 2 or len(trial) != len(labels) for trial in trials):
        raise InputError(
            f"{name} names {len(labels)} channels, and a trial has not that many rows. Save it again."
        )
    times = [np.ravel(axis) for axis in _cells(data.get("time", [])) if np.size(axis) > 1]
    sfreq = rate_in(data.get("fsample")) or (
        rate_in(round(1 / np.diff(times[0]).mean(), 6)) if times else None
    )
    codes = _rows(data.get("trialinfo"), len(trials))
    if len(trials) == 1 and codes is None:
        return join_runs(trials, name, labels, sfreq)
    starts = [float(times[number % len(times)][0]) if times else 0.0 for number in range(len(trials))]
    moments = _moments(_rows(data.get("sampleinfo"), len(trials)), trials, starts, sfreq)
    names = [] if codes is None else [_text(code) for code in codes[:, 0]]
    return trial_signals(trials, name, labels, sfreq, list(map(StoredTrial, starts, moments)), names)


def _rows(value: Any, count: int) -> np.ndarray | None:
    """A table of numbers with a row for each trial, if it is one."""
    table = np.asarray(value)
    return (
        table.reshape(count, -1)
        if table.size and table.size % count == 0 and table.dtype.kind in "iuf"
        else None
    )


def _moments(
    sampleinfo: np.ndarray | None, trials: list[np.ndarray], starts: list[float], sfreq: float | None
) -> list[float]:
    """When each trial's event happened. `sampleinfo` tells only while it fits the trials, which resampling ends."""
    lengths = [trial.shape[1] for trial in trials]
    if sfreq and sampleinfo is not None:
        first, last = sampleinfo[:, 0].astype(float), sampleinfo[:, -1]
        if (last - first + 1).tolist() == lengths and len(set(first)) == len(trials):
            return ((first - 1) / sfreq - starts).tolist()
    return [math.nan] * len(trials)


def _eeglab(eeg: dict[str, Any], name: str) -> Signals:
    if isinstance(eeg["data"], str):
        raise InputError(
            f"{name} keeps its samples in {eeg['data'][:80]}. Give the .set file that goes with that."
        )
    x, labels = np.atleast_2d(eeg["data"]), [_text(cell) for cell in _field(eeg["chanlocs"], "labels")]
    if len(labels) == 1 != len(x):  # One channel's trials, whose first axis was squeezed away.
        x = x[None]
    events = eeg.get("event", [])
    starts, lengths = ([_number(cell) for cell in _field(events, key)] for key in ("latency", "duration"))
    marks = [
        (start - 1, length or 0, _text(kind))
        for start, length, kind in zip(
            starts, lengths or [0] * len(starts), _field(events, "type"), strict=False
        )
        if start is not None and _text(kind)
    ]
    sfreq = rate_in(eeg["srate"])
    if x.ndim == 3 and sfreq:
        trials = [StoredTrial(_number(eeg.get("xmin")) or 0.0)] * x.shape[2]
        signals = trial_signals(list(np.moveaxis(x, 2, 0)), name, labels or None, sfreq, trials)
        signals = with_events_at_zero(signals, (ListedEvent(at / sfreq, 0.0, text) for at, _, text in marks))
    else:
        signals = join_runs(list(np.moveaxis(np.atleast_3d(x), 2, 0)), name, labels or None, sfreq, marks)
    kinds = [_text(cell).lower() for cell in _field(eeg["chanlocs"], "type")]
    others = frozenset(row for row, kind in enumerate(kinds) if kind in _OTHER_TYPES)
    # Some importers type every channel as EEG, so that counts only beside other types.
    stated = frozenset(row for row, kind in enumerate(kinds) if kind in EEG_TYPES and others and all(kinds))
    return replace(signals, unusable=others, stated=stated)
