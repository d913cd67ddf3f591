"""Fits one architecture, fold after fold, on one traced graph."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import prod

import numpy as np

from eegnas.metrics.metric import balanced_accuracy
from eegnas.metrics.scores import log_loss
from eegnas.models.fitted import Checkpoint, CurvePoint, Diverged, Fitted
from eegnas.models.network.backend import tf
from eegnas.models.network.batches import Batches
from eegnas.models.network.keras_model import KerasNetwork
from eegnas.models.network.training_loop import TrainingLoop
from eegnas.space.architecture import Network, Recipe
from eegnas.space.layers import Recurrent

_CURVE_EXAMPLES, _CURVE_VALUES = 256, 2_000_000
_STEPS_BETWEEN_LOOKS = 100
_MOST_LOOKS = 15
_DEAD_STEPS, _DEAD_EPOCHS = 300, range(3, 21)


def learning_rates(recipe: Recipe, done: int, steps: int) -> np.ndarray:
    """For the next `steps` steps. A cosine spans these alone, so each stage ends on a settled model."""
    step = np.arange(steps)
    rates = recipe.learning_rate / (1 + recipe.decay * (done + step))
    rates *= np.minimum(1, (step + 1) / max(1, recipe.warmup * steps))
    if recipe.schedule == "cosine":
        rates *= (1 + np.cos(np.pi * step / max(steps, 1))) / 2
    return rates.astype(np.float32)


def is_dead(losses: list[float], class_shares: np.ndarray, recipe: Recipe) -> bool:
    """Whether the training loss sits where a network that ignores its input ends up."""
    shares = class_shares if recipe.balance == "none" else (class_shares > 0) / np.count_nonzero(class_shares)
    shares = shares * (1 - recipe.label_smoothing) + recipe.label_smoothing / len(shares)
    blind = -np.sum(shares * np.log(np.maximum(shares, 1e-12)))
    return len(losses) >= 3 and all(abs(loss / blind - 1) < 0.005 for loss in losses[-3:])


class Trainer:
    def __init__(self, architecture: Network) -> None:
        self.architecture = architecture
        self.network = KerasNetwork(architecture)
        self._forward = self.network.model
        # Tracing takes longer than all the predictions of a trial, except where Python would loop over time.
        if any(isinstance(layer, Recurrent) for layer in architecture.layers):
            signature = tf.TensorSpec((None, architecture.problem.channels, architecture.input_samples))
            self._forward = tf.function(self._forward, autograph=False).get_concrete_function(signature)

    @cached_property
    def _steps(self) -> TrainingLoop:
        return TrainingLoop(self.network)

    def predict(self, x: np.ndarray, rows: np.ndarray) -> np.ndarray:
        a = self.architecture
        widest = max(
            a.segment_samples * a.problem.channels, *(prod(row.shape) for row in a.layer_summaries())
        )
        size = max(1, 10_000_000 // (widest * a.input.segments))
        blocks = (x[rows[i : i + size], :, : a.input_samples] for i in range(0, len(rows), size))
        parts = [self._forward(tf.constant(block)).numpy() for block in blocks]
        return np.concatenate(parts) if parts else np.empty((0, a.problem.classes), np.float32)

    def fit(
        self,
        batches: Batches,
        held_out: np.ndarray,
        *,
        epochs: int,
        seed: int,
        start: Checkpoint | None = None,
        time_is_up: Callable[[], bool] = lambda: False,
        watch: bool = True,
    ) -> tuple[Fitted, Checkpoint]:
        """Train to `epochs` in all. With `watch`, the held-out rows are scored on the way. They choose nothing.

        `time_is_up` is asked between blocks of steps. True ends the training there.
        """
        allowed = 0 if start else self.architecture.recipe.restarts
        most_watched = min(_CURVE_EXAMPLES, max(32, _CURVE_VALUES // batches.x[0].size))
        watched = held_out[:: max(1, -(-len(held_out) // most_watched))] if watch else held_out[:0]
        first = start.epochs if start else 0
        attempts: list[Fitted] = []
        reached = None
        while reached is None:
            time_is_up()
            rng = np.random.default_rng([seed, len(attempts), first])
            self._reset(batches, rng, start)
            attempt, reached = self._run(
                batches, held_out, watched, range(first, epochs), rng, time_is_up, len(attempts) < allowed
            )
            attempts.append(attempt)
        fitted = replace(
            attempts[-1],
            restarts=len(attempts) - 1,
            dead_probabilities=attempts[0].probabilities if len(attempts) > 1 else None,
            step_seconds=sum(attempt.step_seconds for attempt in attempts),
        )
        return fitted, Checkpoint(self.network.get_weights(), reached, self._steps.get_state())

    def _reset(self, batches: Batches, rng: np.random.Generator, start: Checkpoint | None) -> None:
        self.network.start_anew(rng)
        self._steps.set_state(start.optimizer if start else [])
        if start:
            self.network.set_weights(start.weights)
        else:
            self.network.adapt(batches.sample(rng))

    def _merit(self, batches: Batches, rows: np.ndarray) -> tuple[float, float]:
        y, probabilities = batches.y[rows], self.predict(batches.x, rows)
        return balanced_accuracy(y, probabilities), -log_loss(y, probabilities)

    def _run(
        self,
        batches: Batches,
        held_out: np.ndarray,
        watched: np.ndarray,
        epochs: range,
        rng: np.random.Generator,
        time_is_up: Callable[[], bool],
        stop_if_dead: bool,
    ) -> tuple[Fitted, int | None]:
        """One attempt, and the epoch that it reached. That is None if it was stopped as dead."""
        recipe = self.architecture.recipe
        per_epoch = self.architecture.epoch_steps(len(batches.rows))
        rates = learning_rates(recipe, epochs.start * per_epoch, len(epochs) * per_epoch)
        every = max(
            -(-_STEPS_BETWEEN_LOOKS // per_epoch) if len(epochs) > 3 else 1, len(epochs) // _MOST_LOOKS
        )
        curve: list[CurvePoint] = []
        reached: int | None = epochs.stop
        seconds, cut_short = 0.0, False
        best_merit, best_weights = (-np.inf, -np.inf), None
        for epoch in range(epochs.start + 1, epochs.stop + 1):
            total, seen = 0.0, 0
            for x, y, weights in batches.epoch(rng):
                now, rates = np.split(rates, [-(-len(y) // recipe.batch)])
                began = time.perf_counter()
                total += float(self._steps.run(*map(tf.constant, (x, y, weights, now))))
                seconds += time.perf_counter() - began
                seen += len(y)
                if cut_short := len(rates) > 0 and time_is_up():
                    break
            if not np.isfinite(total):
                raise Diverged(f"the training loss became {total} in epoch {epoch}")
            curve.append(CurvePoint(epoch=epoch, loss=total / seen))
            if (
                batches.choosing is not None
                and (merit := self._merit(batches, batches.choosing)) > best_merit
            ):
                best_merit, best_weights = merit, self.network.get_weights()
            if cut_short:
                reached = epoch
                break
            if epoch % every == 0 and epoch < epochs.stop:
                _look(curve[-1], batches.y[watched], self.predict(batches.x, watched))
            judged = stop_if_dead and epoch in _DEAD_EPOCHS and epoch * per_epoch >= _DEAD_STEPS
            if judged and is_dead([point.loss for point in curve], batches.class_shares, recipe):
                reached = None
                break
        if best_weights:
            self.network.set_weights(best_weights)
        probabilities = self.predict(batches.x, held_out)
        if not np.isfinite(probabilities).all():
            raise Diverged("the trained network predicts values that are not numbers")
        if curve:
            _look(curve[-1], batches.y[held_out], probabilities)
        return Fitted(probabilities, curve=curve, step_seconds=seconds, cut_short=cut_short), reached


def _look(point: CurvePoint, y: np.ndarray, probabilities: np.ndarray) -> None:
    if len(y):
        point.held_out_loss = log_loss(y, probabilities)
        point.held_out_accuracy = balanced_accuracy(y, probabilities)
