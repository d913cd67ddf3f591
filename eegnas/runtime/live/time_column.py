"""A pipe's column of times. As in a file, a jump in it is a gap, and its pace must be the given rate."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from eegnas.errors import InputError
from eegnas.runtime.live.source import Piece
from eegnas.runtime.live.stamps import StampClock

_UNITS = np.array([1, 1e-3, 1e-6, 1e-9])
_FIRST_SECONDS, _RATE_TOLERANCE, _FURTHEST = 0.5, 0.05, 10


def with_gaps(chunks: Iterator[np.ndarray], sfreq: float, name: str) -> Iterator[Piece]:
    """The last row of each chunk is its times, or NaN."""
    first, samples = [], 0
    for chunk in chunks:
        first.append(chunk)
        samples += chunk.shape[1]
        if samples >= _FIRST_SECONDS * sfreq or np.isnan(chunk[-1, 0]):
            break
    if not first:
        return
    times = np.concatenate([chunk[-1] for chunk in first])[: max(2, round(_FIRST_SECONDS * sfreq))]
    if (unit := _unit(times, sfreq, name)) is None:
        yield from (chunk[:-1] for chunk in chain(first, chunks))
        return
    clock, latest = StampClock(sfreq, sees_short_losses=False), times[0]
    for chunk in chain(first, chunks):
        stamps = np.r_[latest, chunk[-1]]
        known = np.maximum.accumulate(np.where(np.isfinite(stamps), np.arange(len(stamps)), 0))
        latest = stamps[known[-1]]
        yield from clock.push(chunk[:-1], (stamps[known[1:]] - times[0]) * unit)
    yield from clock.cut()


def _unit(times: np.ndarray, sfreq: float, name: str) -> float | None:
    """In seconds. None if the values are no times at about that rate, or may only count the samples."""
    known = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[known]) / np.diff(known)
    if len(steps) < 4 or known[0] or steps.sum() <= 0 or (steps == 1).all():
        return None
    regular = steps[np.abs(steps - np.median(steps)) < np.median(steps) / 2]
    is_even = len(regular) >= 0.9 * len(steps)
    rates = 1 / (_UNITS * (regular if is_even else steps).mean())
    nearest = np.abs(np.log(rates / sfreq)).argmin()
    if not 1 / _FURTHEST < rates[nearest] / sfreq < _FURTHEST:
        return None
    if is_even and abs(rates[nearest] / sfreq - 1) > _RATE_TOLERANCE:
        raise InputError(
            f"{name} was given {sfreq:g} Hz, but its time stamps say about {rates[nearest]:.0f} Hz. "
            "Correct --sfreq, or if the stamps are wrong, leave out their column."
        )
    return float(_UNITS[nearest])
