"""Whole blocks of steps as one compiled call, for one fold or for several together."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from eegnas.models.network.backend import engine, keras
from eegnas.models.network.batches import Block, cut
from eegnas.models.network.step.arithmetic import PLAIN, ForCpu
from eegnas.models.network.step.methods import Method
from eegnas.models.network.step.state import Layout, State
from eegnas.models.network.step.update import Batch, TrainingStep
from eegnas.space.architecture import Network

ops, tree = keras.ops, keras.tree
Tensor = Any

_BLOCK_VALUES = 500_000
_MOST_STEPS = 128
_BLOCK_MACS = 20_000_000_000
"""Blocks are also kept to a few seconds, since the deadline is looked at between them."""


class CompiledBlocks:
    """Its shapes depend on the architecture and the method alone, so it serves every fold and stage."""

    def __init__(self, architecture: Network, layout: Layout, method: Method) -> None:
        self._architecture, self.method = architecture, method
        on_cpu = method.xla and method.folds == 1 and not engine.gpu_name()
        arithmetic = ForCpu() if on_cpu else PLAIN
        recipe = architecture.recipe
        # Only XLA needs static shapes. Without it, the examples that fill up an epoch's last batch are left out.
        self._trims = not (recipe.epoch_steps or method.xla or engine.ALWAYS_XLA)
        filled_up = not (recipe.epoch_steps or self._trims)
        self._step = TrainingStep(architecture, layout, arithmetic if method.as_products else None, filled_up)
        self._compiled: Callable[..., Any] | None = None
        self._examples: tuple[np.ndarray, Tensor] | None = None
        most = min(_MOST_STEPS, _BLOCK_MACS * architecture.segments // (architecture.macs * recipe.batch))
        if not method.data_shape:
            values = recipe.batch * architecture.training_samples * architecture.problem.channels
            most = min(most, _BLOCK_VALUES // values)
        self.steps = max(1, most)
        """The most in a block."""
        if recipe.epoch_steps:
            self.steps = -(-recipe.epoch_steps // -(-recipe.epoch_steps // self.steps))
        # Inside a loop, TensorFlow may miss oneDNN's kernel for a pool's gradient. Its own is far slower.
        self._loops = self.steps > 1 or method.xla or engine.ALWAYS_XLA

    def prepare(self, state: State, block: Block, x: np.ndarray) -> None:
        """Compile, if that is still to do. It is apart from `run`, so that it does not count as time of steps."""
        if self._compiled is None:
            states, stacked, _, data = self._arguments([state], [block], x)
            arguments = states, stacked, np.zeros((), np.int32), data
            self._compiled = engine.compiled(self._block, arguments, self.method.xla)
            if self._loops:
                self._compiled(*arguments)  # TensorFlow compiles at the first call, even one of no step.

    def run(
        self, states: Sequence[State], blocks: Sequence[Block], x: np.ndarray
    ) -> list[tuple[State, float]]:
        """For each fold, its state after its block and the summed loss of the block's examples."""
        assert self._compiled is not None
        after, losses = self._compiled(*self._arguments(states, blocks, x))
        return list(zip(after[: len(states)], np.atleast_1d(np.asarray(losses)).tolist(), strict=False))

    def _arguments(self, states: Sequence[State], blocks: Sequence[Block], x: np.ndarray) -> tuple[Any, ...]:
        """Arrays are (steps, folds, ...). Steps and folds that are not needed are zeros, so their size is 0."""
        folds, on_device = self.method.folds, self.method.data_shape is not None
        if not on_device:
            length = self._architecture.training_samples
            blocks = [block | {"x": cut(x, block["rows"], block["starts"], length)} for block in blocks]
        elif self._examples is None or self._examples[0] is not x:
            self._examples = x, ops.convert_to_tensor(np.asarray(x, np.float32).ravel())
        stacked = {}
        for name, first in blocks[0].items():
            if not on_device and name in ("rows", "starts"):
                continue
            stacked[name] = np.zeros((self.steps, folds, *first.shape[1:]), first.dtype)
            for fold, block in enumerate(blocks):
                stacked[name][: len(block[name]), fold] = block[name]
        count = np.array(max(len(block["size"]) for block in blocks), np.int32)
        data = [self._examples[1]] if self._examples else []
        return [*states, *[states[0]] * (folds - len(states))], stacked, count, data

    def _block(self, states: list[State], block: Batch, count: Tensor, data: list[Tensor]) -> Any:
        together = self.method.folds > 1

        def body(i: Tensor, state: State, total: Tensor) -> tuple[Tensor, State, Tensor]:
            batch = {name: array[i] if together else array[i, 0] for name, array in block.items()}
            if data:
                batch["x"] = self._cut_on_device(data[0], batch.pop("rows"), batch.pop("starts"))
            state, loss = (
                ops.vectorized_map(self._if_due, (state, batch)) if together else self._one(state, batch)
            )
            return i + 1, state, total + loss * ops.cast(batch["size"], "float32")

        state = tree.map_structure(lambda *each: ops.stack(each), *states) if together else states[0]
        first = ops.zeros((), "int32"), state, ops.zeros((len(states),) if together else ())
        _, state, total = (
            ops.while_loop(lambda i, *_: i < count, body, first) if self._loops else body(*first)
        )
        if not together:
            return [state], total
        return [tree.map_structure(lambda all_, k=k: all_[k], state) for k in range(len(states))], total

    def _one(self, state: State, batch: Batch) -> tuple[State, Tensor]:
        if self._trims:
            batch = {
                name: array[: batch["size"]] if len(array.shape) else array for name, array in batch.items()
            }
        return self._step(state, batch)

    def _if_due(self, fold: tuple[State, Batch]) -> tuple[State, Tensor]:
        """A fold whose block is shorter than the others' waits."""
        state, batch = fold
        after, loss = self._step(state, batch)
        return tree.map_structure(lambda new, old: ops.where(batch["size"] > 0, new, old), after, state), loss

    def _cut_on_device(self, values: Tensor, rows: Tensor, starts: Tensor) -> Tensor:
        assert self.method.data_shape is not None
        _, channels, samples = self.method.data_shape
        within = ops.arange(channels)[:, None] * samples + ops.arange(self._architecture.training_samples)
        return ops.take(values, (rows * (channels * samples) + starts)[..., None, None] + within, axis=0)
