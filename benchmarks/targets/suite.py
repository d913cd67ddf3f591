"""The default search on every task of the suite: nested in five folds, with two minutes for each.

`suite_small` limits its size. `suite_peers` runs the standard pipelines on the same outer folds. `suite_new` and
`suite_new_peers` do the same on the tasks that nothing was developed on. `suite_longer` compares two lengths of search.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks.targets.runs import OUTER_FOLDS, SEED, Runs, result_line
from benchmarks.targets.standard_pipelines import PIPELINES
from benchmarks.targets.suite_tasks import SuiteTask, new_tasks, suite_tasks
from eegnas.data.splitting import splits
from eegnas.metrics.metric import balanced_accuracy
from eegnas.searching.ensembles import SMALL_PARAMS
from eegnas.study.stored_study import StoredStudy, read_study


def nested_search(runs: Runs, task: SuiteTask, *more: object) -> tuple[Any, list[StoredStudy]]:
    """The pooled result and each outer fold's study. Those keep every complete trial's validation predictions."""
    name = f"suite-{task.name}"
    pooled = runs.nested(name, *task.flags, *more)
    studies = [read_study(f"{name}.fold{k + 1}", runs.db(name)) for k in range(OUTER_FOLDS)]
    for study, (_, test) in zip(studies, outer_folds(task), strict=True):
        if not np.array_equal(study.split_rows()["test"], test):
            raise RuntimeError(f"{study.name} was not tested on the fold that the peers get.")
    return pooled, studies


def _small_models(studies: list[StoredStudy]) -> float:
    """The pooled score of each fold's best front model within the size, or else of its smallest."""
    chosen = (min(study.front, key=lambda trial: max(trial.built.params, SMALL_PARAMS)) for study in studies)
    parts = [study.predictions(trial, "test") for study, trial in zip(studies, chosen, strict=True)]
    _, y, probabilities = map(np.concatenate, zip(*parts, strict=True))
    return balanced_accuracy(y, probabilities)


def suite(runs: Runs) -> Iterator[str]:
    return _searches(runs, suite_tasks())


def suite_new(runs: Runs) -> Iterator[str]:
    return _searches(runs, new_tasks())


def _searches(runs: Runs, tasks: list[SuiteTask]) -> Iterator[str]:
    rows = []
    for task in tasks:
        pooled, studies = nested_search(runs, task)
        rows.append(
            (pooled["balanced_accuracy"], _small_models(studies), pooled["baseline"]["balanced_accuracy"])
        )
        low, high = pooled["interval"]
        yield (
            f"{task.name}: {100 * rows[-1][0]:.1f} [{100 * low:.1f}, {100 * high:.1f}], {pooled['params']:,} "
            f"parameters, {pooled['latency_ms']:.2g} ms; small {100 * rows[-1][1]:.1f}; "
            f"baseline {100 * rows[-1][2]:.1f}; chosen: "
            + ", ".join(fold["family"] for fold in pooled["folds"])
        )
    yield "mean: {:.1f}; small {:.1f}; baseline {:.1f}".format(
        *(100 * fmean(column) for column in zip(*rows, strict=True))
    )


def suite_small(runs: Runs) -> Iterator[str]:
    """Searches that are told the limit. The others' fronts are by latency, so they may leave small models out."""
    scores = []
    for task in suite_tasks():
        pooled = runs.nested(f"small-{task.name}", *task.flags, "--max-params", SMALL_PARAMS)
        scores.append(pooled["balanced_accuracy"])
        yield result_line(task.name, pooled)
    yield table_row(f"With --max-params {SMALL_PARAMS}", scores)


def suite_longer(runs: Runs) -> Iterator[str]:
    """Three outer folds of data with thousands of examples. UCI is split by row, as in papers."""
    tasks = [*new_tasks("imagery", "anaesthesia"), SuiteTask("uci", ("--data", "uci", "--split", "random"))]
    yield table_header(tasks)
    rows = []
    for time in ("30s", "6m"):
        pooled = [
            runs.nested(f"longer-{task.name}-{time}", *task.flags, time=time, folds=3) for task in tasks
        ]
        rows.append([result["balanced_accuracy"] for result in pooled])
        yield table_row(f"--time {time}", rows[-1])
    yield table_row("The gain", np.subtract(rows[1], rows[0]))


def outer_folds(task: SuiteTask) -> list[tuple[np.ndarray, np.ndarray]]:
    """Those of `nested_search`, which checks that, so that the peers can run without the searches."""
    data = task.load()
    return splits.folds(data, np.arange(len(data.y)), OUTER_FOLDS, seed=SEED, split="grouped")


def _peer_on_a_fold(task: SuiteTask, name: str, train: np.ndarray, test: np.ndarray) -> list[int]:
    return PIPELINES[name](task.name, task.load(), train, test).tolist()


def _peer(runs: Runs, task: SuiteTask, name: str) -> float:
    data, folds = task.load(), outer_folds(task)
    found = [
        runs.kept(f"suite-{task.name}-{name}-{k + 1}", partial(_peer_on_a_fold, task, name, *rows))
        for k, rows in enumerate(folds)
    ]
    truth = data.y[np.concatenate([test for _, test in folds])]
    return balanced_accuracy(truth, np.eye(len(data.classes))[np.concatenate(found)])


def suite_peers(runs: Runs) -> Iterator[str]:
    return _peers(runs, suite_tasks())


def suite_new_peers(runs: Runs) -> Iterator[str]:
    return _peers(runs, new_tasks())


def _peers(runs: Runs, tasks: list[SuiteTask]) -> Iterator[str]:
    yield table_header(tasks)
    rows = []
    for name in PIPELINES:
        rows.append([_peer(runs, task, name) for task in tasks])
        yield table_row(name, rows[-1])
    yield table_row("The best of them on each task", best := np.max(rows, axis=0))
    if all(runs.has(f"suite-{task.name}") for task in tasks):
        ours = [nested_search(runs, task)[0]["balanced_accuracy"] for task in tasks]
        yield table_row("eegnas less that", ours - best)


def table_header(tasks: Sequence[SuiteTask]) -> str:
    return f"| | {' | '.join(task.name for task in tasks)} | mean |"


def table_row(title: str, scores: Sequence[float]) -> str:
    return f"| {title} | {' | '.join(f'{100 * score:.1f}' for score in (*scores, fmean(scores)))} |"
