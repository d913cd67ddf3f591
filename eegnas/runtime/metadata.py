"""What an exported model says about itself."""

import json
from typing import Any

from pydantic import BaseModel, ConfigDict

from eegnas.data.signal.filters import Filter
from eegnas.data.signal.preparation import Preparation
from eegnas.errors import InputError
from eegnas.runtime.detect.merging import DetectorSettings

FORMAT_VERSION = 3
KEY = "eegnas"
"""The name under which a model file holds this as JSON."""
MEMBER = f"{KEY}.json"
"""Keras and LiteRT files are zip archives too, and hold it as this member."""


SIMULATED = "This model was trained on simulated data, and says nothing about real EEG."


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
    """`overlap.sketch` of the examples that trained the model."""
    # Format 1 lacks the rest.
    amplitude: float | None = None
    """The typical standard deviation of its training examples, in microvolts."""
    references: tuple[str, ...] = ()
    """For each channel, what the training files were measured against, where they said."""
    epoch: tuple[float | None, float | None] = (None, None)
    """`--tmin` and `--tmax`, if its examples were cut around events."""

    filters: tuple[Filter, ...] = ()
    """The notch and band-pass of `preparation`, in order, for a program that applies them itself."""
    detector: DetectorSettings | None = None
    """If its data had events. `threshold` is then the same as here."""
    # Formats 1 and 2 lack the rest.
    cautions: tuple[str, ...] = ()
    """All that its search said to limit the meaning of its scores."""

    @property
    def window_s(self) -> float:
        return self.input_samples / self.preparation.sfreq

    @property
    def needed_samples(self) -> int:
        """The least signal that gives the answer of training, where the filters saw the whole example."""
        return self.preparation.samples if self.preparation.filtered else self.input_samples

    @property
    def waited_samples(self) -> int:
        """From a window's start until its answer is known."""
        own = self.preparation
        return self.needed_samples + own.looks_ahead * own.context * own.samples


def parse_metadata(text: str | bytes | None, name: str) -> Metadata:
    if text is None:
        raise InputError(
            f"{name} does not say what input it expects: it was not written by eegnas, or was saved again "
            "by another tool. Use a file from `eegnas export`."
        )
    try:
        fields = json.loads(text)
        newer = fields["format_version"] > FORMAT_VERSION
        if not newer:
            return Metadata.model_validate(fields)
    except (ValueError, KeyError, TypeError):
        raise InputError(f"The description inside {name} is damaged. Export the model again.") from None
    raise InputError(
        f"{name} is in model format {fields['format_version']}, but this eegnas stops at {FORMAT_VERSION}. "
        "Upgrade eegnas."
    )
