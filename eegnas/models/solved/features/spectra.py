"""Band powers, fine spectra and statistics of the waveform."""

import numpy as np
import onnx

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.features.extractor import Extractor, centred
from eegnas.models.solved.filters import band_limited
from eegnas.models.solved.fourier import POWER_FLOOR, fourier, log_power, thinned
from eegnas.space.solved_bands import Frames
from eegnas.space.solved_layers import VARIABILITY_BANDS, Spectra


def band_means(hz: list[float], bands: int) -> np.ndarray:
    """(frequencies, bands). Bands are even in the root of frequency, and each has one at least."""
    even = np.linspace(np.sqrt(hz[0]), np.sqrt(hz[-1]), bands + 1)[:-1]
    spare = np.searchsorted(np.sqrt(hz), even) - np.arange(bands)
    starts = np.minimum(np.maximum.accumulate(spare), len(hz) - bands) + np.arange(bands)
    members = np.eye(bands)[np.searchsorted(starts, np.arange(len(hz)), side="right") - 1]
    return members / members.sum(axis=0)


class SpectraExtractor(Extractor[Spectra, None]):
    def fixed(self, g: Graph, signal: str) -> str:
        spec, frames, x = self.spec, self.spec.frames(self.samples, self.problem), centred(g, signal)
        thin = thinned(g, x, frames, self.samples, self.problem)
        parts = fourier(g, thin, frames, self.channels)
        power = g("ReduceMean", g("Mul", parts, parts), axes=[3], keepdims=0)
        banded = power
        if spec.bands and spec.bands < len(frames.bins):
            banded = g("MatMul", power, band_means(frames.hz, spec.bands))
        features = [log_power(g, banded)]
        if spec.relative:
            features.append(g("Sub", features[0], log_power(g, g("ReduceMean", power, axes=[2]))))
        if spec.statistics:
            features += self._statistics(g, x)
        if spec.variability:
            short = spec.short_frames(self.samples, self.problem)
            if short.thinning != frames.thinning:
                thin = thinned(g, x, short, self.samples, self.problem)
            features += self._variability(g, thin, short)
        joined = g("Concat", *features, axis=2)
        if spec.mean_of_channels:
            return g("ReduceMean", joined, axes=[1], keepdims=0)
        return g("Flatten", joined)

    def _statistics(self, g: Graph, x: str) -> list[str]:
        if fir := self.spec.band_pass(self.samples, self.problem):
            passed = band_limited(g, g("Reshape", x, [-1, 1, self.samples]), fir, self.problem.sfreq)
            x = g("Reshape", passed, [-1, self.channels, fir.length])
            x = g("Sub", x, g("ReduceMean", x, axes=[2]))
        first = _difference(g, x)
        return [value for series in (x, first, _difference(g, first)) for value in _moments(g, series)]

    def _variability(self, g: Graph, thin: str, frames: Frames) -> list[str]:
        """Spikes, spindles and bursts come and go, and a mean spectrum hides that."""
        parts = fourier(g, thin, frames, self.channels)
        squares = g("Reshape", g("Mul", parts, parts), [0, self.channels, -1, frames.count])
        means = band_means(frames.hz, min(VARIABILITY_BANDS, len(frames.bins))).repeat(2, axis=0) / 2
        level = log_power(g, g("MatMul", means.T, squares))
        around = g("Sub", level, g("ReduceMean", level, axes=[3]))
        return [
            g("ReduceMean", level, axes=[3], keepdims=0),
            g("Sqrt", g("ReduceMean", g("Mul", around, around), axes=[3], keepdims=0)),
            g("ReduceMax", around, axes=[3], keepdims=0),
        ]


def _difference(g: Graph, x: str) -> str:
    return g("Sub", g("Slice", x, [1], [2**31 - 1], [2]), g("Slice", x, [0], [-1], [2]))


def _moments(g: Graph, x: str) -> list[str]:
    """Log variance, skew, log kurtosis and the rate of zero crossings, for a signal whose mean is about zero."""
    variance = g("Add", g("ReduceMean", g("Mul", x, x), axes=[2]), POWER_FLOOR)
    z = g("Div", x, g("Sqrt", variance))
    square = g("Mul", z, z)
    turns = g("Mul", g("Slice", x, [1], [2**31 - 1], [2]), g("Slice", x, [0], [-1], [2]))
    return [
        g("Log", variance),
        g("ReduceMean", g("Mul", square, z), axes=[2]),
        g("Log", g("Add", g("ReduceMean", g("Mul", square, square), axes=[2]), 1.0)),
        # A little below zero, so that rounding in a flat stretch is no crossing.
        g("ReduceMean", g("Cast", g("Less", turns, -POWER_FLOOR), to=onnx.TensorProto.FLOAT), axes=[2]),
    ]
