"""The few signals and spectra that a report draws. A study keeps them, so that its report needs no data."""

from typing import NamedTuple

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.runs import each_run

_SECONDS, _MOST_SAMPLES = 30, 4097
_SPECTRA_PER_CLASS = 100
_MOST_CLASSES = 12
_WORST = 4
_MOST_RECORDINGS, _FEWEST_WINDOWS = 8, 20


class ClassSamples(NamedTuple):
    """Of the first few classes."""

    traces: np.ndarray
    """(classes, samples): the first channel of an example of typical size."""
    sources: np.ndarray
    hz: np.ndarray
    decibels: np.ndarray
    """(classes, frequencies), averaged over channels and examples."""
    group_sizes: np.ndarray


class PredictionDetails(NamedTuple):
    """What lies behind one model's held-out predictions."""

    subjects: np.ndarray
    """For each prediction. Empty where subjects are not known."""
    worst: np.ndarray
    """Places among the predictions of the most confident mistakes."""
    traces: np.ndarray
    sources: np.ndarray


def _traces(dataset: Dataset, rows: np.ndarray) -> np.ndarray:
    return np.asarray(dataset.x[rows, 0, : min(_MOST_SAMPLES, round(_SECONDS * dataset.preparation.sfreq))])


def class_samples(dataset: Dataset, rows: np.ndarray) -> ClassSamples:
    from scipy.signal import welch

    sfreq, typical, spectra, hz = dataset.preparation.sfreq, [], [], np.empty(0)
    for label in np.unique(dataset.y[rows])[:_MOST_CLASSES]:
        own = rows[dataset.y[rows] == label]
        own = own[:: -(-len(own) // _SPECTRA_PER_CLASS)]
        x = dataset.x[own, :16, :_MOST_SAMPLES]
        hz, power = welch(x, sfreq, nperseg=min(x.shape[2], round(2 * sfreq)))
        spectra.append(10 * np.log10(power + 1e-12).mean(axis=(0, 1)))
        typical.append(own[np.argsort(x[:, 0].std(axis=1))[len(own) // 2]])
    sizes = np.unique(dataset.groups, return_counts=True)[1]
    return ClassSamples(
        _traces(dataset, np.array(typical)), dataset.sources[typical], hz, np.array(spectra), sizes
    )


def prediction_details(dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray) -> PredictionDetails:
    y = dataset.y[rows]
    order = np.argsort(probabilities[np.arange(len(y)), y], kind="stable")
    order = order[probabilities[order].argmax(axis=1) != y[order]]
    worst = order[np.sort(np.unique(rows[order], return_index=True)[1])][:_WORST]
    subjects = np.empty(0, str) if dataset.subjects is None else dataset.subjects[rows]
    return PredictionDetails(subjects, worst, _traces(dataset, rows[worst]), dataset.sources[rows[worst]])


class LabelCourses(NamedTuple):
    """The labels along a few recordings. Each array has an entry for each window, in the order of time."""

    runs: np.ndarray
    """The same number for windows that follow one another."""
    recordings: np.ndarray
    onsets: np.ndarray
    truth: np.ndarray
    predicted: np.ndarray


def label_courses(dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray) -> LabelCourses:
    """For the longest held-out recordings in which the label changes."""
    first = np.unique(rows, return_index=True)[1]  # Repeats hold out a row more than once.
    rows, predicted = rows[first], probabilities[first].argmax(axis=1)
    runs = [
        run for run in each_run(dataset, rows) if len(run) >= _FEWEST_WINDOWS and np.ptp(dataset.y[rows[run]])
    ]
    runs = sorted(sorted(runs, key=len)[-_MOST_RECORDINGS:], key=lambda run: run[0])
    places = np.concatenate([np.empty(0, int), *runs])
    numbers, shown = np.repeat(np.arange(len(runs)), [len(run) for run in runs]), rows[places]
    return LabelCourses(
        numbers,
        dataset.recordings[shown].astype(str),
        dataset.onsets[shown],
        dataset.y[shown],
        predicted[places],
    )
