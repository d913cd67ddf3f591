"""Labelled examples, and the groups that no split may cut."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.data.signal.preparation import Preparation
from eegnas.data.signal.provenance import Provenance
from eegnas.data.target import HasTarget, Number


@dataclass(frozen=True)
class SharedSignal:
    """The copies and twins that comparing the signals found."""

    recordings: int = 0
    duplicates: int = 0
    """Examples that are an exact copy of an earlier one."""
    twins: int = 0
    """Recordings that share signal with another."""
    threshold: float | None = None
    """The correlation above which the longest recordings counted as twins."""
    copies: str = ""
    """Some of the duplicates, each with its original."""
    twin_pairs: Sequence[Sequence[str]] = ()
    """The names of recordings that share signal."""


@dataclass(frozen=True, eq=False)
class Dataset(HasTarget):
    name: str
    """As shown to users. Simulated data says so here."""
    x: np.ndarray
    """(examples, channels, samples), float32 microvolts. A whole-file .npy memory map where cached."""
    y: np.ndarray
    """For each example an index into `classes`, or its number."""
    classes: tuple[str, ...]
    """Empty if the target is a number."""
    groups: np.ndarray
    """An integer for each example."""
    preparation: Preparation
    fingerprint: str
    """Changes with the signals, labels, named test part or preparation, and with nothing else."""
    sources: np.ndarray
    """For each example, a text that says where it came from, such as `S001.txt` or `p07.edf at 12 s`."""
    recordings: np.ndarray
    """The name of each example's recording."""
    onsets: np.ndarray
    """Seconds from the start of its recording to the start of each example. NaN where that is not known."""
    subjects: np.ndarray | None = None
    sessions: np.ndarray | None = None
    format_1_fingerprint: str = ""
    """What studies of format 1 stored for this data."""
    fixed_test: np.ndarray | None = None
    """A mask of the examples that the corpus or manifest sets aside for testing."""
    grouped_by: str = "recording"
    blocks_of_neighbours: bool = False
    """Its groups are blocks of neighbouring epochs, as a precaution."""
    simulated: bool = False
    positive: str | None = None
    """The class to find: the one that the user named, or else the one that means seizure."""
    citation: str | None = None
    notes: tuple[str, ...] = ()
    """What was done in reading, such as columns left out."""
    warnings: tuple[str, ...] = ()
    """What limits the meaning of a score on this data."""
    load_arguments: dict[str, Any] | None = None
    """`load_data(**load_arguments)` gives this data again. None for data that came from memory."""
    files: tuple[Path, ...] = ()
    """The recordings and side files that it was read from, which no output may replace."""
    shared_signal: SharedSignal = field(default_factory=SharedSignal)
    skipped: tuple[str, ...] = ()
    """Why each file that `skip_bad` left out could not be used."""
    references: tuple[str, ...] = ()
    """For each channel, what its files say that it was measured against, such as `AVG` or `A2`; else empty."""
    provenance: Provenance = field(default_factory=Provenance)
    stretches: np.ndarray | None = None
    """A number for the unbroken signal that each example was cut from. None where the examples are trials."""
    positive_spans: np.ndarray | None = None
    """If `positive` begins and ends within recordings: the stretch, start and end of each such event."""
    number: Number | None = None
    per_subject: tuple[str, ...] = ()
    """The people who each get their own model. The groups are then blocks of their time."""
    covariates: dict[str, np.ndarray] = field(default_factory=dict)
    """By name, a value for each example: floats with NaN where it is missing, or texts with an empty one."""

    def has_fingerprint(self, stored: str | None) -> bool:
        return stored in (self.fingerprint, self.format_1_fingerprint)
