"""How a raw recording becomes examples. Training, scoring, predict and detect all go through this."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class Preparation(BaseModel):
    """Travels with a data set and with every model trained on it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    channels: tuple[str, ...]
    sfreq: float
    samples: int
    """The length of one example."""
    recording_samples: int | None = None
    """The length of the training recordings, where they all had the same."""
    bandpass: tuple[float, float] | None = None
    notch: float | None = None
    reference: Literal["average"] | str | None = None
