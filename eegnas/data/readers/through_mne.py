"""BrainVision, EEGLAB, FIF and GDF, and MNE's own objects. MNE is imported with the first such file."""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.data.readers.channel_table import EEG_TYPES
from eegnas.data.readers.fif_parts import events_file, files_with_fif
from eegnas.data.readers.text.delimited import read_text
from eegnas.data.readers.trials import trial_signals, with_events_at_zero
from eegnas.data.signal.marks.markers import EventList, ListedEvent
from eegnas.data.signal.marks.triggers import coded_events, status_events
from eegnas.data.signal.processing import Processing
from eegnas.data.signal.recording import Recording, StoredTrial
from eegnas.data.signal.signals import Signals, with_facts
from eegnas.data.signal.units import VOLT, microvolts_in
from eegnas.errors import InputError

FORMAT_NAMES = {".vhdr": "brainvision", ".set": "eeglab", ".fif": "fif", ".fif.gz": "fif", ".gdf": "gdf"}
_CLOSEST_EVENTS_S = 0.05
_GLIMPSE_SAMPLES = 256


def is_raw(data: object) -> bool:
    return all(hasattr(data, attribute) for attribute in ("get_data", "annotations", "first_samp", "info"))


def is_epochs(data: object) -> bool:
    return all(hasattr(data, attribute) for attribute in ("get_data", "events", "event_id", "info"))


def linked_files(path: Path) -> list[Path]:
    """The other files that are read with this one."""
    endings = {".vhdr": (".eeg", ".dat", ".vmrk"), ".set": (".fdt",)}.get(path.suffix.lower(), ())
    named = _named_in_header(path) if path.suffix.lower() == ".vhdr" else []
    found = dict.fromkeys([*map(path.with_suffix, endings), *named])
    return [*filter(os.path.isfile, found), *files_with_fif(path)]


def _named_in_header(vhdr: Path) -> list[Path]:
    """A BrainVision header that was renamed still points to its samples and markers under their old names."""
    try:
        header = read_text(vhdr)
    except InputError:  # That is said when the file is opened.
        return []
    return [vhdr.parent / name.strip() for name in re.findall(r"(?im)^(?:Data|Marker)File=(.+)", header)]


@contextmanager
def explained(name: str) -> Iterator[None]:
    import mne

    try:
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("critical"):
            yield
    except InputError:
        raise
    except Exception as error:  # MNE's readers raise whatever a damaged file leads to.
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(
            f"{name} cannot be read: {cause}. Check that it and its other files are whole."
        ) from None


def read_through_mne(path: Path, name: str) -> Signals:
    import mne

    kind = next(kind for ending, kind in FORMAT_NAMES.items() if path.name.lower().endswith(ending))
    with explained(name):
        try:
            raw = getattr(mne.io, f"read_raw_{kind}")(path)
        except (TypeError, ValueError) as error:
            if kind == "fif" and "No raw data" in str(error):
                return epoch_signals(mne.read_epochs(path), name)
            if kind == "eeglab" and "trials" in str(error):
                return _eeglab_trials(path, name)
            raise
        if kind != "fif":
            return raw_signals(raw, name, stated_microvolts=1.0)
        listed = events_file(path)
        return raw_signals(raw, name, listed=mne.read_events(listed) if listed else None)


def raw_signals(
    raw: Any, name: str, stated_microvolts: float = VOLT, listed: np.ndarray | None = None
) -> Signals:
    """`stated_microvolts` is the unit that was stored, if the header does not say. `listed` are MNE's events."""
    sfreq, units = float(raw.info["sfreq"]), getattr(raw, "_orig_units", None) or {}
    began, first_time = raw.info["meas_date"], float(raw.first_time)
    start = began and began.replace(tzinfo=None) + timedelta(seconds=first_time)
    projector = _projector(raw.info, name)

    def read(rows: Sequence[int], first: int, stop: int) -> np.ndarray:
        with explained(name):
            if projector is None:
                return raw.get_data(list(rows), first, stop)
            weights = projector[list(rows)]
            used = np.flatnonzero(weights.any(axis=0))
            return weights[:, used] @ raw.get_data(used, first, stop)

    def select(rows: Sequence[int], scale: float = VOLT) -> Recording:
        labels = tuple(raw.ch_names[row] for row in rows)
        return Recording(
            name,
            labels,
            sfreq,
            int(raw.n_times),
            lambda first, stop: read(rows, first, stop) * scale,
            start=start,
            first_time=first_time,
            stated_microvolts=microvolts_in(units.get(labels[0], "")) or stated_microvolts,
        )

    def events(given: float | None) -> list[EventList]:
        found = []
        if listed is not None:
            codes = (
                ListedEvent((at - raw.first_samp) / sfreq, 0.0, str(code)) for at, _, code in listed.tolist()
            )
            found.append(EventList("its -eve.fif", tuple(codes)))
        if len(raw.annotations):
            found.append(_listed(raw.annotations, first_time, sfreq))
        for row, (label, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
            if kind == "stim":
                decode = status_events if label.lower() == "status" else coded_events
                found += decode(f"the channel {label}", select([row], 1.0))
        return found

    held = 8 * len(raw.ch_names) * (int(raw.n_times) if raw.preload else 4096)
    shown = tuple(units.get(label, "") for label in raw.ch_names)
    signals = _typed(
        Signals(name, tuple(raw.ch_names), select, held_bytes=held, units=shown, events=events), raw
    )
    return _with_processing(signals, raw) if stated_microvolts == VOLT else signals


def _projector(info: Any, name: str) -> np.ndarray | None:
    """The matrix that `mne.Epochs` would apply, if a projector is stored and not yet applied."""
    if all(projector["active"] for projector in info["projs"]):
        return None
    import mne

    with explained(name):
        return mne.io.RawArray(np.eye(info["nchan"]), info.copy()).apply_proj().get_data()


def _listed(annotations: Any, first_time: float, sfreq: float) -> EventList:
    rows = zip(
        (annotations.onset - first_time).tolist(),
        np.nan_to_num(annotations.duration).tolist(),
        map(str, annotations.description),
        strict=True,
    )
    events = (ListedEvent(*row) for row in rows)
    # A marker is often written as lasting one sample. A mark of bad signal that long does cover its sample.
    return EventList(
        "annotations",
        tuple(e if e.is_bad or e.duration * sfreq > 1.01 else replace(e, duration=0.0) for e in events),
    )


def epoch_signals(
    epochs: Any, name: str, names: Sequence[str] | None = None, moments: Sequence[float] | None = None
) -> Signals:
    """`names` and `moments` stand in for those of the epochs' own events.

    The metadata may have the columns `subject`, `session` and `recording`.
    """
    with explained(name):
        # Reading drops rejected epochs, so it comes before the events are looked at.
        x = (epochs.get_data() * VOLT).astype(np.float32) if len(epochs.events) else np.empty(0)
    if not len(x):
        raise InputError(f"{name} holds no epochs: all were dropped. See its drop_log.")
    table = {} if epochs.metadata is None else epochs.metadata
    columns = {str(column).strip().lower(): _cells(table[column]) for column in table}
    origins = (columns.get(column, [""] * len(x)) for column in ("subject", "session", "recording"))
    trials = [
        StoredTrial(float(epochs.tmin), moment, *(text or None for text in texts))
        for moment, *texts in zip(moments or event_times([epochs]), *origins, strict=True)
    ]
    if names is None:
        by_code = {code: text for text, code in epochs.event_id.items()}
        names = [by_code[code] for code in epochs.events[:, 2].tolist()]
    signals = trial_signals(list(x), name, epochs.ch_names, float(epochs.info["sfreq"]), trials, names)
    signals = _typed(with_facts(signals, stated_microvolts=VOLT), epochs)
    return _with_processing(replace(signals, trial_columns=columns), epochs)


def event_times(parts: Sequence[Any]) -> list[float]:
    """The second of each event, for Epochs of one recording. NaN if the events only number the epochs."""
    # Events count the samples of the raw recording, also after the epochs were resampled.
    times = np.concatenate(
        [epochs.events[:, 0] / getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]) for epochs in parts]
    )
    are_times = len(times) > 1 and np.median(np.diff(np.sort(times))) >= _CLOSEST_EVENTS_S
    return (times if are_times else np.full(len(times), np.nan)).tolist()


def _cells(column: Any) -> list[str]:
    """Empty where a value is missing. pandas turns whole numbers into floats once one is."""
    return [
        ""
        if missing
        else str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
        for value, missing in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]


def _eeglab_trials(path: Path, name: str) -> Signals:
    """MNE names a trial after all of the events in it, so they are read apart."""
    import mne

    epochs = mne.read_epochs_eeglab(path)
    x, sfreq = (epochs.get_data() * VOLT).astype(np.float32), float(epochs.info["sfreq"])
    signals = trial_signals(list(x), name, epochs.ch_names, sfreq, [StoredTrial(float(epochs.tmin))] * len(x))
    signals = with_events_at_zero(signals, _listed(mne.read_annotations(path), 0.0, sfreq).events)
    return _typed(with_facts(signals, stated_microvolts=1.0), epochs)


def _typed(signals: Signals, source: Any) -> Signals:
    """MNE calls a channel EEG wherever a file gives no type, so only its other types say anything."""
    kinds = source.get_channel_types()
    others = frozenset(row for row, kind in enumerate(kinds) if kind not in EEG_TYPES)
    eeg, inside_the_head = frozenset(range(len(kinds))) - others, set(kinds) & set(EEG_TYPES[1:])
    return replace(
        signals,
        unusable=others if eeg else frozenset(row for row in others if kinds[row] != "misc"),
        stated=eeg if inside_the_head else frozenset(),
        bad=frozenset(map(source.ch_names.index, source.info["bads"])),
    )


def _with_processing(signals: Signals, source: Any) -> Signals:
    info, baseline = source.info, getattr(source, "baseline", None)
    average_of = _averaged_channels(signals, source)
    processing = Processing(
        baseline=None if baseline is None else (round(float(baseline[0]), 6), round(float(baseline[1]), 6)),
        highpass=round(float(info["highpass"]), 5) or None,
        lowpass=round(float(info["lowpass"]), 5) if info["lowpass"] < 0.499 * info["sfreq"] else None,
        average_of=average_of,
        custom_reference=bool(info["custom_ref_applied"]) and not average_of,
    )
    return with_facts(signals, processing=processing)


def _averaged_channels(signals: Signals, source: Any) -> tuple[str, ...]:
    """MNE does not record which reference was applied, so this checks whether the channels sum to zero."""
    kinds = source.get_channel_types()
    rows = [row for row, kind in enumerate(kinds) if kind in EEG_TYPES and row not in signals.bad]
    if len(rows) > 1:
        recording = signals.select(rows)
        x = recording.read(recording.samples // 2, recording.samples // 2 + _GLIMPSE_SAMPLES)
        if np.isfinite(x).all() and np.abs(x.mean(axis=0)).max() < 1e-3 * x.std(axis=1, dtype=float).mean():
            return recording.channels
    # Channels may have been dropped since the projector was applied.
    for projector in source.info["projs"]:
        if projector["desc"].startswith("Average") and projector["active"]:
            return tuple(projector["data"]["col_names"])
    return ()
