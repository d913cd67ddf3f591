"""The zero-phase notch and band-pass filters, as data that an exported model carries, and applied."""

from functools import lru_cache
from types import ModuleType
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from eegnas.data.signal import dsp


class Filter(BaseModel):
    """It is applied as `scipy.signal.sosfiltfilt(sos, x, padtype=padtype, padlen=padlen)`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    sos: tuple[tuple[float, ...], ...]
    padtype: Literal["odd", "even"] = "odd"
    padlen: int
    hum_hz: float | None = None
    """First, a sine and a cosine of this frequency are fitted together with a constant, and subtracted.

    A narrow filter needs half a second to settle, and this takes the steady part of the hum at once.
    """


def design_filters(
    mains: tuple[float, ...], bandpass: tuple[float, float] | None, sfreq: float, samples: int
) -> tuple[Filter, ...]:
    """In the order in which they are applied to a window of that many samples."""
    return _design(dsp.library(), mains, bandpass, sfreq, samples) if mains or bandpass else ()


@lru_cache(maxsize=16)
def _design(
    library: ModuleType,
    mains: tuple[float, ...],
    bandpass: tuple[float, float] | None,
    sfreq: float,
    samples: int,
) -> tuple[Filter, ...]:
    butter, iirnotch = library.butter, library.iirnotch

    def one(sections: np.ndarray, padlen: float, **more: object) -> Filter:
        return Filter.model_validate(
            {"sos": sections.tolist(), "padlen": min(samples - 1, round(padlen)), **more}
        )

    harmonics = sorted({hz for base in mains for hz in np.arange(base, sfreq / 2, base)[:5]})
    found = [one(np.concatenate(iirnotch(hz, hz / 2, fs=sfreq))[None], sfreq, hum_hz=hz) for hz in harmonics]
    if sfreq / 2 in mains:
        # Hum at half the rate has no far side for a notch. Mirrored evenly, it goes on past the ends.
        found.append(
            one(butter(2, sfreq / 2 - 1.5, "lowpass", fs=sfreq, output="sos"), sfreq, padtype="even")
        )
    low, high = bandpass or (0, np.inf)
    if low > 0:
        # Mirrored evenly: an odd extension would shift the baseline by twice the edge sample.
        found.append(one(butter(2, low, "highpass", fs=sfreq, output="sos"), 3 * sfreq / low, padtype="even"))
    if high < sfreq / 2:
        found.append(one(butter(8, high, "lowpass", fs=sfreq, output="sos"), 20 * sfreq / high))
    return tuple(found)


def hum_basis(hz: float, sfreq: float, samples: int) -> np.ndarray:
    time = np.arange(samples) / sfreq
    return np.stack([np.sin(2 * np.pi * hz * time), np.cos(2 * np.pi * hz * time), np.ones_like(time)])


def apply_filter(design: Filter, x: np.ndarray, sfreq: float) -> np.ndarray:
    """To (examples, channels, samples)."""
    if design.hum_hz is None:
        return dsp.library().sosfiltfilt(
            np.array(design.sos), x, padtype=design.padtype, padlen=design.padlen
        )
    basis = hum_basis(design.hum_hz, sfreq, x.shape[-1])
    weights = np.einsum("ecs,sk->eck", x, np.linalg.pinv(basis)[:, :2])
    x = x - np.einsum("eck,ks->ecs", weights, basis[:2])
    # The same filter as by sections. A stored study knows its data to the last bit, so the rounding must stay.
    return dsp.library().filtfilt(design.sos[0][:3], design.sos[0][3:], x, padlen=design.padlen)
