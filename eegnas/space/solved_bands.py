"""The frames and filters with which features keep to their band of frequencies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem


@dataclass(frozen=True)
class Frames:
    """A short-time Fourier transform, on the means of `step` samples."""

    step: int
    size: int
    hop: int
    count: int
    bins: list[int]
    hz: list[float]

    def macs(self, channels: int) -> int:
        return channels * self.count * self.size * 2 * len(self.bins)

    def values(self, channels: int) -> int:
        return channels * self.count * 2 * len(self.bins)

    def within(self, edges: Sequence[tuple[float, float]]) -> list[list[int]]:
        """For each range of frequencies that has any, their places in `bins`."""
        found = ([i for i, hz in enumerate(self.hz) if low <= hz < high] for low, high in edges)
        return [places for places in found if places]


class Thinning(NamedTuple):
    """A band-pass of `taps` taps, worked out at every `stride`-th sample."""

    taps: int
    stride: int
    length: int


def usable_band(low: float, high: float, problem: Problem) -> tuple[float, float]:
    their_low, their_high = problem.bandpass or (0, math.inf)
    low, high = max(low, their_low), min(high, their_high, 0.48 * problem.sfreq)
    if low >= high:
        raise Impossible("has no frequency left within the data's band")
    return low, high


def plan_frames(window: int, low: float, high: float, samples: int, problem: Problem) -> Frames:
    low, high = usable_band(low, high, problem)
    step = max(1, min(int(problem.sfreq // (4 * high)), min(window, samples) // 16))
    length, size = samples // step, min(window, samples) // step
    count = math.ceil(2 * (length - size) / size) + 1
    width = problem.sfreq / step / size

    def beside_the_notch(hz: float) -> bool:
        return any(
            hz > mains / 2 and abs(hz - mains * round(hz / mains)) <= 1 + width for mains in problem.mains
        )

    bins = [
        k for k in range(1, size // 2 + 1) if low <= k * width <= high and not beside_the_notch(k * width)
    ]
    if not bins:
        raise Impossible(f"has a window too short for any frequency from {low:g} to {high:g} Hz")
    hop = max(1, (length - size) // (count - 1)) if count > 1 else size
    return Frames(step, size, hop, (length - size) // hop + 1, bins, [k * width for k in bins])
