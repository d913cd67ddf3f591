"""The shape of the data that an architecture is made for."""

from typing import TYPE_CHECKING

from eegnas.data.options import notched_at
from eegnas.data.target import TargetKind
from eegnas.space.layer_base import Strict

if TYPE_CHECKING:
    from eegnas.data.dataset import Dataset


class Problem(Strict):
    channels: int
    samples: int
    sfreq: float
    classes: int
    """0 if the target is a number."""
    bandpass: tuple[float, float] | None = None
    notch: float | tuple[float, ...] | None = None
    """What a filter leaves behind would still show in a logarithm, so features keep out of what it removed."""
    band_limited: bool = True
    """False in trials stored before format 3, whose features had no filters and so have other sizes."""
    people: int = 1
    """How many models a fold fits, each to its share of the examples: with --per-subject, one for each person."""

    @property
    def target_kind(self) -> TargetKind:
        return "classes" if self.classes else "number"

    @property
    def outputs(self) -> int:
        """The width of a model's last layer."""
        return self.classes or 1

    @property
    def mains(self) -> tuple[float, ...]:
        return notched_at(self.notch)

    @classmethod
    def of(cls, dataset: "Dataset") -> "Problem":
        (_, channels, samples), preparation = dataset.x.shape, dataset.preparation
        return cls(
            channels=channels,
            samples=samples,
            sfreq=preparation.sfreq,
            classes=len(dataset.classes),
            bandpass=preparation.bandpass,
            notch=preparation.notch,
            people=len(dataset.per_subject) or 1,
        )
