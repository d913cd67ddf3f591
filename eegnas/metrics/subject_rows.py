"""Held-out outputs of a model for each person, as the rows of a table."""

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.metrics.metric import default_metric
from eegnas.metrics.per_subject import PerSubject, SubjectScore, over_people
from eegnas.metrics.scores import score_subjects


def score_each_person(
    dataset: Dataset, rows: np.ndarray, outputs: np.ndarray, baseline: np.ndarray | None
) -> PerSubject | None:
    if not dataset.per_subject:
        return None
    assert dataset.subjects is not None
    metric, table = default_metric(dataset.target), []
    for person, scores in score_subjects(dataset, rows, outputs).items():
        theirs = dataset.subjects[rows] == person
        row = {
            "subject": person,
            metric.name: scores.metric.value,
            "interval": scores.interval,
            "baseline": None if baseline is None else metric.of(dataset.y[rows[theirs]], baseline[theirs]),
            "examples": scores.examples,
            "blocks": scores.groups,
        }
        table.append(SubjectScore.model_validate(row))
    return over_people(table)
