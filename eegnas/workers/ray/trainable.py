"""The Tune trainable that works through a job."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import psutil
import ray
from ray import tune

from eegnas.data.dataset import Dataset
from eegnas.workers.executor import Executor
from eegnas.workers.jobs import Message, Stop
from eegnas.workers.wear import Wear

_SECONDS_BETWEEN_ASKING = 1.0


def share(dataset: Dataset, local: bool) -> Any:
    """A reference from which a worker gets the data: once a node, or straight from the cache's memory map."""
    file = getattr(dataset.x, "filename", None) if local else None
    if file and np.load(file, mmap_mode="r").shape == dataset.x.shape:
        return ray.put((replace(dataset, x=np.empty(0)), str(file)))
    return ray.put((replace(dataset, x=np.asarray(dataset.x)), None))


class Worker(tune.Trainable):
    """One Tune trial is one job, and each of its steps a message. The process is kept from job to job."""

    @classmethod
    def default_resource_request(cls, config: dict[str, Any]) -> tune.PlacementGroupFactory:
        """A GPU's worker reserves no core, so that pipelines get them all while it is idle."""
        return tune.PlacementGroupFactory(
            [{"GPU": config["gpus"]} if config["gpus"] else {"CPU": config["threads"]}]
        )

    def setup(self, config: dict[str, Any]) -> None:
        self._executor = Executor(config["threads"], bool(ray.get_gpu_ids()))
        self._mailbox: Any = ray.get_actor(config["mailbox"])
        self._data: tuple[Any, Dataset] | None = None
        self._wear = Wear()
        self._messages: Iterator[Message] | None = None

    def reset_config(self, new_config: dict[str, Any]) -> bool:
        self._messages = None
        return True

    def step(self) -> dict[str, Any]:
        key = self.config["job"]
        if self._messages is None:
            (job, shared), waited = ray.get(self._mailbox.take.remote(key))
            self._left, self._trains_a_network = len(job.folds) + job.measure, bool(job.model.networks)
            self._deadline, self._asked = time.monotonic() + job.seconds_left - waited, 0.0
            self._messages = self._executor.run(job, self._dataset(shared), self._must_stop)
        message = next(self._messages)
        self._left -= 1
        ray.get(self._mailbox.put.remote(key, message))
        done = isinstance(message, Stop) or not self._left
        return {"done": done, "worn": done and (self._executor.damaged or self._worn())}

    def _must_stop(self) -> bool:
        now = time.monotonic()
        if now - self._asked > _SECONDS_BETWEEN_ASKING:
            self._asked = now
            if ray.get(self._mailbox.is_cancelled.remote(self.config["job"])):
                self._deadline = now
        return now >= self._deadline

    def _dataset(self, shared: Any) -> Dataset:
        if self._data is None or self._data[0] != shared:
            dataset, file = ray.get(shared)
            self._data = shared, replace(dataset, x=np.load(file, mmap_mode="r")) if file else dataset
        return self._data[1]

    def _worn(self) -> bool:
        memory = psutil.Process().memory_info()
        return self._wear.is_worn(memory.rss - getattr(memory, "shared", 0), self._trains_a_network)
