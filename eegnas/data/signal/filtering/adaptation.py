"""A recording judged against itself: each channel is filtered so that its usual spectrum becomes a fixed one.

It works on the signal, and so for every family of models. The idea is that of Gnassounou et al. (2023).
"""

from bisect import bisect
from math import inf

import numpy as np

from eegnas.data.signal import dsp
from eegnas.data.signal.preparation import Preparation, rereference
from eegnas.data.signal.recording import Recording

FRAME_SECONDS, FRAMES_IN_A_BLOCK, BLOCKS_IN_AN_UPDATE = 0.25, 8, 5
TOP_HZ = 40
"""A frame's resolution is so coarse that a higher frequency would measure the mains."""
POWER_FLOOR = 1e-6
MOST_GAIN = 10.0
"""Of one frequency against the channel as a whole, so that an empty band does not become loud noise."""
# Levels are natural logarithms of power, in which 1 is 4.3 dB.
NEAR = 1.4
NEAR_SHARE, FAR_STEP = 1 / 30, 0.008
"""Each update, of 10 s, follows this share of a near level, and takes this step towards a far one: 12 dB an hour."""
_SHAPE_OF_A_WHOLE_RECORDING = 0.5
"""Its spectrum also tells how long each state lasted. So the level is taken out in full, and the shape by half."""
_READ_VALUES = 2**20


def block_samples(sfreq: float) -> int:
    return FRAMES_IN_A_BLOCK * frame_samples(sfreq)


def frame_samples(sfreq: float) -> int:
    return max(2, round(FRAME_SECONDS * sfreq))


def frequencies(sfreq: float) -> np.ndarray:
    """Those at which levels are measured."""
    hz = np.fft.rfftfreq(frame_samples(sfreq), 1 / sfreq)[1:]
    return hz[: max(1, int(np.sum(hz <= TOP_HZ + 1)))]


def block_levels(blocks: np.ndarray, sfreq: float) -> np.ndarray:
    """(channels, blocks, samples) to (blocks, channels, frequencies). NaN where a block is flat or has no numbers."""
    size = frame_samples(sfreq)
    with np.errstate(all="ignore"):
        frames = blocks.reshape(*blocks.shape[:2], FRAMES_IN_A_BLOCK, size).astype(np.float64)
        frames -= frames.mean(axis=3, keepdims=True)
        spectra = np.fft.rfft(frames * np.hanning(size + 1)[:-1])[..., 1 : 1 + len(frequencies(sfreq))]
        power = (spectra.real**2 + spectra.imag**2) / (size * sfreq)
        # The floor follows the signal, so that the unit does not matter.
        levels = np.log(power + POWER_FLOOR * power.mean(axis=(2, 3), keepdims=True)).mean(axis=2)
        alive = np.ptp(blocks, axis=2) > 1e-6 * np.abs(blocks[:, :, 0])
    return np.where(alive[..., None] & np.isfinite(levels), levels, np.nan).transpose(1, 0, 2)


def filter_taps(reference: np.ndarray, sfreq: float, shape: float = 1.0) -> np.ndarray:
    """For each channel, a symmetric filter that takes these levels to 10 / f, which is EEG of about 20 microvolts."""
    size, hz = frame_samples(sfreq), frequencies(sfreq)
    log_gain = np.nan_to_num((np.log(10 / hz) - reference) / 2)
    whole = np.median(log_gain[:, : max(1, 3 * len(hz) // 4)], axis=1, keepdims=True)
    gain = np.exp(whole + np.clip(shape * (log_gain - whole), -np.log(MOST_GAIN), np.log(MOST_GAIN)))
    response = np.fft.irfft(gain[:, np.clip(np.arange(size // 2 + 1) - 1, 0, len(hz) - 1)], size)
    lags = np.arange(-(size // 2), size // 2 + 1)
    return response[:, lags] * np.hanning(len(lags) + 2)[1:-1]


def _followed(reference: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Drift is slow, and so always near. A seizure comes at once, and is far for as long as it lasts."""
    change = np.nan_to_num(level - reference)
    near = np.abs(change).max(axis=1, keepdims=True) < NEAR
    moved = reference + np.where(near, NEAR_SHARE * change, np.clip(change, -FAR_STEP, FAR_STEP))
    return np.where(np.isnan(reference), level, moved)


def _median(levels: list[np.ndarray]) -> np.ndarray:
    """`np.nanmedian`, which is slow on small arrays. A dead channel's level is NaN, which sorts last."""
    ordered = np.sort(levels, axis=0)
    counts = np.sum(~np.isnan(ordered), axis=0)
    return np.take_along_axis(ordered, np.array([(counts - 1) // 2, counts // 2]), axis=0).sum(axis=0) / 2


class Adapter:
    """Sees a recording at the model's rate, in pieces of any size. Positions count the samples that it has seen."""

    def __init__(self, preparation: Preparation) -> None:
        self._preparation, self._sfreq = preparation, preparation.sfreq
        self._block = block_samples(self._sfreq)
        self._held = np.empty((len(preparation.channels), 0), np.float32)
        self._levels: list[np.ndarray] = []
        self._since: list[int] = []
        self._references: list[np.ndarray] = []
        self._whole = preparation.adapt == "recording"
        self.seen = 0
        self.ready: int | None = None
        """The first position at which a window can start."""

    @classmethod
    def of(cls, recording: Recording, preparation: Preparation, enough: float = inf) -> "Adapter":
        """One that has seen a recording at the model's rate: all of it, or `enough` samples after it was ready."""
        adapter, size = cls(preparation), max(1, _READ_VALUES // len(recording.channels))
        for start, stop, _ in recording.usable_stretches():
            adapter.seen = start
            for low in range(start, stop, size):
                adapter.push(recording.read(low, min(low + size, stop)))
                if adapter.ready is not None and adapter.seen >= adapter.ready + enough:
                    return adapter
            adapter.gap()
        if adapter._whole and adapter._levels:
            adapter._settle(0, _median(adapter._levels))
        return adapter

    def push(self, x: np.ndarray) -> None:
        self.seen += x.shape[1]
        if self._whole and self.ready is not None:
            return
        with np.errstate(all="ignore"):
            x = np.concatenate([self._held, rereference(x[None], self._preparation)[0]], axis=1)
        count, start = x.shape[1] // self._block, self.seen - x.shape[1]
        self._held = x[:, count * self._block :]
        if count:
            blocks = x[:, : count * self._block].reshape(len(x), count, self._block)
            for number, level in enumerate(block_levels(blocks, self._sfreq), 1):
                self._take(level, start + number * self._block)

    def gap(self) -> None:
        """No block reaches across. The reference stays."""
        self._held = self._held[:, :0]

    def _take(self, level: np.ndarray, end: int) -> None:
        if np.isnan(level).all():
            return
        self._levels.append(level)
        if isinstance(seconds := self._preparation.adapt, str | None):
            return
        if self.ready is not None and len(self._levels) == BLOCKS_IN_AN_UPDATE:
            self._settle(end, _followed(self._references[-1], _median(self._levels)))
        elif (
            self.ready is None
            and (spare := round(seconds * self._sfreq) - len(self._levels) * self._block) < self._block
        ):
            self._settle(end + max(spare, 0), _median(self._levels))

    def _settle(self, since: int, reference: np.ndarray) -> None:
        self._since.append(since)
        self._references.append(reference)
        self._levels, self.ready = [], since if self.ready is None else self.ready

    def apply(self, windows: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """Each conditioned window, against the reference as it stood at that window's start."""
        result, reach = np.empty(windows.shape, np.float32), frame_samples(self._sfreq) // 2
        places = np.searchsorted(self._since, starts, side="right") - 1
        for place in np.unique(places):
            shape = _SHAPE_OF_A_WHOLE_RECORDING if self._whole else 1.0
            taps = filter_taps(self._references[place], self._sfreq, shape)
            x = windows[places == place].astype(np.float64)
            x = np.pad(x - x.mean(axis=2, keepdims=True), ((0, 0), (0, 0), (reach, reach)), "reflect")
            result[places == place] = dsp.library().fftconvolve(x, taps[None], "valid", axes=2)
        return result

    def forget(self, before: int) -> None:
        """No later window starts before this position."""
        old = max(0, bisect(self._since, before) - 1)
        del self._since[:old], self._references[:old]
