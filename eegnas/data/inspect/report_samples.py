"""The few signals and spectra that a report draws. A study keeps them, so that its report needs no data."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.runs import in_runs
from eegnas.data.target import TargetKind

_SECONDS, _MOST_SAMPLES = 30, 4097
_SPECTRA_PER_CLASS = 100
_MOST_CLASSES = 12
_WORST = 4
_MOST_RECORDINGS, _FEWEST_WINDOWS = 24, 20


def _wrongness(y: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    doubt = 1 - probabilities[np.arange(len(y)), y].astype(float)
    return np.where(probabilities.argmax(axis=1) == y, 0, doubt)


class _OfAKind(NamedTuple):
    severity: Callable[[np.ndarray, np.ndarray], np.ndarray]
    """How bad each of a model's outputs is, and 0 where it is right."""
    error: Callable[[np.ndarray, np.ndarray], np.ndarray]
    """The error of each answer, given its label."""
    stratum_name: Callable[[Dataset, np.ndarray], str]
    """The name of a class or of a range of numbers, from the labels in it."""


_KINDS: dict[TargetKind, _OfAKind] = {
    "classes": _OfAKind(_wrongness, np.not_equal, lambda dataset, y: dataset.classes[y[0]]),
    "number": _OfAKind(
        lambda y, outputs: np.abs(outputs[:, 0] - y),
        lambda y, answers: np.abs(answers - y),
        lambda _, y: " to ".join(dict.fromkeys(f"{end:.4g}" for end in (y.min(), y.max()))),
    ),
}


class ClassSamples(NamedTuple):
    """A trace and a spectrum for each of the first few classes, or for each range of a number."""

    traces: np.ndarray
    """(classes, samples): the first channel of an example of typical size."""
    sources: np.ndarray
    hz: np.ndarray
    decibels: np.ndarray
    """(classes, frequencies), averaged over channels and examples."""
    group_sizes: np.ndarray
    names: np.ndarray = np.empty(0, str)
    """Of the classes or ranges. Empty in studies of formats 1 and 2."""


class PredictionDetails(NamedTuple):
    """What lies behind one model's held-out predictions."""

    subjects: np.ndarray
    """For each prediction. Empty where subjects are not known."""
    worst: np.ndarray
    """Places among the predictions of the worst mistakes, from different recordings where there are enough."""
    traces: np.ndarray
    sources: np.ndarray


def _traces(dataset: Dataset, rows: np.ndarray) -> np.ndarray:
    return np.asarray(dataset.x[rows, 0, : min(_MOST_SAMPLES, round(_SECONDS * dataset.preparation.sfreq))])


def class_samples(dataset: Dataset, rows: np.ndarray) -> ClassSamples:
    from scipy.signal import welch

    sfreq, target = dataset.preparation.sfreq, dataset.target
    strata, typical, spectra, names, hz = target.strata(dataset.y[rows]), [], [], [], np.empty(0)
    for stratum in np.unique(strata)[:_MOST_CLASSES]:
        members = rows[strata == stratum]
        names.append(_KINDS[target.kind].stratum_name(dataset, dataset.y[members]))
        members = members[:: -(-len(members) // _SPECTRA_PER_CLASS)]
        x = dataset.x[members, :16, :_MOST_SAMPLES]
        hz, power = welch(x, sfreq, nperseg=min(x.shape[2], round(2 * sfreq)))
        spectra.append(10 * np.log10(power + 1e-12).mean(axis=(0, 1)))
        typical.append(members[np.argsort(x[:, 0].std(axis=1))[len(members) // 2]])
    sizes = np.unique(dataset.groups, return_counts=True)[1]
    traces = _traces(dataset, np.array(typical))
    return ClassSamples(traces, dataset.sources[typical], hz, np.array(spectra), sizes, np.array(names))


def prediction_details(dataset: Dataset, rows: np.ndarray, outputs: np.ndarray) -> PredictionDetails:
    severity = _KINDS[dataset.target.kind].severity(dataset.y[rows], outputs)
    order = np.argsort(-severity, kind="stable")[: np.count_nonzero(severity)]
    order = order[np.sort(np.unique(rows[order], return_index=True)[1])]  # Repeats hold out a row again.
    leads = np.zeros(len(order), bool)
    leads[np.unique(dataset.recordings[rows[order]], return_index=True)[1]] = True
    worst = np.r_[order[leads], order[~leads]][:_WORST]
    subjects = np.empty(0, str) if dataset.subjects is None else dataset.subjects[rows]
    return PredictionDetails(subjects, worst, _traces(dataset, rows[worst]), dataset.sources[rows[worst]])


class LabelCourses(NamedTuple):
    """The labels along some recordings. Each array has an entry for each window, in the order of time."""

    runs: np.ndarray
    """The same number for windows that follow one another. Between two runs lies a gap."""
    recordings: np.ndarray
    onsets: np.ndarray
    truth: np.ndarray
    predicted: np.ndarray
    left_out: np.ndarray = np.array(0)
    """One number: how many more recordings there were, all with a smaller error."""


def label_courses(dataset: Dataset, rows: np.ndarray, outputs: np.ndarray) -> LabelCourses:
    """For whole recordings in which the label changes, those with the largest error first."""
    first = np.unique(rows, return_index=True)[1]  # Repeats hold out a row more than once.
    order, runs = in_runs(dataset, rows[first])
    rows, predicted = rows[first][order], dataset.target.answers(outputs[first][order])
    truth, recordings = dataset.y[rows], np.unique(dataset.recordings[rows], return_inverse=True)[1]
    in_time = np.lexsort((dataset.onsets[rows], recordings))
    changing = [
        places
        for places in np.split(in_time, np.cumsum(np.bincount(recordings))[:-1])
        if dataset.stretches is not None and len(places) >= _FEWEST_WINDOWS and np.ptp(truth[places])
    ]
    errors = _KINDS[dataset.target.kind].error(truth, predicted)
    changing.sort(key=lambda places: -errors[places].mean())
    kept = np.concatenate([np.empty(0, int), *changing[:_MOST_RECORDINGS]])
    return LabelCourses(
        runs[kept],
        dataset.recordings[rows[kept]].astype(str),
        dataset.onsets[rows[kept]],
        truth[kept],
        predicted[kept],
        np.array(len(changing[_MOST_RECORDINGS:])),
    )
