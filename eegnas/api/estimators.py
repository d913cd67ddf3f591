"""A whole search as a scikit-learn estimator: what `SearchClassifier` and `SearchRegressor` share.

A fitted one holds plain data alone, so that its pickle names no class that could move. The bytes of its model and of
its study each carry their own format version.
"""

import tempfile
from contextlib import nullcontext
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from eegnas.api.inputs import DEFAULT_SPACE
from eegnas.api.searching import make_request
from eegnas.api.studies import Study
from eegnas.data.build.assemble import build
from eegnas.data.dataset import Dataset
from eegnas.data.layouts.arrays import from_arrays
from eegnas.data.layouts.mne_objects import catalog_of_epochs
from eegnas.data.options import DataOptions, parse_rate
from eegnas.data.places import cache_in
from eegnas.data.readers.through_mne import is_epochs
from eegnas.data.signal.preparation import condition
from eegnas.data.signal.processing import Processing
from eegnas.data.signal.units import microvolts_in, parse_unit
from eegnas.errors import InputError, RunError
from eegnas.exporting.description import described_onnx
from eegnas.progress import watching
from eegnas.runtime.contract.signal_check import check_windows
from eegnas.runtime.inputs import open_input
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.prediction import at_the_models_rate, cues_for, read_windows
from eegnas.runtime.runners import Runner, open_runner
from eegnas.searching.driver.run import StudyHooks, run_search
from eegnas.searching.options import SearchOptions
from eegnas.study.packed import PackedStudy
from eegnas.study.storage.store import Store
from eegnas.study.stored_study import read_study

_SEARCH_OPTIONS = ("space", "trials", "time", "epochs", "seed", "max_latency", "max_params", "workers")
_CHECKED_EXAMPLES = 128


class SearchEstimator(BaseEstimator):
    """`fit` runs a search on all the examples that it is given, and keeps one model of the front.

    No test part is set aside, so score it on other data, as `cross_val_score` does. The arguments are the flags of
    `eegnas search` and `eegnas export`, with these differences.

    Args:
        sfreq: The rate of arrays, in Hz. MNE's Epochs state theirs.
        channels: Names for the second axis of arrays.
        unit: The unit of arrays, if they are not microvolts.
        workers: 0 trains in this process. More start Ray.
        db: A folder in which to store the study. By default it is kept in this object, and no file is left.
    """

    def __init__(
        self,
        *,
        sfreq: float | None = None,
        time: str | float | None = None,
        trials: int | None = None,
        space: str | Path = DEFAULT_SPACE,
        epochs: str | int | None = None,
        pick: str = "best",
        max_latency: str | float | None = None,
        max_params: int | None = None,
        channels: str | list[str] | None = None,
        unit: str | None = None,
        bandpass: str | tuple[float, float] | None = None,
        notch: float | str | None = None,
        reference: str | None = None,
        seed: int = 0,
        workers: int | None = 0,
        db: str | Path | None = None,
        quiet: bool = True,
    ) -> None:
        self.sfreq = sfreq
        self.time = time
        self.trials = trials
        self.space = space
        self.epochs = epochs
        self.pick = pick
        self.max_latency = max_latency
        self.max_params = max_params
        self.channels = channels
        self.unit = unit
        self.bandpass = bandpass
        self.notch = notch
        self.reference = reference
        self.seed = seed
        self.workers = workers
        self.db = db
        self.quiet = quiet

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array, tags.non_deterministic = True, True
        return tags

    def _search(self, X: Any, labels: np.ndarray, groups: ArrayLike | None, **data_options: Any) -> None:
        began = monotonic()
        if self.pick not in ("best", "knee", "fastest"):
            raise InputError(f'pick is "{self.pick}". Give best, knee or fastest.')
        options = SearchOptions(**{name: getattr(self, name) for name in _SEARCH_OPTIONS}, test_part=False)
        with (
            tempfile.TemporaryDirectory(prefix="eegnas-", ignore_cleanup_errors=True) as scratch,
            nullcontext() if self.db else cache_in(Path(scratch, "cache")),
            watching(self.quiet) as progress,
        ):
            request = make_request(options, self._dataset(X, labels, groups, data_options), {}, began)
            store = Store(self.db or Path(scratch, "db"), create=True)
            study = run_search(request, store, progress, StudyHooks())
            if study.info.runs[-1].interrupted:
                raise KeyboardInterrupt
            if not study.front:
                raise RunError(
                    "The search ended without a model. Give more time or trials, or loosen the limits."
                )
            (trial,) = study.pick(self.pick)
            self._model, self._trial = described_onnx(study, trial), trial.number
            self._stored = (
                (study.name, str(store.db.absolute())) if self.db else PackedStudy.of(study).archive
            )

    def _outputs(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        runner = _runner_of(self._model)
        x, stated = (
            _cut_epochs(parts, runner) if (parts := _epochs_in(X)) else (self._examples(X, runner), None)
        )
        if len(bad := np.flatnonzero(~np.isfinite(x).all(axis=(1, 2)))):
            raise InputError(
                f"Example {bad[0]} of X has a missing or infinite value. Fill it, or leave it out."
            )
        x = condition(x, runner.metadata.preparation)
        if runner.metadata.amplitude:  # A pickle of release 0.1.0 does not say what its signal was like.
            check_windows(runner.metadata, x[:: 1 + len(x) // _CHECKED_EXAMPLES], "X", stated)
        return runner.run(x).astype(np.float64)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    @property
    def _metadata(self) -> Metadata:
        return _runner_of(self._model).metadata

    @property
    def study_(self) -> Study:
        check_is_fitted(self)
        stored = self._stored
        return Study(PackedStudy(stored).open() if isinstance(stored, bytes) else read_study(*stored))

    def export(self, out: str | Path | None = None, **options: Any) -> list[Path]:
        """Write the model that predicts here. The options are those of a study's `export`."""
        options.setdefault("pick", self._trial)
        return self.study_.export(out, **options)

    def _dataset(
        self, X: Any, labels: np.ndarray, groups: ArrayLike | None, options: dict[str, Any]
    ) -> Dataset:
        options = options | {"bandpass": self.bandpass, "notch": self.notch, "reference": self.reference}
        if parts := _epochs_in(X):
            subjects = None if groups is None else [str(group) for group in np.ravel(groups)]
            texts = [str(label) for label in labels.tolist()]
            # Named, or a label such as "n/a" would be taken for an event that is no class.
            events = None if any("=" in text for text in texts) else sorted(set(texts))
            return build(
                catalog_of_epochs(parts, texts, subjects), DataOptions.parse(events=events, **options)
            )
        if self.sfreq is None:
            raise InputError(
                f"An array does not state its rate. Give it in Hz, like {type(self).__name__}(sfreq=256)."
            )
        return from_arrays(
            _numbers(X),
            labels,
            sfreq=self.sfreq,
            groups=groups,
            channels=self.channels,
            unit=self.unit,
            **options,
        )

    def _examples(self, X: Any, runner: Runner) -> np.ndarray:
        """An array in microvolts. It has no names and no time axis, so it must be cut as in `fit`."""
        x, fitted = _numbers(X), runner.metadata.preparation
        x = x[:, None] if x.ndim == 2 else x
        sfreq = parse_rate(self.sfreq) or fitted.sfreq
        if x.shape[1:] != (len(fitted.channels), fitted.samples) or abs(sfreq / fitted.sfreq - 1) > 1e-3:
            raise InputError(
                f"X has the shape {x.shape} at {sfreq:g} Hz, but the model was fitted on (examples, "
                f"{len(fitted.channels)}, {fitted.samples}) at {fitted.sfreq:g} Hz. Cut the examples alike."
            )
        return x * (microvolts_in(parse_unit(self.unit or "uV")) or 1)


@lru_cache(maxsize=8)
def _runner_of(model: bytes) -> Runner:
    """Kept here and not in the estimator, because a session cannot be pickled."""
    return open_runner(model, "The estimator's model")


def _epochs_in(X: Any) -> list[Any]:
    """Empty if `X` is an array. scikit-learn's splitters turn Epochs into a list of single ones."""
    parts = list(X) if isinstance(X, list | tuple) else [X]
    return parts if all(map(is_epochs, parts)) else []


def _numbers(X: Any) -> np.ndarray:
    try:
        if np.iscomplexobj(X):
            raise TypeError("these are complex")
        return np.asarray(X, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"X must hold real numbers, as (examples, channels, samples), or be Epochs: {error}"
        ) from None


def _cut_epochs(parts: list[Any], runner: Runner) -> tuple[np.ndarray, Processing]:
    """Every epoch as the model takes it, and what the first states."""
    metadata, examples, stated = runner.metadata, [], []
    for number, epochs in enumerate(parts):
        given = open_input(epochs, runner, name=f"X[{number}]" if len(parts) > 1 else "X")
        signal = at_the_models_rate(given.recording, metadata)
        cues = cues_for(metadata, replace(given, recording=signal), None)
        if len(cues.starts) != len(signal.trials):
            raise InputError(f"Not every epoch of {signal.name} can be used. {' '.join(cues.notes)}")
        examples += [block for _, block in read_windows(signal, cues.starts, metadata.needed_samples)]
        stated.append(signal.processing)
    return np.concatenate(examples), stated[0]
