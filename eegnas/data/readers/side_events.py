"""The events in a file beside a recording, whatever its format, on the recording's clock."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from eegnas.data.readers.edf import read_start
from eegnas.data.readers.edf_records import read_annotations, read_layout
from eegnas.data.readers.event_files.clock import (
    Clock,
    NoOrigTime,
    OwnStart,
    as_naive,
    check_seconds,
    conversion,
)
from eegnas.data.readers.event_files.hypnogram import as_stages, is_hypnogram, read_hypnogram
from eegnas.data.readers.event_files.sleep_xml import read_sleep_xml
from eegnas.data.readers.events import events_in, lists_events, read_events_table
from eegnas.data.readers.text.rows import read_texts
from eegnas.data.readers.through_mne import explained
from eegnas.data.signal.marks.markers import EventList, ListedEvent, check_marks_nothing
from eegnas.data.signal.rates import NoRateError
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError

_FIF = (".fif", ".fif.gz")


def read_events_beside(
    path: Path,
    name: str,
    recording: Callable[[], Recording],
    inside: Callable[[], list[EventList]] = list,
    column: str | None = None,
    numeric: bool = False,
) -> list[EventList]:
    """The likeliest list first. `inside` gives the recording's own events.

    `column` is the column of a table that names the events, or with `numeric` gives each a number.
    """
    if column or is_events_table(path, name):
        lists, clock = _from_table(path, name, column, numeric)
    elif path.suffix.lower() in (".edf", ".bdf"):
        lists, clock = _from_edf(path, name)
    elif path.name.lower().endswith(_FIF):
        lists, clock = _from_fif(path, name)
    elif path.suffix.lower() == ".xml":
        return read_sleep_xml(path, name)
    else:
        return [read_hypnogram(path, name, recording())]
    if clock and lists[0].events:
        in_recording = conversion(clock, lists[0].events, name, recording(), inside)
        lists = [_moved(source, in_recording) for source in lists]
    if clock is None:
        with suppress(NoRateError):
            check_seconds(lists[0].events, name, recording())
    return [as_stages(source) for source in lists] if is_hypnogram(path) else lists


def check_can_be_ignored(path: Path, error: InputError) -> None:
    """Refuse a file of events that gave this error, if it may mark bad signal or cuts. Else only labels need it."""
    check_marks_nothing(_any_text(path) if os.access(path, os.R_OK) else None, error)


def _any_text(path: Path) -> str:
    try:
        return "\n".join(read_texts(path, path.name).values())
    except InputError:  # EDF and FIF hold their events' names as plain bytes.
        return path.read_bytes().decode("latin-1")


def is_events_table(path: Path, name: str) -> bool:
    """Whether to read it as a table with onsets. The only text that may lack those is a hypnogram."""
    if path.name.lower().endswith((".edf", ".bdf", ".xml", *_FIF)):
        return False
    return not is_hypnogram(path) or lists_events(path, name)


def _moved(source: EventList, in_recording: Callable[[float], float]) -> EventList:
    events = tuple(replace(event, onset=round(in_recording(event.onset), 9)) for event in source.events)
    return replace(source, events=events)


def _from_table(
    path: Path, name: str, column: str | None, numeric: bool
) -> tuple[list[EventList], Clock | None]:
    found = events_in(read_events_table(path, name), column, numeric)
    notes = ("Left out events without an onset.",) if found.without_onset else ()
    others = [
        EventList(f"the column {heading} of {path.name}", events)
        for heading, events in found.otherwise_named.items()
    ]
    return [EventList(path.name, found.events, notes=notes), *others], found.clock


def _from_edf(path: Path, name: str) -> tuple[list[EventList], Clock | None]:
    try:
        events, clock = read_annotations(read_layout(path, name), name), OwnStart(*read_start(path, name))
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the file.") from None
    return [EventList(path.name, events)], None if clock.is_unset else clock


def _from_fif(path: Path, name: str) -> tuple[list[EventList], Clock]:
    import mne

    with explained(name):
        marks = mne.read_annotations(path)
    rows = zip(marks.onset.tolist(), marks.duration.tolist(), map(str, marks.description), strict=True)
    clock = OwnStart(as_naive(marks.orig_time)) if marks.orig_time else NoOrigTime()
    return [EventList(path.name, tuple(ListedEvent(*row) for row in rows))], clock
