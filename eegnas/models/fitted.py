"""What training leaves behind, as plain data that needs no TensorFlow."""

import io
from dataclasses import dataclass, field

import numpy as np
from pydantic import BaseModel

from eegnas.models.network.constants import Weights


class CurvePoint(BaseModel):
    """One epoch of a learning curve. The held-out figures are taken at some epochs only."""

    epoch: int
    loss: float
    held_out_loss: float | None = None
    held_out_accuracy: float | None = None


@dataclass(frozen=True)
class Checkpoint:
    weights: Weights
    epochs: int = 0
    optimizer: list[np.ndarray] = field(default_factory=list)

    def to_bytes(self) -> bytes:
        named = {**self.weights, "optimizer": self.optimizer, "epochs": [np.array(self.epochs)]}
        arrays = {f"{path}.{i}": array for path, part in named.items() for i, array in enumerate(part)}
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Checkpoint":
        named: Weights = {}
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            # With NumPy before 2.2, a release stored its own argument as one more array.
            for key in (key for key in arrays.files if key != "allow_pickle"):
                named.setdefault(key.partition(".")[0], []).append(arrays[key])
        epochs, optimizer = int(named.pop("epochs")[0]), named.pop("optimizer", [])
        return cls(named, epochs, optimizer)


@dataclass(frozen=True)
class Fitted:
    checkpoint: Checkpoint
    probabilities: np.ndarray
    curve: list[CurvePoint]
    restarts: int
    dead_probabilities: np.ndarray | None
    """What the first attempt predicted, if it died and was started again."""
    step_seconds: float
    cut_short: bool = False
    """The time ran out, and this is the model as far as it had come."""


class OutOfTime(Exception):
    """The deadline came before the training's end."""


class Diverged(Exception):
    """The loss is no longer a number."""


@dataclass(frozen=True)
class StoredModel:
    """All that an export is made from."""

    graph: bytes
    weights: Weights
    """A network's. A solved model's are in its graph alone."""
    members: tuple["StoredModel", ...] = ()
