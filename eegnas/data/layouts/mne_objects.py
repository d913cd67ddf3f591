"""MNE's Raw and Epochs, and lists of them. They are read by the same code as the files that they save."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eegnas.data.digests import digest
from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.readers.through_mne import (
    epoch_signals,
    event_times,
    explained,
    is_epochs,
    is_raw,
    raw_signals,
)
from eegnas.data.signal.signals import Signals, with_facts
from eegnas.errors import InputError

_BLOCK_VALUES = 2**22


def read_mne_objects(data: object) -> Catalog | None:
    """None if the data is neither Raw nor Epochs, nor a list of one of those."""
    items = list(data) if isinstance(data, list | tuple) else [data]
    if items and all(map(is_raw, items)):
        sources = [raw_signals(raw, f"Raw {number}") for number, raw in enumerate(items)]
        return _catalog("MNE Raw", items, sources)
    return catalog_of_epochs(items) if items and all(map(is_epochs, items)) else None


def catalog_of_epochs(
    items: Sequence[Any], labels: Sequence[str] | None = None, subjects: Sequence[str] | None = None
) -> Catalog:
    """`labels` and `subjects` have one text for each epoch of the whole list, in place of the epochs' own."""
    with explained("The Epochs"):
        ends = np.cumsum([len(epochs.drop_bad()) for epochs in items]).tolist()
    for what, given in (("labels", labels), ("groups", subjects)):
        if given is not None and len(given) != ends[-1]:
            raise InputError(f"There are {len(given):,} {what} for {ends[-1]:,} epochs. Give one for each.")
    # scikit-learn's splitters turn one Epochs into a list of single ones, which are not so many recordings.
    are_pieces = len(items) > 1 and all(len(epochs) == 1 for epochs in items)
    moments, sources = event_times(items) if are_pieces else None, []
    for number, (epochs, end) in enumerate(zip(items, ends, strict=True)):
        part = slice(end - len(epochs), end)
        name = f"Epochs {number}" if len(items) > 1 else "MNE Epochs"
        signals = epoch_signals(
            epochs, name, None if labels is None else labels[part], moments and moments[part]
        )
        if subjects is not None:
            trials = tuple(t._replace(subject=s) for t, s in zip(signals.trials, subjects[part], strict=True))
            signals = replace(with_facts(signals, trials=trials), trials=trials)
        sources.append(signals)
    catalog = _catalog("MNE Epochs", items, sources, take_subjects=subjects is None)
    return replace(catalog, epoched=are_pieces)


def _catalog(
    name: str, items: Sequence[Any], sources: Sequence[Signals], take_subjects: bool = True
) -> Catalog:
    entries, content = [], hashlib.sha256()
    for item, signals in zip(items, sources, strict=True):
        # In Epochs, the metadata's column comes first.
        needs_subject = take_subjects and not any(trial.subject for trial in signals.trials)
        entries.append(
            CatalogEntry(
                signals.name, signals, (Span("", subject=_subject(item) if needs_subject else None),)
            )
        )
        whole = signals.select(range(len(signals.labels)))
        facts = signals.labels, item.get_channel_types(), item.info["bads"], whole.sfreq, whole.processing
        content.update(digest(facts, signals.events(None), signals.trials, signals.trial_columns).encode())
        step = max(1, _BLOCK_VALUES // len(signals.labels))
        for start in range(0, whole.samples, step):
            content.update(digest(whole.read(start, start + step)).encode())
    return Catalog(name, entries, content=content.hexdigest(), labelled_by="events")


def _subject(source: Any) -> str | None:
    """EDF files that were made anonymous all call their patient X."""
    stated = str((source.info.get("subject_info") or {}).get("his_id") or "").strip()
    return None if stated.upper() in ("", "X") else stated
