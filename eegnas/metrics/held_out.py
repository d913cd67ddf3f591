"""A final score, with what a reviewer asks for beside it: per person, against chance and against the baseline."""

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.metrics.chance import p_against_chance
from eegnas.metrics.intervals import difference_interval, jackknife_interval
from eegnas.metrics.metric import DEFAULT_METRIC, METRICS, Metric
from eegnas.metrics.scores import AgainstChance, PairedDifference, PersonLevel, Scores, score, score_rows


def score_held_out(
    dataset: Dataset,
    rows: np.ndarray,
    probabilities: np.ndarray,
    metric: Metric = DEFAULT_METRIC,
    baseline: np.ndarray | None = None,
    cross_validated: bool = False,
) -> Scores:
    """`baseline` holds its probabilities for the same rows. A row comes once for each repeat."""
    y, groups = dataset.y[rows], dataset.groups[rows]
    more = {
        "person_level": _person_level(dataset, rows, probabilities, baseline, cross_validated),
        "against_chance": _against_chance(dataset, rows, probabilities, cross_validated),
        "against_baseline": None
        if baseline is None
        else difference(metric, y, probabilities, baseline, groups),
    }
    return score_rows(dataset, rows, probabilities, metric).model_copy(update=more)


def difference(
    metric: Metric, y: np.ndarray, ours: np.ndarray, theirs: np.ndarray, groups: np.ndarray
) -> PairedDifference:
    return PairedDifference(
        difference=metric.of(y, ours) - metric.of(y, theirs),
        interval=difference_interval(metric, y, ours, theirs, groups),
    )


def _against_chance(
    dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray, cross_validated: bool
) -> AgainstChance:
    order = np.lexsort((rows, np.nan_to_num(dataset.onsets[rows])))
    rows, predicted = rows[order], probabilities.argmax(axis=1)[order]
    places = dataset.groups[rows], dataset.recordings[rows]
    return AgainstChance(p=p_against_chance(dataset.y[rows], predicted, *places, cross_validated))


def _person_level(
    dataset: Dataset,
    rows: np.ndarray,
    probabilities: np.ndarray,
    baseline: np.ndarray | None,
    cross_validated: bool,
) -> PersonLevel | None:
    """None unless subjects are named, and each has one label in the whole data."""
    if dataset.subjects is None:
        return None
    subjects = np.unique(dataset.subjects, return_inverse=True)[1]
    if np.unique([subjects, dataset.y], axis=1).shape[1] > subjects.max() + 1:
        return None
    _, first, person = np.unique(subjects[rows], return_index=True, return_inverse=True)

    def means(of_examples: np.ndarray) -> np.ndarray:
        """As `predict` averages a recording."""
        return (
            np.column_stack([np.bincount(person, column) for column in of_examples.T])
            / np.bincount(person)[:, None]
        )

    y, groups, ours = dataset.y[rows][first], dataset.groups[rows][first], means(probabilities)
    scores = score(y, ours, groups, dataset.classes, positive=dataset.positive)
    shared = {
        key: getattr(scores, key) for key in PersonLevel.model_fields.keys() & Scores.model_fields.keys()
    }
    of_people = {
        "people": len(y),
        "auroc_interval": None
        if scores.auroc is None
        else jackknife_interval(METRICS["auroc"], y, ours, groups),
        "against_chance": AgainstChance(
            p=p_against_chance(y, ours.argmax(axis=1), groups, first, cross_validated)
        ),
        "against_baseline": None
        if baseline is None
        else difference(DEFAULT_METRIC, y, ours, means(baseline), groups),
    }
    return PersonLevel.model_validate(shared | of_people)
