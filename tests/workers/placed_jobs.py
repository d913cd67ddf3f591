"""Hands networks and pipelines to the cluster at an address, at half a GPU each, and prints where each ran.

The workers train nothing. Each waits a moment, and answers with its process and the GPUs that Ray gave it.
"""

import json
import os
import sys
import time

import numpy as np

from eegnas import load_data
from eegnas.models.fitted import Fold
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.workers.interface import Task
from eegnas.workers.jobs import Job, Result
from eegnas.workers.placement import Compute
from eegnas.workers.ray.launcher import import_ray
from eegnas.workers.start import start_workers


class Reporter:
    damaged = False

    def run(self, job, dataset, must_stop):
        import ray

        time.sleep(0.5)
        yield Result({"process": os.getpid(), "gpus": list(map(str, ray.get_gpu_ids()))}, 0.5)


class Jobs:
    """Networks wherever there is room until two processes have had one, and then pipelines until three have."""

    def __init__(self):
        self.data, self.done, self.networks_running = load_data("demo"), [], 0
        space, problem = load_space("compact"), Problem.of(self.data)
        self.models = {True: space.named("eegnet", problem), False: space.named("baseline", problem)}
        self.give_up_at = time.monotonic() + 120

    def processes(self, network):
        return len({job["process"] for job in self.done if job["network"] == network})

    def next_task(self, networks=True):
        wants_networks = self.processes(True) < 2
        if time.monotonic() > self.give_up_at or (not wants_networks and self.processes(False) >= 3):
            return None
        network = networks and wants_networks
        self.networks_running += network
        facts = {"network": network, "networks_running": self.networks_running}

        def finish(results, stop):
            self.networks_running -= network
            self.done.append(facts | results[0].probabilities)

        return Task(Job(self.models[network], [Fold(np.empty(0), np.empty(0), 0)]), self.data, finish)

    def tick(self):
        """Nothing is shown."""


if __name__ == "__main__":
    import_ray(loopback=True)
    from eegnas.workers.ray import dispatch

    class ReportingWorker(dispatch.Worker):
        def setup(self, config):
            super().setup(config)
            self._executor = Reporter()

    dispatch.Worker, jobs = ReportingWorker, Jobs()
    with start_workers(Compute(gpus_per_trial=0.5, address=sys.argv[1])) as workers:
        workers.run(jobs)
    print(json.dumps(jobs.done))
