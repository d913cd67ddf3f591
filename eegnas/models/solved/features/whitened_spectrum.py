"""A spectrum that is the same however the sources are mixed into the channels."""

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import Blocks
from eegnas.models.solved.features.covariance import Band, mixed_band, typical_of_bands
from eegnas.models.solved.features.extractor import Extractor, centred
from eegnas.models.solved.features.matrices import self_whitened
from eegnas.models.solved.features.spatial_filters import whitener
from eegnas.models.solved.fourier import fourier, log_power, thinned
from eegnas.space.solved_layers import WHITENED_RANGES, WhitenedSpectrum


class WhitenedSpectrumExtractor(Extractor[WhitenedSpectrum, list[Band]]):
    def fixed(self, g: Graph, signal: str) -> str:
        frames = self.spec.frames(self.samples, self.problem)
        thin = thinned(g, centred(g, signal), frames, self.samples, self.problem)
        return fourier(g, thin, frames, self.channels)

    def fit(self, fixed: Blocks) -> list[Band]:
        """Each range's usual whitening. It goes first, so that an example's own is shrunk towards it."""
        ranges = self.spec.frames(self.samples, self.problem).within(WHITENED_RANGES)
        matrices = typical_of_bands(fixed, ranges).of_all
        return list(map(Band, ranges, (whitener(matrix, self.spec.components) for matrix in matrices)))

    def fitted(self, g: Graph, fixed: str, state: list[Band]) -> str:
        frames, powers = self.spec.frames(self.samples, self.problem), []
        for band in state:
            (z, values), size = mixed_band(g, fixed, band, frames), len(band.filters)
            white = g("Reshape", self_whitened(g, z, size, values), [0, size, len(band.bins), -1])
            powers.append(g("ReduceMean", g("Mul", white, white), axes=[1, 3], keepdims=0))
        return log_power(g, g("Concat", *powers, axis=1))
