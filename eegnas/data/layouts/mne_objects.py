"""MNE's Raw and Epochs, and lists of them."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eegnas.data.digests import digest
from eegnas.data.layouts.arrays import Origins, catalog_of_arrays
from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.readers.channel_table import EEG_TYPES
from eegnas.data.readers.through_mne import VOLT, is_raw, raw_signals
from eegnas.data.signal.channels import listing
from eegnas.data.signal.signals import Signals, with_facts
from eegnas.errors import InputError

_CLOSEST_EVENTS_S = 0.05
_BLOCK_VALUES = 2**22


def read_mne_objects(data: object) -> Catalog | None:
    """None if the data is something else."""
    items = list(data) if isinstance(data, list | tuple) else [data]
    if items and all(map(is_raw, items)):
        return _catalog_of_raws(items)
    if not (items and all(map(is_epochs, items))):
        return None
    if len(items) == 1:
        return _catalog_of_epochs(items[0], None)
    parts = [_catalog_of_epochs(own, f"Epochs {number}") for number, own in enumerate(items)]
    entries = [
        replace(own, name=f"Epochs {k}, {own.name}") for k, part in enumerate(parts) for own in part.entries
    ]
    return replace(parts[0], entries=entries, content=digest(*(part.content for part in parts)))


def is_epochs(data: object) -> bool:
    return all(hasattr(data, attribute) for attribute in ("get_data", "events", "event_id", "info"))


def _subject(source: Any) -> str | None:
    """EDF files that were made anonymous all call their patient X."""
    stated = str((source.info.get("subject_info") or {}).get("his_id") or "").strip()
    return None if stated.upper() in ("", "X") else stated


def _catalog_of_raws(raws: Sequence[Any]) -> Catalog:
    entries, content = [], hashlib.sha256()
    for number, raw in enumerate(raws):
        signals = raw_signals(raw, f"Raw {number}")
        entries.append(CatalogEntry(signals.name, signals, (Span("", subject=_subject(raw)),)))
        marks = raw.annotations
        facts = signals.labels, raw.get_channel_types(), raw.info["bads"], raw.info["sfreq"], raw.first_samp
        content.update(digest(facts, marks.onset, marks.duration, list(map(str, marks.description))).encode())
        step = max(1, _BLOCK_VALUES // len(signals.labels))
        for start in range(0, raw.n_times, step):
            content.update(digest(raw.get_data(start=start, stop=min(start + step, raw.n_times))).encode())
    return Catalog("MNE Raw", entries, content=content.hexdigest(), labelled_by="events")


def epoch_arrays(
    epochs: Any, wanted: Sequence[str] | None = None
) -> tuple[np.ndarray, tuple[str, ...], Origins]:
    """Microvolts of the good EEG channels, or of those wanted.

    The metadata may have the columns `subject`, `session` and `recording`.
    """
    if missing := [name for name in wanted or () if name not in epochs.ch_names]:
        raise InputError(
            f"The Epochs lack {listing(missing)}. Give the channels that the model was fitted on."
        )
    kinds = epochs.get_channel_types()
    picks = [name for name, kind in zip(epochs.ch_names, kinds, strict=True) if kind in EEG_TYPES]
    picks = list(wanted or (name for name in picks if name not in epochs.info["bads"]))
    if not picks:
        raise InputError("The Epochs have no good EEG channel. Set the types with set_channel_types.")
    # Reading drops rejected epochs, so it comes before the events are looked at.
    x = epochs.get_data(picks=picks) * VOLT
    columns = {} if epochs.metadata is None else {str(c).lower(): c for c in epochs.metadata.columns}
    subjects, sessions, recordings = (
        epochs.metadata[columns[name]].to_numpy() if name in columns else None
        for name in ("subject", "session", "recording")
    )
    return x, tuple(picks), Origins(subjects, sessions, recordings, _onsets_of_epochs(epochs))


def _catalog_of_epochs(epochs: Any, recording: str | None) -> Catalog:
    """Labels come from `event_id`."""
    x, picks, (subjects, sessions, recordings, onsets) = epoch_arrays(epochs)
    names = {code: name for name, code in epochs.event_id.items()}
    if subjects is None and recording and (subject := _subject(epochs)):
        subjects = [subject] * len(x)
    if recording:
        recordings = (
            [recording] * len(x)
            if recordings is None
            else [f"{recording} {own}" for own in np.asarray(recordings)]
        )
    catalog = catalog_of_arrays(
        x,
        [names[code] for code in epochs.events[:, 2]],
        sfreq=epochs.info["sfreq"],
        origins=Origins(subjects, sessions, recordings, onsets),
        channels=picks,
        name="MNE Epochs",
    )
    entries = [
        replace(own, source=with_facts(own.source, stated_microvolts=VOLT))
        for own in catalog.entries
        if isinstance(own.source, Signals)
    ]
    return replace(catalog, entries=entries)


def _onsets_of_epochs(epochs: Any) -> np.ndarray | None:
    """None where the events only count the epochs, as they do in an EpochsArray that was given none."""
    # Events count the samples of the raw recording, also after the epochs were resampled.
    onsets = epochs.events[:, 0] / getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]) + epochs.tmin
    return onsets if len(onsets) > 1 and np.median(np.diff(np.sort(onsets))) >= _CLOSEST_EVENTS_S else None
