"""Fits one architecture on any number of folds: their epochs, curves, restarts and checkpoints."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegnas.models.fitted import Checkpoint, CurvePoint, Diverged, Fitted, OutOfTime
from eegnas.models.network.batches import Batches, Block
from eegnas.models.network.first_weights import first_weights
from eegnas.models.network.step.blocks import CompiledBlocks
from eegnas.models.network.step.methods import Method, method_for
from eegnas.models.network.step.predictor import Predictor
from eegnas.models.network.step.scaling import with_scaling
from eegnas.models.network.step.state import Layout, State
from eegnas.models.network.step.update import adam_rates
from eegnas.space.architecture import Network, Recipe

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


def is_dead(losses: list[float], blind_loss: float) -> bool:
    """Whether the training loss sits where a network that ignores its input ends up."""
    return len(losses) >= 3 and all(abs(loss - blind_loss) < 0.005 * blind_loss for loss in losses[-3:])


@dataclass(frozen=True)
class FoldPlan:
    batches: Batches
    held_out: np.ndarray
    seed: int
    start: Checkpoint | None = None
    watch: bool = True
    """Score the held-out rows on the way. They choose nothing."""

    @property
    def first_epoch(self) -> int:
        return self.start.epochs if self.start else 0

    @property
    def epoch_steps(self) -> int:
        return self.batches.architecture.epoch_steps(len(self.batches.rows))


Trained = tuple[Fitted, Checkpoint]


class Trainer:
    """Keeps what it has compiled, for later folds and stages."""

    def __init__(self, architecture: Network) -> None:
        self.architecture = architecture
        self._layout = Layout(architecture)
        self.predictor = Predictor(architecture)
        self._compiled: dict[Method, CompiledBlocks] = {}

    def fit(
        self,
        plans: Sequence[FoldPlan],
        epochs: int,
        time_is_up: Callable[[], bool] = lambda: False,
        method: Method | None = None,
    ) -> Iterator[Trained]:
        """Train each fold to `epochs` in all. The folds are of one dataset.

        `time_is_up` is asked between blocks of steps. True ends the training there.
        """
        x, steps = plans[0].batches.x, sum(plan.epoch_steps * (epochs - plan.first_epoch) for plan in plans)
        method = method or method_for(self.architecture, steps, len(plans), x.shape)
        if method not in self._compiled:
            self._compiled[method] = CompiledBlocks(self.architecture, self._layout, method)
        blocks = self._compiled[method]
        for first in range(0, len(plans), method.folds):
            runs = [
                _FoldRun(plan, self._layout, self.predictor, blocks.steps, time_is_up)
                for plan in plans[first : first + method.folds]
            ]
            for place, (fitted, checkpoint) in enumerate(_run_together(runs, epochs, blocks, x)):
                if place and fitted.cut_short:
                    raise OutOfTime
                yield fitted, checkpoint


def _run_together(
    runs: list["_FoldRun"], epochs: int, blocks: CompiledBlocks, x: np.ndarray
) -> list[Trained]:
    """Each fold says which block it needs next, and one call trains them all."""
    going, trained = {run: run.fit(epochs) for run in runs}, {}
    while True:
        wanted = {}
        for run, course in going.items():
            try:
                wanted[run] = next(course)
            except StopIteration as end:
                trained[run] = end.value
        going = {run: going[run] for run in wanted}
        if not going:
            return [trained[run] for run in runs]
        states, due = [run.state for run in wanted], list(wanted.values())
        blocks.prepare(states[0], due[0], x)
        began = time.perf_counter()
        outcomes = blocks.run(states, due, x)
        seconds = time.perf_counter() - began
        for run, (state, loss) in zip(wanted, outcomes, strict=True):
            run.state = state
            run.summed_loss += loss
            run.step_seconds += seconds / len(wanted)


class _FoldRun:
    """The course of one fold. It yields each block of steps, and whoever runs that updates the public fields."""

    state: State

    def __init__(
        self,
        plan: FoldPlan,
        layout: Layout,
        predictor: Predictor,
        block_steps: int,
        time_is_up: Callable[[], bool],
    ) -> None:
        self._plan, self._batches, self._architecture = plan, plan.batches, plan.batches.architecture
        self._layout, self._predictor = layout, predictor
        self._block_steps, self._time_is_up = block_steps, time_is_up
        self._steps_done = 0
        self.summed_loss = self.step_seconds = 0.0

    def fit(self, epochs: int) -> Generator[Block, None, Trained]:
        plan, layout = self._plan, self._layout
        allowed = 0 if plan.start else self._architecture.recipe.restarts
        attempts: list[Fitted] = []
        reached = None
        while reached is None:
            self._time_is_up()
            rng = np.random.default_rng([plan.seed, len(attempts), plan.first_epoch])
            self._reset(rng)
            attempt, reached = yield from self._attempt(epochs, rng, len(attempts) < allowed)
            attempts.append(attempt)
        fitted = replace(
            attempts[-1],
            restarts=len(attempts) - 1,
            dead_probabilities=attempts[0].probabilities if len(attempts) > 1 else None,
            step_seconds=self.step_seconds,
        )
        optimizer = [np.array(self._steps_done, np.float32), *layout.moments_of(self.state)]
        return fitted, Checkpoint(layout.weights_of(self.state), reached, optimizer)

    def _reset(self, rng: np.random.Generator) -> None:
        network, start = self._architecture, self._plan.start
        if start is None:
            weights = first_weights(network, rng) | self._batches.objective.measured
            start = Checkpoint(with_scaling(network, weights, self._batches.sample(rng)))
        self._steps_done = int(start.optimizer[0]) if start.optimizer else 0
        self.state = self._layout.state(start.weights, start.optimizer[1:])

    def _attempt(
        self, last_epoch: int, rng: np.random.Generator, stop_if_dead: bool
    ) -> Generator[Block, None, tuple[Fitted, int | None]]:
        """Also gives the epoch that it reached. That is None if it was stopped as dead."""
        plan, batches, recipe = self._plan, self._batches, self._architecture.recipe
        epochs, per_epoch = range(plan.first_epoch + 1, last_epoch + 1), plan.epoch_steps
        rates = learning_rates(recipe, plan.first_epoch * per_epoch, len(epochs) * per_epoch)
        every = max(
            -(-_STEPS_BETWEEN_LOOKS // per_epoch) if len(epochs) > 3 else 1, len(epochs) // _MOST_LOOKS
        )
        most_watched = min(_CURVE_EXAMPLES, max(32, _CURVE_VALUES // batches.x[0].size))
        watched = plan.held_out[:: max(1, -(-len(plan.held_out) // most_watched))]
        curve: list[CurvePoint] = []
        reached: int | None = last_epoch
        cut_short, best_merit, best_state = False, (-np.inf, -np.inf), None
        for epoch, epoch_rates in zip(epochs, rates.reshape(-1, per_epoch), strict=True):
            loss, cut_short = yield from self._epoch(epoch_rates, rng, is_last=epoch == last_epoch)
            if not np.isfinite(loss):
                raise Diverged(f"the training loss became {loss} in epoch {epoch}")
            curve.append(CurvePoint(epoch=epoch, loss=loss))
            if batches.choosing is not None and (merit := self._merit(batches.choosing)) > best_merit:
                best_merit, best_state = merit, self.state
            if cut_short:
                reached = epoch
                break
            if plan.watch and epoch % every == 0 and epoch < last_epoch:
                self._look(curve[-1], watched, self._predict(watched))
            judged = stop_if_dead and epoch in _DEAD_EPOCHS and epoch * per_epoch >= _DEAD_STEPS
            if judged and is_dead([point.loss for point in curve], batches.objective.blind_loss):
                reached = None
                break
        if best_state:
            self.state = best_state._replace(moments=self.state.moments)
        outputs = self._predict(plan.held_out)
        if not np.isfinite(outputs).all():
            raise Diverged("the trained network predicts values that are not numbers")
        if curve:
            self._look(curve[-1], plan.held_out, outputs)
        return Fitted(outputs, curve=curve, cut_short=cut_short), reached

    def _epoch(
        self, rates: np.ndarray, rng: np.random.Generator, is_last: bool
    ) -> Generator[Block, None, tuple[float, bool]]:
        """Gives the mean loss, and whether the time ran out."""
        steps = self._batches.epoch(rng) | {"rate": rates, "adam_rate": adam_rates(rates, self._steps_done)}
        self.summed_loss, seen = 0.0, 0
        for first in range(0, len(rates), self._block_steps):
            end = first + self._block_steps
            block = {name: array[first:end] for name, array in steps.items()}
            yield block
            self._steps_done += len(block["size"])
            seen += int(block["size"].sum())
            if (end < len(rates) or not is_last) and self._time_is_up():
                return self.summed_loss / seen, True
        return self.summed_loss / seen, False

    def _predict(self, rows: np.ndarray) -> np.ndarray:
        return self._predictor.predict(self._layout.weights_of(self.state), self._batches.x, rows)

    def _merit(self, rows: np.ndarray) -> tuple[float, float]:
        loss, accuracy = self._batches.objective.judge(self._batches.y[rows], self._predict(rows))
        return accuracy or 0, -loss

    def _look(self, point: CurvePoint, rows: np.ndarray, outputs: np.ndarray) -> None:
        if len(rows):
            judged = self._batches.objective.judge(self._batches.y[rows], outputs)
            point.held_out_loss, point.held_out_accuracy = judged
