"""The parts of the data that a search uses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting import splits
from eegnas.data.splitting.first_examples import scored_folds
from eegnas.study.info import Settings

_USUAL_FOLDS = 5


@dataclass(frozen=True, eq=False)
class SearchSplit:
    rest: np.ndarray
    test: np.ndarray
    folds: list[tuple[np.ndarray, np.ndarray]]
    """Training and validation rows, all from `rest`."""
    refit: np.ndarray | None = None
    """The part of `rest` that a refit trains on, if the time does not allow it all."""

    @classmethod
    def make(
        cls, dataset: Dataset, settings: Settings, outer: tuple[np.ndarray, np.ndarray] | None
    ) -> "SearchSplit":
        """A stage with one or a few folds takes the first of five, so that each trains on most of the data."""
        seed, split = settings.seed, settings.split
        if not settings.test_fraction:
            outer = np.arange(len(dataset.y)), np.empty(0, int)
        rest, test = outer or splits.hold_out(
            dataset, fraction=settings.test_fraction, seed=seed, split=split
        )
        wanted = settings.stages[-1].folds
        count = max(2, min(max(wanted, _USUAL_FOLDS), splits.most_folds(dataset, rest, split)))
        folds = splits.folds(dataset, rest, count, seed=seed, split=split)
        if len(test):
            ((_, test),) = scored_folds(dataset, [(rest, test)], settings.calibrate)
        return cls(rest, test, scored_folds(dataset, folds, settings.calibrate)[:wanted])

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "SearchSplit":
        count = sum(key.startswith("train_") for key in arrays)
        folds = [(arrays[f"train_{k}"], arrays[f"validation_{k}"]) for k in range(count)]
        return cls(arrays["rest"], arrays["test"], folds, arrays.get("refit"))

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"rest": self.rest, "test": self.test}
        if self.refit is not None:
            arrays["refit"] = self.refit
        for k, (train, validation) in enumerate(self.folds):
            arrays |= {f"train_{k}": train, f"validation_{k}": validation}
        return arrays

    def validation(self, folds: int | None = None) -> np.ndarray:
        return np.concatenate([rows for _, rows in self.folds[:folds]])

    @cached_property
    def shipped(self) -> np.ndarray:
        """What an exported model is trained on."""
        if len(self.folds) == 1:
            return self.folds[0][0]
        return self.rest if self.refit is None else self.refit

    def cuts(self, groups: np.ndarray) -> bool:
        """Whether a group lies on both sides of the test split or of a fold."""
        return any(np.isin(groups[b], groups[a]).any() for a, b in [(self.rest, self.test), *self.folds])
