"""Which examples each step of an epoch learns from, and how they are cut and augmented."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting import splits
from eegnas.models.network.objectives import Objective, objective_of
from eegnas.space.architecture import Network

_SCALING_VALUES, _SCALING_SEGMENTS = 4_000_000, 4000

Block = dict[str, np.ndarray]
"""Some steps, along the first axis of each array. `Batches.epoch` names the arrays."""


def cut(x: np.ndarray, rows: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """(*rows.shape, channels, length)"""
    windows = np.lib.stride_tricks.sliding_window_view(x, length, axis=2)
    return np.asarray(windows[rows, :, starts], np.float32)


@dataclass(frozen=True)
class Batches:
    """Segments are cut here, after the split, so those of one example never cross it."""

    architecture: Network
    x: np.ndarray
    y: np.ndarray
    rows: np.ndarray
    choosing: np.ndarray | None = None
    """Rows that do not train, and choose the epoch that is kept."""

    @classmethod
    def of(cls, architecture: Network, dataset: Dataset, train: np.ndarray, split: splits.Split) -> "Batches":
        if not (share := architecture.recipe.best_epoch_on):
            return cls(architecture, dataset.x, dataset.y, train)
        parts = max(2, min(round(1 / share), splits.most_folds(dataset, train, split)))
        # One seed, so that a later stage sets the same rows aside.
        rows, choosing = splits.folds(dataset, train, parts, seed=0, split=split)[0]
        return cls(architecture, dataset.x, dataset.y, rows, choosing)

    @cached_property
    def objective(self) -> Objective:
        return objective_of(self.architecture, self.y[self.rows])

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        """Whole segments (n, time, channels), for fitting the scaling."""
        length, channels = self.architecture.segment_samples, self.architecture.problem.channels
        count = min(_SCALING_SEGMENTS, max(32, _SCALING_VALUES // (length * channels)))
        items = np.sort(rng.permutation(len(self.rows) * self.architecture.segments)[:count])
        return cut(self.x, *self._places(items, length, rng), length).transpose(0, 2, 1)

    def epoch(self, rng: np.random.Generator) -> Block:
        """For each step, its `size` and a `seed` for dropout. For each of its examples:

        - `rows` and `starts`, where it is cut;
        - `shares`, its share of the batch, which is 0 for those that only fill up a short one;
        - `targets`, as its objective gives them;
        - `factors` for its channels, if the recipe augments.
        """
        network, recipe = self.architecture, self.architecture.recipe
        order = self._order(rng)
        steps = -(-len(order) // recipe.batch)
        real = np.arange(steps * recipe.batch).reshape(steps, -1) < len(order)
        size = real.sum(axis=1, dtype=np.int32)
        shares = (real / size[:, None]).astype(np.float32)
        rows, starts = self._places(np.resize(order, real.shape), network.training_samples, rng)
        block = {
            "size": size,
            "seed": rng.integers(2**31, size=steps, dtype=np.int32),
            "rows": rows,
            "starts": starts,
            "shares": shares,
            "targets": self.objective.targets(self.y[rows]),
        }
        if recipe.flip_sign or recipe.gain or recipe.channel_dropout:
            block["factors"] = self._factors(rows.shape, rng)
        return block

    def _order(self, rng: np.random.Generator) -> np.ndarray:
        recipe, segments = self.architecture.recipe, self.architecture.input.segments
        items = len(self.rows) * segments
        wanted = recipe.epoch_steps * recipe.batch if recipe.epoch_steps else items
        if self.objective.odds is not None:
            odds = np.repeat(self.objective.odds, segments)
            return rng.choice(items, wanted, p=odds / odds.sum())
        return np.concatenate([rng.permutation(items) for _ in range(-(-wanted // items))])[:wanted]

    def _places(
        self, items: np.ndarray, length: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        example, segment = np.divmod(items, self.architecture.segments)
        whole = self.architecture.segment_samples
        starts = segment * whole + rng.integers(whole - length + 1, size=items.shape)
        return self.rows[example].astype(np.int32), starts.astype(np.int32)

    def _factors(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        recipe, channels = self.architecture.recipe, self.x.shape[1]
        factors = np.exp(rng.uniform(-recipe.gain, recipe.gain, (*shape, 1, 1)))
        if recipe.flip_sign:
            factors = factors * rng.choice([-1, 1], factors.shape)
        if recipe.channel_dropout and channels > 1:
            factors = factors * (rng.random((*shape, channels, 1)) >= recipe.channel_dropout)
        return factors.astype(np.float32)
