"""Tables of events: SzCORE's and BIDS's `_events.tsv`, the TUH Seizure corpus's `.csv_bi`, and their like."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from eegnas.data.readers.text.delimited import TITLE_LINES, read_text
from eegnas.data.readers.text.rows import TextRow, find_header, read_rows
from eegnas.data.signal.markers import ListedEvent, edge_of, marks_a_seizure, paired
from eegnas.errors import InputError

_COLUMNS = {
    "onset": ("start", "start_time", "onset_s", "start_s"),
    "duration": ("duration_s",),
    "end": ("stop", "stop_time", "end_time", "offset", "end_s"),
    "type": ("eventType", "trial_type", "label", "description", "annotation", "event", "stage", "marker"),
    "value": ("code",),
    "confidence": (),
    "dateTime": (),
    "recordingDuration": (),
}
_STATED_DURATION = re.compile(r"^#\s*duration\s*=\s*(\d{1,9}(?:\.\d{1,9})?)", re.MULTILINE)


@dataclass(frozen=True)
class EventsFile:
    events: tuple[ListedEvent, ...]
    recording_duration: float | None = None
    date_time: str | None = None
    by_value: tuple[ListedEvent, ...] = ()
    """The same events under their codes, where the table has both names and codes."""
    without_onset: int = 0
    """Rows that could not be placed."""

    def seizures(self) -> list[tuple[float, float]]:
        """(start, end) in seconds, in order."""
        return sorted((event.onset, event.end) for event in paired(self.events) if event.is_seizure)


def lists_events(path: Path, name: str) -> bool:
    return find_header(read_text(path, name).split("\n", TITLE_LINES), _COLUMNS, ("onset",)) is not None


def read_events(path: str | Path, name: str | None = None) -> EventsFile:
    rows = read_rows(Path(path), _COLUMNS, ("onset",), name)
    if rows and not any(row.cells.get("type") or row.cells.get("value") for row in rows):
        raise InputError(f"{name or path} does not say what its events are. Fill in a column eventType.")
    found = [(row, event) for row in rows if (event := _event(row))]
    # Each row of a stream has the length so far.
    seconds = max((seconds for row in rows if (seconds := row.number("recordingDuration"))), default=None)
    if seconds is None and (match := _STATED_DURATION.search(read_text(Path(path), name)[:2000])):
        seconds = float(match[1])
    return EventsFile(
        tuple(event for _, event in found),
        seconds,
        next((text for row in rows if (text := row.text("dateTime"))), None),
        tuple(
            replace(event, type=code)
            for row, event in found
            if row.text("type") and (code := row.text("value"))
        ),
        len(rows) - len(found),
    )


def _event(row: TextRow) -> ListedEvent | None:
    onset, duration = row.number("onset"), row.number("duration")
    if duration is None and onset is not None and (end := row.number("end")) is not None:
        duration = end - onset
    name = row.text("type") or row.text("value") or "n/a"
    event = ListedEvent(onset or 0.0, duration or 0.0, name, row.number("confidence"))
    if marks_a_seizure(event) and (
        onset is None or event.duration < 0 or (duration is None and not edge_of(name))
    ):
        raise InputError(
            f'{row.where}: a seizure has the onset "{row.cells["onset"]}" and the duration '
            f'"{row.cells.get("duration", "")}". Give both in seconds, the duration not below 0.'
        )
    return None if onset is None else event
