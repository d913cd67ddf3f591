"""Whether 32 workers are all kept busy with short jobs, on real Ray.

    python benchmarks/many_workers.py

The workers are logical ones, on however few cores there are, and each job sleeps for 2 s in place of training.
"""

import os
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from eegnas import load_data
from eegnas.data.dataset import Dataset
from eegnas.models.fitted import Fold
from eegnas.space.architecture.pipeline import baseline_pipeline
from eegnas.space.problem import Problem
from eegnas.workers.interface import Task
from eegnas.workers.jobs import Job, Result
from eegnas.workers.placement import Compute
from eegnas.workers.ray.launcher import import_ray
from eegnas.workers.start import start_workers

_WORKERS, _JOB_SECONDS, _MEASURED_SECONDS, _PATIENCE_SECONDS = 32, 2.0, 30, 200


class Sleeper:
    damaged = False

    def run(self, job: Job, dataset: Dataset, must_stop: object) -> Iterator[Result]:
        began = time.time()
        time.sleep(_JOB_SECONDS)
        yield Result(np.array([began, time.time(), os.getpid()]), _JOB_SECONDS)


class Jobs:
    """Goes on until some time after every worker has answered."""

    def __init__(self) -> None:
        self.spans: list[np.ndarray] = []
        self.began, self.all_started = time.time(), None
        self._data = load_data("demo")

    def next_task(self, networks: bool = True) -> Task | None:
        if time.time() > (self.all_started or self.began + _PATIENCE_SECONDS) + _MEASURED_SECONDS:
            return None
        job = Job(
            baseline_pipeline(Problem(channels=1, samples=128, sfreq=128, classes=2)),
            [Fold(np.empty(0), np.empty(0), 0)],
        )
        return Task(job, self._data, lambda results, _: self.spans.append(results[0].probabilities))

    def tick(self) -> None:
        if not self.all_started and len({span[2] for span in self.spans}) >= _WORKERS:
            self.all_started = time.time()


def main() -> None:
    import_ray(loopback=True)
    from eegnas.workers.ray import dispatch

    class SleepingWorker(dispatch.Worker):
        def setup(self, config: dict[str, Any]) -> None:
            super().setup(config)
            self._executor = Sleeper()

    dispatch.Worker, jobs = SleepingWorker, Jobs()
    with start_workers(Compute(_WORKERS)) as workers:
        workers.run(jobs)
    starts, ends, processes = np.array(jobs.spans).T
    moments = (jobs.all_started or ends.max() - _MEASURED_SECONDS) + np.arange(0, _MEASURED_SECONDS, 0.1)
    busy = ((starts <= moments[:, None]) & (moments[:, None] < ends)).sum(axis=1)
    print(
        f"{len(set(processes))} workers took jobs, the last after {moments[0] - jobs.began:.0f} s. From then on, "
        f"{busy.mean():.1f} were busy on average, and {busy.max()} at most."
    )


if __name__ == "__main__":
    main()
