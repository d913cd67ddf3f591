"""A quick model with and without --adapt, on a sample of the examples that are in memory already."""

from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.recording import Recording
from eegnas.data.splitting.splits import TrainAndHeldOut, sample_by_class
from eegnas.models.fitted import Fold
from eegnas.models.kind import Training
from eegnas.models.kinds import kind_of
from eegnas.space.architecture.pipeline import baseline_pipeline
from eegnas.space.problem import Problem
from eegnas.study.split import SearchSplit

REFERENCE_SECONDS = 30
_SECONDS_OF_A_WHOLE_RECORDING = 120
_MOST_EXAMPLES, _MOST_VALUES, _MOST_RECORDINGS = 1200, 2**23, 64
_TREES, _BANDS = 20, 16


class WithAndWithout(NamedTuple):
    rows: np.ndarray
    """Some of the validation rows."""
    plain: np.ndarray
    adapted: np.ndarray


def compare(dataset: Dataset, split: SearchSplit, whole: bool, seed: int) -> WithAndWithout | None:
    """Against each `whole` recording, or else against its start. None if no fold is left in the sample."""
    references = _references(dataset, split, whole, seed)
    scored = split.rest[np.isin(dataset.recordings[split.rest], list(references))]
    if not whole:
        scored = np.setdiff1d(scored, np.concatenate(list(references.values())))
    if not len(scored):
        return None
    rows = _sample(dataset, scored, seed)
    places = [tuple(np.flatnonzero(np.isin(rows, part)) for part in fold) for fold in split.folds]
    folds = [(train, held_out) for train, held_out in places if len(train) and len(held_out)]
    if not folds:
        return None
    plain = replace(dataset, x=np.asarray(dataset.x[rows]), y=dataset.y[rows], groups=dataset.groups[rows])
    adapted = replace(plain, x=np.empty_like(plain.x))
    for name, reference in references.items():
        of_it = dataset.recordings[rows] == name
        adapted.x[of_it] = _adapt(dataset, plain.x[of_it], reference, whole)
    held_out = rows[np.concatenate([held_out for _, held_out in folds])]
    return WithAndWithout(held_out, _out_of_fold(plain, folds, seed), _out_of_fold(adapted, folds, seed))


def _sample(dataset: Dataset, rows: np.ndarray, seed: int) -> np.ndarray:
    strata, most = dataset.target.strata(dataset.y), min(_MOST_EXAMPLES, _MOST_VALUES // dataset.x[0].size)
    return sample_by_class(rows, strata, max(1, most // (strata.max() + 1)), seed)


def _references(dataset: Dataset, split: SearchSplit, whole: bool, seed: int) -> dict[str, np.ndarray]:
    """The rows that each recording is judged against. Of many recordings, those with the rare labels are taken."""
    names, counts = np.unique(dataset.recordings[_sample(dataset, split.rest, seed)], return_counts=True)
    window_seconds = dataset.preparation.samples / dataset.preparation.sfreq
    wanted = ceil((_SECONDS_OF_A_WHOLE_RECORDING if whole else REFERENCE_SECONDS) / window_seconds)
    in_time = split.rest[np.argsort(dataset.onsets[split.rest], kind="stable")]
    recordings, found = dataset.recordings[in_time], {}
    for name in names[np.argsort(-counts, kind="stable")[:_MOST_RECORDINGS]]:
        rows = in_time[recordings == name]
        found[name] = rows[:: ceil(len(rows) / wanted)] if whole else rows[:wanted]
    return found


def _adapt(dataset: Dataset, x: np.ndarray, reference: np.ndarray, whole: bool) -> np.ndarray:
    """The examples have been referenced already."""
    signal, preparation = np.hstack(list(dataset.x[reference])), dataset.preparation
    recording = Recording(
        "reference", preparation.channels, preparation.sfreq, signal.shape[1], lambda a, b: signal[:, a:b]
    )
    adapt = "recording" if whole else signal.shape[1] / preparation.sfreq
    adapter = Adapter.of(recording, preparation.model_copy(update={"adapt": adapt, "reference": None}))
    return x if adapter.ready is None else adapter.apply(x, np.full(len(x), recording.samples))


def _out_of_fold(dataset: Dataset, folds: list[TrainAndHeldOut], seed: int) -> np.ndarray:
    model = kind_of(baseline_pipeline(Problem.of(dataset), _TREES, _BANDS))
    fits = model.fit(Training(dataset, [Fold(*rows, seed) for rows in folds]))
    return np.concatenate([fitted.probabilities for fitted in fits])
