"""Finding recordings that share signal, such as neighbouring electrodes at the same moment.

Each spectrum is flattened, so that only phase is left and no rhythm or hum counts for more than its few
bins. Two unrelated signals with K bins then correlate with a standard deviation of 1 / sqrt(2 K) at any lag.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

BAND_HZ = (0.5, 40.0)
PROBE_SECONDS = 30.0
MAX_PAIRS = 2_000_000
# The best of a billion unrelated lags reaches 6 deviations. EEG has heavier tails than noise, hence the room.
_DEVIATIONS = 11.0
_NEAR_COPY = 0.95
_MIN_BINS = 32
_OVER_REVERSED = 1.5


@dataclass(frozen=True)
class Twins:
    pairs: np.ndarray
    """(pairs, 2) indices of probes."""
    threshold: float | None = None
    skipped: str | None = None


def find_twins(probes: Sequence[np.ndarray], sfreq: float) -> Twins:
    """`probes` holds the start of one channel of each recording."""
    from scipy import fft

    none = np.empty((0, 2), int)
    if len(probes) < 2:
        return Twins(none)
    lengths = np.array([len(probe) for probe in probes])
    size = fft.next_fast_len(int(lengths.max()), real=True)
    hz = fft.rfftfreq(size, 1 / sfreq)
    band = np.flatnonzero((hz >= BAND_HZ[0]) & (hz <= min(BAND_HZ[1], 0.45 * sfreq)))
    if len(band) < _MIN_BINS:
        return Twins(
            none, None, "The recordings are too short to tell twins from chance; none was looked for."
        )
    lags = fft.next_fast_len(2 * int(band[-1]) + 2, real=True)
    spectra = np.zeros((len(probes), lags // 2 + 1), np.complex64)
    for row, probe in enumerate(probes):
        spectra[row, band] = _flat_spectrum(probe, size, band)
    bins = len(band) * lengths / size
    thresholds = np.where(bins < _MIN_BINS, np.inf, np.minimum(_DEVIATIONS / np.sqrt(2 * bins), _NEAR_COPY))

    def peaks(products: np.ndarray) -> np.ndarray:
        correlation = fft.irfft(products, lags, overwrite_x=True)
        return np.maximum(correlation.max(axis=1), -correlation.min(axis=1)) * lags / 2

    count = len(probes)
    reach = count if count * (count - 1) // 2 <= MAX_PAIRS else max(1, MAX_PAIRS // count)
    pairs = [none]
    for row in range(count - 1):
        others = slice(row + 1, row + 1 + reach)
        score = peaks(spectra[others] * spectra[row].conj())
        hits = np.flatnonzero(score > np.minimum(thresholds[others], thresholds[row]))
        if len(hits):
            # A pulse or a steady tone in both matches as well when one is played backwards. A twin does not.
            hits = hits[score[hits] > _OVER_REVERSED * peaks(spectra[others][hits] * spectra[row])]
            pairs.append(np.column_stack([np.full(len(hits), row), row + 1 + hits]))
    skipped = None
    if reach < count:
        skipped = (
            f"With {count:,} recordings, each was checked for twins only against the {reach:,} before and "
            "after it. Exact copies are found anywhere."
        )
    return Twins(np.concatenate(pairs), float(thresholds.min()), skipped)


def _flat_spectrum(probe: np.ndarray, size: int, band: np.ndarray) -> np.ndarray:
    """Unit norm within the band."""
    x = probe.astype(np.float64) - probe.mean()
    # Without a taper, the step at the ends of any two drifting signals would match at every frequency.
    if edge := len(x) // 40:
        ramp = np.sin(np.linspace(0, np.pi / 2, edge)) ** 2
        x[:edge] *= ramp
        x[-edge:] *= ramp[::-1]
    spectrum = np.fft.rfft(x, size)
    phase = np.zeros_like(spectrum)
    phase[band] = spectrum[band] / np.maximum(np.abs(spectrum[band]), 1e-30)
    # One electrode pop or blink can set the phase of every bin; clipping takes its weight away.
    white = np.fft.irfft(phase, size)
    limit = 5 * np.median(np.abs(white[: len(x)]))
    result = np.fft.rfft(np.clip(white, -limit, limit))[band]
    return result / max(float(np.linalg.norm(result)), 1e-30)
