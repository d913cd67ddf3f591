"""Held-out outputs of a model for each person, as the rows of a table."""

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.groups import places_of_each
from eegnas.metrics.metric import default_metric
from eegnas.metrics.per_subject import PerSubject, SubjectScore, over_people
from eegnas.metrics.scores import score_rows


def score_each_person(
    dataset: Dataset, rows: np.ndarray, outputs: np.ndarray, baseline: np.ndarray | None
) -> PerSubject | None:
    if not dataset.per_subject:
        return None
    assert dataset.subjects is not None
    metric, table = default_metric(dataset.target), []
    for person, theirs in places_of_each(dataset.subjects[rows]).items():
        scores = score_rows(dataset, rows[theirs], outputs[theirs])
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
