"""Whether signal has been filtered as a model's training signal was, told from the two spectra.

Headers cannot settle it: arrays and text have none, and an EDF's describes the amplifier.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from eegnas.data.signal.processing import Processing

Side = Literal["highpass", "lowpass"]
_MOST_SAMPLES = 512
_EMPTY_DB = -25.0
"""A band this much weaker than its neighbour is empty, whether a filter or rounding left what is there."""


def filters_stated(processing: Processing) -> dict[Side, float]:
    edges: dict[Side, float | None] = {"highpass": processing.highpass, "lowpass": processing.lowpass}
    return {side: hz for side, hz in edges.items() if hz}


def spectra_db(examples: np.ndarray) -> np.ndarray:
    """(examples, frequencies) from 0 Hz to half the rate: the power in each example's start, over its channels."""
    x = np.asarray(examples[:, :, :_MOST_SAMPLES], np.float64)
    x = x[:, :, : x.shape[2] // 2 * 2]
    # The periodic window, which keeps an amplifier's offset within the first two frequencies.
    power = np.abs(np.fft.rfft(x * np.hanning(x.shape[2] + 1)[:-1])) ** 2
    return 10 * np.log10(np.median(power, axis=1) + 1e-30)


def excess_db(given: ArrayLike, trained: ArrayLike, sfreq: float, side: Side, hz: float) -> float:
    """How much more the given spectrum holds than the trained one, beyond the edge of a filter at `hz`."""
    return _beyond_db(given, sfreq, side, hz) - _beyond_db(trained, sfreq, side, hz)


def _beyond_db(spectrum: ArrayLike, sfreq: float, side: Side, edge: float) -> float:
    """The band that such a filter stops, relative to the nearest that it passes."""
    levels = np.asarray(spectrum)
    hz, step = np.linspace(0, sfreq / 2, len(levels), retstep=True)
    if side == "highpass":
        stopped, passed = hz <= edge / 2, (hz >= edge + step) & (hz <= 2 * edge + 4 * step)
    else:
        stopped = (hz >= 1.25 * edge + step) & (hz <= 1.6 * edge + 4 * step)
        passed = (hz >= max(0.6 * edge - step, 1.5 * step)) & (hz <= 0.9 * edge)
    if not (stopped.any() and passed.any()):
        return 0.0
    return max(_EMPTY_DB, float(levels[stopped].mean() - levels[passed].mean()))
