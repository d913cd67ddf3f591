"""How a score grows with the examples that each held-out person gives for calibration."""

from pydantic import BaseModel


class CalibrationPoint(BaseModel):
    """Values of the score's own metric, all three on the examples that came after those which calibrated."""

    examples: int
    """Of each class, or for a number in all. With `recordings`, the people's median for their rarest class."""
    calibrated: float
    uncalibrated: float
    own_only: float
    """Of a model on the same features that learnt from that person's examples alone."""
    people: int
    recordings: int | None = None
    """How many each person gave, if they gave whole recordings."""
