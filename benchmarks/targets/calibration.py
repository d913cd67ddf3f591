"""Searches with `--calibrate`, nested by person with 30 s for each fold, beside pyRiemann on the same examples.

Scores are the mean over people of the balanced accuracy on their later examples. `calibration_adapted` adds
`--adapt recording` on imagery, which uses the unlabelled signal of the later recordings too.
"""

from collections.abc import Iterator
from functools import partial
from statistics import fmean

import numpy as np

from benchmarks.targets.calibration_peers import PEERS, their_own
from benchmarks.targets.runs import OUTER_FOLDS, SEED, Runs
from benchmarks.targets.suite_tasks import SuiteTask, new_tasks, suite_tasks
from eegnas.calibrating.held_out import calibrated_outputs
from eegnas.data.dataset import Dataset
from eegnas.data.splitting import splits
from eegnas.data.splitting.amount import Amount
from eegnas.data.splitting.first_examples import Parts, each_person, first_and_later, scored_folds
from eegnas.metrics.metric import balanced_accuracy
from eegnas.runtime.session import open_session, run_rows
from eegnas.searching.driver.calibration import tested_model
from eegnas.study.stored_study import read_study

AMOUNTS: dict[str, Amount] = {"imagery": 5, "ssvep": 2, "speller": 5, "seizures": "recording"}
_TIME, _MANY = "30s", 60
Scores = dict[str, list[float]]
"""Under each title, one for each person."""


def _people(data: Dataset, rows: np.ndarray, amount: Amount) -> Iterator[tuple[Parts, Parts | None]]:
    """With the parts for many examples too, where the person has so many."""
    for person in each_person(data, rows):
        many = first_and_later(data, person, _MANY)
        has_them = amount != "recording" and np.bincount(data.y[many.first]).min() >= _MANY
        yield first_and_later(data, person, amount), many if has_them else None


def _ours(runs: Runs, name: str, task: SuiteTask) -> Scores:
    data, amount = task.load(), AMOUNTS[task.name]
    runs.nested(name, *task.flags, "--calibrate", amount, time=_TIME)
    found: Scores = {"uncalibrated": [], "calibrated": [], "few": [], "aligned": []}
    for k, (_, test) in enumerate(_folds(task)):
        model = tested_model(read_study(f"{name}.fold{k + 1}", runs.db(name)), data)
        if not np.array_equal(model.rows, test):
            raise RuntimeError(f"{name} was not tested on the examples that the peers get.")
        outputs = np.zeros((2, len(data.y), len(data.classes)))
        outputs[:, test] = run_rows(open_session(model.graph), data.x, test), calibrated_outputs(model)
        found["aligned"].append(model.method.covariance is not None)
        for (_, later), many in _people(data, test, amount):
            found["uncalibrated"].append(balanced_accuracy(data.y[later], outputs[0, later]))
            found["calibrated"].append(balanced_accuracy(data.y[later], outputs[1, later]))
            if many:
                found["few"].append(balanced_accuracy(data.y[many.later], outputs[1, many.later]))
    return found


def _folds(task: SuiteTask) -> list[splits.TrainAndHeldOut]:
    data = task.load()
    folds = splits.folds(data, np.arange(len(data.y)), OUTER_FOLDS, seed=SEED)
    return scored_folds(data, folds, AMOUNTS[task.name])


def _peers(task: SuiteTask) -> Scores:
    data, found = task.load(), {name: list[float]() for name in (*PEERS, "many")}
    eye = np.eye(len(data.classes))
    for others, test in _folds(task):
        for parts, many in _people(data, test, AMOUNTS[task.name]):
            for name, peer in PEERS.items():
                found[name].append(
                    balanced_accuracy(data.y[parts.later], eye[peer(task.name, data, others, *parts)])
                )
            if many:
                answers = their_own(task.name, data, others, *many)
                found["many"].append(balanced_accuracy(data.y[many.later], eye[answers]))
    return found


def _lines(runs: Runs, name: str, task: SuiteTask) -> Iterator[str]:
    ours = runs.kept(f"{name}-people", partial(_ours, runs, name, task))
    peers = runs.kept(f"calibration-{task.name}-peers", partial(_peers, _task(task.name)))
    gains = 100 * np.subtract(ours["calibrated"], ours["uncalibrated"])
    means = {title: 100 * fmean(scores) for title, scores in (ours | peers).items() if scores}
    yield (
        f"{name}, --calibrate {AMOUNTS[task.name]}, {len(gains)} people: calibrated {means['calibrated']:.1f}, "
        f"uncalibrated {means['uncalibrated']:.1f}; the worst person's change {gains.min():+.1f}; "
        f"aligned in {sum(ours['aligned'])} of {OUTER_FOLDS} folds"
    )
    yield "  pyRiemann: " + "; ".join(f"{title} {means[title]:.1f}" for title in PEERS)
    if ours["few"]:
        yield f"  Beside {_MANY} of each class: ours {means['few']:.1f}, their own pyRiemann {means['many']:.1f}"
    curve = runs.nested(name)["calibration"]
    yield "  Pooled, by examples (calibrated, uncalibrated, their own alone): " + "; ".join(
        "{}: {:.1f}, {:.1f}, {:.1f}".format(
            point["examples"], *(100 * point[key] for key in ("calibrated", "uncalibrated", "own_only"))
        )
        for point in curve
    )


def _task(name: str) -> SuiteTask:
    return (suite_tasks(name) or new_tasks(name))[0]


def calibration(runs: Runs) -> Iterator[str]:
    for task in (*new_tasks(), *suite_tasks()):
        if task.name in AMOUNTS:
            yield from _lines(runs, f"calibration-{task.name}", task)


def calibration_adapted(runs: Runs) -> Iterator[str]:
    task = _task("imagery")
    return _lines(runs, "calibration-adapted", SuiteTask(task.name, (*task.flags, "--adapt", "recording")))
