"""Covariances of bands, in the tangent space at their training mean (Barachant et al., 2012)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import Blocks
from eegnas.models.solved.features import spatial_filters
from eegnas.models.solved.features.extractor import Extractor, centred
from eegnas.models.solved.features.matrices import outer, tangent
from eegnas.models.solved.fourier import POWER_FLOOR, fourier, thinned
from eegnas.space.solved_bands import Frames
from eegnas.space.solved_layers import Covariance


class Band(NamedTuple):
    bins: Sequence[int]
    """Neighbouring places in the frames' `bins`."""
    filters: np.ndarray
    """(components, channels)."""


def typical_of_bands(fixed: Blocks, bands: Sequence[Sequence[int]]) -> spatial_filters.Typical:
    """The bands' typical covariances, as (bands, channels, channels), from what `fourier` gave."""

    def covariances(parts: np.ndarray) -> np.ndarray:
        values = (parts[:, :, bins[0] : bins[-1] + 1].reshape(*parts.shape[:2], -1) for bins in bands)
        return np.stack([spatial_filters.covariances(z) for z in values], axis=1)

    return spatial_filters.typical(fixed.map(covariances))


def mixed_band(g: Graph, fixed: str, band: Band, frames: Frames) -> tuple[str, int]:
    """One band of what `fourier` gave, through its filters: (batch, 1, filters, values), and `values`."""
    first, last = band.bins[0], band.bins[-1]
    values = (last + 1 - first) * 2 * frames.count
    z = g("Reshape", g("Slice", fixed, [first], [last + 1], [2]), [-1, 1, band.filters.shape[1], values])
    return g("MatMul", band.filters, z), values


class CovarianceExtractor(Extractor[Covariance, list[Band]]):
    """A band's covariance is summed from its Fourier coefficients, so one transform serves every band."""

    def fixed(self, g: Graph, signal: str) -> str:
        frames = self.spec.frames(self.samples, self.problem)
        thin = thinned(g, centred(g, signal), frames, self.samples, self.problem)
        return fourier(g, thin, frames, self.channels)

    def fit(self, fixed: Blocks) -> list[Band]:
        spec, frames = self.spec, self.spec.frames(self.samples, self.problem)
        bands = spec.band_bins(frames)
        if spec.bands == "narrow":
            bands = _telling_bands(fixed, len(frames.bins), len(bands), len(bands[0]))
        typical = typical_of_bands(fixed, bands)
        if spec.spatial == "csp" and spec.components < self.channels:
            filters = [
                spatial_filters.csp(means, spec.components) for means in typical.of_classes.swapaxes(0, 1)
            ]
        else:
            filters = [spatial_filters.whitener(matrix, spec.components) for matrix in typical.of_all]
        return list(map(Band, bands, filters))

    def fitted(self, g: Graph, fixed: str, state: list[Band]) -> str:
        frames = self.spec.frames(self.samples, self.problem)
        matrices = [outer(g, *mixed_band(g, fixed, band, frames)) for band in state]
        return tangent(g, g("Concat", *matrices, axis=1), len(state[0].filters), self.spec.shrinkage)


def _telling_bands(fixed: Blocks, bins: int, count: int, width: int) -> list[list[int]]:
    """Where the classes differ most in how far a frequency stands out from those around it."""
    from scipy.ndimage import uniform_filter1d

    # Whitened, or a source that reaches every channel would hide a rhythm in one.
    white = spatial_filters.whitener(typical_of_bands(fixed, [range(bins)]).of_all[0]).astype(np.float32)

    def level_and_square(parts: np.ndarray) -> np.ndarray:
        whitened = (white @ parts.reshape(*parts.shape[:2], -1)).reshape(parts.shape)
        level = np.log((whitened**2).mean(axis=3) + POWER_FLOOR)
        level -= uniform_filter1d(level, 4 * width + 1, mode="nearest")
        return np.stack([level, level**2], axis=1)

    moments = fixed.map(level_and_square).class_means()
    mean, mean_square = np.average(moments, axis=0, weights=fixed.counts)
    between_classes = moments[fixed.counts > 0, 0].var(axis=0)
    telling, bands = (between_classes / (np.abs(mean_square - mean**2) + 1e-9)).sum(axis=0), []
    for _ in range(count):
        peak = int(telling.argmax())
        first = min(max(0, peak - width // 2), len(telling) - width)
        bands.append(list(range(first, first + width)))
        telling[max(0, peak - width + 1) : peak + width] = -1
    return sorted(bands)
