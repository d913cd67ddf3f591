"""What a detector found in one recording, as SzCORE's TSV and as EDF+ annotations."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from eegnas.metrics.events.scores import TRAINED_ON
from eegnas.outputs import Output
from eegnas.runtime.annotations import write_annotations
from eegnas.runtime.detect.choices import SEIZURE_TYPE
from eegnas.runtime.detect.detector import Skipped
from eegnas.runtime.detect.merging import Event
from eegnas.runtime.inputs import WARNING
from eegnas.runtime.live.dead_channels import DeadChannel, clock
from eegnas.runtime.live.source import Marker
from eegnas.text import spreadsheet_safe
from eegnas.units import listing

TSV_HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration"
REASONS = {
    "gap": "not recorded",
    "bad": "marked as bad",
    "flat": "flat",
    "missing": "missing values",
    "short": "shorter than a window",
    "reference": "used as the reference",
}
_UNKNOWN_START = datetime(1985, 1, 1)
"""As in an EDF file without a date. SzCORE's tools refuse a row that has none."""


def tsv_row(event: Event, event_type: str, start: datetime | None, seconds: float) -> str:
    """`seconds` of a stream are its length so far. The model does not say which channels showed a seizure."""
    times = f"{event.onset:.2f}", f"{event.duration:.2f}"
    cells = *times, str(spreadsheet_safe(event_type)), f"{event.confidence:.2f}", "n/a"
    return "\t".join((*cells, *_recording_cells(start, seconds)))


def _recording_cells(start: datetime | None, seconds: float) -> tuple[str, str]:
    return f"{start or _UNKNOWN_START:%Y-%m-%d %H:%M:%S}", f"{seconds:.2f}"


@dataclass(frozen=True)
class Findings:
    events: list[Event]
    skipped: list[Skipped]
    seconds: float
    start: datetime | None = None
    dead_channels: Sequence[DeadChannel] = ()
    trained_on: bool = False
    """The model was trained on this recording."""
    event_type: str = SEIZURE_TYPE
    markers: Sequence[Marker] = ()
    """Those that came with a live stream."""

    @property
    def examined_s(self) -> float:
        """The stretches of `skipped` never overlap."""
        return max(0.0, self.seconds - sum(skip.duration for skip in self.skipped))

    def rows(self) -> list[str]:
        """SzCORE has no event type for unusable signal, so `skipped` is not among them."""
        rows = [tsv_row(event, self.event_type, self.start, self.seconds) for event in self.events]
        nothing = (
            "0.00",
            f"{self.seconds:.2f}",
            "bckg",
            "n/a",
            "n/a",
            *_recording_cells(self.start, self.seconds),
        )
        return rows or ["\t".join(nothing)]

    def tsv(self) -> str:
        header, rows = TSV_HEADER, self.rows()
        if self.trained_on:  # SzCORE's tools read columns by name, and pass over others.
            header, rows = f"{header}\t{TRAINED_ON}", [f"{row}\tyes" for row in rows]
        return "\n".join([header, *rows]) + "\n"

    def write_annotations(self, out: Output) -> None:
        marks = [(event.onset, event.duration, self.event_type) for event in self.events] or [
            (0.0, self.seconds, "bckg")
        ]
        # MNE leaves out of its analyses whatever starts with BAD.
        marks += [(skip.onset, skip.duration, f"BAD_{skip.reason}") for skip in self.skipped]
        marks += [(marker.onset, 0.0, marker.name) for marker in self.markers]
        write_annotations(out, marks, self.start)

    def fault_lines(self) -> list[str]:
        lines = []
        for reason, words in REASONS.items():
            if skips := [skip for skip in self.skipped if skip.reason == reason]:
                places = ", ".join(clock(skip.onset) for skip in skips[:3])
                more = f" and {len(skips) - 3:,} more places" if len(skips) > 3 else ""
                total = round(sum(skip.duration for skip in skips), 3)
                lines.append(f"Not examined, {words}: {total:,g} s, at {places}{more}.")
        if self.dead_channels:
            each = [
                f"{dead.channel} from {clock(dead.onset)} to {clock(dead.onset + dead.duration)}"
                for dead in self.dead_channels
            ]
            lines.append(
                f"{WARNING}Flat while other channels went on: {listing(each, 4)}. Events there are unreliable."
            )
        return lines
