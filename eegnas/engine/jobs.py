"""What the driver hands to a worker, and what comes back. Everything goes by value: nodes share no files."""

from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.space.architecture import Architecture, Baseline
from eegnas.train.fitted import Point


@dataclass(frozen=True)
class Fold:
    train: np.ndarray
    held_out: np.ndarray
    seed: int
    start: bytes | None = None
    """A checkpoint to go on from."""
    keep: bool = False
    """Send back the checkpoint."""
    ship: bool = False
    """Send back the ONNX graph, checked against Keras."""


@dataclass(frozen=True)
class Job:
    model: Architecture | Baseline
    folds: list[Fold]
    epochs: int = 0
    expected_seconds: float = 0
    seconds_left: float = np.inf
    measure: bool = False
    """Time the network before training it."""
    max_yardsticks: float = np.inf


@dataclass(frozen=True)
class Result:
    """One fold's."""

    probabilities: np.ndarray
    seconds: float
    step_seconds: float = 0
    curve: list[Point] = field(default_factory=list)
    restarts: int = 0
    dead_probabilities: np.ndarray | None = None
    checkpoint: bytes = b""
    onnx: bytes = b""
    yardsticks: float | None = None
    """The latency, as a multiple of the yardstick's at the same moment."""


@dataclass(frozen=True)
class Stop:
    """Why a job ended early."""

    kind: Literal["out_of_time", "over_latency", "error"]
    cause: str = ""
    yardsticks: float | None = None


class Task(Protocol):
    """The driver's side of a job."""

    @property
    def job(self) -> Job: ...

    @property
    def dataset(self) -> Dataset: ...

    def receive(self, message: Result | Stop) -> bool:
        """Take a fold's result or the job's early end, and say whether further folds are wanted."""


class Planner(Protocol):
    def next_task(self) -> Task | None:
        """Asked whenever a worker is free. None, while no task is running, ends the work."""

    def tick(self) -> None:
        """Called several times a second."""
