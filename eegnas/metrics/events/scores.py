"""Found seizures against the true ones, as SzCORE's evaluation scores them (Dan et al., 2024).

Times are cut down to whole seconds, counts are added up within a subject, and the subjects' scores are averaged.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean, median
from typing import Any, Literal

Spans = Sequence[tuple[float, float]]
DAY = 86_400
EARLY, LATE = 30, 60
"""SzCORE's tolerances around a true seizure, in seconds."""
TRAINED_ON = "trainedOn"
"""The column that `detect` adds to its TSV where the model was trained on the recording."""
_AVERAGED = ("sensitivity", "precision", "f1", "false_alarms_per_day")


@dataclass(frozen=True)
class Counts:
    """Of events, or of seconds."""

    true: int = 0
    hits: int = 0
    false_alarms: int = 0
    seconds: float = 0.0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.true + other.true,
            self.hits + other.hits,
            self.false_alarms + other.false_alarms,
            self.seconds + other.seconds,
        )

    def summary(self) -> dict[str, float | None]:
        """None where a score has nothing to count, such as sensitivity without a seizure."""
        found = self.hits + self.false_alarms
        return {
            "sensitivity": self.hits / self.true if self.true else None,
            "precision": self.hits / found if found else None,
            "f1": 2 * self.hits / (found + self.true) if found + self.true else None,
            "false_alarms_per_day": self.false_alarms * DAY / self.seconds if self.seconds else None,
            "reference": self.true,
            "hits": self.hits,
            "false_alarms": self.false_alarms,
        }


@dataclass
class EventScores:
    subjects: dict[str, dict[str, Counts]] = field(default_factory=dict)
    """For each, the counts of `event` and of `sample`."""
    delays: list[float] = field(default_factory=list)
    recordings: int = 0
    seconds: float = 0
    warnings: list[str] = field(default_factory=list)

    def add(
        self, subject: str, truth: Spans, found: Spans, seconds: float, examined: float | None = None
    ) -> None:
        """One more recording. False alarms are counted over the seconds that were `examined`, by default all."""
        totals = self.subjects.setdefault(subject, {"event": Counts(), "sample": Counts()})
        for kind, counts in zip(("event", "sample"), count_spans(truth, found, seconds), strict=True):
            totals[kind] += counts if examined is None else replace(counts, seconds=int(examined))
        for start, end in _joined(truth, seconds):
            if onsets := [low for low, high in found if low < end + LATE and high > start - EARLY]:
                self.delays.append(max(0.0, min(onsets) - start))
        self.recordings += 1
        self.seconds += seconds

    def pooled(self, kind: Literal["event", "sample"]) -> Counts:
        return sum((counts[kind] for counts in self.subjects.values()), Counts())

    def averaged(self, kind: Literal["event", "sample"]) -> dict[str, float | None]:
        """A subject with nothing to count for a score is left out of its mean. The counts are totals."""
        each = [counts[kind].summary() for counts in self.subjects.values()]
        values = {
            key: [value for subject in each if (value := subject[key]) is not None] for key in _AVERAGED
        }
        return self.pooled(kind).summary() | {
            key: fmean(seen) if seen else None for key, seen in values.items()
        }

    def summary(self) -> dict[str, Any]:
        """What `score --json` prints."""
        return {
            "event": self.averaged("event"),
            "sample": self.averaged("sample"),
            "pooled": {"event": self.pooled("event").summary(), "sample": self.pooled("sample").summary()},
            "delay_s": median(self.delays) if self.delays else None,
            "subjects": len(self.subjects),
            "recordings": self.recordings,
            "seconds": self.seconds,
            "warnings": self.warnings,
        }


def count_spans(truth: Spans, found: Spans, seconds: float) -> tuple[Counts, Counts]:
    """Event and sample counts for one recording."""
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring, SampleScoring

    seconds = int(seconds)
    whole = (
        [(int(start), int(end)) for start, end in spans if int(start) < int(end)] for spans in (truth, found)
    )
    pair = [Annotation(_joined(spans, seconds), 1, seconds) for spans in whole]
    event, sample = (
        Counts(int(s.refTrue), int(s.tp), int(s.fp), seconds)
        for s in (EventScoring(*pair), SampleScoring(*pair))
    )
    return event, sample


def _joined(spans: Spans, seconds: float) -> list[tuple[float, float]]:
    """In order, apart and inside the recording. The library cuts an event short if another lies within it."""
    joined: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        start, end = min(max(start, 0), seconds), min(max(end, 0), seconds)
        if joined and start <= joined[-1][1]:
            start, earlier_end = joined.pop()
            end = max(end, earlier_end)
        joined.append((start, end))
    return joined
