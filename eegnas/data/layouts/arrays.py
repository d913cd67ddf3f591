"""Examples that are already in memory, as NumPy arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eegnas.data.build.assemble import build
from eegnas.data.dataset import Dataset
from eegnas.data.digests import digest
from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.options import DataOptions, parse_rate, takes_data_options
from eegnas.data.readers.text.delimited import is_number, parse_number
from eegnas.data.signal.channels import unnamed
from eegnas.data.signal.signals import array_signals
from eegnas.errors import InputError


class Origins(NamedTuple):
    """Where each example comes from, as far as that is known."""

    subjects: ArrayLike | None = None
    sessions: ArrayLike | None = None
    recordings: ArrayLike | None = None
    onsets: ArrayLike | None = None


@takes_data_options()
def from_arrays(
    x: ArrayLike,
    labels: ArrayLike,
    *,
    sfreq: float,
    groups: ArrayLike | None = None,
    sessions: ArrayLike | None = None,
    recordings: ArrayLike | None = None,
    onsets: ArrayLike | None = None,
    channels: str | Sequence[str] | None = None,
    name: str = "arrays",
    positive: str | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
    **options: Any,
) -> Dataset:
    """A data set from (examples, channels, samples) in microvolts, or (examples, samples) for one channel.

    Args:
        groups: The subject of each example.
        sessions: The session of each.
        recordings: The recording that each was cut from. With neither subjects nor recordings, the examples
            are taken to come in the order of time, and are split in blocks of neighbours.
        onsets: The second of its recording at which each starts. Examples that overlap are never split.
        channels: Names for the second axis.
        positive: The class to find, such as the seizures.
        covariates: By name, a value for each example, to check as confounds. Some may be missing.
        options: Those of `load_data`. With `regress=True`, the labels are numbers.
    """
    parsed = DataOptions.parse(channels=channels, positive=positive, **options)
    origins = Origins(groups, sessions, recordings, onsets)
    catalog = catalog_of_arrays(x, labels, sfreq=sfreq, origins=origins, channels=parsed.channels, name=name)
    return build(_with_covariates(catalog, covariates) if covariates else catalog, parsed)


def _with_covariates(catalog: Catalog, covariates: Mapping[str, ArrayLike]) -> Catalog:
    if not hasattr(covariates, "keys"):
        raise InputError('With arrays, covariates gives the values too, such as {"age": ages}.')
    columns = {
        str(name): _texts(covariates[name], f'covariates["{name}"]', len(catalog.entries), may_lack=True)
        for name in covariates
    }
    entries = [
        replace(entry, spans=(replace(entry.spans[0], covariates=tuple(zip(columns, cells, strict=True))),))
        for entry, *cells in zip(catalog.entries, *columns.values(), strict=True)
    ]
    return replace(catalog, entries=entries)


def catalog_of_arrays(
    x: ArrayLike,
    labels: ArrayLike,
    *,
    sfreq: float,
    name: str,
    origins: Origins,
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
    subjects, sessions, recordings = (
        [None] * len(examples) if values is None else _texts(values, what, len(examples))
        for what, values in zip(("groups", "sessions", "recordings"), origins, strict=False)
    )
    onsets = _seconds(origins.onsets, len(examples))
    channels = tuple(channels or unnamed(examples.shape[1]))
    every = frozenset(range(len(channels)) if channels == unnamed(len(channels)) else ())
    entries = [
        CatalogEntry(
            f"example {i}",
            replace(array_signals(example, f"Example {i}", channels, rate), stated=every),
            (Span(classes[i], subject=subjects[i], session=sessions[i]),),
            # Two people's recordings may both be called 1.
            recordings[i] and " ".join(filter(None, (subjects[i], sessions[i], recordings[i]))),
            onsets[i],
        )
        for i, example in enumerate(examples)
    ]
    return Catalog(name, entries, content=digest(channels, rate, *examples), epoched=True)


def _seconds(onsets: ArrayLike | None, count: int) -> list[float]:
    if onsets is None:
        return [math.nan] * count
    texts = _texts(onsets, "onsets", count)
    for index, text in enumerate(texts):
        if not is_number(text) or not math.isfinite(parse_number(text)):
            raise InputError(f'onsets[{index}] is "{text}". Give the start of each example in seconds.')
    return list(map(parse_number, texts))


def _texts(values: ArrayLike, what: str, count: int, may_lack: bool = False) -> list[str]:
    array = np.asarray(values)
    if array.shape not in ((count,), (count, 1)):
        raise InputError(f"{what} has shape {array.shape}, but x has {count} examples. Give one for each.")
    texts = []
    for index, value in enumerate(array.ravel().tolist()):
        if value is None or str(value).strip() in ("", "nan", "<NA>"):
            if not may_lack:
                raise InputError(f"{what}[{index}] is missing. Give one for each example.")
            texts.append("")
            continue
        texts.append(str(int(value) if isinstance(value, float) and value.is_integer() else value))
    return texts
