"""The whole search inside each outer fold, whose test predictions are pooled, and then once on all the data."""

import shlex
import time
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from eegnas.calibrating.held_out import calibration_curve
from eegnas.data.dataset import Dataset
from eegnas.data.splitting import splits
from eegnas.data.splitting.first_examples import scored_folds, scored_rows
from eegnas.errors import InputError, RunError
from eegnas.evaluation.results import Evaluation, fold_value
from eegnas.metrics.held_out import score_held_out
from eegnas.metrics.scores import score_subjects
from eegnas.metrics.uncertainty.margins import repeated
from eegnas.progress import Progress
from eegnas.runtime.events.results import event_results, track_of
from eegnas.searching.driver.calibration import tested_model
from eegnas.searching.driver.request import Pooled, SearchRequest
from eegnas.searching.driver.run import Driver, StudyHooks
from eegnas.study.info import DataInfo, FoldResult, NestedResult, Settings
from eegnas.study.storage.editing import check_is_vacant
from eegnas.study.storage.locks import claimed
from eegnas.study.storage.names import fold_name, search_of
from eegnas.study.storage.store import Store
from eegnas.study.stored_study import Predictions, StoredStudy


def nested_search(
    request: SearchRequest, count: int, store: Store, progress: Progress, hooks: StudyHooks
) -> StoredStudy:
    """Gives the final search. It and each fold are studies, each with the whole of `--time` and `--trials`.

    A test part that the data names stays outside the folds, and tests the final search.
    """
    final = replace(request, nested=count)
    if request.dataset.fixed_test is None:
        final = replace(final, settings=request.settings.model_copy(update={"test_fraction": 0}))
    with (
        Driver(store, progress, hooks) as driver,
        claimed(store, request.name, f"{request.space.name}-nested") as claim,
    ):
        if finished := _finished(final, store, claim.name):
            progress.say(
                f'The nested search "{claim.name}" is finished, and stays as it is: a longer search would not be '
                "the procedure that was tested. For a new one, choose another --name."
            )
            return finished
        if claim.name not in store.infos():
            check_is_vacant(store, claim.name)
            final = replace(final, pooled=search_folds(driver, request, claim.name, count))
        progress.say("The final search, which gives the model to use.")
        return driver.search(replace(final, began=time.monotonic()), claim)


def search_folds(driver: Driver, request: SearchRequest, name: str, count: int) -> Pooled:
    studies, go_on = [], f"Run the same command with --name {shlex.quote(name)}"
    for number, rows in enumerate(_outer_folds(request, driver.store, name, count), 1):
        fold = replace(request, outer=rows, began=time.monotonic())
        with claimed(driver.store, fold_name(name, number)) as claim:
            if not (study := _finished(fold, driver.store, claim.name)):
                driver.progress.say(f"Outer fold {number} of {count}.")
                study = driver.search(fold, claim, last=False)
        if test := study.front and study.front[0].final.test:
            best = f"trial {study.front[0].number} ({study.front[0].built.short_name})"
            level = " per example" if test.person_level else ""
            driver.progress.say(
                f"Outer fold {number} of {count} tests at {test}{level}, with {best} of {study.name}."
            )
        if driver.interrupts.asked:
            raise RunError(f"Interrupted. {go_on} to go on.")
        if not test:
            raise RunError(f"Outer fold {number} ended without a model. {go_on} and more --time.")
        studies.append(study)
    return _pool(name, request, studies)


def _outer_folds(request: SearchRequest, store: Store, name: str, count: int) -> list[splits.TrainAndHeldOut]:
    """Folds that an earlier run began are kept, and the people who are left are dealt out to the others."""
    dataset, settings = request.dataset, request.settings
    names = [fold_name(name, number) for number in range(1, count + 1)]
    stored = {}
    for other in store.infos():
        if other != name and search_of(other) == name:
            request.check_resumes(study := StoredStudy(store, other))
            rows = study.split_rows()
            stored[other] = rows["rest"], rows["test"]
    everything = np.arange(len(dataset.y)) if dataset.fixed_test is None else _around([], dataset, settings)
    scored = scored_rows(dataset, everything, settings.calibrate)
    left = np.setdiff1d(scored, [row for _, test in stored.values() for row in test])
    missing = [other for other in names if other not in stored]
    if stored.keys() - set(names) or bool(missing) != bool(len(left)):
        raise InputError(
            f'The nested search "{name}" cannot go on, because it was not begun with {count} outer folds. '
            "Run it as before, or choose another --name."
        )
    planned = splits.folds(dataset, everything, count, seed=settings.seed, split=settings.split)
    if len(planned := scored_folds(dataset, planned, settings.calibrate)) < count:
        raise InputError("--calibrate leaves an outer fold with nobody to score. Give a smaller --nested.")
    folds = dict(zip(names, planned, strict=True))
    if missing and any(not np.array_equal(folds[other][1], test) for other, (_, test) in stored.items()):
        tests = [left]
        if len(missing) > 1:
            dealt = splits.folds(dataset, left, len(missing), seed=settings.seed, split=settings.split)
            tests = [test for _, test in dealt]
        folds = {
            other: (_around(test, dataset, settings), test)
            for other, test in zip(missing, tests, strict=True)
        }
    return [(folds | stored)[other] for other in names]


def _around(test: np.ndarray | list[int], dataset: Dataset, settings: Settings) -> np.ndarray:
    """The rows that may be searched on, if these and the data's own test part are held out."""
    held_out = np.isin(np.arange(len(dataset.y)), test)
    if dataset.fixed_test is not None:
        held_out |= dataset.fixed_test
    return splits.hold_out(replace(dataset, fixed_test=held_out), seed=settings.seed, split=settings.split)[0]


def _finished(request: SearchRequest, store: Store, name: str) -> StoredStudy | None:
    """The study of this name, if an earlier run took it to its end."""
    if name not in store.infos():
        return None
    study = StoredStudy(store, name)
    request.check_resumes(study)
    run = study.info.runs[-1]
    return (
        study
        if study.front and study.front[0].final.latency_ms and run.seconds and not run.interrupted
        else None
    )


def _pool(name: str, request: SearchRequest, studies: list[StoredStudy]) -> Pooled:
    dataset, best = request.dataset, [study.front[0] for study in studies]
    parts = [study.predictions(trial, "test") for study, trial in zip(studies, best, strict=True)]
    rows, y, probabilities = map(np.concatenate, zip(*parts, strict=True))
    sizes = [len(part.rows) for part in parts]
    folds = np.repeat(np.arange(len(sizes)), sizes)
    margins = repeated([trial.margins for trial in best], sizes)
    metric, theirs, baseline = request.settings.with_spread_of(y).metric, None, None
    final = partial(score_held_out, dataset, rows, metric=metric, cross_validated=True, folds=folds)
    if len(baselines := [study.info.baseline for study in studies if study.info.baseline]) == len(studies):
        theirs = np.concatenate(
            [study.folder.read_arrays("baseline-test")["probabilities"] for study in studies]
        )
        baseline = final(theirs, margins=repeated([found.validation.margins for found in baselines], sizes))
    detectors = [
        (track, trial.final.detector)
        for trial, part in zip(best, parts, strict=True)
        if trial.final.detector
        and (track := track_of(dataset, part.rows, part.probabilities, trial.built.window_s))
    ]
    scores = final(probabilities, baseline=theirs, margins=margins)
    if request.settings.calibrate:
        models = [tested_model(study, dataset) for study in studies]
        scores = scores.model_copy(update={"calibration": calibration_curve(models, metric)})
    evaluation = Evaluation(
        name=name,
        data=DataInfo.of(dataset),
        split=f"a whole search inside each of {len(studies)} folds, {studies[0].info.split}",
        scores=scores,
        margins=margins,
        rows=rows,
        y=y,
        probabilities=probabilities,
        params=round(median(trial.built.params for trial in best)),
        latency_ms=median(trial.latency_ms or 0 for trial in best),
        fold_values=[[fold_value(dataset.target, part.y, part.probabilities) for part in parts]],
        per_subject=score_subjects(dataset, rows, probabilities),
        baseline=baseline,
        events=event_results(detectors, request.settings.false_alarms)
        if len(detectors) == len(best)
        else None,
    )
    result = NestedResult(
        split=evaluation.split,
        scores=evaluation.scores,
        baseline=baseline,
        events=evaluation.events,
        per_subject=evaluation.per_subject,
        folds=list(map(_fold_result, studies)),
        extended=any(study.info.extended_after_test for study in studies),
        evaluation=evaluation.summary(),
    )
    return Pooled(result, Predictions(rows, y, probabilities))


def _fold_result(study: StoredStudy) -> FoldResult:
    row, best = study.summary()["front"][0], study.front[0]
    test = best.final.test
    assert test
    row["corrected_validation"] = study.corrected_validation
    return FoldResult(
        identity=study.identity,
        study=study.name,
        model=best.built.short_name,
        test=test,
        margins=best.margins,
        row=row,
    )
