"""Sorting a stream of samples into usable signal, flat stretches and missing values."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from eegnas.runtime.holes import is_missing


class CheckedChunk(NamedTuple):
    fault: Literal["flat", "missing"] | None
    x: np.ndarray


class QualityCheck:
    """Flat means that no channel changes for `flat_samples`. The verdicts do not depend on the chunks."""

    def __init__(self, channels: int, flat_samples: int) -> None:
        self._flat_samples = max(2, flat_samples)
        self._tail = np.empty((channels, 0), np.float32)
        """The last run of equal samples: held back while it may yet become flat, then kept as context."""
        self._tail_is_flat = False

    def push(self, chunk: np.ndarray) -> Iterator[CheckedChunk]:
        if not chunk.shape[1]:
            return
        given = self._tail.shape[1] if self._tail_is_flat else 0
        x = np.concatenate([self._tail, chunk], axis=1)
        missing = is_missing(x).any(axis=0)
        starts = np.flatnonzero(np.r_[True, (x[:, 1:] != x[:, :-1]).any(axis=0)])
        lengths = np.diff(starts, append=x.shape[1])
        codes = np.where(missing, 2, np.repeat(lengths >= self._flat_samples, lengths))
        self._tail_is_flat = bool(lengths[-1] >= self._flat_samples)
        self._tail = x[:, starts[-1] :][:, : self._flat_samples].copy()
        end = x.shape[1] if self._tail_is_flat else starts[-1]
        edges = [given, *(given + 1 + np.flatnonzero(np.diff(codes[given:end]))), end]
        for low, high in pairwise(edges):
            if low < high:
                yield CheckedChunk((None, "flat", "missing")[codes[low]], x[:, low:high])

    def flush(self) -> Iterator[CheckedChunk]:
        tail, self._tail = self._tail, self._tail[:, :0]
        if tail.shape[1] and not self._tail_is_flat:
            yield CheckedChunk("missing" if is_missing(tail).any() else None, tail)
        self._tail_is_flat = False
