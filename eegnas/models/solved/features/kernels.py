"""Random convolutions in the manner of MiniRocket (Dempster et al., 2021).

MiniRocket counts outputs above biases that it takes from the training data. Here the levels follow each output's
own size, and that size is a feature too. So nothing is fitted, and the features serve every fold.
"""

from dataclasses import replace

import numpy as np
import onnx

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import LabelledFeatures, Unpruned
from eegnas.models.solved.features.extractor import Extractor, Pruning, from_first_sample
from eegnas.models.solved.heads.ridge import fit_ridge
from eegnas.space.problem import Problem
from eegnas.space.solved_layers import TAPS, VALUES_PER_KERNEL, Kernels

_FAR_ABOVE = 2.0
"""In mean sizes."""
_FLOOR = 1e-3


class KernelsExtractor(Extractor[Kernels, None]):
    def __init__(
        self, spec: Kernels, samples: int, problem: Problem, weights: np.ndarray | None = None
    ) -> None:
        super().__init__(spec, samples, problem)
        self.weights = self._draw_weights() if weights is None else weights

    def _draw_weights(self) -> np.ndarray:
        """(dilations, kernels, taps x channels). Three taps are 2 and six are -1, on a few channels of any sign."""
        rng, dilations = np.random.default_rng(0), self.spec.dilations(self.samples, self.problem)
        shape = len(dilations), self.spec.per_dilation(self.samples, self.problem)[0]
        taps = np.where(rng.random((*shape, TAPS)).argsort(axis=2) < 3, 2.0, -1.0)
        used = np.floor(2 ** rng.uniform(0, np.log2(min(self.channels, TAPS) + 1), (*shape, 1)))
        signs = (rng.random((*shape, self.channels)).argsort(axis=2) < used) * rng.choice(
            [-1, 1], (*shape, self.channels)
        )
        # With equal shares, the channels of an average reference would cancel, and leave only rounding.
        mixing = signs * rng.uniform(0.5, 1.5, signs.shape) if self.channels > 1 else signs
        return (taps[..., None] * mixing[:, :, None]).reshape(*shape, -1)

    def fixed(self, g: Graph, signal: str) -> str:
        """The features are ordered (dilations, values, kernels)."""
        dilations = np.array(self.spec.dilations(self.samples, self.problem))
        count = min(self.spec.positions, self.samples)
        starts = np.linspace(0, self.samples - 1 - (TAPS - 1) * dilations, count).T.round()
        times = (starts[..., None] + dilations[:, None, None] * np.arange(TAPS)).astype(np.int64)
        # The taps sum to zero, so only a large offset's rounding is in the way.
        x = g("Transpose", from_first_sample(g, signal), perm=[0, 2, 1])
        patches = g("Reshape", g("Gather", x, times.ravel().tolist(), axis=1), [0, len(dilations), count, -1])
        outputs = g("MatMul", patches, self.weights.transpose(0, 2, 1))
        size = g("Add", g("ReduceMean", g("Abs", outputs), axes=[2]), _FLOOR)

        def share_above(level: str) -> str:
            return g(
                "ReduceMean", g("Cast", g("Greater", outputs, level), to=onnx.TensorProto.FLOAT), axes=[2]
            )

        # A little above zero, since whole numbers often give exactly zero, and rounding must not decide.
        levels = (g("Mul", size, factor) for factor in (0.01, _FAR_ABOVE))
        return g("Flatten", g("Concat", g("Log", size), *map(share_above, levels), axis=2))

    def prune(self, examples: LabelledFeatures) -> Pruning:
        """For each dilation, keeps the kernels to which a ridge on all of them gives most weight."""
        if self.spec.keep == 1:
            return super().prune(examples)
        ridge, (dilations, drawn, _) = fit_ridge(examples), self.weights.shape
        use = (ridge.linear.weights**2).sum(axis=1).reshape(dilations, VALUES_PER_KERNEL, drawn).sum(axis=1)
        kept = np.sort(np.argsort(-use, axis=1)[:, : self.spec.per_dilation(self.samples, self.problem)[1]])
        places = np.arange(examples.features.shape[1]).reshape(dilations, VALUES_PER_KERNEL, drawn)
        columns = np.take_along_axis(places, kept[:, None], axis=2).ravel()
        weights = np.take_along_axis(self.weights, kept[..., None], axis=1)
        fewer = replace(
            examples,
            features=examples.features[:, columns],
            before_pruning=Unpruned(ridge.linear.scores(examples.features), ridge.link),
        )
        return Pruning(KernelsExtractor(self.spec, self.samples, self.problem, weights), columns, fewer)
