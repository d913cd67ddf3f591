"""All that a search or a cross-validation knows about workers, whether they are on Ray or in this process."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from eegnas.data.dataset import Dataset
from eegnas.workers.jobs import Job, Message, Result, Stop, ToTime


@dataclass(eq=False)
class Task:
    """The driver's side of a job. It gathers the folds' results, and hands them over at its end."""

    job: Job
    dataset: Dataset
    finish: Callable[[list[Result], Stop | None], None]
    go_on: Callable[[list[Result]], bool] = lambda _: True
    time: Callable[[bytes], Stop | None] = lambda _: None
    """Takes the graph to time, and may give a reason to go no further."""
    cancelled: bool = False
    """Once set, the worker soon acts as if its time had run out."""
    results: list[Result] = field(default_factory=list)

    def receive(self, message: Message) -> bool:
        """Take the worker's next message, and say whether the rest of the job is wanted."""
        if isinstance(message, ToTime):
            stop = self.time(message.onnx)
            return stop is None or self.receive(stop)
        if isinstance(message, Result):
            self.results.append(message)
            if message.cut_short:
                return self.receive(Stop("out_of_time"))
            if len(self.results) < len(self.job.folds) and self.go_on(self.results):
                return True
        self.finish(self.results, message if isinstance(message, Stop) else None)
        return False


class TaskSource(Protocol):
    def next_task(self, networks: bool = True) -> Task | None:
        """Asked whenever a worker is free. None, while no task is running, ends the work.

        `networks` is false while networks fill every GPU. The task must then train none.
        """

    def tick(self) -> None:
        """Called several times a second."""


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many tasks run at once."""

    @property
    def devices(self) -> str:
        """Such as "2 workers, each with 1 thread"."""

    @property
    def remark(self) -> str:
        """Why no GPU is used, if that needs saying."""

    def run(self, source: TaskSource) -> None:
        """Carry out tasks until the source has no more."""
