"""The zero-phase notch and band-pass filters."""

import numpy as np


def remove_mains(x: np.ndarray, mains: float, sfreq: float) -> np.ndarray:
    from scipy.signal import filtfilt, iirnotch

    time = np.arange(x.shape[-1]) / sfreq
    for hz in np.arange(mains, sfreq / 2, mains)[:5]:
        # A narrow filter needs half a second to settle, so the steady part of the hum is subtracted first.
        basis = np.stack([np.sin(2 * np.pi * hz * time), np.cos(2 * np.pi * hz * time), np.ones_like(time)])
        weights = np.einsum("ecs,sk->eck", x, np.linalg.pinv(basis)[:, :2])
        x = x - np.einsum("eck,ks->ecs", weights, basis[:2])
        x = filtfilt(*iirnotch(hz, hz / 2, fs=sfreq), x, padlen=min(x.shape[-1] - 1, round(sfreq)))
    return x


def keep_band(x: np.ndarray, low: float, high: float, sfreq: float) -> np.ndarray:
    from scipy.signal import butter, sosfiltfilt

    longest = x.shape[-1] - 1
    if low > 0:
        # Mirrored evenly: an odd extension would shift the baseline by twice the edge sample.
        sections = butter(2, low, "highpass", fs=sfreq, output="sos")
        x = sosfiltfilt(sections, x, padtype="even", padlen=min(longest, round(3 * sfreq / low)))
    if high < sfreq / 2:
        sections = butter(8, high, "lowpass", fs=sfreq, output="sos")
        x = sosfiltfilt(sections, x, padlen=min(longest, round(20 * sfreq / high)))
    return x
