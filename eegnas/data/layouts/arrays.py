"""Data that is already in memory: NumPy arrays and MNE Epochs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegnas.data.build.assemble import build
from eegnas.data.dataset import Dataset
from eegnas.data.digests import digest
from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.options import parse_options, parse_rate
from eegnas.data.signal.channels import parse_channels, unnamed
from eegnas.data.signal.recording import array_signals
from eegnas.errors import InputError

_MNE_TYPES = ("eeg", "seeg", "ecog", "dbs")


def from_arrays(
    x: ArrayLike,
    labels: ArrayLike,
    *,
    sfreq: float,
    groups: ArrayLike | None = None,
    channels: str | Sequence[str] | None = None,
    name: str = "arrays",
    positive: str | None = None,
    window: float | str | None = None,
    skip_bad: bool = False,
    bandpass: str | Sequence[float] | None = None,
    notch: float | None = None,
    reference: str | None = None,
) -> Dataset:
    """A data set from (examples, channels, samples) in microvolts, or (examples, samples) for one channel.

    `groups` names each example's subject, `channels` names the second axis, and `positive` is the label that
    means seizure. The other options are those of `load_data`.
    """
    names = parse_channels(channels)
    catalog = catalog_of_arrays(x, labels, sfreq=sfreq, groups=groups, channels=names, name=name)
    if positive is not None and all(entry.spans[0].label != str(positive) for entry in catalog.entries):
        raise InputError(f'positive is "{positive}", which is not one of the labels.')
    options = parse_options(
        channels=names, window=window, skip_bad=skip_bad, bandpass=bandpass, notch=notch, reference=reference
    )
    return build(replace(catalog, positive=None if positive is None else str(positive)), options)


def catalog_of_arrays(
    x: ArrayLike,
    labels: ArrayLike,
    *,
    sfreq: float,
    name: str,
    groups: ArrayLike | None = None,
    channels: Sequence[str] | None = None,
) -> Catalog:
    try:
        examples = np.asarray(x)
    except ValueError:
        raise InputError("The examples in x differ in length. Cut them to one length first.") from None
    if examples.ndim not in (2, 3) or examples.size == 0 or examples.dtype.kind not in "iuf":
        raise InputError(
            f"x has shape {examples.shape} and type {examples.dtype}. "
            "It must hold numbers, as (examples, channels, samples) or (examples, samples)."
        )
    if examples.ndim == 2:
        examples = examples[:, None]
    if channels is None and examples.shape[1] > examples.shape[2]:
        raise InputError(
            f"x has shape {examples.shape}: more channels than samples. The order is (examples, channels, "
            "samples), so pass x.transpose(0, 2, 1), or name the channels if the shape is right."
        )
    rate = parse_rate(sfreq, "sfreq")
    if rate is None:
        raise InputError("sfreq is missing. Give the sampling rate in Hz.")
    classes = _texts(labels, "labels", len(examples))
    subjects = [None] * len(examples) if groups is None else _texts(groups, "groups", len(examples))
    channels = tuple(channels or unnamed(examples.shape[1]))
    entries = [
        CatalogEntry(
            f"example {i}", array_signals(example, f"Example {i}", channels), (Span(label, subject=subject),)
        )
        for i, (example, label, subject) in enumerate(zip(examples, classes, subjects, strict=True))
    ]
    return Catalog(name, entries, content=digest(channels, *examples), sfreq=rate)


def _texts(values: ArrayLike, what: str, count: int) -> list[str]:
    array = np.asarray(values)
    if array.shape not in ((count,), (count, 1)):
        raise InputError(f"{what} has shape {array.shape}, but x has {count} examples. Give one for each.")
    texts = []
    for index, value in enumerate(array.ravel().tolist()):
        if value is None or str(value).strip() in ("", "nan", "<NA>"):
            raise InputError(f"{what}[{index}] is missing. Give one for each example.")
        texts.append(str(int(value) if isinstance(value, float) and value.is_integer() else value))
    return texts


def is_epochs(data: object) -> bool:
    return all(hasattr(data, attribute) for attribute in ("get_data", "events", "event_id", "info"))


def catalog_of_epochs(epochs: Any) -> Catalog:
    """Labels come from `event_id`, and subjects from a `subject` column in the metadata."""
    kinds = epochs.get_channel_types()
    picks = [name for name, kind in zip(epochs.ch_names, kinds, strict=True) if kind in _MNE_TYPES]
    picks = [name for name in picks if name not in epochs.info["bads"]]
    if not picks:
        raise InputError("The Epochs have no good EEG channel. Set the types with set_channel_types.")
    # Reading drops rejected epochs, so it comes before the events are looked at.
    x = epochs.get_data(picks=picks) * 1e6
    names = {code: name for name, code in epochs.event_id.items()}
    columns = {} if epochs.metadata is None else {str(c).lower(): c for c in epochs.metadata.columns}
    return catalog_of_arrays(
        x,
        [names[code] for code in epochs.events[:, 2]],
        sfreq=epochs.info["sfreq"],
        groups=epochs.metadata[columns["subject"]].to_numpy() if "subject" in columns else None,
        channels=picks,
        name="MNE Epochs",
    )
