"""What the driver hands to a worker, and what comes back. Everything goes by value: nodes share no files."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from eegnas.data.splitting.splits import Split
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
    """Send back a graph to time: a network's before it is trained, and a solved model's after its first fold."""
    salvage: bool = False
    """If the time runs out in the first fold, send back the model as far as it has come."""
    share_seconds: float = np.inf
    """For a baseline: it makes do with about this long, and leaves out the folds that do not fit."""
    split: Split = "grouped"
    """How the folds were drawn. Rows that choose the epoch are set aside in the same way."""


@dataclass(frozen=True)
class ToTime:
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
    cut_short: bool = False
    """The time ran out, and this is what the job salvaged."""


@dataclass(frozen=True)
class Stop:
    """Why a job ended early."""

    kind: Literal["out_of_time", "over_limit", "error"]
    cause: str = ""


Message = ToTime | Result | Stop
