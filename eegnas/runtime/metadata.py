"""What an exported model says about itself."""

import json
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from eegnas.data.signal.filtering.filters import Filter
from eegnas.data.signal.preparation import Preparation
from eegnas.data.signal.provenance import Source
from eegnas.data.target import HasTarget, Number
from eegnas.errors import InputError
from eegnas.metrics.uncertainty.margins import Margins
from eegnas.runtime.calibration import Calibrated, CalibrationMethod
from eegnas.runtime.contract.passband import Side, filters_stated
from eegnas.runtime.detect.merging import DetectorSettings

FORMAT_VERSION = 3
KEY = "eegnas"
"""The name under which a model file holds this as JSON."""
MEMBER = f"{KEY}.json"
"""Keras and LiteRT files are zip archives too, and hold it as this member."""
_SHORTEST_PAGE_S = 20

SIMULATED = "This model was trained on simulated data, and says nothing about real EEG."


class Metadata(BaseModel, HasTarget):
    """The graph takes `signal`, float32 microvolts shaped (batch, channels, input_samples), and gives
    `probabilities`, shaped (batch, classes), or a `value`. Its input is the start of an example."""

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
    # Format 1 lacks the rest.
    amplitude: float | None = None
    """The typical standard deviation of its training examples, in microvolts."""
    references: tuple[str, ...] = ()
    """For each channel, what the training files were measured against, where they said."""
    epoch: tuple[float | None, float | None] = (None, None)
    """The seconds around an event that make an example, if its examples were cut so."""

    filters: tuple[Filter, ...] = ()
    """The notch and band-pass of `preparation`, in order, for a program that applies them itself."""
    detector: DetectorSettings | None = None
    """If its data had events. `threshold` is then the same as here."""
    # Formats 1 and 2 lack the rest.
    number: Number | None = None
    """What it predicts, if it has no classes."""
    margins: Margins | None = None
    """Of that number's 90 % interval."""
    calibration: CalibrationMethod = CalibrationMethod()
    """How `eegnas calibrate` is to fit it to a person."""
    calibrated: Calibrated | None = None
    cautions: tuple[str, ...] = ()
    """All that its search said to limit the meaning of its scores."""
    first_onsets: list[float] = []
    """Where in their recordings some of `trained_on` lie, as `overlap.first_onsets` gives it."""
    cued: bool = False
    """Its examples are responses to those events, so it is not laid along a recording."""
    sources: tuple[Source, ...] = ()
    """What its training recordings stated, for each kind of them."""
    lowest_sfreq: float | None = None
    """The lowest rate of recording at which its answers on training examples stay."""
    uses_offsets: bool = False
    """A baseline correction changes those answers."""
    spectrum_db: tuple[float, ...] = ()
    """The median of `passband.spectra_db` over training examples."""

    @model_validator(mode="before")
    @classmethod
    def _cued_unless_said(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """Format 2 has only the epoch. One that is as long as a page of sleep stages follows no cue."""
        tmin, tmax = fields.get("epoch", (None, None))
        is_page = not tmin and (tmax or 0) >= _SHORTEST_PAGE_S
        return {"cued": (tmin, tmax) != (None, None) and not is_page} | fields

    @property
    def earlier_filters(self) -> dict[Side, float]:
        """Those that every training recording stated, each at its widest. They are not in the preparation."""
        each = [filters_stated(source.processing) for source in self.sources]
        return {
            side: (min if side == "highpass" else max)(filters[side] for filters in each)
            for side in (each[0] if each else ())
            if all(side in filters for filters in each)
        }

    @property
    def known_marks(self) -> list[str]:
        """Of the examples that trained, chose or calibrated it."""
        return [*self.trained_on, *(self.calibrated.marks if self.calibrated else ())]

    @property
    def window_s(self) -> float:
        return self.input_samples / self.preparation.sfreq

    @property
    def needed_samples(self) -> int:
        """The least signal that gives the answer of training, where the filters saw the whole example."""
        return self.preparation.samples if self.preparation.filtered else self.input_samples

    @property
    def trial_samples(self) -> int:
        """One example's, unless training cut each trial into several with `--window`."""
        (tmin, tmax), preparation = self.epoch, self.preparation
        held = 0 if tmax is None else round((tmax - (tmin or 0)) * preparation.sfreq)
        return max(1, held // preparation.samples) * preparation.samples

    @property
    def waited_samples(self) -> int:
        """From a window's start until its answer is known."""
        preparation = self.preparation
        return self.needed_samples + preparation.looks_ahead * preparation.context * preparation.samples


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
