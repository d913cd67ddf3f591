"""What a model's description says about calibration: how it is to be done, and what has been done."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from eegnas.data.splitting.amount import Amount
from eegnas.metrics.uncertainty.margins import Margins


class Strengths(BaseModel):
    """How far a person's examples move a model. The defaults are cautious."""

    model_config = ConfigDict(frozen=True)

    trust: float = 1.0
    """The factor on the model's own log probabilities."""
    offset: float = 0.1
    """The variance that is expected, before any example, of a constant that is added to them."""
    features: float = 0.03
    """Likewise, of a linear function of the last layer's input."""


class UsualLabels(BaseModel):
    """Where a number lay in training, if it changes within a person."""

    model_config = ConfigDict(frozen=True)

    mean: float
    within: float
    """The variance within a person."""
    between: float
    """The variance of people's means."""


class CalibrationMethod(BaseModel):
    """What a search learnt about calibrating its models."""

    model_config = ConfigDict(frozen=True)

    strengths: Strengths = Strengths()
    people: int = 0
    """How many held-out people it was learnt from."""
    examples: int = 0
    """How many each of them gave, in the median."""
    covariance: tuple[tuple[float, ...], ...] | None = None
    """If the training recordings were aligned: the covariance of the channels that they were all given."""
    amount: Amount | None = None
    """If the search's scores are after calibration: what each held-out person gave."""
    widening: float = 1.0
    """Of a number's margins, from those after that calibration to those of the uncalibrated model."""
    usual_labels: UsualLabels | None = None

    def strengths_for(self, examples: int) -> Strengths:
        """With under half as many examples as they were learnt for, they lie nearer to the cautious default.

        For a number that also holds with over twice as many, since a longer stretch mostly repeats its errors.
        """
        ratio, default = examples / max(self.examples, 1), Strengths()
        share = min(1, 2 * ratio, 2 / ratio if self.usual_labels else 1)
        return Strengths(
            **{name: share * value + (1 - share) * getattr(default, name) for name, value in self.strengths}
        )


def widened(margins: Margins, factor: float) -> Margins:
    return margins.model_copy(
        update={"example": factor * margins.example, "recording": factor * margins.recording}
    )


class ExpectedGain(BaseModel):
    """From calibrating on a person's earlier examples, and scoring their later ones."""

    model_config = ConfigDict(frozen=True)

    metric: str
    examples: int
    """Those that were scored."""
    uncalibrated: float
    calibrated: float
    interval: tuple[float, float]
    """95 %, of the gain. A gain above 0 is an improvement, of an error too."""


class Calibrated(BaseModel):
    """The calibration that a model has had."""

    model_config = ConfigDict(frozen=True)

    data: str
    examples: dict[str, int]
    """For each class, or under a number's name."""
    expected: ExpectedGain | None
    """None if the examples were too few to tell, or if the model `was_trained_on` some of them."""
    was_trained_on: bool
    marks: list[str]
    """`overlap.sketch` of those examples."""
    replaced: dict[str, Any]
    """The fields of the description that it changed, as they were. The uncalibrated model's scores are among them."""
