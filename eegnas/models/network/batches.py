"""The training examples of one epoch, in order, augmented, and in blocks of bounded size."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting import splits
from eegnas.space.architecture import Network

_BLOCK_VALUES = 4_000_000
_MOST_FOR_SCALING = 4000
_BLOCK_MACS = 20_000_000_000
"""Blocks are also kept to a few seconds, since the deadline is looked at between them."""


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
    def class_shares(self) -> np.ndarray:
        return np.bincount(self.y[self.rows], minlength=self.architecture.problem.classes) / len(self.rows)

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        """Whole segments, as many as fit in a block, for fitting the scaling."""
        a = self.architecture
        count = min(_MOST_FOR_SCALING, max(32, _BLOCK_VALUES // (a.segment_samples * a.problem.channels)))
        items = np.sort(rng.permutation(len(self.rows) * a.input.segments)[:count])
        return self._cut(items, a.segment_samples, rng).transpose(0, 2, 1)

    def epoch(self, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Blocks of whole batches: segments (n, time, channels), labels and loss weights."""
        a, recipe = self.architecture, self.architecture.recipe
        order = self._order(rng)
        fitting = min(
            _BLOCK_VALUES // (a.training_samples * a.problem.channels),
            _BLOCK_MACS * a.input.segments // a.macs,
        )
        size = recipe.batch * max(1, fitting // recipe.batch)
        for start in range(0, len(order), size):
            items = order[start : start + size]
            labels = self.y[self.rows[items // a.input.segments]]
            weights = np.ones(len(items))
            if recipe.balance == "weights":
                weights = 1 / (np.count_nonzero(self.class_shares) * self.class_shares[labels])
            segments = self._augment(self._cut(items, a.training_samples, rng), rng)
            yield (
                np.ascontiguousarray(segments.transpose(0, 2, 1)),
                labels.astype(np.int32),
                weights.astype(np.float32),
            )

    def _order(self, rng: np.random.Generator) -> np.ndarray:
        recipe, segments = self.architecture.recipe, self.architecture.input.segments
        items = len(self.rows) * segments
        wanted = recipe.epoch_steps * recipe.batch if recipe.epoch_steps else items
        if recipe.balance == "batches":
            odds = np.repeat(1 / self.class_shares[self.y[self.rows]], segments)
            return rng.choice(items, wanted, p=odds / odds.sum())
        return np.concatenate([rng.permutation(items) for _ in range(-(-wanted // items))])[:wanted]

    def _cut(self, items: np.ndarray, length: int, rng: np.random.Generator) -> np.ndarray:
        a = self.architecture
        example, segment = np.divmod(items, a.input.segments)
        starts = segment * a.segment_samples + rng.integers(a.segment_samples - length + 1, size=len(items))
        windows = np.lib.stride_tricks.sliding_window_view(self.x, length, axis=2)
        return np.asarray(windows[self.rows[example], :, starts], np.float32)

    def _augment(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """In place, and with time last, where NumPy is several times faster."""
        recipe = self.architecture.recipe
        if not (recipe.flip_sign or recipe.gain or recipe.channel_dropout):
            return x
        factor = np.exp(rng.uniform(-recipe.gain, recipe.gain, (len(x), 1, 1)))
        if recipe.flip_sign:
            factor = factor * rng.choice([-1, 1], factor.shape)
        if recipe.channel_dropout and x.shape[1] > 1:
            factor = factor * (rng.random((len(x), x.shape[1], 1)) >= recipe.channel_dropout)
        # Around each channel's own level, so that a headset's offset is not flipped with the signal.
        level = x.mean(axis=2, keepdims=True)
        x *= factor.astype(np.float32)
        x += (level * (1 - factor)).astype(np.float32)
        return x
