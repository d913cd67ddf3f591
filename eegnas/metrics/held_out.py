"""A final score, with what a reviewer asks for beside it: per person, against chance and against the baseline."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.groups import is_one_for_each, means_of_each, places_of_each
from eegnas.data.target import TargetKind
from eegnas.metrics.metric import DEFAULT_METRIC, METRICS, Metric, default_metric
from eegnas.metrics.number_scores import NumberScores, error_saved, score_values
from eegnas.metrics.score_parts import AgainstChance, PairedDifference
from eegnas.metrics.scores import AnyScores, PersonLevel, Scores, score
from eegnas.metrics.subject_rows import score_each_person
from eegnas.metrics.uncertainty.chance import p_against_chance, p_of_numbers
from eegnas.metrics.uncertainty.covariates import check_covariates
from eegnas.metrics.uncertainty.intervals import difference_interval, jackknife_interval
from eegnas.metrics.uncertainty.margins import Margins, RowMargins, bounds, for_each_row


@dataclass(frozen=True)
class _Answers:
    """Labels, with what a model and the baseline said about them: for each example, or for each person."""

    y: np.ndarray
    ours: np.ndarray
    baseline: np.ndarray | None
    rows: np.ndarray
    """In the data set. For a person, that of their first example."""
    groups: np.ndarray
    margins: RowMargins | None
    cross_validated: bool


def score_held_out(
    dataset: Dataset,
    rows: np.ndarray,
    outputs: np.ndarray,
    metric: Metric | None = None,
    baseline: np.ndarray | None = None,
    cross_validated: bool = False,
    margins: RowMargins | None = None,
    folds: np.ndarray | int = 1,
) -> AnyScores:
    """`baseline` holds its outputs for the same rows, and `folds` the fold of each. A row comes once for each repeat.

    A number's `margins` must come from other people than these. They give the coverage, and the guess.
    """
    examples = _Answers(
        dataset.y[rows], outputs, baseline, rows, dataset.groups[rows], margins, cross_validated
    )
    metric = metric or default_metric(dataset.target)
    scores = _FINAL_SCORERS[dataset.target.kind](dataset, metric, examples, _of_people(dataset, examples))
    more = {
        "covariates": check_covariates(dataset, rows, outputs, folds, cross_validated),
        "per_subject": score_each_person(dataset, rows, outputs, baseline),
    }
    return scores.model_copy(update=more)


def _of_people(dataset: Dataset, examples: _Answers) -> _Answers | None:
    """Each person's mean outputs. None unless subjects are named, and each has one label in the whole data."""
    if dataset.subjects is None or not is_one_for_each(dataset.y, dataset.subjects):
        return None
    _, first, person = np.unique(dataset.subjects[examples.rows], return_index=True, return_inverse=True)
    margins = examples.margins and for_each_row(examples.margins, len(person))
    return replace(
        examples,
        y=examples.y[first],
        ours=means_of_each(person, examples.ours),
        baseline=None if examples.baseline is None else means_of_each(person, examples.baseline),
        rows=examples.rows[first],
        groups=examples.groups[first],
        margins=margins and [margins[row] for row in first],
    )


def difference(
    metric: Metric, y: np.ndarray, ours: np.ndarray, theirs: np.ndarray, groups: np.ndarray
) -> PairedDifference:
    """By how much the outputs `ours` are better than `theirs`."""
    if metric.lower_is_better:
        return error_saved(y, ours[:, 0], theirs[:, 0], groups)
    return PairedDifference(
        difference=metric.of(y, ours) - metric.of(y, theirs),
        interval=difference_interval(metric, y, ours, theirs, groups),
    )


def _against_baseline(metric: Metric, answers: _Answers) -> PairedDifference | None:
    if answers.baseline is None:
        return None
    return difference(metric, answers.y, answers.ours, answers.baseline, answers.groups)


def _final_of_classes(
    dataset: Dataset, metric: Metric, examples: _Answers, people: _Answers | None
) -> Scores:
    order = np.lexsort((examples.rows, np.nan_to_num(dataset.onsets[examples.rows])))
    rows, predicted = examples.rows[order], examples.ours.argmax(axis=1)[order]
    places = dataset.groups[rows], dataset.recordings[rows]
    more = {
        "person_level": people and _classes_of_people(dataset, people),
        "against_chance": AgainstChance(
            p=p_against_chance(dataset.y[rows], predicted, *places, examples.cross_validated)
        ),
        "against_baseline": _against_baseline(metric, examples),
    }
    scores = score(examples.y, examples.ours, examples.groups, dataset.classes, metric, dataset.positive)
    return scores.model_copy(update=more)


def _classes_of_people(dataset: Dataset, people: _Answers) -> PersonLevel:
    y, ours, groups = people.y, people.ours, people.groups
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
            p=p_against_chance(y, ours.argmax(axis=1), groups, people.rows, people.cross_validated)
        ),
        "against_baseline": _against_baseline(DEFAULT_METRIC, people),
    }
    return PersonLevel.model_validate(shared | of_people)


def _final_of_numbers(
    dataset: Dataset, metric: Metric, examples: _Answers, people: _Answers | None
) -> NumberScores:
    if dataset.per_subject and examples.margins:
        examples = replace(
            examples, margins=_guessing_for_each_person(dataset, examples.rows, examples.margins)
        )
    person_level = people and _numbers(metric, people, averaged=True).model_copy(
        update={"people": len(people.y)}
    )
    return _numbers(metric, examples, averaged=False).model_copy(update={"person_level": person_level})


def _guessing_for_each_person(dataset: Dataset, rows: np.ndarray, margins: RowMargins) -> list[Margins]:
    """A person's own model has to beat the median of that person's earlier labels."""
    assert dataset.subjects is not None
    earlier = np.delete(np.arange(len(dataset.y)), rows)
    medians = {
        name: float(np.median(dataset.y[earlier[places]]))
        for name, places in places_of_each(dataset.subjects[earlier]).items()
    }
    return [
        of_row.model_copy(update={"median": medians.get(name, of_row.median)})
        for of_row, name in zip(for_each_row(margins, len(rows)), dataset.subjects[rows], strict=True)
    ]


def _numbers(metric: Metric, answers: _Answers, averaged: bool) -> NumberScores:
    y, values, groups = answers.y, answers.ours[:, 0].astype(float), answers.groups
    guesses, coverage = None, None
    if answers.margins:
        guesses = np.array([margins.median for margins in for_each_row(answers.margins, len(y))])
        low, high = bounds(values, answers.margins, averaged)
        coverage = float(np.mean((low <= y) & (y <= high)))
    more = {
        "coverage": coverage,
        "against_chance": AgainstChance(p=p_of_numbers(y, values, groups, answers.cross_validated)),
        "against_baseline": _against_baseline(metric, answers),
    }
    return score_values(y, values, groups, metric, guesses).model_copy(update=more)


_FINAL_SCORERS: dict[TargetKind, Callable[[Dataset, Metric, _Answers, _Answers | None], AnyScores]] = {
    "classes": _final_of_classes,
    "number": _final_of_numbers,
}
