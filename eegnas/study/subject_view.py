"""A study with a model for each person, seen as an ordinary study of one of them."""

import re

import numpy as np
from pydantic import TypeAdapter

from eegnas.metrics.scores import AnyScores
from eegnas.models.bundles import checkpoint_in, graphs_in
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy

SUBJECT_SCORES = "test-subjects.json"
"""In a tested trial's folder."""
SCORES_BY_SUBJECT = TypeAdapter(dict[str, AnyScores])


class SubjectView(StoredStudy):
    """Its models, test rows and test scores are this person's. The validation scores stay those of everyone."""

    def __init__(self, study: StoredStudy, subject: str) -> None:
        vars(self).update(vars(study))
        self.subject, self._place = subject, study.info.data.per_subject.index(subject)
        caution = "This model is one person's own. Its test score is theirs, and holds for their test sessions only."
        data = study.info.data.model_copy(update={"warnings": (caution, *study.info.data.warnings)})
        self.info = study.info.model_copy(update={"data": data})
        self.trials = list(map(self._with_their_test, study.trials))
        self.front = [self.trials[trial.number] for trial in study.front]

    def _with_their_test(self, trial: Trial) -> Trial:
        if not trial.final.test:
            return trial
        scores = SCORES_BY_SUBJECT.validate_json(self.folder.trial(trial.number).read(SUBJECT_SCORES))
        final = trial.final.model_copy(update={"test": scores[self.subject], "events": None})
        return trial.model_copy(update={"final": final})

    def _model_file(self, trial: Trial, name: str) -> bytes:
        bundle = super()._model_file(trial, name)
        return (
            graphs_in(bundle)[self.subject] if name.endswith(".onnx") else checkpoint_in(bundle, self._place)
        )

    def split_rows(self) -> dict[str, np.ndarray]:
        rows = super().split_rows()
        whose = self.prediction_details(self.front[0]).subjects
        return rows | {"test": rows["test"][whose == self.subject]}


def views_of(study: StoredStudy) -> dict[str, StoredStudy]:
    """By what each adds to the names of its files. An ordinary study is its own one view."""
    if not (people := study.info.data.per_subject):
        return {"": study}
    names = [re.sub(r"[^\w+-]+", "-", person) for person in people]
    are_distinct = len({name.casefold() for name in names}) == len(names)
    return {
        f"-{name}" if are_distinct else f"-{place + 1}-{name}": SubjectView(study, person)
        for place, (name, person) in enumerate(zip(names, people, strict=True))
    }
