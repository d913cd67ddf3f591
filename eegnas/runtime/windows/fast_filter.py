"""The filters of `condition`, for the many windows of a long recording.

They are linear, and the same everywhere but near a window's ends. So they are a product in the spectrum, and a
correction of low rank. Finding those costs as much as filtering one channel-window for each sample of a window.
"""

from functools import cached_property

import numpy as np

from eegnas.data.signal.preparation import Preparation, condition, filtered, rereference

_TRIED_RANK, _NEGLIGIBLE = 96, 1e-6
_LONGEST, _SETTLING_PERIODS = 2**14, 10
_ROWS_AT_ONCE, _SOON_FOUND = 256, 2048


class FastFilter:
    def __init__(self, preparation: Preparation, samples: int, at_once: bool = False) -> None:
        """`at_once` spares a live stream the slow first windows, where finding the factors takes under a second."""
        self._preparation, self._samples = preparation, samples
        worth_it = (preparation.notch or preparation.bandpass) and samples <= _LONGEST
        plain = 0 if at_once and samples <= _SOON_FOUND else samples // 8 // len(preparation.channels)
        self._plain_left = plain if worth_it else np.inf
        """How many more windows are filtered by `condition`. A short recording ends before the factors would pay."""

    def prepare(self) -> None:
        """Find the factors now, so that no live window waits for it."""
        if self._plain_left < np.inf:
            self._quick(np.zeros((1, len(self._preparation.channels), self._samples), np.float32))

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        """The result for a window does not depend on how many come with it."""
        plain = int(min(self._plain_left, len(windows)))
        self._plain_left -= plain
        parts = [condition(windows[:plain], self._preparation)] if plain else []
        parts += [self._quick(windows[plain:])] if plain < len(windows) else []
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    def _quick(self, windows: np.ndarray) -> np.ndarray:
        response, into, out_of = self._factors
        shifts = self._preparation.reference or self._preparation.baseline
        x = rereference(windows, self._preparation) if shifts else windows
        # An amplifier's offset would take the precision of float32, so it is filtered apart.
        offset = x[:, :, :1]
        x = (x - offset).astype(np.float32, copy=False)
        spectrum = np.fft.rfft(x)
        spectrum *= response
        result = np.fft.irfft(spectrum, self._samples)
        result += np.concatenate([x @ into, offset.astype(np.float32)], axis=2) @ out_of
        return result

    @cached_property
    def _factors(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        size = self._samples

        def exact(rows: np.ndarray) -> np.ndarray:
            return filtered(rows[None], self._preparation)[0]

        # A single pulse would be cut off while it still rang, and what that misses is not of low rank.
        low = (self._preparation.bandpass and self._preparation.bandpass[0]) or 1.0
        before = 1 + int(_SETTLING_PERIODS / min(low, 1.0) * self._preparation.sfreq) // size
        pulses = exact(np.tile(np.eye(1, size), 2 * before + 1))
        response = np.fft.rfft(pulses.reshape(-1, size)[before])

        def missed(rows: np.ndarray) -> np.ndarray:
            return exact(rows) - np.fft.irfft(np.fft.rfft(rows) * response, size)

        probes = np.random.default_rng(0).standard_normal((min(size, _TRIED_RANK), size))
        _, strengths, directions = np.linalg.svd(missed(probes), full_matrices=False)
        directions = directions[strengths > _NEGLIGIBLE * np.sqrt(len(probes))]
        into = np.concatenate(
            [
                missed(np.eye(min(_ROWS_AT_ONCE, size - row), size, row)) @ directions.T
                for row in range(0, size, _ROWS_AT_ONCE)
            ]
        )
        out_of = np.concatenate([directions, exact(np.ones((1, size)))])
        return response.astype(np.complex64), into.astype(np.float32), out_of.astype(np.float32)
