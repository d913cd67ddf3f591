"""Covariances of bands, in the tangent space at their training mean (Barachant et al., 2012)."""

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved import spatial_filters
from eegnas.models.solved.extractor import Extractor, State, centred
from eegnas.models.solved.spectra import POWER_FLOOR, fourier
from eegnas.space.solved_layers import Covariance, squarings


def outer(g: Graph, z: str, values: int) -> str:
    """(batch, 1, rows, rows), from (batch, 1, rows, values)."""
    return g("Mul", g("MatMul", z, g("Transpose", z, perm=[0, 1, 3, 2])), 1 / values)


def tangent(g: Graph, whitened: str, size: int, shrinkage: float) -> str:
    """The upper triangles of the logarithms of (batch, matrices, size, size), with no eigendecomposition.

    For 0 < a <= 1, the sum of (1 - a) to the powers 1, 2, 4, 8... plus a third of (1 - a) is -log2(a), to within
    0.03. So it is for a matrix with a trace of 1, and each further term takes one product.
    """
    eye = np.eye(size)
    trace = g("Add", g("ReduceSum", g("Mul", whitened, eye), [2, 3]), POWER_FLOOR)
    power = g("Sub", eye * (1 - shrinkage / size), g("Mul", whitened, g("Div", 1 - shrinkage, trace)))
    total = g("Mul", power, 4 / 3)
    for _ in range(squarings(size, shrinkage)):
        power = g("MatMul", power, power)
        total = g("Add", total, power)
    logarithm = g("Sub", g("Mul", g("Log", trace), eye), g("Mul", total, float(np.log(2))))
    upper = np.flatnonzero(np.triu(np.ones((size, size)))).tolist()
    return g("Flatten", g("Gather", g("Reshape", logarithm, [0, 0, size * size]), upper, axis=2))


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
            z = fixed[:, :, band[0] : band[-1] + 1].reshape(len(y), self.channels, -1)
            matrices = spatial_filters.covariances(z)
            if spec.spatial == "csp" and spec.components < self.channels:
                filters = spatial_filters.csp(matrices, y, spec.components)
            else:
                filters = spatial_filters.whitener(spatial_filters.typical(matrices), spec.components)
            state += [np.array([band[0], band[-1]]), filters]
        return state

    def fitted(self, g: Graph, fixed: str, state: State) -> str:
        parts, matrices = 2 * self.spec.frames(self.samples, self.problem).count, []
        for (first, last), filters in zip(state[::2], state[1::2], strict=True):
            values = int(last + 1 - first) * parts
            z = g(
                "Reshape",
                g("Slice", fixed, [int(first)], [int(last) + 1], [2]),
                [-1, 1, self.channels, values],
            )
            matrices.append(outer(g, g("MatMul", filters, z), values))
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
