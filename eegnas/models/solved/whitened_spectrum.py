"""A spectrum that is the same however the sources are mixed into the channels."""

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.covariance import band_values, mixed_band
from eegnas.models.solved.extractor import Extractor, State, centred
from eegnas.models.solved.fourier import fourier, log_power
from eegnas.models.solved.matrices import self_whitened
from eegnas.models.solved.spatial_filters import covariances, typical, whitener
from eegnas.space.solved_layers import WHITENED_RANGES, WhitenedSpectrum


class WhitenedSpectrumExtractor(Extractor[WhitenedSpectrum]):
    def fixed(self, g: Graph, signal: str) -> str:
        frames = self.spec.frames(self.samples, self.problem)
        return fourier(g, centred(g, signal), frames, self.channels, self.samples)

    def fit(self, fixed: np.ndarray, y: np.ndarray) -> State:
        """Each range's usual whitening. It goes first, so that an example's own is shrunk towards it."""
        ranges = self.spec.frames(self.samples, self.problem).within(WHITENED_RANGES)
        return [
            whitener(typical(covariances(band_values(fixed, own))), self.spec.components) for own in ranges
        ]

    def fitted(self, g: Graph, fixed: str, state: State) -> str:
        frames, powers = self.spec.frames(self.samples, self.problem), []
        for own, filters in zip(frames.within(WHITENED_RANGES), state, strict=True):
            z, values = mixed_band(g, fixed, own, filters, frames)
            white = g("Reshape", self_whitened(g, z, len(filters), values), [0, len(filters), len(own), -1])
            powers.append(g("ReduceMean", g("Mul", white, white), axes=[1, 3], keepdims=0))
        return log_power(g, g("Concat", *powers, axis=1))
