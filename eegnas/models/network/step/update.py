"""One step of training: a pure function from a state and a batch to the next state."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from eegnas.models.network import formulas
from eegnas.models.network.backend import engine, keras
from eegnas.models.network.step.arithmetic import Arithmetic
from eegnas.models.network.step.forward import Pass
from eegnas.models.network.step.state import Layout, State
from eegnas.space.architecture import Network, Recipe

ops = keras.ops
Tensor = Any
Batch = dict[str, Tensor]
"""One step of a block of `batches.py`."""

_BETA_1, _BETA_2, _EPSILON = 0.9, 0.999, 1e-7


def adam_rates(rates: np.ndarray, done: int) -> np.ndarray:
    """With Adam's correction for moments that began at zero, `done` steps before the first of these."""
    count = done + 1 + np.arange(len(rates))
    return (rates * np.sqrt(1 - _BETA_2**count) / (1 - _BETA_1**count)).astype(np.float32)


@dataclass(frozen=True)
class TrainingStep:
    architecture: Network
    layout: Layout
    arithmetic: Arithmetic | None
    filled_up: bool
    """Whether a batch may hold examples that only fill it up."""

    def __call__(self, state: State, batch: Batch) -> tuple[State, Tensor]:
        """The next state, and the batch's mean loss."""
        layout, recipe = self.layout, self.architecture.recipe
        segments = ops.transpose(_augmented(batch), (0, 2, 1))
        shares = batch["shares"] if self.filled_up else None
        losses = formulas.ENDINGS[self.architecture.problem.target_kind].losses

        def loss_of(learned: list[Tensor]) -> tuple[Tensor, Any]:
            weights = layout.by_path(learned, state.measured)
            run = Pass(self.architecture, weights, self.arithmetic, batch["seed"], shares)
            loss = ops.sum(losses(batch["targets"], run.logits(segments)) * batch["shares"][:, None])
            return loss, (loss, run.statistics)

        gradients, (loss, statistics) = engine.gradients(loss_of, layout.unpack(state.learned))
        if self.arithmetic:
            fence, paired = self.arithmetic.fence, zip(layout.learned, gradients, strict=True)
            gradients = [
                gradient if key in layout.large_matrices else fence(gradient) for key, gradient in paired
            ]
        update = _adam if recipe.optimizer == "adam" else _momentum
        learned, moments = [], []
        for weight, gradient, decays, *before in zip(
            state.learned, layout.pack(gradients), layout.decays, *state.moments, strict=True
        ):
            if decays and recipe.l2:
                gradient = gradient + recipe.l2 * weight
            if decays and recipe.weight_decay:
                weight = weight * (1 - batch["rate"] * recipe.weight_decay)
            change, after = update(gradient, before, batch, recipe)
            learned.append(weight + change)
            moments.append(after)
        measured = [
            statistics[path][i - 2] if path in statistics else old
            for (path, i), old in zip(layout.measured, state.measured, strict=True)
        ]
        return State(learned, [list(each) for each in zip(*moments, strict=True)], measured), loss


def _augmented(batch: Batch) -> Tensor:
    x = batch["x"]
    if "factors" not in batch:
        return x
    # Around each channel's own level, so that a headset's offset is not flipped with the signal.
    return x * batch["factors"] + ops.mean(x, axis=2, keepdims=True) * (1 - batch["factors"])


def _adam(gradient: Tensor, moments: list[Tensor], batch: Batch, _: Recipe) -> tuple[Tensor, list[Tensor]]:
    mean, square = moments
    mean = mean + (gradient - mean) * (1 - _BETA_1)
    square = square + (gradient * gradient - square) * (1 - _BETA_2)
    return mean * -batch["adam_rate"] / (ops.sqrt(square) + _EPSILON), [mean, square]


def _momentum(
    gradient: Tensor, moments: list[Tensor], batch: Batch, recipe: Recipe
) -> tuple[Tensor, list[Tensor]]:
    velocity = moments[0] * recipe.momentum - gradient * batch["rate"]
    return velocity, [velocity]
