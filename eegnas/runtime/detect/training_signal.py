"""Whether a recording is one that trained or chose the model, so that what is found in it measures nothing."""

import numpy as np

from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.preparation import condition
from eegnas.data.signal.recording import Recording
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.overlap import find_overlap

_SEARCHED_VALUES = 2**22
"""How much of a recording's start is searched, besides the places that the model names."""
_BATCH_VALUES = 2**18
_LEAST_EXAMPLES, _LEAST_SECONDS = 8, 300


class StreamStart:
    """Keeps the first samples of a stream, so that they can be looked up at its end."""

    def __init__(self, channels: tuple[str, ...], sfreq: float) -> None:
        self._channels, self._sfreq, self._kept = channels, sfreq, 0
        self._x = np.empty((len(channels), _SEARCHED_VALUES // len(channels)), np.float32)

    def push(self, chunk: np.ndarray) -> None:
        room = self._x[:, self._kept : self._kept + chunk.shape[1]]
        with np.errstate(over="ignore"):
            room[:] = chunk[:, : room.shape[1]]
        self._kept += room.shape[1]

    def recording(self, name: str) -> Recording:
        return Recording(
            name, self._channels, self._sfreq, self._kept, lambda low, high: self._x[:, low:high]
        )


def is_training_signal(recording: Recording, metadata: Metadata) -> bool:
    """Windows are prepared as training examples were, and looked up in the model's record of those."""
    if not metadata.known_marks:
        return False
    preparation = metadata.preparation
    signal = recording.resampled(preparation.sfreq)
    searched = max(_SEARCHED_VALUES // len(preparation.channels), _LEAST_EXAMPLES * preparation.samples)
    recorded = np.array([round(signal.position_of(onset)) for onset in metadata.first_onsets], int)
    adapter = Adapter.of(signal, preparation, recorded.max(initial=searched)) if preparation.adapt else None
    first = (adapter.ready or 0) if adapter else 0
    x, samples = signal.read(0, first + searched), preparation.samples
    recorded = recorded[(recorded >= first) & (recorded + samples <= signal.samples)]
    starts = np.union1d(recorded, _likely_starts(signal, first, x.shape[1], samples))

    def window(start: int) -> np.ndarray:
        stop = start + samples
        return x[:, start:stop] if stop <= x.shape[1] else signal.read(start, stop)

    batch = max(1, _BATCH_VALUES // (len(x) * samples))
    for low in range(0, len(starts), batch):
        some = starts[low : low + batch]
        windows = np.stack([window(start) for start in some])
        whole = np.isfinite(windows).all(axis=(1, 2))
        examples = condition(windows[whole], preparation)
        examples = adapter.apply(examples, some[whole]) if adapter else examples
        if find_overlap(metadata.known_marks, examples).any():
            return True
    return False


def _likely_starts(signal: Recording, first: int, end: int, samples: int) -> np.ndarray:
    """Training lays examples end to end from a stretch's start, and again from each event, often at a whole second."""
    tiles, seconds = [], []
    for start, stop, _ in signal.stretches():
        last = min(stop, end) - samples
        tiles.append(np.arange(start, last + 1, samples))
        seconds.append(np.arange(start, last + 0.5, signal.sfreq).round().astype(int))
    in_tiles, in_seconds = (starts[starts >= first] for starts in map(np.concatenate, (tiles, seconds)))
    return np.union1d(in_tiles, in_seconds[: max(len(in_tiles), _LEAST_SECONDS)])
