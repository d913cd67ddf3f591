"""A whole search as a scikit-learn classifier."""

import tempfile
import warnings
from contextlib import nullcontext
from pathlib import Path
from time import monotonic
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from eegnas.api.inputs import DEFAULT_SPACE
from eegnas.api.searching import make_request
from eegnas.api.studies import Study
from eegnas.data.dataset import Dataset
from eegnas.data.layouts.arrays import Origins, from_arrays
from eegnas.data.layouts.mne_objects import epoch_arrays, is_epochs
from eegnas.data.places import cache_in
from eegnas.data.signal.amplitude import is_far, likely_cause, typical_amplitude
from eegnas.data.signal.channels import unnamed
from eegnas.data.signal.preparation import condition
from eegnas.data.signal.units import microvolts_in, parse_unit
from eegnas.errors import InputError, RunError
from eegnas.progress import watching
from eegnas.runtime.session import open_session, run_rows
from eegnas.searching.driver.run import StudyHooks, run_search
from eegnas.searching.settings import SearchOptions
from eegnas.study.packed import PackedStudy
from eegnas.study.store import Store
from eegnas.study.stored_study import read_study
from eegnas.workers.placement import Compute


class SearchClassifier(ClassifierMixin, BaseEstimator):
    """`fit` runs a search on all the examples that it is given, and keeps one model of the front.

    No test part is set aside, so score it on other data, as `cross_val_score` does. The arguments are the flags of
    `eegnas search` and `eegnas export`, with these differences.

    Args:
        sfreq: The rate of arrays, in Hz. MNE's Epochs state theirs.
        channels: Names for the second axis of arrays.
        unit: That of arrays, if they are not microvolts.
        workers: 0 trains in this process. More start Ray.
        db: A folder in which to store the study. By default it is kept in this object, and no file is left.

    Attributes:
        classes_: The labels, of the type that they were given in.
        study_: The search's study.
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
        notch: float | None = None,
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

    def fit(self, X: Any, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """`X` is shaped (examples, channels, samples), or is MNE's Epochs. `groups` names each example's subject.

        Without groups, the examples are taken to come in the order of time, and are validated in blocks.
        """
        began = monotonic()
        if self.pick not in ("best", "knee", "fastest"):
            raise InputError(f'pick is "{self.pick}". Give best, knee or fastest.')
        check_classification_targets(y)
        classes, codes = np.unique(np.asarray(y), return_inverse=True)
        names = np.array([str(label) for label in classes])
        options = SearchOptions(
            space=self.space,
            trials=self.trials,
            time=self.time,
            epochs=self.epochs,
            seed=self.seed,
            max_latency=self.max_latency,
            max_params=self.max_params,
            compute=Compute(self.workers),
            test_part=False,
        )
        with (
            tempfile.TemporaryDirectory(prefix="eegnas-", ignore_cleanup_errors=True) as scratch,
            nullcontext() if self.db else cache_in(Path(scratch, "cache")),
            watching(self.quiet) as progress,
        ):
            request = make_request(options, self._dataset(X, names[codes], groups), {}, began)
            store = Store(self.db or Path(scratch, "db"), create=True)
            study = run_search(request, store, progress, StudyHooks())
            if study.info.runs[-1].interrupted:
                raise KeyboardInterrupt
            if not study.front:
                raise RunError(
                    "The search ended without a model. Give more time or trials, or loosen the limits."
                )
            (trial,) = study.pick(self.pick)
            self._graph, self._trial, self._preparation = (
                study.graph(trial),
                trial.number,
                study.info.data.preparation,
            )
            self._stored = (study.name, store.db.absolute()) if self.db else PackedStudy.of(study)
        # A class whose examples are all flat is not in the model.
        self._columns = names[:, None] == np.array(study.info.data.classes)
        self.classes_ = classes
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """A column for each of `classes_`."""
        check_is_fitted(self)
        own = self._preparation
        x, sfreq, _, _ = self._arrays(X, own.channels)
        x = x[:, None] if x.ndim == 2 else x
        if (
            x.shape[1:] != (len(own.channels), own.samples)
            or abs((sfreq or own.sfreq) / own.sfreq - 1) > 1e-3
        ):
            raise InputError(
                f"X has the shape {x.shape} at {sfreq or own.sfreq:g} Hz, but the classifier was fitted on "
                f"(examples, {len(own.channels)}, {own.samples}) at {own.sfreq:g} Hz. Cut the examples alike."
            )
        if len(bad := np.flatnonzero(~np.isfinite(x).all(axis=(1, 2)))):
            raise InputError(
                f"Example {bad[0]} of X has a missing or infinite value. Fill it, or leave it out."
            )
        found = run_rows(open_session(self._graph), condition(x, own), np.arange(len(x))).astype(np.float64)
        return found / found.sum(axis=1, keepdims=True) @ self._columns.T

    def predict(self, X: Any) -> np.ndarray:
        places = self.predict_proba(X).argmax(axis=1)
        return self.classes_[places]

    @property
    def study_(self) -> Study:
        check_is_fitted(self)
        return Study(
            self._stored.open() if isinstance(self._stored, PackedStudy) else read_study(*self._stored)
        )

    def export(self, out: str | Path | None = None, **options: Any) -> list[Path]:
        """Write the model that predicts here. The options are those of a study's `export`."""
        options.setdefault("pick", self._trial)
        return self.study_.export(out, **options)

    def _dataset(self, X: Any, labels: np.ndarray, groups: ArrayLike | None) -> Dataset:
        x, sfreq, channels, origins = self._arrays(X, None)
        if sfreq is None:
            raise InputError(
                "An array does not state its rate. Give it in Hz, like SearchClassifier(sfreq=256)."
            )
        if x.ndim in (2, 3) and is_far(amplitude := typical_amplitude(x[:: max(1, len(x) // 32)])):
            cause = likely_cause(amplitude).replace("--unit ", "unit=")
            warnings.warn(
                f"X is not EEG in microvolts: its typical deviation is {amplitude:.2g}. {cause}", stacklevel=3
            )
        return from_arrays(
            x,
            labels,
            sfreq=sfreq,
            groups=origins.subjects if groups is None else groups,
            sessions=origins.sessions,
            recordings=origins.recordings,
            onsets=origins.onsets,
            channels=channels,
            bandpass=self.bandpass,
            notch=self.notch,
            reference=self.reference,
        )

    def _arrays(
        self, X: Any, wanted: tuple[str, ...] | None
    ) -> tuple[np.ndarray, float | None, Any, Origins]:
        """Microvolts, their rate and channels, and where each example comes from."""
        # scikit-learn's splitters turn Epochs into a list of single ones.
        parts = list(X) if isinstance(X, list | tuple) else [X]
        if parts and all(map(is_epochs, parts)):
            names = None if wanted is None or wanted == unnamed(len(wanted)) else wanted
            arrays, channels, origins = zip(*(epoch_arrays(part, names) for part in parts), strict=True)
            joined = (
                None if any(own is None for own in column) else np.concatenate(column)
                for column in zip(*origins, strict=True)
            )
            return np.concatenate(arrays), parts[0].info["sfreq"], channels[0], Origins(*joined)
        scale = microvolts_in(parse_unit(self.unit or "uV")) or 1
        try:
            x = scale * np.asarray(X, np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"X must hold numbers, as (examples, channels, samples), or be Epochs: {error}"
            ) from None
        return x, self.sfreq, self.channels, Origins()
