"""Whether a recording is one that the model was trained on, so that what is found in it measures nothing."""

import numpy as np

from eegnas.data.signal.adaptation import Adapter
from eegnas.data.signal.preparation import condition
from eegnas.data.signal.recording import Recording
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.overlap import find_overlap

SEARCHED_VALUES = 2**22
"""How much of a recording's start is searched, whatever its length."""
_BATCH_VALUES = 2**18
_LEAST_EXAMPLES = 8


def searched_samples(metadata: Metadata, sfreq: float) -> int:
    """At the rate `sfreq`. The reference of `--adapt` comes on top, since it gave no examples."""
    preparation = metadata.preparation
    samples = max(SEARCHED_VALUES // len(preparation.channels), _LEAST_EXAMPLES * preparation.samples)
    reference = preparation.adapt if isinstance(preparation.adapt, float) else 0
    return round((samples / preparation.sfreq + reference) * sfreq)


def is_training_signal(recording: Recording, metadata: Metadata) -> bool:
    """Windows are prepared as training examples were, and looked up in the model's record of those."""
    if not metadata.trained_on:
        return False
    preparation = metadata.preparation
    signal = recording.resampled(preparation.sfreq)
    adapter = Adapter.of(signal, preparation) if preparation.adapt else None
    first = (adapter.ready or 0) if adapter else 0
    x = signal.read(0, searched_samples(metadata, preparation.sfreq))
    starts = _likely_starts(signal, first, x.shape[1], preparation.samples)
    batch = max(1, _BATCH_VALUES // (len(x) * preparation.samples))
    for low in range(0, len(starts), batch):
        some = starts[low : low + batch]
        windows = np.stack([x[:, start : start + preparation.samples] for start in some])
        whole = np.isfinite(windows).all(axis=(1, 2))
        examples = condition(windows[whole], preparation)
        examples = adapter.apply(examples, some[whole]) if adapter else examples
        if find_overlap(metadata.trained_on, examples).seen.any():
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
    return np.union1d(in_tiles, in_seconds[: max(len(in_tiles), 300)])
