"""What a fold is given and what it leaves behind, as plain data that needs no TensorFlow."""

import io
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from pydantic import BaseModel

from eegnas.models.network.constants import Weights

_CHECKED_EXAMPLES = 32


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
class Fold:
    train: np.ndarray
    held_out: np.ndarray
    seed: int
    start: bytes | None = None
    """A checkpoint to go on from."""
    keep: bool = False
    """Send back the checkpoint."""
    ship: bool = False
    """Send back the model's files."""
    watch: bool = True
    """Score the held-out rows during the training, for a learning curve."""
    quick: bool = False
    """It only ranks a trial, and a refit follows. So it may learn from a part of very many rows."""

    @property
    def checked_rows(self) -> np.ndarray:
        """Those on which a shipped graph is compared with the model that it was written from."""
        return self.train[:: -(-len(self.train) // _CHECKED_EXAMPLES)]


@dataclass(frozen=True)
class Fitted:
    """What one fold gives."""

    probabilities: np.ndarray
    """For its held-out rows."""
    _: KW_ONLY
    onnx: bytes = b""
    checked_probabilities: np.ndarray | None = None
    """With `onnx`: what the fitted model itself gives for the fold's `checked_rows`."""
    cautions: tuple[str, ...] = ()
    """Sentences on how the fit fell short, such as rows that it left out."""
    cut_short: bool = False
    """The time ran out, and this is the model as far as it had come."""
    # Only training by descent has the rest.
    checkpoint: bytes = b""
    curve: list[CurvePoint] = field(default_factory=list)
    step_seconds: float = 0
    restarts: int = 0
    dead_probabilities: np.ndarray | None = None
    """What the first attempt predicted, if it died and was started again."""

    @property
    def files(self) -> dict[str, bytes]:
        """Those of the model that it ships, by suffix."""
        return {"onnx": self.onnx, "npz": self.checkpoint} if self.checkpoint else {"onnx": self.onnx}


class OutOfTime(Exception):
    """The deadline came before the training's end."""


class Diverged(Exception):
    """The loss is no longer a number."""


@dataclass(frozen=True)
class StoredModel:
    """All that an export is made from."""

    graph: bytes
    weights: Weights = field(default_factory=dict)
    """A network's. A pipeline's are in its graph alone."""
    members: tuple["StoredModel", ...] = ()
