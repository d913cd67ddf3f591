"""Events files: SzCORE's and BIDS's `_events.tsv`."""

from dataclasses import dataclass
from pathlib import Path

from eegnas.data.readers.delimited import read_rows
from eegnas.data.seizures import is_seizure
from eegnas.errors import InputError

_COLUMNS = {
    "onset": ("start",),
    "duration": (),
    "type": ("eventType", "trial_type", "label", "description", "value"),
    "confidence": (),
    "dateTime": (),
    "recordingDuration": (),
}


@dataclass(frozen=True)
class ListedEvent:
    onset: float
    duration: float
    """0 where the file gives none. Events that are not seizures may have a negative one."""
    type: str
    confidence: float | None = None

    @property
    def is_seizure(self) -> bool:
        return is_seizure(self.type)


@dataclass(frozen=True)
class EventsFile:
    events: tuple[ListedEvent, ...]
    recording_duration: float | None = None
    date_time: str | None = None

    def seizures(self) -> list[tuple[float, float]]:
        """(start, end) in seconds, in order."""
        return sorted(
            (event.onset, event.onset + event.duration) for event in self.events if event.is_seizure
        )


def read_events(path: str | Path, name: str | None = None) -> EventsFile:
    rows = read_rows(Path(path), _COLUMNS, ("onset", "duration"), name)
    if rows and not any(row.cells.get("type") for row in rows):
        raise InputError(f"{name or path} does not say what its events are. Fill in a column eventType.")
    events = []
    for row in rows:
        onset, duration = row.number("onset"), row.number("duration")
        event = ListedEvent(
            onset or 0.0, duration or 0.0, row.text("type") or "n/a", row.number("confidence")
        )
        if event.is_seizure and (onset is None or duration is None or duration < 0):
            raise InputError(
                f'{row.where}: a seizure has the onset "{row.cells["onset"]}" and the duration '
                f'"{row.cells["duration"]}". Give both in seconds, the duration not below 0.'
            )
        if onset is not None:
            events.append(event)
    return EventsFile(
        tuple(events),
        next((seconds for row in rows if (seconds := row.number("recordingDuration"))), None),
        next((text for row in rows if (text := row.text("dateTime"))), None),
    )
