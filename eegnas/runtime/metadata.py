"""What an exported model says about itself."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from eegnas.data.preparation import Preparation

FORMAT_VERSION = 1
KEY = "eegnas"
"""The name under which a model file holds this as JSON."""


class Metadata(BaseModel):
    """The graph takes `signal`, float32 microvolts shaped (batch, channels, input_samples), and gives
    `probabilities`, shaped (batch, classes). Its input is the start of an example."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    format_version: int = FORMAT_VERSION
    classes: tuple[str, ...]
    preparation: Preparation
    input_samples: int
    architecture: str
    params: int
    macs: int
    data: str
    simulated: bool = False
    split: str
    positive: str | None = None
    threshold: float | None = None
    """For `positive`, chosen on validation data."""
    origin: dict[str, Any] = {}
    """Study, trial, space, seed, data fingerprint and versions."""
    scores: dict[str, Any] = {}
    """`validation` and `test`, each as `Scores.summary` gives it."""
    trained_on: list[str] = []
    """`overlap.sketch` of the examples that trained or chose the model."""
