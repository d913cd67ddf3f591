"""How a score grows with the examples that each held-out person gives for calibration."""

from pydantic import BaseModel


class CalibrationPoint(BaseModel):
    """Values of the score's own metric, all three on the examples that came after those which calibrated."""

    examples: int
    """How many a person gave of each class, or in all for a number.

    If they gave whole recordings, it is the median over people of their rarest class's count.
    """
    calibrated: float
    uncalibrated: float
    own_only: float
    """The score of a model on the same features that learnt from that person's examples alone."""
    people: int
    recordings: int | None = None
    """How many each person gave, if they gave whole recordings."""
