"""Features of responses that are locked in time to the start of the example."""

from typing import TypeVar

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved import spatial_filters
from eegnas.models.solved.extractor import Extractor, State, centred
from eegnas.models.solved.matrices import outer, tangent
from eegnas.space.solved_layers import EvokedCovariance, Waveform

Spec = TypeVar("Spec", Waveform, EvokedCovariance)
_CLIP = 3
"""In typical amplitudes. A blink then weighs little more than a large response."""


class _SlowWaveform(Extractor[Spec]):
    def fixed(self, g: Graph, signal: str) -> str:
        from scipy.signal import firwin

        (low, high), thinning = self.spec.band(self.problem), self.spec.thinning(self.samples, self.problem)
        kernel = firwin(thinning.taps, high, fs=self.problem.sfreq)
        if low > 0:
            kernel -= firwin(thinning.taps, low, fs=self.problem.sfreq)
        apart = g("Reshape", centred(g, signal), [-1, 1, self.samples])
        thin = g("Conv", apart, kernel[None, None], strides=[thinning.stride], pads=[thinning.taps // 2] * 2)
        return g("Reshape", thin, [-1, self.channels, thinning.length])

    @staticmethod
    def _gains(fixed: np.ndarray) -> np.ndarray:
        amplitudes = np.median(fixed.std(axis=2), axis=0)[:, None]
        return 1 / (_CLIP * np.maximum(amplitudes, 1e-3 * amplitudes.max() + 1e-6))


class WaveformExtractor(_SlowWaveform[Waveform]):
    def fit(self, fixed: np.ndarray, y: np.ndarray) -> State:
        gains = self._gains(fixed)
        if self.spec.components >= self.channels:
            return [gains]
        return [gains, spatial_filters.xdawn(np.tanh(fixed * gains), y, self.spec.components)]

    def fitted(self, g: Graph, fixed: str, state: State) -> str:
        clipped = g("Tanh", g("Mul", fixed, state[0]))
        return g("Flatten", g("MatMul", state[1], clipped) if len(state) > 1 else clipped)


class EvokedCovarianceExtractor(_SlowWaveform[EvokedCovariance]):
    def fit(self, fixed: np.ndarray, y: np.ndarray) -> State:
        """The gains; and a mixing and an offset that give the whitened stack of the signal and the templates."""
        gains = self._gains(fixed)
        clipped = np.tanh(fixed * gains)
        filters = spatial_filters.xdawn(clipped, y, self.spec.components)
        z = filters @ clipped
        templates = np.vstack(list(spatial_filters.class_means(z, y, self.problem.classes)))
        templates /= templates.std() + 1e-12
        stacked = np.concatenate([z, np.broadcast_to(templates, (len(z), *templates.shape))], axis=1)
        white = spatial_filters.whitener(spatial_filters.typical(spatial_filters.covariances(stacked)))
        return [gains, white[:, : len(filters)] @ filters, white[:, len(filters) :] @ templates]

    def fitted(self, g: Graph, fixed: str, state: State) -> str:
        gains, mixing, offset = state
        z = g("Add", g("MatMul", mixing, g("Tanh", g("Mul", fixed, gains))), offset)
        matrix = outer(g, g("Reshape", z, [-1, 1, *offset.shape]), offset.shape[1])
        return tangent(g, matrix, len(offset), self.spec.shrinkage)
