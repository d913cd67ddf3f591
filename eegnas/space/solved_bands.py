"""The frames and filters with which features keep to their band of frequencies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem

ATTENUATION_DB = 70
_TRANSITION_CYCLES = 4.4
"""A filter's length in seconds, times the hertz over which it falls by that much (Kaiser's formula)."""
_GUARD_HZ = 4
"""From a band's edge to where a filter has fallen, so that a band which ends at 45 Hz is blind to 50."""
_MAINS_HZ = 50, 60
_REACH_OF_HANN, _REACH_OF_FLAT_TOP = 4, 10
"""In bins. From that far away, a tone leaks into a bin with under a 250th of its amplitude."""
_WORTH_A_FULL_TAPER_HZ = 30
"""To keep clear of hum, a lone frame gives up frequencies above this before it gives up its ends."""


class Fir(NamedTuple):
    """A filter of `taps` taps that is half open at `low` and `high` Hz, worked out at every `stride`-th sample."""

    taps: int
    low: float
    high: float
    stride: int
    length: int
    """Of its output."""

    def macs(self, channels: int) -> int:
        return channels * self.length * self.taps


@dataclass(frozen=True)
class Frames:
    """A short-time Fourier transform."""

    thinning: Fir | None
    """It goes first, where the rate is higher than the band needs."""
    size: int
    hop: int
    count: int
    bins: list[int]
    hz: list[float]
    flat_top: bool
    """A frame that is alone has no neighbour to cover what a full taper would lose at the ends."""

    def macs(self, channels: int) -> int:
        return channels * self.count * self.size * 2 * len(self.bins)

    def values(self, channels: int) -> int:
        return channels * self.count * 2 * len(self.bins)

    def within(self, edges: Sequence[tuple[float, float]]) -> list[list[int]]:
        """For each range of frequencies that has any, their places in `bins`."""
        found = ([i for i, hz in enumerate(self.hz) if low <= hz < high] for low, high in edges)
        return [places for places in found if places]


def usable_band(low: float, high: float, problem: Problem) -> tuple[float, float]:
    their_low, their_high = problem.bandpass or (0, math.inf)
    low, high = max(low, their_low), min(high, their_high, 0.48 * problem.sfreq)
    if low >= high:
        raise Impossible("has no frequency left within the data's band")
    return low, high


def hz_to_hum(high: float, problem: Problem) -> float:
    """From `high` up to the nearest mains frequency that no filter has removed."""
    passed = min(problem.sfreq / 2, 1.25 * problem.bandpass[1] if problem.bandpass else math.inf)
    left = [hz for hz in _MAINS_HZ if high < hz <= passed] if not problem.mains else []
    return min(left, default=math.inf) - high


def _stride(high: float, samples: int, problem: Problem) -> int:
    """It leaves four samples to a cycle at `high`, and 16 in all."""
    return max(1, min(int(problem.sfreq // (4 * high)), samples // 16))


def _taps(transition_hz: float, problem: Problem) -> int:
    return math.ceil(_TRANSITION_CYCLES * problem.sfreq / transition_hz) // 2 * 2 + 1


def plan_frames(window: int, low: float, high: float, samples: int, problem: Problem) -> Frames:
    low, high = usable_band(low, high, problem)
    step = _stride(high, min(window, samples), problem)
    length, size, rate = samples // step, min(window, samples) // step, problem.sfreq / step
    wanted, width = math.ceil(2 * (length - size) / size) + 1, rate / size
    hop = max(1, (length - size) // (wanted - 1)) if wanted > 1 else size
    count = (length - size) // hop + 1
    hum = high + hz_to_hum(high, problem) if problem.band_limited else math.inf
    flat_top = count == 1 and hum - _REACH_OF_FLAT_TOP * width >= min(high, _WORTH_A_FULL_TAPER_HZ)
    top = min(high, hum - (_REACH_OF_FLAT_TOP if flat_top else _REACH_OF_HANN) * width)

    def beside_the_notch(hz: float) -> bool:
        return any(
            hz > mains / 2 and abs(hz - mains * round(hz / mains)) <= 1 + width for mains in problem.mains
        )

    bins = [k for k in range(1, size // 2 + 1) if low <= k * width <= top and not beside_the_notch(k * width)]
    if not bins:
        raise Impossible(f"has a window too short for any frequency from {low:g} to {high:g} Hz")
    # It is flat up to `high`, and has fallen where frequencies would fold back into the band.
    thinning = Fir(_taps(rate - 2 * high, problem), 0, rate / 2, step, length) if step > 1 else None
    return Frames(thinning, size, hop, count, bins, [k * width for k in bins], flat_top)


def plan_band_pass(low: float, high: float, samples: int, problem: Problem) -> Fir | None:
    """One that has fallen just outside the band, or None if the rate holds nothing out there.

    It is not padded, since a tone that starts abruptly is in every band. So it may be half an example long.
    """
    low, high = usable_band(low, high, problem)
    if low <= _GUARD_HZ and high + _GUARD_HZ >= problem.sfreq / 2:
        return None
    wanted = high / 2 if low <= _GUARD_HZ else min(high / 2, 2 * _GUARD_HZ)
    taps = min(_taps(wanted, problem), samples // 4 * 2 + 1)
    half_transition = _TRANSITION_CYCLES * problem.sfreq / taps / 2
    # A filter that is too short to be blind outside the band still passes its middle.
    lower = 0 if low <= _GUARD_HZ else min(low - _GUARD_HZ + half_transition, low + (high - low) / 3)
    upper = min(max(high + _GUARD_HZ - half_transition, (low + high) / 2), high)
    stride = _stride(high, samples - taps, problem)
    return Fir(taps, lower, upper, stride, (samples - taps) // stride + 1)
