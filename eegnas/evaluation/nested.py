"""The whole search, repeated inside outer folds whose test predictions are pooled."""

import time
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting import splits
from eegnas.errors import RunError
from eegnas.evaluation.results import OWN_TEST_PART, Evaluation
from eegnas.metrics.held_out import score_held_out
from eegnas.metrics.scores import score_subjects
from eegnas.progress import Progress
from eegnas.runtime.events.results import event_results, track_of
from eegnas.searching.driver.request import SearchRequest
from eegnas.searching.driver.run import StudyHooks, run_search
from eegnas.study.info import DataInfo
from eegnas.study.locks import claimed
from eegnas.study.store import Store
from eegnas.study.stored_study import StoredStudy


@dataclass(frozen=True)
class Nested:
    name: str
    studies: list[StoredStudy]
    evaluation: Evaluation
    """Of each fold's best model on validation. Its size and latency are the medians."""
    dataset: Dataset

    def summary(self) -> dict[str, Any]:
        """The keys of a search, for the first fold, and the pooled result under `nested`."""
        pooled = self.evaluation.summary() | {
            "name": self.name,
            "folds": [
                {
                    "study": study.name,
                    "corrected_validation": study.corrected_validation,
                    **study.summary()["front"][0],
                }
                for study in self.studies
            ],
        }
        return self.studies[0].summary() | {"nested": pooled}


def nested_search(
    request: SearchRequest, count: int, store: Store, progress: Progress, hooks: StudyHooks
) -> Nested:
    """Each fold is a study of its own, with the whole of `--time` and `--trials`."""
    if request.dataset.fixed_test is not None:
        request = replace(
            request, dataset=replace(request.dataset, warnings=(OWN_TEST_PART, *request.dataset.warnings))
        )
    dataset, settings = request.dataset, request.settings
    studies = []
    with claimed(store, request.name, f"{request.space.name}-nested") as name:
        outer = _stored_folds(store, name, count, len(dataset.y)) or splits.folds(
            dataset, np.arange(len(dataset.y)), count, seed=settings.seed, split=settings.split
        )
        for k, rows in enumerate(outer, 1):
            own = replace(request, name=f"{name}.fold{k}", outer=rows, began=time.monotonic())
            progress.say(f"Outer fold {k} of {count}.")
            studies.append(_finished(own, store) or run_search(own, store, progress, hooks))
            if studies[-1].info.runs[-1].interrupted:
                raise RunError(f'Interrupted. Run the same command with --name "{name}" to go on.')
            if not studies[-1].front or not studies[-1].front[0].final.test:
                raise RunError(
                    f'Outer fold {k} ended without a model. Run again with --name "{name}" and more --time.'
                )
    return _pool(name, request, studies)


def _stored_folds(store: Store, name: str, count: int, examples: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """The outer folds of an earlier run that began them all, whichever this release would choose. Else none."""
    names, stored = [f"{name}.fold{k + 1}" for k in range(count)], store.infos()
    found = [StoredStudy(store, own).split_rows() for own in names if own in stored]
    whole = len(found) == count and sum(len(rows["test"]) for rows in found) == examples
    return [(rows["rest"], rows["test"]) for rows in found] if whole else []


def _finished(request: SearchRequest, store: Store) -> StoredStudy | None:
    """A fold that an earlier run took to its end. Searching on after its test part was seen would bias it."""
    if request.name not in store.infos():
        return None
    study = StoredStudy(store, request.name)
    request.check_resumes(study)
    return (
        study if study.front and study.front[0].final.test and not study.info.runs[-1].interrupted else None
    )


def _pool(name: str, request: SearchRequest, studies: list[StoredStudy]) -> Nested:
    dataset, best = request.dataset, [study.front[0] for study in studies]
    parts = [study.predictions(trial, "test") for study, trial in zip(studies, best, strict=True)]
    rows, y, probabilities = map(np.concatenate, zip(*parts, strict=True))
    metric, theirs, baseline = request.settings.metric, None, None
    if all(study.info.baseline for study in studies):
        theirs = np.concatenate(
            [study.folder.read_arrays("baseline-test")["probabilities"] for study in studies]
        )
        baseline = score_held_out(dataset, rows, theirs, metric, cross_validated=True)
    detectors = [
        (track, trial.final.detector)
        for trial, part in zip(best, parts, strict=True)
        if trial.final.detector
        and (track := track_of(dataset, part.rows, part.probabilities, trial.built.window_s))
    ]
    evaluation = Evaluation(
        name=name,
        data=DataInfo.of(dataset),
        split=f"a whole search inside each of {len(studies)} folds, {studies[0].info.split}",
        scores=score_held_out(dataset, rows, probabilities, metric, theirs, cross_validated=True),
        rows=rows,
        y=y,
        probabilities=probabilities,
        params=round(median(trial.built.params for trial in best)),
        latency_ms=median(trial.latency_ms or 0 for trial in best),
        seed=request.settings.seed,
        fold_accuracies=[[float(np.mean(part.probabilities.argmax(1) == part.y)) for part in parts]],
        per_subject=score_subjects(dataset, rows, probabilities),
        seconds=sum(run.job_seconds for study in studies for run in study.info.runs),
        folds=np.repeat(np.arange(len(parts)) + 1, [len(part.rows) for part in parts]),
        baseline=baseline,
        explanation=best[0].final.explanation,
        events=event_results(detectors, request.settings.false_alarms)
        if len(detectors) == len(best)
        else None,
    )
    return Nested(name, studies, evaluation, dataset)
