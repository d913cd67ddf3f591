"""What the driver hands to a worker, and what comes back. Everything goes by value: nodes share no files."""

from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.models.fitted import CurvePoint
from eegnas.space.architecture import Architecture, Baseline
from eegnas.workers.devices import Device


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
    watch: bool = True
    """Score the held-out rows during the training, for a learning curve."""


@dataclass(frozen=True)
class Job:
    model: Architecture | Baseline
    folds: list[Fold]
    epochs: int = 0
    expected_seconds: float = 0
    seconds_left: float = np.inf
    measure: bool = False
    """Send back the network before training it."""


@dataclass(frozen=True)
class Untrained:
    """The graph to time. The driver does that, so that every latency comes from one machine."""

    onnx: bytes


@dataclass(frozen=True)
class Result:
    """One fold's."""

    probabilities: np.ndarray
    seconds: float
    step_seconds: float = 0
    curve: list[CurvePoint] = field(default_factory=list)
    restarts: int = 0
    dead_probabilities: np.ndarray | None = None
    checkpoint: bytes = b""
    onnx: bytes = b""
    device: Device = field(default_factory=Device)


@dataclass(frozen=True)
class Stop:
    """Why a job ended early."""

    kind: Literal["out_of_time", "over_latency", "error"]
    cause: str = ""


Message = Untrained | Result | Stop


class Task(Protocol):
    """The driver's side of a job."""

    @property
    def job(self) -> Job: ...

    @property
    def dataset(self) -> Dataset: ...

    def receive(self, message: Message) -> bool:
        """Take the worker's next message, and say whether the rest of the job is wanted."""


class TaskSource(Protocol):
    def next_task(self) -> Task | None:
        """Asked whenever a worker is free. None, while no task is running, ends the work."""

    def tick(self) -> None:
        """Called several times a second."""
