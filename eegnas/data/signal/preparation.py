"""How a raw recording becomes examples. Training, scoring, predict and detect all go through this."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from eegnas.data.signal.filters import keep_band, remove_mains


class Preparation(BaseModel):
    """Travels with a data set and with every model trained on it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    channels: tuple[str, ...]
    sfreq: float
    samples: int
    """The length of one example."""
    recording_samples: int | None = None
    """The length of the training recordings, where they all had the same."""
    bandpass: tuple[float, float] | None = None
    notch: float | None = None
    reference: Literal["average"] | str | None = None


def cut(signal: np.ndarray, preparation: Preparation) -> np.ndarray:
    """(channels, n) to consecutive (examples, channels, samples), unconditioned. The rest is dropped."""
    count = signal.shape[1] // preparation.samples
    whole = signal[:, : count * preparation.samples].reshape(len(signal), count, preparation.samples)
    return np.ascontiguousarray(whole.transpose(1, 0, 2), np.float32)


def condition(examples: np.ndarray, preparation: Preparation) -> np.ndarray:
    """Reference, notch and band-pass. Each example is treated alone, so its neighbours never matter."""
    if not (len(examples) and (preparation.reference or preparation.notch or preparation.bandpass)):
        return np.asarray(examples, np.float32)
    x = np.asarray(examples, np.float64)
    if preparation.reference == "average":
        x = x - x.mean(axis=1, keepdims=True)
    elif preparation.reference:
        x = x - x[:, [preparation.channels.index(preparation.reference)]]
    if preparation.notch:
        x = remove_mains(x, preparation.notch, preparation.sfreq)
    if preparation.bandpass:
        x = keep_band(x, *preparation.bandpass, preparation.sfreq)
    return x.astype(np.float32)
