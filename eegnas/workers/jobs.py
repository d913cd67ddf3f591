"""What the driver hands to a worker, and what comes back. Everything goes by value: nodes share no files."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from eegnas.data.splitting.splits import Split
from eegnas.models.fitted import Fitted, Fold
from eegnas.runtime.calibration import CalibrationMethod
from eegnas.space.architecture import Architecture
from eegnas.workers.devices import Device


@dataclass(frozen=True)
class Job:
    model: Architecture
    folds: list[Fold]
    epochs: int | None = None
    expected_seconds: float = 0
    seconds_left: float = np.inf
    measure: bool = False
    """Send back a graph to time: before the training if that is possible, and otherwise after the first fold."""
    accepts_partial: bool = False
    """If the time runs out in the first fold, send back the model as far as it has come."""
    split: Split = "grouped"
    """How the folds were drawn. Rows that choose the epoch are set aside in the same way."""
    calibration: CalibrationMethod | None = None
    """If it has an amount, each held-out person is answered for after calibrating on that."""


@dataclass(frozen=True)
class ToTime:
    """The graph to time. The driver does that, so that every latency comes from one machine."""

    onnx: bytes


@dataclass(frozen=True)
class Result(Fitted):
    """One fold's."""

    seconds: float
    device: Device = field(default_factory=Device)


@dataclass(frozen=True)
class Stop:
    """Why a job ended early."""

    kind: Literal["out_of_time", "over_limit", "error"]
    cause: str = ""


Message = ToTime | Result | Stop
