"""What the signal of a data set was before it was prepared. A model remembers it, to ask the same of new signal."""

from collections.abc import Iterable

import numpy as np
from pydantic import BaseModel, ConfigDict

from eegnas.data.signal.processing import Processing
from eegnas.data.signal.recording import Recording


class Source(BaseModel):
    """What a recording states about its signal."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = ""
    """The name of one such recording. A model does not keep it, since it may name a person."""
    sfreq: float
    references: tuple[str, ...] = ()
    processing: Processing = Processing()

    @classmethod
    def of(cls, recording: Recording) -> "Source":
        assert recording.sfreq
        return cls(
            name=recording.name,
            sfreq=recording.sfreq,
            references=recording.references,
            processing=recording.processing,
        )

    def unnamed(self) -> "Source":
        return self.model_copy(update={"name": ""})


class Provenance(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    sources: tuple[Source, ...] = ()
    """One of each kind. There is none in a study that was stored without them."""
    epoch: tuple[float, float] | None = None
    """The seconds around an event that make an example. The end is not included."""
    cued: bool = False
    """Its examples are responses to those events, so that a window which starts elsewhere means nothing."""


def distinct_sources(recordings: Iterable[Recording]) -> tuple[Source, ...]:
    """One source for each kind of recording. The recordings must not have been resampled yet."""
    found: dict[Source, Source] = {}
    for source in map(Source.of, recordings):
        found.setdefault(source.unnamed(), source)
    return tuple(found.values())


def provenance_of(
    sources: tuple[Source, ...],
    epoch: tuple[float, float] | None,
    recordings: np.ndarray,
    onsets: np.ndarray,
    y: np.ndarray,
) -> Provenance:
    """The arrays have a row for each example."""
    if epoch is None:
        return Provenance(sources=sources)
    # Without onsets, the events only count the examples.
    is_a_state = np.isnan(onsets).all() or are_tiles(epoch[1], recordings, onsets, y)
    return Provenance(sources=sources, epoch=epoch, cued=bool(epoch[0] != 0 or not is_a_state))


def are_tiles(seconds: float, recordings: np.ndarray, onsets: np.ndarray, y: np.ndarray) -> bool:
    """Whether the examples cut up a lasting state, as sleep stages and MNE's fixed-length epochs do.

    Then they follow at one pace with nothing between them, and the label changes far less than by chance.
    """
    order = np.lexsort((onsets, recordings))
    neighbours = recordings[order][1:] == recordings[order][:-1]
    steps, changes = np.diff(onsets[order])[neighbours], np.diff(y[order])[neighbours] != 0
    if not len(steps):
        return False
    pace, by_chance = np.median(steps), 1 - np.sum((np.bincount(y) / len(y)) ** 2)
    regular = np.mean(np.abs(steps - pace) < 0.01) > 0.5
    return bool(regular and pace < seconds + 0.01 and changes.mean() <= by_chance / 2)
