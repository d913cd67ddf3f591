"""Chooses the back end: Ray Tune, or this process for `--workers 0`."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from eegnas.workers.in_process import InProcess
from eegnas.workers.interface import Workers
from eegnas.workers.placement import Compute
from eegnas.workers.ray.launcher import ray_running


@contextmanager
def start_workers(compute: Compute) -> Iterator[Workers]:
    if compute.workers == 0:
        yield InProcess()
        return
    with ray_running(compute) as placement:
        from eegnas.workers.ray.dispatch import OnRay

        with closing(OnRay(placement)) as workers:
            yield workers
