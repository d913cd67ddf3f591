"""Covariances of bands, in the tangent space at their training mean (Barachant et al., 2012)."""

from collections.abc import Sequence

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved import spatial_filters
from eegnas.models.solved.extractor import Extractor, State, centred
from eegnas.models.solved.fourier import POWER_FLOOR, fourier
from eegnas.models.solved.matrices import outer, tangent
from eegnas.space.solved_bands import Frames
from eegnas.space.solved_layers import Covariance


def band_values(fixed: np.ndarray, band: list[int]) -> np.ndarray:
    """(examples, channels, values), from what `fourier` gave."""
    return fixed[:, :, band[0] : band[-1] + 1].reshape(*fixed.shape[:2], -1)


def mixed_band(
    g: Graph, fixed: str, band: Sequence[int], filters: np.ndarray, frames: Frames
) -> tuple[str, int]:
    """One band of what `fourier` gave, through spatial filters: (batch, 1, filters, values), and `values`."""
    first, last = int(band[0]), int(band[-1])
    values = (last + 1 - first) * 2 * frames.count
    z = g("Reshape", g("Slice", fixed, [first], [last + 1], [2]), [-1, 1, filters.shape[1], values])
    return g("MatMul", filters, z), values


class CovarianceExtractor(Extractor[Covariance]):
    """A band's covariance is summed from its Fourier coefficients, so one transform serves every band."""

    def fixed(self, g: Graph, signal: str) -> str:
        frames = self.spec.frames(self.samples, self.problem)
        return fourier(g, centred(g, signal), frames, self.channels, self.samples)

    def fit(self, fixed: np.ndarray, y: np.ndarray) -> State:
        """For each band, its first and last frequency, and its filters."""
        spec, state = self.spec, []
        bands = spec.band_bins(spec.frames(self.samples, self.problem))
        if spec.bands == "narrow":
            bands = _telling_bands(fixed, y, len(bands), len(bands[0]))
        for band in bands:
            matrices = spatial_filters.covariances(band_values(fixed, band))
            if spec.spatial == "csp" and spec.components < self.channels:
                filters = spatial_filters.csp(matrices, y, spec.components)
            else:
                filters = spatial_filters.whitener(spatial_filters.typical(matrices), spec.components)
            state += [np.array([band[0], band[-1]]), filters]
        return state

    def fitted(self, g: Graph, fixed: str, state: State) -> str:
        frames = self.spec.frames(self.samples, self.problem)
        matrices = [
            outer(g, *mixed_band(g, fixed, edges.tolist(), filters, frames))
            for edges, filters in zip(state[::2], state[1::2], strict=True)
        ]
        return tangent(g, g("Concat", *matrices, axis=1), len(state[1]), self.spec.shrinkage)


def _telling_bands(parts: np.ndarray, y: np.ndarray, count: int, width: int) -> list[list[int]]:
    """Where the classes differ most in how far a frequency stands out from those around it."""
    from scipy.ndimage import uniform_filter1d

    # Whitened, or a source that reaches every channel would hide a rhythm in one.
    flat = parts.reshape(*parts.shape[:2], -1)
    white = spatial_filters.whitener(spatial_filters.typical(spatial_filters.covariances(flat)))
    level = np.log(((white.astype(np.float32) @ flat).reshape(parts.shape) ** 2).mean(axis=3) + POWER_FLOOR)
    level -= uniform_filter1d(level, 4 * width + 1, mode="nearest")
    means = np.array([level[y == label].mean(axis=0) for label in np.unique(y)])
    telling, bands = (means.var(axis=0) / (level.var(axis=0) + 1e-9)).sum(axis=0), []
    for _ in range(count):
        peak = int(telling.argmax())
        first = min(max(0, peak - width // 2), len(telling) - width)
        bands.append(list(range(first, first + width)))
        telling[max(0, peak - width + 1) : peak + width] = -1
    return sorted(bands)
