"""A few missing samples are filled in, so that a lost packet does not blind a whole window."""

from dataclasses import replace

import numpy as np

from eegnas.data.signal.recording import Recording
from eegnas.units import counted

LONGEST_HOLE_SECONDS = 0.05
# A kilovolt. Above it a value is some recorder's mark for "no data", and its square would overflow.
ABSURD_MICROVOLTS = 1e9


def is_missing(x: np.ndarray) -> np.ndarray:
    return ~(np.abs(x) < ABSURD_MICROVOLTS)


def longest_hole(sfreq: float) -> int:
    return max(1, round(LONGEST_HOLE_SECONDS * sfreq))


def fill_holes(x: np.ndarray, most: int) -> tuple[np.ndarray, int]:
    """With straight lines over up to `most` samples between whole ones; and how many samples were filled."""
    if not x.size or not is_missing(np.array([x.min(), x.max()])).any():
        return x, 0
    missing = is_missing(x)
    whole = np.flatnonzero(~missing.any(axis=0))
    x, filled = x.copy(), 0
    for place in np.flatnonzero((np.diff(whole) > 1) & (np.diff(whole) <= most + 1)):
        before, after = whole[place : place + 2]
        line = np.linspace(x[:, before], x[:, after], after - before + 1, axis=1)[:, 1:-1]
        x[:, before + 1 : after] = np.where(missing[:, before + 1 : after], line, x[:, before + 1 : after])
        filled += int(after - before - 1)
    return x, filled


def without_holes(recording: Recording) -> Recording:
    most = longest_hole(recording.sfreq or 1)
    cuts = np.array([gap.sample for gap in recording.gaps], int)

    def fetch(start: int, stop: int) -> np.ndarray:
        low = max(0, start - most)
        stretches = np.split(
            recording.read(low, stop + most), cuts[(low < cuts) & (cuts < stop + most)] - low, 1
        )
        filled = [fill_holes(x, most)[0] for x in stretches]
        return (filled[0] if len(filled) == 1 else np.hstack(filled))[:, start - low : stop - low]

    return replace(recording, fetch=fetch)


class HoleFiller:
    """`fill_holes` on a stream, whatever its chunks. Samples are held back while their hole may yet be short."""

    def __init__(self, channels: int, sfreq: float) -> None:
        self._most, self._held = longest_hole(sfreq), np.empty((channels, 0), np.float32)
        """The last whole sample, which has been given out, and the hole after it."""
        self.filled = 0

    def push(self, chunk: np.ndarray) -> np.ndarray:
        given = min(1, self._held.shape[1])
        x, filled = fill_holes(np.concatenate([self._held, chunk], axis=1), self._most)
        self.filled += filled
        whole = np.flatnonzero(~is_missing(x[:, ::-1][:, : self._most + 1]).any(axis=0))
        if not len(whole):
            self._held = x[:, :0]
            return x[:, given:]
        end = x.shape[1] - whole[0]
        self._held = x[:, end - 1 :].copy()
        return x[:, given:end]

    def notes(self) -> list[str]:
        return (
            [f"Filled in {counted(self.filled, 'missing sample')} from their neighbours."]
            if self.filled
            else []
        )

    def flush(self) -> np.ndarray:
        rest, self._held = self._held[:, 1:], self._held[:, :0]
        return rest
