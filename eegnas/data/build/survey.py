"""A catalog's files while they are looked at: which are still usable, and what was said about the others."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from eegnas.data.build.labelling.event_names import EventNames
from eegnas.data.layouts.catalog import Catalog, Span
from eegnas.data.options import DataOptions
from eegnas.data.readers import open_signals
from eegnas.data.readers.channel_table import with_channel_table
from eegnas.data.readers.side_events import check_can_be_ignored, read_events_beside
from eegnas.data.readers.text.numeric_table import NoNumbersError
from eegnas.data.readers.text.rows import has_value
from eegnas.data.signal.amplitude import in_unit
from eegnas.data.signal.marks.markers import EventList, ListedEvent
from eegnas.data.signal.marks.trial_events import on_trials
from eegnas.data.signal.marks.usable import with_marks
from eegnas.data.signal.preparation import Preparation
from eegnas.data.signal.rates import NoRateError, with_rate
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.signals import Signals
from eegnas.errors import InputError
from eegnas.progress import track
from eegnas.units import listing

T = TypeVar("T")
_HELD_BYTES = 2**28


@dataclass
class Survey:
    catalog: Catalog
    options: DataOptions
    usable: list[int]
    like: Preparation | None = None
    """A model's, if the data is read for one."""
    skipped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unused_events: str = ""
    """How to take examples from the events, where the files hold some and the folders gave the labels."""
    _held: dict[int, Signals] = field(default_factory=dict)
    _held_bytes: int = 0
    _last: dict[int, Signals] = field(default_factory=dict)
    """The file in hand, if there was no room to hold it."""
    _marks: dict[tuple[int, tuple[str, ...]], dict[str, Any]] = field(default_factory=dict)

    @property
    def seconds_around_cues(self) -> tuple[float | None, float | None]:
        """The user's --tmin and --tmax, or if neither was given, the model's."""
        given = self.options.tmin, self.options.tmax
        return self.catalog.epoch or given if given == (None, None) else given

    @property
    def window(self) -> float | None:
        """The length of an example, if the user or a model has fixed it."""
        return self.options.window or (self.like.samples / self.like.sfreq if self.like else None)

    def say_once(self, notes: Iterable[str]) -> None:
        self.notes += [note for note in dict.fromkeys(notes) if note not in self.notes]

    def refuse(self, problem: str) -> None:
        if not self.options.skip_bad:
            raise InputError(f"{problem} Or leave it out with --skip-bad.") from None
        self.skipped.append(problem)

    def each(self, step: Callable[[int], T], doing: str) -> Iterator[tuple[int, T]]:
        """Run `step` on each usable entry. One that fails is an error, or is no longer usable."""
        kept, prose = [], []
        for index in track(self.usable, doing):
            entry = self.catalog.entries[index]
            try:
                result = step(index)
            except NoRateError:
                raise
            except InputError as error:
                is_note = isinstance(error, NoNumbersError) and entry.name.lower().endswith(".txt")
                if is_note and self.catalog.may_hold_notes:
                    prose.append(entry.name)
                else:
                    self.refuse(str(error))
                continue
            kept.append(index)
            yield index, result
        if prose:
            self.notes.append(f"Passed over text that holds no signal: {listing(prose)}.")
        self.usable = kept
        if not kept:
            cause = f" The first: {self.skipped[0]}" if self.skipped else ""
            raise InputError(f"No recording of {self.catalog.name} can be used.{cause}")

    def signals(self, index: int) -> Signals:
        entry = self.catalog.entries[index]
        if isinstance(entry.source, Signals):
            return entry.source
        if index in self._held:
            return self._held[index]
        if index in self._last:
            return self._last[index]
        self._last.clear()
        signals = open_signals(entry.source, self.catalog.shown(entry))
        if entry.channel_table:
            signals = with_channel_table(
                signals, entry.channel_table, self._shown(index, entry.channel_table)
            )
        if self._held_bytes + signals.held_bytes <= _HELD_BYTES:
            self._held[index] = signals
            self._held_bytes += signals.held_bytes
        else:
            self._last[index] = signals
        return signals

    def given_rate(self, index: int) -> float | None:
        return self.catalog.entries[index].sfreq or self.catalog.sfreq or self.options.sfreq

    def recording(self, index: int, channels: Sequence[str]) -> Recording:
        """In microvolts, at its own rate, with its cuts and bad signal."""
        signals, key = self.signals(index), (index, tuple(channels))
        choice = self.options.model_channels
        picked = choice.pick(signals) if choice else signals.pick(channels)
        picked = in_unit(picked, self.catalog.entries[index].unit or self.options.unit)
        recording = with_rate(picked, self.given_rate(index), self.like)
        if key not in self._marks:  # Finding them may take a pass over the whole file.
            marked = self.with_marks(index, recording, signals)
            self._marks[key] = {"gaps": marked.gaps, "bad": marked.bad, "warnings": marked.warnings}
        return replace(recording, **self._marks[key])

    def with_marks(self, index: int, recording: Recording, signals: Signals) -> Recording:
        try:
            beside = self.side_events(index)
        except InputError as error:
            file = self.catalog.entries[index].events
            assert isinstance(file, Path)
            check_can_be_ignored(file, error)
            beside = []
        wanted = EventNames(self.options.classes_of_events, whole_seizures=False)
        return with_marks(recording, signals, beside, wanted.is_named)

    def events_beside(self, index: int) -> list[EventList]:
        """The side file's events, to label with. For stored trials, only the events at each trial's zero."""
        lists = self.side_events(index)
        self.say_once(note for source in lists for note in source.notes)
        return self._on_trials(lists, self.signals(index)) if lists else []

    def events_inside(self, index: int) -> list[EventList]:
        """The recording's own events, to label with. --label may name a column of its stored trials' metadata."""
        signals, column = self.signals(index), self.catalog.events_column
        if column and not signals.trials:
            return []
        if not column:
            return self._on_trials(signals.events(self.given_rate(index)), signals)
        if (cells := signals.trial_columns.get(column.strip().lower())) is None:
            raise InputError(
                f'The trials of {signals.name} have no column "{column}" in their metadata, which has '
                f"{listing(list(signals.trial_columns), 20) or 'none'}. Check --label."
            )
        if self.options.regress:
            named = self._on_trials(signals.events(self.given_rate(index)), signals)
            names_of = {event.trial: event.type for source in named[:1] for event in source.events}
            events = tuple(
                ListedEvent(
                    0.0, 0.0, names_of.get(trial, column), trial=trial, number=text if has_value(text) else ""
                )
                for trial, text in enumerate(cells)
            )
        else:
            events = tuple(
                ListedEvent(0.0, 0.0, text, trial=trial) for trial, text in enumerate(cells) if text
            )
        return self._on_trials([EventList(f"the column {column}", events)], signals)

    def _on_trials(self, lists: list[EventList], signals: Signals) -> list[EventList]:
        return [on_trials(source, signals.select([0])) for source in lists] if signals.trials else lists

    def side_events(self, index: int) -> list[EventList]:
        """All events that are kept outside the recording, marks of bad signal included."""

        def recording() -> Recording:
            signals = self.signals(index)
            return with_rate(signals.select(signals.eeg.rows[:1] or [0]), self.given_rate(index))

        def inside() -> list[EventList]:
            return self.signals(index).events(self.given_rate(index))

        entry = self.catalog.entries[index]
        if isinstance(entry.events, Path):
            name = self._shown(index, entry.events)
            column = self.catalog.events_column
            return read_events_beside(entry.events, name, recording, inside, column, self.options.regress)
        return [] if entry.events is None else [EventList("the corpus's list", entry.events)]

    def relabel(self, spans: dict[int, list[Span]], **changes: object) -> None:
        """Give these entries spans from events, and change the catalog's fields. Unlabelled entries are dropped."""
        entries = [
            replace(entry, spans=tuple(spans[index])) if index in spans else entry
            for index, entry in enumerate(self.catalog.entries)
        ]
        changes = {"entries": entries, "from_events": True, "first": None, "classes": None} | changes
        self.catalog = replace(self.catalog, **changes)  # type: ignore[arg-type]
        bare = [index for index in self.usable if not any(span.label for span in entries[index].spans)]
        if bare:
            self.notes.append(
                f"Left out recordings without a label: {listing([entries[i].name for i in bare], 4)}."
            )
        self.usable = sorted(set(self.usable) - set(bare))

    def _shown(self, index: int, side_file: Path) -> str:
        entry = self.catalog.entries[index]
        is_beside = isinstance(entry.source, Path) and entry.source.parent == side_file.parent
        return str(Path(self.catalog.shown(entry)).with_name(side_file.name) if is_beside else side_file)
