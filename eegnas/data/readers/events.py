"""Tables of events: SzCORE's and BIDS's `_events.tsv`, the TUH Seizure corpus's `.csv_bi`, and MNE's annotations.

MNE's text and CSV are read here and not by MNE, which drops an `orig_time` that falls on a whole second.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from pathlib import Path

from eegnas.data.readers.event_files.clock import (
    DAY,
    Clock,
    ClockTimes,
    Dates,
    NoOrigTime,
    OwnStart,
    as_naive,
)
from eegnas.data.readers.event_files.hypnogram import is_hypnogram
from eegnas.data.readers.text.delimited import column_key
from eegnas.data.readers.text.rows import Columns, TextRow, TextTable, has_columns, read_rows
from eegnas.data.signal.marks.markers import ListedEvent, edge_of, marks_a_seizure, paired
from eegnas.errors import InputError
from eegnas.units import listing

_NAMES = (
    "trial_type", "eventType", "label", "description", "annotation", "event", "stage", "sleep_stage", "marker",
    "value", "code",
)  # fmt: skip
"""The columns that may name an event, the likeliest first."""
_TIMES = {
    "onset": ("start", "start_time", "onset_s", "start_s", "onset_ms", "start_ms"),
    "duration": ("duration_s", "duration_ms"),
    "end": ("stop", "stop_time", "end_time", "offset", "end_s", "end_ms", "stop_ms"),
}
_COLUMNS = _TIMES | dict.fromkeys((*_NAMES, "confidence", "recordingDuration"), ())
_STATED_DURATION = re.compile(r"^#\s*duration\s*=\s*(\d{1,9}(?:\.\d{1,9})?)", re.MULTILINE)
_ORIG_TIME = re.compile(r"^\W*orig_time\s*:(.*)", re.MULTILINE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|.{8,20} \d\d?:\d\d")


@dataclass(frozen=True)
class EventsFile:
    events: tuple[ListedEvent, ...]
    recording_duration: float | None = None
    otherwise_named: Mapping[str, tuple[ListedEvent, ...]] = field(default_factory=dict)
    """The same events, for each further column that names them."""
    without_onset: int = 0
    """Rows that could not be placed."""
    clock: Clock | None = None
    """None where the onsets are seconds from the recording's first sample."""

    def seizures(self) -> list[tuple[float, float]]:
        """(start, end) in seconds, in order."""
        return sorted((event.onset, event.end) for event in paired(self.events) if event.is_seizure)


def _columns_of(path: Path) -> Columns:
    """In any file but a hypnogram, a column of times is more likely to be a recording's."""
    times = ("time", "timestamp", "seconds") if is_hypnogram(path) else ()
    return _COLUMNS | {"onset": (*_TIMES["onset"], *times)}


def lists_events(path: Path, name: str) -> bool:
    return has_columns(path, name, _columns_of(path), ["onset"])


def read_events_table(path: Path, name: str) -> TextTable:
    return read_rows(path, name, _columns_of(path), ["onset"])


def read_events(path: str | Path, name: str | None = None) -> EventsFile:
    """A table without its recording, so its onsets must be seconds."""
    table = read_events_table(Path(path), name or str(path))
    found = events_in(table)
    if isinstance(found.clock, Dates | ClockTimes):
        raise InputError(f"{table.name} gives its onsets as dates or times of day. Give them in seconds.")
    return found


def events_in(table: TextTable, column: str | None = None, numeric: bool = False) -> EventsFile:
    """The events, on the table's own clock. `column` gives their names, or with `numeric` a number for each."""
    clock = _clock_of(table)
    naming, codes = _naming_columns(table), ["value", "code"]
    if column:
        table = table.with_column("chosen", column, numeric)
        if numeric:  # The numbers are no names, though their heading is `value`.
            naming, codes = [one for one in naming if table.places[one] != table.places["chosen"]], []
    elif table.rows and not any(row.cells.get(one) for row in table.rows for one in _NAMES):
        raise InputError(
            f"{table.name} does not say what its events are. Its columns are {listing(table.headings, 40)}. "
            "Choose one with --label, or fill in a column trial_type."
        )
    placed = []
    for row in table.rows:
        names = (row.text(one) for one in (*naming[:1], *codes))
        if event := _event(row, next(filter(None, names), "n/a"), table, clock):
            placed.append((row, event))

    def named_by(column: str) -> tuple[ListedEvent, ...]:
        """Marks of bad signal and of cuts keep their names, whichever column gives the classes."""
        return tuple(
            event if event.is_bad or event.is_cut else replace(event, type=row.text(column) or "n/a")
            for row, event in placed
        )

    def numbered(heading: str) -> tuple[ListedEvent, ...]:
        """They keep their names, for --events to choose by."""
        return tuple(
            replace(event, type=heading if event.type == "n/a" else event.type, number=row.cells["chosen"])
            for row, event in placed
        )

    # Each row of a stream has the length so far.
    seconds = max(filter(None, (row.number("recordingDuration") for row in table.rows)), default=None)
    if seconds is None and (match := _STATED_DURATION.search("\n".join(table.titles))):
        seconds = float(match[1])
    events = tuple(event for _, event in placed)
    if column:
        events = numbered(column) if numeric else named_by("chosen")
    return EventsFile(
        events,
        seconds,
        {} if column else {table.heading(other): named_by(other) for other in naming[1:]},
        len(table.rows) - len(placed),
        clock,
    )


def _naming_columns(table: TextTable) -> list[str]:
    """The columns of names that are filled in. One that marks seizures comes first."""
    names = {
        column: {row.text(column) or "" for row in table.rows} - {""}
        for column in _NAMES
        if column in table.places
    }
    return sorted(
        (column for column in names if names[column]),
        key=lambda column: not any(marks_a_seizure(ListedEvent(0, 0, name)) for name in names[column]),
    )


def _clock_of(table: TextTable) -> Clock | None:
    first = next((row for row in table.rows if row.text("onset")), None)
    if first and _DATE.match(first.cells["onset"]):
        return Dates(datetime.combine(_moment(first.cells["onset"], first.where), time()))
    if first and first.is_clock_time("onset"):
        return ClockTimes()
    titles = "\n".join(table.titles)
    if match := _ORIG_TIME.search(titles):
        return OwnStart(_moment(match[1].strip(' \t",;'), table.name))
    return NoOrigTime() if "MNE-Annotations" in titles else None


def _moment(text: str, where: str) -> datetime:
    try:
        return as_naive(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        raise InputError(
            f'{where}: "{text[:40]}" cannot be read as a date and time. Write it like 2020-01-31 22:00:05.'
        ) from None


def _time(row: TextRow, column: str, table: TextTable, clock: Clock | None) -> float | None:
    if isinstance(clock, Dates) and column != "duration" and (text := row.text(column)):
        return (_moment(text, row.where) - clock.midnight).total_seconds()
    if (value := row.seconds(column)) is None:
        return None
    return value / 1000 if column_key(table.heading(column)).endswith("ms") else value


def _event(row: TextRow, name: str, table: TextTable, clock: Clock | None) -> ListedEvent | None:
    onset, duration = (_time(row, column, table, clock) for column in ("onset", "duration"))
    if duration is None and onset is not None and (end := _time(row, "end", table, clock)) is not None:
        past_midnight = isinstance(clock, ClockTimes) and end < onset - DAY / 2
        duration = end - onset + (DAY if past_midnight else 0)
    event = ListedEvent(onset or 0.0, duration or 0.0, name, row.number("confidence"))
    if marks_a_seizure(event) and (
        onset is None or event.duration < 0 or (duration is None and not edge_of(name))
    ):
        raise InputError(
            f'{row.where}: a seizure has the onset "{row.cells["onset"]}" and the duration '
            f'"{row.cells.get("duration", "")}". Give both in seconds, the duration not below 0.'
        )
    return None if onset is None else event
