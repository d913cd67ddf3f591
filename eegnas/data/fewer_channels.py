"""A data set with some of its channels, and all of its examples and groups."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.digests import digest

_VALUES_AT_ONCE = 2**22


def fingerprint_with(dataset: Dataset, channels: Sequence[str]) -> str:
    return digest(dataset.fingerprint, tuple(channels))


def with_channels(dataset: Dataset, channels: Sequence[str]) -> Dataset:
    """An average reference becomes that of these channels, since a device will have no others."""
    preparation = dataset.preparation
    places = [preparation.channels.index(name) for name in channels]
    x = np.empty((len(dataset.y), len(places), dataset.x.shape[2]), np.float32)
    size = max(1, _VALUES_AT_ONCE // dataset.x[0].size)
    for start in range(0, len(x), size):
        x[start : start + size] = dataset.x[start : start + size, places]
    if preparation.reference == "average":
        x -= x.mean(axis=1, keepdims=True)
    return replace(
        dataset,
        x=x,
        preparation=preparation.model_copy(update={"channels": tuple(channels)}),
        references=tuple(dataset.references[place] for place in places) if dataset.references else (),
        fingerprint=fingerprint_with(dataset, channels),
        format_1_fingerprint="",
    )
