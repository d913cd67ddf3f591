"""BrainVision, EEGLAB, FIF and GDF, and MNE's own objects. MNE is imported with the first such file."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.data.readers.channel_table import EEG_TYPES
from eegnas.data.readers.trials import join_runs
from eegnas.data.signal.markers import EventList, ListedEvent
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.signals import Signals, with_facts
from eegnas.data.signal.triggers import coded_events
from eegnas.data.signal.units import microvolts_in
from eegnas.errors import InputError

FORMAT_NAMES = {".vhdr": "brainvision", ".set": "eeglab", ".fif": "fif", ".fif.gz": "fif", ".gdf": "gdf"}
VOLT = 1e6
_FIF_ENDING = re.compile(r"([-_](raw|eeg))?\.fif(\.gz)?$", re.IGNORECASE)


def is_raw(data: object) -> bool:
    return all(hasattr(data, attribute) for attribute in ("get_data", "annotations", "first_samp", "info"))


def linked_files(path: Path) -> list[Path]:
    """The other files that are read with this one."""
    if _FIF_ENDING.search(path.name):
        stem = _FIF_ENDING.sub("", path.name)
        names = [f"{stem}{ending}" for ending in ("-eve.fif", "_eve.fif", "_raw-eve.fif")]
    else:
        endings = {".vhdr": (".eeg", ".dat", ".vmrk"), ".set": (".fdt",)}.get(path.suffix.lower(), ())
        names = [path.stem + ending for ending in endings]
    return [own for name in names if (own := path.with_name(name)).is_file()]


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

    kind = next(own for ending, own in FORMAT_NAMES.items() if path.name.lower().endswith(ending))
    with explained(name):
        if re.search(r"[-_]epo\.fif", path.name):
            return _epoch_signals(mne.read_epochs(path), name, VOLT)
        try:
            raw = getattr(mne.io, f"read_raw_{kind}")(path)
        except TypeError as error:
            if kind != "eeglab" or "trials" not in str(error):
                raise
            return _epoch_signals(mne.read_epochs_eeglab(path), name, 1.0)
        beside = [mne.read_events(own) for own in linked_files(path)[:1]] if kind == "fif" else []
        return raw_signals(raw, name, VOLT if kind == "fif" else 1.0, *beside)


def raw_signals(
    raw: Any, name: str, stated_microvolts: float = VOLT, listed: np.ndarray | None = None
) -> Signals:
    """`stated_microvolts` is the unit that was stored, if the header does not say. `listed` are MNE's events."""
    sfreq, units = float(raw.info["sfreq"]), getattr(raw, "_orig_units", None) or {}
    start = raw.info["meas_date"] and raw.info["meas_date"].replace(tzinfo=None)

    def select(rows: Sequence[int], scale: float = VOLT) -> Recording:
        def fetch(first: int, stop: int) -> np.ndarray:
            with explained(name):
                return raw.get_data(list(rows), first, stop) * scale

        labels = tuple(raw.ch_names[row] for row in rows)
        stated = microvolts_in(units.get(labels[0], "")) or stated_microvolts
        return Recording(name, labels, sfreq, int(raw.n_times), fetch, start=start, stated_microvolts=stated)

    def events(given: float | None) -> list[EventList]:
        marks, found = raw.annotations, []
        if listed is not None:
            codes = (
                ListedEvent((at - raw.first_samp) / sfreq, 0.0, str(code)) for at, _, code in listed.tolist()
            )
            found.append(EventList("its -eve.fif", tuple(codes)))
        if len(marks):
            lengths = np.where(marks.duration * sfreq > 1.01, marks.duration, 0).tolist()
            rows = zip(
                (marks.onset - raw.first_time).tolist(), lengths, map(str, marks.description), strict=True
            )
            found.append(EventList("annotations", tuple(ListedEvent(*row) for row in rows)))
        for row, kind in enumerate(raw.get_channel_types()):
            if kind == "stim":
                found += coded_events(f"the channel {raw.ch_names[row]}", select([row], 1.0))
        return found

    held = 8 * len(raw.ch_names) * (int(raw.n_times) if raw.preload else 4096)
    shown = tuple(units.get(label, "") for label in raw.ch_names)
    return _typed(
        Signals(name, tuple(raw.ch_names), select, held_bytes=held, units=shown, events=events), raw
    )


def _epoch_signals(epochs: Any, name: str, stated_microvolts: float) -> Signals:
    x, sfreq = epochs.get_data() * VOLT, float(epochs.info["sfreq"])
    names, zero = {code: text for text, code in epochs.event_id.items()}, round(-epochs.tmin * sfreq)
    marks = [(number * x.shape[2] + zero, 0, names[code]) for number, code in enumerate(epochs.events[:, 2])]
    signals = join_runs(list(x), name, epochs.ch_names, sfreq, marks)
    return _typed(with_facts(signals, stated_microvolts=stated_microvolts), epochs)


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
