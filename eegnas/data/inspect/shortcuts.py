"""How well the label can be told from things that a model should not rely on."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from pydantic import BaseModel, TypeAdapter

from eegnas.data.build import cache
from eegnas.data.dataset import Dataset
from eegnas.data.splitting.splits import TrainAndHeldOut, folds, most_folds, sample_by_class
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


class Shortcut(BaseModel):
    feature: str
    balanced_accuracy: float
    chance: float
    examples: int

    @property
    def strong(self) -> bool:
        """Over half of the way from chance to perfect."""
        return self.balanced_accuracy > (1 + self.chance) / 2

    @property
    def result(self) -> str:
        return f"{self.balanced_accuracy:.0%} balanced accuracy, chance {self.chance:.0%}"


class NumberShortcut(BaseModel):
    feature: str
    mae: float
    guessing_mae: float
    examples: int

    @property
    def strong(self) -> bool:
        return self.mae < self.guessing_mae / 2

    @property
    def result(self) -> str:
        return f"a mean absolute error of {self.mae:.3g}, guessing {self.guessing_mae:.3g}"


AnyShortcut = Shortcut | NumberShortcut
_STORED = TypeAdapter(list[AnyShortcut])


def find_shortcuts(dataset: Dataset) -> list[AnyShortcut]:
    """Empty if the groups allow no folds. Kept in the cache, since they take longer than reading the data."""
    file = cache.facts_file("shortcuts", dataset.fingerprint, dataset.y, dataset.groups)
    with suppress(OSError, ValueError):
        return _STORED.validate_json(file.read_bytes())
    found = _measure(dataset)
    with suppress(InputError, RunError):
        write_file(file, _STORED.dump_json(found))
    return found


def _measure(dataset: Dataset) -> list[AnyShortcut]:
    """Extra trees on a sample, in grouped folds."""
    _, channels, samples = dataset.x.shape
    rows = np.unique(np.linspace(0, channels - 1, min(channels, _MOST_CHANNELS)).round().astype(int))
    samples = min(samples, _MOST_SAMPLES)
    chosen = _sample(dataset, min(_MOST_EXAMPLES, _MOST_VALUES // (len(rows) * samples)))
    if len(np.unique(dataset.y[chosen])) < 2:
        return []
    try:
        parts = folds(dataset, chosen, min(5, most_folds(dataset, chosen)), seed=0)
    except InputError:
        return []
    x = np.stack([dataset.x[index, rows, :samples] for index in chosen])
    x -= x.mean(axis=2, keepdims=True)
    features = {"amplitude": np.log(x.std(axis=2) + 1e-12)}
    if (high := _high_band(x, dataset.preparation.sfreq)) is not None:
        features[f"the band above {HIGH_HZ:g} Hz"] = high
    y = dataset.y[chosen]
    local = [(np.searchsorted(chosen, train), np.searchsorted(chosen, held_out)) for train, held_out in parts]
    return [_SCORERS[dataset.target.kind](name, values, y, local) for name, values in features.items()]


def _sample(dataset: Dataset, most: int) -> np.ndarray:
    """An equal share for each class, outside the data's own test part."""
    rows = np.arange(len(dataset.y)) if dataset.fixed_test is None else np.flatnonzero(~dataset.fixed_test)
    strata = dataset.y if dataset.classes else np.zeros(len(dataset.y), int)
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


def _of_classes(name: str, features: np.ndarray, y: np.ndarray, parts: list[TrainAndHeldOut]) -> Shortcut:
    from sklearn.ensemble import ExtraTreesClassifier
    from sklearn.metrics import balanced_accuracy_score
    from sklearn.model_selection import cross_val_predict

    trees = ExtraTreesClassifier(40, min_samples_leaf=3, class_weight="balanced", random_state=0)
    score = balanced_accuracy_score(y, cross_val_predict(trees, features, y, cv=parts))
    return Shortcut(feature=name, balanced_accuracy=score, chance=1 / len(np.unique(y)), examples=len(y))


def _of_a_number(
    name: str, features: np.ndarray, y: np.ndarray, parts: list[TrainAndHeldOut]
) -> NumberShortcut:
    from sklearn.dummy import DummyRegressor
    from sklearn.ensemble import ExtraTreesRegressor
    from sklearn.model_selection import cross_val_predict

    trees = ExtraTreesRegressor(40, min_samples_leaf=5, max_features="sqrt", random_state=0)
    mae, guessing = (
        np.abs(cross_val_predict(model, features, y, cv=parts) - y).mean()
        for model in (trees, DummyRegressor(strategy="median"))
    )
    return NumberShortcut(feature=name, mae=mae, guessing_mae=guessing, examples=len(y))


_SCORERS: dict[TargetKind, Callable[..., AnyShortcut]] = {"classes": _of_classes, "number": _of_a_number}
