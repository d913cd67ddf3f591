"""What a detector found in one recording, as SzCORE's TSV and as EDF+ annotations."""

import warnings
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from eegnas.files import replacing, write_file
from eegnas.runtime.detect.detector import Skipped
from eegnas.runtime.detect.merging import Event

TSV_HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration"
REASONS = {
    "gap": "not recorded",
    "flat": "flat",
    "missing": "missing values",
    "short": "shorter than a window",
}
_EDF_YEARS = range(1985, 2085)


def tsv_row(event: Event, start: datetime | None = None, seconds: float | None = None) -> str:
    """A stream's length is unknown while it runs. The model does not say which channels showed a seizure."""
    cells = f"{event.onset:.2f}", f"{event.duration:.2f}", "sz", f"{event.confidence:.2f}", "n/a"
    return "\t".join((*cells, *_recording_cells(start, seconds)))


def _recording_cells(start: datetime | None, seconds: float | None) -> tuple[str, str]:
    return f"{start:%Y-%m-%d %H:%M:%S}" if start else "n/a", f"{seconds:.2f}" if seconds else "n/a"


@dataclass(frozen=True)
class Findings:
    events: list[Event]
    skipped: list[Skipped]
    seconds: float
    start: datetime | None = None

    def tsv(self) -> str:
        """SzCORE has no event type for unusable signal, so `skipped` is not in it."""
        rows = [tsv_row(event, self.start, self.seconds) for event in self.events]
        nothing = (
            "0.00",
            f"{self.seconds:.2f}",
            "bckg",
            "n/a",
            "n/a",
            *_recording_cells(self.start, self.seconds),
        )
        return "\n".join([TSV_HEADER, *(rows or ["\t".join(nothing)])]) + "\n"

    def write_tsv(self, path: Path) -> None:
        write_file(path, self.tsv())

    def write_annotations(self, path: Path) -> None:
        """An EDF+ file without signals, which viewers lay over the recording."""
        import edfio

        marks = [(event.onset, event.duration, "sz") for event in self.events] or [
            (0.0, self.seconds, "bckg")
        ]
        # MNE leaves out of its analyses whatever starts with BAD.
        marks += [(skip.onset, skip.duration, f"BAD_{skip.reason}") for skip in self.skipped]
        start = self.start if self.start and self.start.year in _EDF_YEARS else None
        with warnings.catch_warnings(action="ignore"), replacing(path) as scratch:
            edfio.Edf(
                [],
                recording=edfio.Recording(startdate=start.date() if start else None),
                starttime=start.time() if start else None,
                annotations=[
                    edfio.EdfAnnotation(round(a, 3), round(b, 3), text) for a, b, text in sorted(marks)
                ],
            ).write(scratch)

    def skipped_lines(self) -> list[str]:
        lines = []
        for reason, words in REASONS.items():
            if own := [skip for skip in self.skipped if skip.reason == reason]:
                places = ", ".join(clock(skip.onset) for skip in own[:3])
                more = f" and {len(own) - 3:,} more places" if len(own) > 3 else ""
                total = round(sum(skip.duration for skip in own), 3)
                lines.append(f"Not examined, {words}: {total:,g} s, at {places}{more}.")
        return lines


def clock(seconds: float) -> str:
    whole = int(seconds)
    return f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
