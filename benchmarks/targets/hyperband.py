"""KerasTuner's Hyperband on the space, folds, limits and time of one of our studies.

Only the search differs. Its candidates go through our trainer, a process to a core, which is faster than `model.fit`,
and draws that are impossible, too large or too slow cost it nothing. A solved model has no epochs, so its
promotion costs nothing either. Its front is refitted after its time is up.
"""

import json
import math
import multiprocessing
import random
import tempfile
import time
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from functools import cache
from typing import Any

import numpy as np

from benchmarks.targets.suite_tasks import one_thread
from eegnas.data.dataset import Dataset
from eegnas.data.load import load_data
from eegnas.metrics.scores import score_rows
from eegnas.models.fitted import Fold
from eegnas.runtime.latency import median_ms
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.propose.samples import possible_samples
from eegnas.space.architecture import Architecture
from eegnas.space.choices import Choice, at_random
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.study.split import SearchSplit
from eegnas.study.stored_study import StoredStudy
from eegnas.workers.executor import Executor
from eegnas.workers.jobs import Job, Result
from eegnas.workers.placement import local_cores

_POINTS_PER_DOUBLING = 0.01
"""Hyperband has one objective. This is the accuracy that it may give up for half the latency."""


@cache
def _worker(data: str) -> tuple[Executor, Dataset]:
    return Executor(threads=1), load_data(**json.loads(data))


def _train(data: str, job: Job, deadline: float) -> list[Result] | None:
    executor, dataset = _worker(data)
    results = list(executor.run(job, dataset, lambda: time.monotonic() > deadline))
    return results if isinstance(results[-1], Result) else None


def hyperband(study: StoredStudy, seconds: float) -> list[dict[str, Any]]:
    """Its front on validation: each model's validation and test score, and its ONNX graph in hexadecimal."""
    began, data = time.monotonic(), json.dumps(study.info.data.load_arguments)
    dataset, parts = _worker(data)[1], SearchSplit.from_arrays(study.split_rows())
    tried: dict[str, dict[str, Any]] = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(local_cores(), multiprocessing.get_context("spawn"), one_thread) as pool,
    ):
        oracle, build = _oracle(study, dataset, parts, seconds, folder)
        running: dict[Any, tuple[Any, str, Job]] = {}
        while running or time.monotonic() < began + seconds:
            idle = {str(i) for i in range(local_cores())} - {tuner for _, tuner, _ in running.values()}
            for tuner in sorted(idle) if time.monotonic() < began + seconds else ():
                trial = oracle.create_trial(tuner)
                values = trial.hyperparameters.values
                earlier = tried.get(values.get("tuner/trial_id"), {})
                starts = earlier.get("checkpoints")
                folds = [
                    Fold(
                        *rows, len(tried) * 10 + k, starts and starts[k], keep=True, ship=k == 0, watch=False
                    )
                    for k, rows in enumerate(parts.folds)
                ]
                job = Job(build(values), folds, values["tuner/epochs"], measure=True)
                if earlier and not job.model.has_epochs:
                    future = Future()
                    future.set_result(earlier["messages"])
                else:
                    future = pool.submit(_train, data, job, began + seconds)
                running[future] = trial, tuner, job
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                trial, _, job = running.pop(future)
                objective = -1.0
                if messages := future.result():
                    untrained, *results = messages
                    probabilities = np.concatenate([result.probabilities for result in results])
                    score = score_rows(dataset, parts.validation(), probabilities).balanced_accuracy
                    latency = median_ms([untrained.onnx], 0.02)[0]
                    checkpoints = [result.checkpoint for result in results]
                    tried[trial.trial_id] = {
                        "job": job,
                        "score": score,
                        "ms": latency,
                        "checkpoints": checkpoints,
                        "messages": messages,
                    }
                    objective = score - _POINTS_PER_DOUBLING * math.log2(latency)
                oracle.update_trial(trial.trial_id, {"score": objective})
                trial.status = "COMPLETED"
                oracle.end_trial(trial)
        front: list[dict[str, Any]] = []
        for candidate in sorted(tried.values(), key=lambda candidate: (candidate["ms"], -candidate["score"])):
            if not front or candidate["score"] > front[-1]["score"]:
                front.append(candidate)
        refit = [Fold(parts.rest, parts.test, seed=0, ship=True, watch=False)]
        refits = [
            pool.submit(_train, data, Job(candidate["job"].model, refit, candidate["job"].epochs), math.inf)
            for candidate in front
        ]
        return [
            {
                "trained": len({candidate["job"].model.key for candidate in tried.values()}),
                "validation": candidate["score"],
                "test": score_rows(dataset, parts.test, done.result()[0].probabilities).balanced_accuracy,
                "graph": done.result()[0].onnx.hex(),
            }
            for candidate, done in zip(front, refits, strict=True)
        ]


def _oracle(
    study: StoredStudy, dataset: Dataset, parts: SearchSplit, seconds: float, folder: str
) -> tuple[Any, Any]:
    import keras_tuner

    space, problem, settings = load_space(study.info.space), Problem.of(dataset), study.info.settings
    samples = possible_samples(space, problem)
    budget = Budget(None, seconds, 0, settings.stages, parts, space.file.search.longest_trial, samples)
    choices, rng = keras_tuner.HyperParameters(), random.Random(0)

    def declare(label: str, name: str, turn: int, choice: Choice) -> Any:
        choices.Int(label, *((0, len(choice.options) - 1) if choice.options else choice.examples))
        return at_random(rng)(label, name, turn, choice)

    for _ in range(300):  # Enough to reach every choice.
        space.draw(declare, problem)

    def build(values: dict[str, int]) -> Architecture:
        return space.draw(
            lambda label, name, turn, choice: (
                choice.options[values[label]] if choice.options else values[label]
            ),
            problem,
        )

    def usable(values: dict[str, int]) -> bool:
        try:
            (found := build(values)).check()
        except Impossible:
            return False
        return found.params <= settings.max_params and budget.work_left(found) <= budget.longest_allowed()

    class Oracle(keras_tuner.oracles.HyperbandOracle):
        def _random_values(self) -> dict[str, int]:
            while not usable(values := super()._random_values()):
                continue
            return values

    oracle = Oracle(
        keras_tuner.Objective("score", "max"),
        max_epochs=settings.stages[-1].epochs,
        hyperband_iterations=1000,
        seed=settings.seed,
        hyperparameters=choices,
    )
    oracle._set_project_dir(folder, "hyperband")
    oracle.verbose = 0
    return oracle, build
