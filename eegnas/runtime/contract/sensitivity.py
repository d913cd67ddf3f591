"""What a model depends on, found by changing its input. So it holds for every kind of model."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from eegnas.data.signal.amplitude import ORDINARY_MICROVOLTS
from eegnas.data.signal.preparation import Preparation, condition
from eegnas.data.signal.resampling import resample
from eegnas.runtime.metadata import Metadata

Run = Callable[[np.ndarray], np.ndarray]
"""From conditioned examples to outputs."""

PROBES = 32
_RATE_STEPS = 32
_NEGLIGIBLE = 0.2
"""Of the differences between examples. A change of that size adds 4 % to the variance of the answers."""


class Sensitivity:
    def __init__(self, run: Run, examples: np.ndarray, preparation: Preparation) -> None:
        """`examples` are conditioned."""
        self._run, self._preparation = run, preparation
        self._examples = np.array(examples[:: -(-len(examples) // PROBES)], np.float32)
        self._usual = self._answers(self._examples)

    def tolerates_rate(self, sfreq: float) -> bool:
        """Whether the answers stay when the signal has been stored at that rate."""
        model_rate = self._preparation.sfreq
        restored = resample(resample(self._examples, model_rate, sfreq), sfreq, model_rate)
        return not self._is_moved_by(restored[:, :, : self._examples.shape[2]])

    def lowest_rate(self) -> float:
        rates = self._preparation.sfreq * np.arange(1, _RATE_STEPS + 1) / _RATE_STEPS
        return float(rates[bisect_left(rates[:-1], True, key=self.tolerates_rate)])

    def uses_offsets(self) -> bool:
        """Whether a baseline correction, which adds a constant to each channel, changes the answers."""
        samples = self._examples.shape[2]
        level = self._examples[:, :, 2 * samples // 5 : 3 * samples // 5].mean(axis=2, keepdims=True)
        shift = condition(np.broadcast_to(level, self._examples.shape), self._preparation)
        return self._is_moved_by(self._examples - shift)

    def _is_moved_by(self, changed: np.ndarray) -> bool:
        change, spread = self._answers(changed) - self._usual, self._usual - self._usual.mean(axis=0)
        return bool(np.linalg.norm(change) > _NEGLIGIBLE * np.linalg.norm(spread))

    def _answers(self, examples: np.ndarray) -> np.ndarray:
        """A number itself, or log odds: probabilities hardly move on the examples that a model is sure of."""
        outputs = self._run(examples).astype(np.float64)
        if outputs.shape[1] == 1:
            return outputs
        logs = np.log(np.maximum(outputs, 1e-30))
        return logs - logs.mean(axis=1, keepdims=True)


def simulated_examples(metadata: Metadata) -> np.ndarray:
    """Conditioned noise of the model's size with many different spectra, for a model that came without its study."""
    preparation, rng = metadata.preparation, np.random.default_rng(0)
    shape = PROBES, len(preparation.channels), metadata.needed_samples
    hz = np.fft.rfftfreq(shape[2], 1 / preparation.sfreq)
    knots = np.linspace(0, hz[-1], 17)
    gains = np.array([np.interp(hz, knots, 10 ** rng.normal(0, 0.3, len(knots))) for _ in range(PROBES)])
    x = np.fft.irfft(np.fft.rfft(rng.normal(size=shape)) * gains[:, None] / np.sqrt(1 + hz), shape[2])
    return condition(x * (metadata.amplitude or ORDINARY_MICROVOLTS) / x.std(), preparation)
