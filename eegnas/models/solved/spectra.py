"""Band powers, fine spectra and statistics of the waveform."""

from collections.abc import Sequence

import numpy as np
import onnx

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.extractor import Extractor, centred
from eegnas.space.solved_layers import VARIABILITY_BANDS, Frames, Spectra

POWER_FLOOR = 1e-6
"""In squared microvolts: far below any amplifier's noise."""


def _taper(size: int, alone: bool) -> np.ndarray:
    """A frame that is `alone` has no neighbour to cover what a full taper would lose at the ends."""
    from scipy.signal import get_window

    return get_window(("tukey", 0.3) if alone else "hann", size)


def _fourier_kernel(bins: Sequence[int], taper: np.ndarray) -> np.ndarray:
    """(2 x bins, 1, samples). No row answers to a constant."""
    phases = 2 * np.pi * np.outer(bins, np.arange(len(taper))) / len(taper)
    kernel = np.stack([np.cos(phases), np.sin(phases)], axis=1).reshape(-1, len(taper)) * taper
    return ((kernel - kernel.mean(axis=1, keepdims=True) * taper / taper.mean()) / taper.sum())[:, None]


def find_fourier_kernel(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The bins and the taper, if a convolution has the weights that `fourier` gives it."""
    if weights.ndim != 3 or weights.shape[1] != 1 or len(weights) % 2:
        return None
    bins = np.abs(np.fft.fft(weights[::2, 0] + 1j * weights[1::2, 0])).argmax(axis=1)
    for taper in (_taper(weights.shape[2], alone) for alone in (False, True)):
        if np.allclose(_fourier_kernel(bins.tolist(), taper), weights, rtol=1e-6, atol=1e-9):
            return bins, taper
    return None


def fourier(g: Graph, x: str, frames: Frames, channels: int, samples: int) -> str:
    """(batch, channels, bins, 2 x frames): each frequency's cosine and sine parts, in microvolts."""
    if frames.step > 1:
        x = g("AveragePool", x, kernel_shape=[frames.step], strides=[frames.step])
    kernel = _fourier_kernel(frames.bins, _taper(frames.size, alone=frames.count == 1))
    apart = g("Reshape", x, [-1, 1, samples // frames.step])
    parts = g("Conv", apart, kernel, strides=[frames.hop])
    return g("Reshape", parts, [-1, channels, len(frames.bins), 2 * frames.count])


def band_means(hz: list[float], bands: int) -> np.ndarray:
    """(frequencies, bands). Bands are even in the root of frequency, and each has one at least."""
    even = np.linspace(np.sqrt(hz[0]), np.sqrt(hz[-1]), bands + 1)[:-1]
    spare = np.searchsorted(np.sqrt(hz), even) - np.arange(bands)
    starts = np.minimum(np.maximum.accumulate(spare), len(hz) - bands) + np.arange(bands)
    members = np.eye(bands)[np.searchsorted(starts, np.arange(len(hz)), side="right") - 1]
    return members / members.sum(axis=0)


class SpectraExtractor(Extractor[Spectra]):
    def fixed(self, g: Graph, signal: str) -> str:
        spec, frames, x = self.spec, self.spec.frames(self.samples, self.problem), centred(g, signal)
        parts = fourier(g, x, frames, self.channels, self.samples)
        power = g("ReduceMean", g("Mul", parts, parts), axes=[3], keepdims=0)
        banded = power
        if spec.bands and spec.bands < len(frames.bins):
            banded = g("MatMul", power, band_means(frames.hz, spec.bands))
        features = [log_power(g, banded)]
        if spec.relative:
            features.append(g("Sub", features[0], log_power(g, g("ReduceMean", power, axes=[2]))))
        if spec.statistics:
            # Differences of the raw samples, where equal neighbours give exactly zero in every runtime.
            first = _difference(g, signal)
            for own in (x, first, _difference(g, first)):
                features += _statistics(g, own)
        if spec.variability:
            features += self._variability(g, x)
        joined = g("Concat", *features, axis=2)
        if spec.mean_of_channels:
            return g("ReduceMean", joined, axes=[1], keepdims=0)
        return g("Flatten", joined)

    def _variability(self, g: Graph, x: str) -> list[str]:
        """Spikes, spindles and bursts come and go, and a mean spectrum hides that."""
        frames = self.spec.short_frames(self.samples, self.problem)
        parts = fourier(g, x, frames, self.channels, self.samples)
        squares = g("Reshape", g("Mul", parts, parts), [0, self.channels, -1, frames.count])
        means = band_means(frames.hz, min(VARIABILITY_BANDS, len(frames.bins))).repeat(2, axis=0) / 2
        level = log_power(g, g("MatMul", means.T, squares))
        around = g("Sub", level, g("ReduceMean", level, axes=[3]))
        return [
            g("ReduceMean", level, axes=[3], keepdims=0),
            g("Sqrt", g("ReduceMean", g("Mul", around, around), axes=[3], keepdims=0)),
            g("ReduceMax", around, axes=[3], keepdims=0),
        ]


def log_power(g: Graph, power: str) -> str:
    return g("Log", g("Add", power, POWER_FLOOR))


def _difference(g: Graph, x: str) -> str:
    return g("Sub", g("Slice", x, [1], [2**31 - 1], [2]), g("Slice", x, [0], [-1], [2]))


def _statistics(g: Graph, x: str) -> list[str]:
    """Log variance, skew, log kurtosis and the rate of zero crossings, for a signal whose mean is about zero."""
    variance = g("Add", g("ReduceMean", g("Mul", x, x), axes=[2]), POWER_FLOOR)
    z = g("Div", x, g("Sqrt", variance))
    square = g("Mul", z, z)
    turns = g("Mul", g("Slice", x, [1], [2**31 - 1], [2]), g("Slice", x, [0], [-1], [2]))
    return [
        g("Log", variance),
        g("ReduceMean", g("Mul", square, z), axes=[2]),
        g("Log", g("Add", g("ReduceMean", g("Mul", square, square), axes=[2]), 1.0)),
        g("ReduceMean", g("Cast", g("Less", turns, 0.0), to=onnx.TensorProto.FLOAT), axes=[2]),
    ]
