"""Features of responses that are locked in time to the start of the example."""

from typing import NamedTuple, TypeVar

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import Blocks
from eegnas.models.solved.features import spatial_filters
from eegnas.models.solved.features.extractor import Extractor, State, from_first_sample
from eegnas.models.solved.features.matrices import outer, tangent
from eegnas.models.solved.filters import band_limited, faded
from eegnas.space.solved_layers import EvokedCovariance, Waveform

Spec = TypeVar("Spec", Waveform, EvokedCovariance)
_CLIP = 3
"""In typical amplitudes. A blink then weighs little more than a large response."""


class Mixing(NamedTuple):
    gains: np.ndarray
    """(channels, 1), before the soft clip."""
    filters: np.ndarray | None
    """(components, channels), or None if the channels stay apart."""


class TemplateStack(NamedTuple):
    """Gives the whitened stack of the filtered signal and the classes' templates."""

    gains: np.ndarray
    """(channels, 1), before the soft clip."""
    filters: np.ndarray
    """(rows, channels): the signal's part."""
    offset: np.ndarray
    """(rows, samples): the templates' part."""


class _SlowWaveform(Extractor[Spec, State]):
    def fixed(self, g: Graph, signal: str) -> str:
        fir, fade = self.spec.thinning(self.samples, self.problem), self.spec.fade(self.samples, self.problem)
        apart = g(
            "Reshape", faded(g, from_first_sample(g, signal), fade, self.samples), [-1, 1, self.samples]
        )
        thin = band_limited(g, apart, fir, self.problem.sfreq, padding=fir.taps - 1)
        return g("Reshape", thin, [-1, self.channels, fir.length])


def _gains(fixed: Blocks) -> np.ndarray:
    amplitudes = np.median(fixed.map(lambda x: x.std(axis=2)).joined(), axis=0)[:, None]
    return 1 / (_CLIP * np.maximum(amplitudes, 1e-3 * amplitudes.max() + 1e-6))


def _clipped(fixed: Blocks, gains: np.ndarray) -> Blocks:
    return fixed.map(lambda x: np.tanh(x * gains))


class WaveformExtractor(_SlowWaveform[Waveform, Mixing]):
    def fit(self, fixed: Blocks) -> Mixing:
        gains = _gains(fixed)
        if self.spec.components >= self.channels:
            return Mixing(gains, None)
        clipped = _clipped(fixed, gains)
        return Mixing(gains, spatial_filters.xdawn(clipped, clipped.class_means(), self.spec.components))

    def fitted(self, g: Graph, fixed: str, state: Mixing) -> str:
        clipped = g("Tanh", g("Mul", fixed, state.gains))
        return g("Flatten", clipped if state.filters is None else g("MatMul", state.filters, clipped))


class EvokedCovarianceExtractor(_SlowWaveform[EvokedCovariance, TemplateStack]):
    def fit(self, fixed: Blocks) -> TemplateStack:
        gains = _gains(fixed)
        clipped = _clipped(fixed, gains)
        means = clipped.class_means()
        filters = spatial_filters.xdawn(clipped, means, self.spec.components)
        templates = np.vstack(list(filters @ means))
        templates /= templates.std() + 1e-12

        def stacked_covariances(x: np.ndarray) -> np.ndarray:
            repeated = np.broadcast_to(templates, (len(x), *templates.shape))
            return spatial_filters.covariances(np.concatenate([filters @ x, repeated], axis=1))

        white = spatial_filters.whitener(spatial_filters.typical(clipped.map(stacked_covariances)).of_all)
        return TemplateStack(gains, white[:, : len(filters)] @ filters, white[:, len(filters) :] @ templates)

    def fitted(self, g: Graph, fixed: str, state: TemplateStack) -> str:
        clipped, (rows, samples) = g("Tanh", g("Mul", fixed, state.gains)), state.offset.shape
        z = g("Add", g("MatMul", state.filters, clipped), state.offset)
        matrix = outer(g, g("Reshape", z, [-1, 1, rows, samples]), samples)
        return tangent(g, matrix, rows, self.spec.shrinkage)
