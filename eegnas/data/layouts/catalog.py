"""What a folder, manifest or corpus says about its recordings, before any signal is read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from eegnas.data.signal.marks.markers import ListedEvent
from eegnas.data.signal.signals import Signals

_IS_TEST = {
    **dict.fromkeys(("train", "training", "val", "valid", "validation", "dev"), False),
    **dict.fromkeys(("test", "testing", "eval", "evaluation"), True),
}
SPLIT_NAMES = frozenset(_IS_TEST)


@dataclass(frozen=True)
class Span:
    """A labelled part of a recording, in seconds from its start."""

    label: str
    """Empty until the recording's events have given labels. With --regress, the text of a number."""
    start: float = 0.0
    end: float = math.inf
    subject: str | None = None
    test: bool = False
    session: str | None = None
    event: float | None = None
    """The moment that an epoch is cut around. It is rounded to a sample first, as MNE does."""
    trial: int | None = None
    """The stored trial that it stands for. The catalog's `epoch` then says which of its seconds are taken."""
    recording: str | None = None
    """Where the stored trials of one file name the recordings that they were cut from."""
    covariates: tuple[tuple[str, str], ...] = ()
    """Names with their values, such as the person's age. A value that is not known is empty."""


@dataclass(frozen=True)
class CatalogEntry:
    name: str
    """Within the data set, such as `seizure/p07.edf`."""
    source: Path | Signals = field(repr=False)
    spans: tuple[Span, ...]
    recording: str | None = None
    """Shared by entries that are pieces of one recording, which then come in the order of time."""
    onset: float = 0.0
    """Seconds from the start of that recording to the start of this piece. NaN where that is not known."""
    events: Path | tuple[ListedEvent, ...] | None = None
    """The events that are kept outside the recording: their file, or those that a corpus lists for it."""
    channel_table: Path | None = None
    other_label: str | None = None
    """A label from a folder or a table of people. It is used only if the events give no classes."""
    sfreq: float | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Catalog:
    name: str = field(repr=False)
    entries: Sequence[CatalogEntry]
    place: str = ""
    """Goes before an entry's name in messages."""
    content: str = ""
    """A digest of the signals that are in memory."""
    classes: tuple[str, ...] | None = None
    """In alphabetical order unless given."""
    sfreq: float | None = None
    """The rate of files that state none, where the source is known."""
    window: float | None = None
    first: float | None = None
    from_events: bool = False
    """Spans come from annotations, so some may be shorter than a window or run past the end."""
    epoch: tuple[float, float] | None = None
    """The seconds around each event that make an example. Before labelling, those that a model asks for."""
    whole_events: tuple[float, float] | None = None
    """Like `epoch`, where no times were given and each whole event makes one example."""
    cued: bool = False
    """Its examples are trials. Blocks of time then hold whole trials, and none is dropped between them."""
    labelled_by: Literal["user", "folders", "side files", "events"] = "user"
    """Where the labels come from without --events. Folders are a guess, which is checked against the files."""
    events_column: str | None = None
    """The column of the events tables that --label names."""
    keeps_labels: bool = False
    """Events only say where the examples are. Each takes the label of its recording."""
    people_pattern: str | None = None
    """If the folders look like people or sessions: the --pattern that takes them as such."""
    epoched: bool = False
    """Each entry is an epoch that was cut from a longer recording, so its neighbours may share its state."""
    varied_channels: bool = False
    """Take the channels that all files have, rather than expecting the same in each."""
    may_hold_notes: bool = False
    """A `.txt` file without numbers is then a note, and no damaged recording."""
    subjects_guessed: bool = False
    """The subjects come from the paths, and no table states them."""
    simulated: bool = False
    positive: str | None = None
    citation: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    """Why some files have no entry. The first is an error, unless bad files are skipped."""
    passed_over: tuple[str, ...] = ()
    """Sentences about files and columns that were not used, for a refusal that finds no labels."""

    @property
    def names_recordings(self) -> bool:
        return any(entry.recording or any(span.recording for span in entry.spans) for entry in self.entries)

    def recording_of(self, entry: CatalogEntry, span: Span) -> str:
        """The name of a span's recording. An epoch whose recording is not named counts as a recording itself."""
        if span.recording:
            return f"{entry.recording or entry.name} {span.recording}"
        if self.epoched and span.trial is not None and len(self.entries) == 1:
            return f"{entry.name}, trial {span.trial}"
        return entry.recording or entry.name

    def shown(self, entry: CatalogEntry) -> str:
        return str(Path(self.place, entry.name)) if self.place else entry.name


def as_simulated(catalog: Catalog) -> Catalog:
    """The catalog marked as simulated, and without the citation of any real corpus whose layout it has."""
    return replace(
        catalog,
        name=f"{catalog.name} (simulated)",
        simulated=True,
        citation=None,
        warnings=("This data is simulated: a score on it says nothing about real EEG.", *catalog.warnings),
    )


def is_test(split: str) -> bool:
    return _IS_TEST[split.lower()]
