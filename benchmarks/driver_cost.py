"""The driver's cost for a trial, in a new study and in one of 5,000 trials.

python benchmarks/driver_cost.py

Everything is real but the training, for which the workers return made-up predictions at once. The large study is
filled with copies of the new one's trials.
"""

import shutil
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
import optuna

from eegnas.api.searching import make_request
from eegnas.data.dataset import Dataset
from eegnas.models.onnx_builder import Graph
from eegnas.progress import Progress
from eegnas.reporting.dashboard.extras import DashboardExtras
from eegnas.searching.driver.run import run_search
from eegnas.searching.options import SearchOptions
from eegnas.study.records import Trial
from eegnas.study.storage.store import Store
from eegnas.study.storage.writer import StudyWriter
from eegnas.study.stored_study import read_study
from eegnas.workers.jobs import Job, Message, Result, ToTime
from eegnas.workers.ray.launcher import import_ray

_LARGE, _MEASURED = 5000, 60


class Instant:
    damaged = False

    def run(self, job: Job, dataset: Dataset, must_stop: object) -> Iterator[Message]:
        g, classes = Graph(), len(dataset.classes)
        g("Softmax", g("Flatten", g("Slice", "signal", [0], [classes], [2])))
        graph = g.finish(1, classes, classes).SerializeToString()
        if job.measure:
            yield ToTime(graph)
        rng = np.random.default_rng(job.folds[0].seed)
        skill = rng.uniform(0, 1)
        for fold in job.folds:
            right = np.eye(classes)[dataset.y[fold.held_out]]
            guesses = (rng.dirichlet(np.ones(classes), len(right)) + skill * right) / (1 + skill)
            yield Result(guesses, 1e-3, onnx=graph if fold.ship else b"", checkpoint=b"weights")


class Clock(DashboardExtras):
    def __init__(self) -> None:
        self.ends: list[tuple[float, float]] = []

    def ending(self, writer: StudyWriter, trial: Trial) -> None:
        super().ending(writer, trial)
        if trial.status != "combined":
            self.ends.append((time.monotonic(), time.process_time()))


def measure(store: Store, total: int) -> float:
    clock = Clock()
    request = make_request(SearchOptions(name="cost", trials=total, workers=1), "demo", {}, time.monotonic())
    # The stand-in's graph is the same for every trial, so its latency would say nothing.
    settings = request.settings.model_copy(update={"objectives": ("balanced_accuracy", "macs")})
    run_search(replace(request, settings=settings), store, Progress(), clock)
    wall, cpu = (np.array(clock.ends[-1]) - clock.ends[0]) / (len(clock.ends) - 1)
    print(
        f"Up to trial {total:,}: {1000 * wall:.0f} ms a trial, with {1000 * cpu:.0f} ms of the driver's CPU. "
        f"The ensembles and the ending take {time.monotonic() - clock.ends[-1][0]:.0f} s.",
        flush=True,
    )
    return wall


def main(store: Store) -> None:
    import_ray(loopback=True)
    from eegnas.workers.ray import dispatch as tuning

    class Worker(tuning.Worker):
        def setup(self, config: dict[str, Any]) -> None:
            super().setup(config)
            self._executor = Instant()

    tuning.Worker = Worker
    small = measure(store, _MEASURED)
    study = optuna.load_study(study_name="cost", storage=store.storage)
    front = {trial.number for trial in study.best_trials}
    copies = [trial for trial in study.trials if trial.number not in front]
    folder = read_study("cost", store.db).folder
    for number, trial in enumerate(islice(cycle(copies), _LARGE - 2 * _MEASURED), len(study.trials)):
        store.storage.create_new_trial(store.storage.get_study_id_from_name("cost"), trial)
        if (files := folder.trial(trial.number).path).exists():
            shutil.copytree(files, folder.trial(number).path)
    large = measure(store, _LARGE)
    print(f"{large / small:.1f} times as much.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Store(Path(scratch), create=True))
