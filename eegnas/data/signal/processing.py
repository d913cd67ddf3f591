"""What a file says was done to its signal before it was saved."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Processing:
    """As MNE records it. Other formats say nothing, and have the defaults."""

    baseline: tuple[float, float] | None = None
    """The seconds around each trial's event, both ends included, whose mean was subtracted."""
    highpass: float | None = None
    lowpass: float | None = None
    average_of: tuple[str, ...] = ()
    """The channels whose average was subtracted."""
    custom_reference: bool = False
    """It was referenced anew, to something other than that average."""
