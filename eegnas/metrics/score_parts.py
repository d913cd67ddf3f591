"""The records that the scores of classes and of numbers have in common."""

from typing import Literal

from pydantic import BaseModel

from eegnas.metrics.metric import ALL_METRICS, Metric
from eegnas.metrics.uncertainty.intervals import Interval


class MetricValue(BaseModel):
    """The metric that a search aimed at, in its own unit."""

    name: str
    value: float
    interval: tuple[float, float]

    @property
    def kind(self) -> Metric:
        return ALL_METRICS[self.name]

    @property
    def score(self) -> float:
        """To compare by: higher is better."""
        return self.kind.to_score(self.value)

    @property
    def alone(self) -> str:
        """The value without its interval, for people."""
        return self.kind.show(self.value)

    @property
    def bounds(self) -> str:
        return " to ".join(map(self.kind.digits, self.interval))

    def __str__(self) -> str:
        return f"{self.alone} [{', '.join(map(self.kind.digits, self.interval))}]"


class AgainstChance(BaseModel):
    p: float
    """Of a permutation test."""


class PairedDifference(BaseModel):
    """By how much one model is better than another, paired over the same groups."""

    difference: float
    interval: Interval

    @property
    def verdict(self) -> Literal["beats", "loses"] | None:
        """Only where the interval excludes zero."""
        low, high = self.interval
        return "beats" if low > 0 else "loses" if high < 0 else None
