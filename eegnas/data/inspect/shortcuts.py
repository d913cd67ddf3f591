"""How well the label can be told from things that a model should not rely on."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain

import numpy as np
from pydantic import BaseModel, TypeAdapter

from eegnas.data.build import cache
from eegnas.data.covariates import is_related, predict_from
from eegnas.data.dataset import Dataset
from eegnas.data.inspect.relations import describe_relation
from eegnas.data.splitting.groups import class_of_each
from eegnas.data.splitting.splits import TrainAndHeldOut, sample_by_class, some_folds
from eegnas.data.target import TargetKind
from eegnas.errors import InputError, RunError
from eegnas.files import write_file

HIGH_HZ = 45.0
_MOST_EXAMPLES = 1500
_MOST_SAMPLES = 4096
_MOST_CHANNELS = 16
_MOST_VALUES = 12_000_000
_BANDS = 10
# Power under this share of the whole is what a low-pass filter leaves behind, not signal.
_FLOOR = 1e-6


class _Found(BaseModel):
    feature: str
    examples: int
    relation: str | None = None
    """For a covariate that goes with the label: how, in words."""


class Shortcut(_Found):
    balanced_accuracy: float
    chance: float

    @property
    def strong(self) -> bool:
        """Over half of the way from chance to perfect."""
        return self.balanced_accuracy > (1 + self.chance) / 2

    @property
    def result(self) -> str:
        return f"{self.balanced_accuracy:.0%} balanced accuracy, chance {self.chance:.0%}"


class NumberShortcut(_Found):
    mae: float
    guessing_mae: float

    @property
    def strong(self) -> bool:
        return self.mae < self.guessing_mae / 2

    @property
    def result(self) -> str:
        return f"a mean absolute error of {self.mae:.3g}, guessing {self.guessing_mae:.3g}"


AnyShortcut = Shortcut | NumberShortcut
_STORED = TypeAdapter(list[AnyShortcut])


def find_shortcuts(dataset: Dataset) -> list[AnyShortcut]:
    """A score for each shortcut, or none if the groups allow no folds. They are slow to measure, and so cached."""
    covariates = chain.from_iterable(dataset.covariates.items())
    file = cache.facts_file("shortcuts", dataset.fingerprint, dataset.y, dataset.groups, *covariates)
    with suppress(OSError, ValueError):
        return _STORED.validate_json(file.read_bytes())
    found = [*_measure(dataset), *_of_covariates(dataset)]
    with suppress(InputError, RunError):
        write_file(file, _STORED.dump_json(found))
    return found


def _measure(dataset: Dataset) -> list[AnyShortcut]:
    """Extra trees on a sample, in grouped folds."""
    _, channels, samples = dataset.x.shape
    rows = np.unique(np.linspace(0, channels - 1, min(channels, _MOST_CHANNELS)).round().astype(int))
    samples = min(samples, _MOST_SAMPLES)
    chosen = _sample(dataset, min(_MOST_EXAMPLES, _MOST_VALUES // (len(rows) * samples)))
    if not (parts := some_folds(dataset, chosen)):
        return []
    x = np.stack([dataset.x[index, rows, :samples] for index in chosen])
    x -= x.mean(axis=2, keepdims=True)
    features = {"amplitude": np.log(x.std(axis=2) + 1e-12)}
    if (high := _high_band(x, dataset.preparation.sfreq)) is not None:
        features[f"the band above {HIGH_HZ:g} Hz"] = high
    y = dataset.y[chosen]
    local = [(np.searchsorted(chosen, train), np.searchsorted(chosen, held_out)) for train, held_out in parts]
    score = _SCORERS[dataset.target.kind]
    return [score(name, y, _from_trees(dataset, values, y, local)) for name, values in features.items()]


def _of_covariates(dataset: Dataset) -> Iterator[AnyShortcut]:
    rows = _outside_the_test_part(dataset)
    parts = some_folds(dataset, rows) if dataset.covariates else []
    for name, values in dataset.covariates.items() if parts else ():
        y = dataset.y[np.concatenate([held_out for _, held_out in parts])]
        found = _SCORERS[dataset.target.kind](
            name, y, dataset.target.answers(predict_from(dataset, values, parts))
        )
        if found.strong or is_related(dataset, values, rows):
            found.relation = describe_relation(dataset, name, rows)
        yield found


def _outside_the_test_part(dataset: Dataset) -> np.ndarray:
    return np.arange(len(dataset.y)) if dataset.fixed_test is None else np.flatnonzero(~dataset.fixed_test)


def _sample(dataset: Dataset, most: int) -> np.ndarray:
    """At most `most` rows outside the test part, shared equally between the classes."""
    rows = _outside_the_test_part(dataset)
    strata = class_of_each(dataset, np.arange(len(dataset.y)))
    return sample_by_class(rows, strata, max(2, most // (strata.max() + 1)), seed=0) if len(rows) else rows


def _high_band(x: np.ndarray, sfreq: float) -> np.ndarray | None:
    hz = np.fft.rfftfreq(x.shape[2], 1 / sfreq)
    bins = np.flatnonzero(hz > HIGH_HZ)
    if len(bins) < 3:
        return None
    power = np.abs(np.fft.rfft(x * np.hanning(x.shape[2]).astype(np.float32))) ** 2
    floor = _FLOOR * np.median(power.sum(axis=2)) + 1e-30
    bands = [power[:, :, band].sum(axis=2) for band in np.array_split(bins, min(_BANDS, len(bins)))]
    return np.log(np.maximum(np.concatenate(bands, axis=1), floor))


def _from_trees(
    dataset: Dataset, features: np.ndarray, y: np.ndarray, parts: list[TrainAndHeldOut]
) -> np.ndarray:
    from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor
    from sklearn.model_selection import cross_val_predict

    trees = {
        "classes": ExtraTreesClassifier(40, min_samples_leaf=3, class_weight="balanced", random_state=0),
        "number": ExtraTreesRegressor(40, min_samples_leaf=5, max_features="sqrt", random_state=0),
    }
    return cross_val_predict(trees[dataset.target.kind], features, y, cv=parts)


def _of_classes(name: str, y: np.ndarray, answers: np.ndarray) -> Shortcut:
    from sklearn.metrics import balanced_accuracy_score

    score = balanced_accuracy_score(y, answers)
    return Shortcut(feature=name, balanced_accuracy=score, chance=1 / len(np.unique(y)), examples=len(y))


def _of_a_number(name: str, y: np.ndarray, answers: np.ndarray) -> NumberShortcut:
    mae, guessing = (np.abs(guess - y).mean() for guess in (answers, np.median(y)))
    return NumberShortcut(feature=name, mae=mae, guessing_mae=guessing, examples=len(y))


_SCORERS: dict[TargetKind, Callable[[str, np.ndarray, np.ndarray], AnyShortcut]] = {
    "classes": _of_classes,
    "number": _of_a_number,
}
