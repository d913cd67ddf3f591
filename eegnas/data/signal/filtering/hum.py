"""Finding mains hum in a signal.

How much hum a recording has depends on the room, the day and the electrodes' contact. Where classes were recorded
apart, a model can tell them by that alone, so hum is removed unless the user asks to keep it.
"""

from collections.abc import Iterable

import numpy as np

MAINS_HZ = (50.0, 60.0)
WINDOW_SECONDS = 2.0
_HARMONICS = 3
_LINE_OVER_FLOOR = 1.5
_DEVIATIONS = 10.0


def find_mains(windows: Iterable[np.ndarray], sfreq: float) -> tuple[float, ...]:
    """The mains frequencies at which some channel has a line. `windows` are equally long, as (windows, channels, n)."""
    heights = [_heights(np.asarray(batch, np.float64), sfreq) for batch in windows if len(batch)]
    if not heights:
        return ()
    # The mean and not the median, since hum in a few recordings is the kind that gives a class away.
    mean = np.concatenate(heights).mean(axis=0)
    chance = _DEVIATIONS / np.sqrt(sum(map(len, heights)))
    found = mean.max(axis=(0, 2)) > _LINE_OVER_FLOOR + chance
    return tuple(mains for mains, has_line in zip(MAINS_HZ, found, strict=True) if has_line)


def _heights(x: np.ndarray, sfreq: float) -> np.ndarray:
    """(windows, channels, mains, harmonics): the power at each line over that on its louder side."""
    time, taper = np.arange(x.shape[2]) / sfreq, np.hanning(x.shape[2])
    x = np.nan_to_num(x - x.mean(axis=2, keepdims=True), posinf=0, neginf=0) * taper
    # What a filter has left of a band is rounding, and any line in it is of no use to a model.
    rounding = 1e-7 * (x**2).sum(axis=2) + 1e-30
    step = sfreq / x.shape[2]

    def power(frequencies: np.ndarray) -> np.ndarray:
        phases = 2 * np.pi * np.outer(time, frequencies)
        return ((x @ np.cos(phases)) ** 2 + (x @ np.sin(phases)) ** 2).mean(axis=2)

    heights = np.zeros((*x.shape[:2], len(MAINS_HZ), _HARMONICS))
    for row, column in np.ndindex(heights.shape[2:]):
        line = MAINS_HZ[row] * (column + 1)
        sides = [line + sign * step * np.arange(2, 8) for sign in (-1, 1)]
        sides = [side[(side > 0) & (side < sfreq / 2)] for side in sides]
        if line <= sfreq / 2 and len(sides[0]) > 2:
            floor = np.max([power(side) for side in sides if len(side) > 2], axis=0)
            heights[:, :, row, column] = power(np.array([line])) / (floor + rounding)
    return heights
