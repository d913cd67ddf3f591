"""Recognising the examples that trained or chose a model, from a small record kept in its file."""

import base64
import hashlib
from collections import Counter
from collections.abc import Sequence

import numpy as np

MAX_MARKS = 1024
_BLOCKS = 64
_BATCH = 256


def sketch(x: np.ndarray, rows: np.ndarray, recordings: np.ndarray) -> list[str]:
    """Marks of the examples `x[rows]`: of each recording's first, so that all are known, and of a sample of the rest.

    The sample is the lowest marks, which is fair since they are hashes.
    """
    rows = np.sort(rows)
    firsts = _first_rows(rows, recordings)
    leading = np.r_[firsts, _first_rows(np.setdiff1d(rows, firsts), recordings)]
    sampled = Counter(_marks(x, rows[:: max(1, len(rows) // (4 * MAX_MARKS))]))
    # A shape that keeps coming back, such as a steady drift, would be found in other people too.
    common = {"", *(mark for mark, count in sampled.items() if count > 2)}
    return sorted({*sorted(sampled.keys() - common)[:MAX_MARKS], *_marks(x, leading)} - common)


def first_onsets(onsets: np.ndarray, rows: np.ndarray, recordings: np.ndarray) -> list[float]:
    """The seconds at which a recording's first example starts, which is where a whole recording is looked up."""
    firsts = onsets[_first_rows(np.sort(rows), recordings)]
    return [onset for onset, _ in Counter(firsts[~np.isnan(firsts)].tolist()).most_common(MAX_MARKS)]


def find_overlap(trained_on: Sequence[str], x: np.ndarray) -> np.ndarray:
    """A mask of the examples that the record holds."""
    known = set(trained_on)
    return np.array([mark in known for mark in _marks(x, np.arange(len(x)))], bool)


def _first_rows(rows: np.ndarray, recordings: np.ndarray) -> np.ndarray:
    return rows[np.unique(recordings[rows], return_index=True)[1]]


def _marks(x: np.ndarray, rows: np.ndarray) -> list[str]:
    return [_mark(example) for i in range(0, len(rows), _BATCH) for example in x[rows[i : i + _BATCH]]]


def _mark(example: np.ndarray) -> str:
    """A hash of where the first live channel rises and falls: no gain or offset changes that."""
    signal = next((channel for channel in example if channel.min() < channel.max()), None)
    if signal is None:
        return ""
    if len(signal) < _BLOCKS:
        # So few rises and falls would match by chance.
        pattern = signal.astype(np.float32).tobytes()
    else:
        starts = np.linspace(0, len(signal), _BLOCKS + 1).astype(int)
        steps = np.diff(np.add.reduceat(signal.astype(np.float64), starts[:-1]) / np.diff(starts))
        # Whole numbers tie often, and rounding must not settle a tie.
        pattern = np.packbits(steps > 1e-3 * np.abs(steps).mean()).tobytes()
    return base64.urlsafe_b64encode(hashlib.blake2b(pattern, digest_size=6).digest()).decode()
