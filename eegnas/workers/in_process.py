"""Runs one task after another in this process. Nothing is started, and nothing guards against a crash or hang."""

import time
from functools import partial

from eegnas.workers.executor import Executor
from eegnas.workers.interface import Task, TaskSource


class InProcess:
    count = 1
    devices = "this process"
    remark = ""

    def run(self, source: TaskSource) -> None:
        # The process is the user's, so its threads and devices are left as they are.
        executor = Executor(threads=None)
        while task := source.next_task():
            must_stop = partial(_must_stop, source, task, time.monotonic() + task.job.seconds_left)
            for message in executor.run(task.job, task.dataset, must_stop):
                if not task.receive(message):
                    break
            source.tick()


def _must_stop(source: TaskSource, task: Task, deadline: float) -> bool:
    source.tick()
    return task.cancelled or time.monotonic() > deadline
