"""Found seizures against the true ones, as SzCORE's evaluation scores them (Dan et al., 2024).

Times are cut down to whole seconds, counts are added up within a subject, and the subjects' scores are averaged.
"""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from statistics import fmean, median
from typing import Any, Literal

from eegnas.data.layouts.people import origins
from eegnas.data.readers.events import EventsFile, read_events
from eegnas.data.signal.channels import listing
from eegnas.data.signal.markers import marks_a_seizure
from eegnas.errors import InputError

Spans = Sequence[tuple[float, float]]
DAY = 86_400
# The library holds a mask of ten values a second.
_LONGEST = 100 * DAY
EARLY, LATE = 30, 60
"""SzCORE's tolerances around a true seizure, in seconds."""
_AVERAGED = ("sensitivity", "precision", "f1", "false_alarms_per_day")
_SUBJECT = re.compile(r"(?:^|[/_])(sub-[^/_]+)")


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
            "false_alarms_per_day": self.false_alarms * DAY / self.seconds,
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

    def add(self, subject: str, truth: Spans, found: Spans, seconds: float) -> None:
        """One more recording."""
        own = self.subjects.setdefault(subject, {"event": Counts(), "sample": Counts()})
        for kind, counts in zip(("event", "sample"), count_spans(truth, found, seconds), strict=True):
            own[kind] += counts
        for start, end in _joined(truth, seconds):
            if onsets := [low for low, high in found if low < end + LATE and high > start - EARLY]:
                self.delays.append(max(0.0, min(onsets) - start))
        self.recordings += 1
        self.seconds += seconds

    def pooled(self, kind: Literal["event", "sample"]) -> Counts:
        return sum((own[kind] for own in self.subjects.values()), Counts())

    def averaged(self, kind: Literal["event", "sample"]) -> dict[str, float | None]:
        """A subject with nothing to count for a score is left out of its mean. The counts are totals."""
        each = [own[kind].summary() for own in self.subjects.values()]
        values = {key: [value for own in each if (value := own[key]) is not None] for key in _AVERAGED}
        return self.pooled(kind).summary() | {key: fmean(own) if own else None for key, own in values.items()}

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


def score_events(true_events: Path, found: Path, duration: float | None = None) -> EventScores:
    """Two files or two folders. `duration` serves files without one."""
    scores, other_types = EventScores(), Counter[str]()
    pairs = _pairs(true_events, found, scores.warnings)
    subjects = _subjects(true_events, [path for path, _ in pairs], scores.warnings)
    for (truth_path, found_path), subject in zip(pairs, subjects, strict=True):
        truth, guess = read_events(truth_path), read_events(found_path) if found_path else EventsFile(())
        seconds = truth.recording_duration or _beside(truth_path) or guess.recording_duration or duration
        if seconds is None or not 1 <= seconds <= _LONGEST:
            cause = (
                "does not say how long its recording is"
                if seconds is None
                else f"is said to last {seconds:g} s"
            )
            raise InputError(
                f"{truth_path} {cause}. False alarms need a length from 1 s to {_LONGEST // DAY} days: "
                "give it in a column recordingDuration, or with --duration."
            )
        for path, events in ((truth_path, truth), (found_path, guess)):
            if late := [start for start, _ in events.seizures() if start > seconds + 1]:
                raise InputError(
                    f"{path} has a seizure at {late[0]:g} s, but the recording lasts {seconds:g} s. "
                    "Check that times are in seconds, and that both files are of one recording."
                )
            other_types.update(e.type for e in events.events if not marks_a_seizure(e) and e.type != "bckg")
        covered = guess.recording_duration or seconds
        streamed = covered < seconds and any(covered - end < LATE for _, end in guess.seizures())
        if abs(covered - seconds) > max(1, 0.01 * seconds) and not streamed:
            scores.warnings.append(
                f"{found_path} covers {guess.recording_duration:g} s, but the true events cover {seconds:g} s, "
                "which was used. Check that they are of one recording."
            )
        scores.add(subject, truth.seizures(), guess.seizures(), seconds)
    if other_types:
        kinds = listing([f"{count:,} {kind}" for kind, count in other_types.most_common()])
        scores.warnings.append(f"Not counted as seizures, whose types start with sz or seizure: {kinds}.")
    return scores


def _subjects(root: Path, paths: list[Path], warnings: list[str]) -> list[str]:
    """BIDS's names as they stand, or else folders that look like people."""
    if len(paths) == 1:
        return [""]
    names = [PurePosixPath(path.relative_to(root).as_posix()) for path in paths]
    guessed = origins(names)[0]
    found = [
        match[1] if (match := _SUBJECT.search(str(name))) else guessed[name].subject or "" for name in names
    ]
    if not all(found):
        warnings.append(
            f"{found.count(''):,} files name no subject, and count as one. To average over people, as SzCORE does, "
            "put each one's files in a folder like sub-01."
        )
    return found


def _beside(events: Path) -> float | None:
    """The length that BIDS keeps in the recording's own JSON file."""
    sidecar = events.with_name(events.name.removesuffix("events.tsv") + "eeg.json")
    try:
        return float(json.loads(sidecar.read_bytes())["RecordingDuration"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _pairs(truth: Path, found: Path, warnings: list[str]) -> list[tuple[Path, Path | None]]:
    for path in (truth, found):
        if not path.exists():
            raise InputError(f"{path} does not exist. Give two events files, or two folders of them.")
    if truth.is_dir() != found.is_dir():
        raise InputError(f"Of {truth} and {found}, only one is a folder. Give two files or two folders.")
    if not truth.is_dir():
        return [(truth, found)]
    truths, guesses = _events_files(truth), _events_files(found)
    # A flat folder of results can answer a BIDS tree, as long as no name occurs twice.
    if all(len({path.name for path in files.values()}) == len(files) for files in (truths, guesses)):
        truths, guesses = ({path.name: path for path in files.values()} for files in (truths, guesses))
    if not truths.keys() & guesses.keys():  # The TUH Seizure corpus's files have another ending than results.
        truths, guesses = (
            {path.stem.removesuffix("_events"): path for path in own.values()} for own in (truths, guesses)
        )
    if not truths.keys() & guesses.keys():
        raise InputError(
            f"No events file in {found} has the name of one in {truth}, such as {next(iter(truths))}. "
            "Give each result the name of its file of true events."
        )
    if missing := [name for name in truths if name not in guesses]:
        warnings.append(
            f"{found} lacks {listing(missing, 3)}. Each counts as a recording with nothing found."
        )
    if extra := [name for name in guesses if name not in truths]:
        warnings.append(f"{truth} lacks {listing(extra, 3)}. Those results were left out.")
    return [(path, guesses.get(name)) for name, path in truths.items()]


def _events_files(folder: Path) -> dict[str, Path]:
    tables = [
        p
        for p in sorted(folder.rglob("*"))
        if p.suffix.lower() in (".tsv", ".csv", ".csv_bi") and p.name[0] != "."
    ]
    chosen = [
        path for path in tables if path.stem.lower().endswith("_events") or path.suffix == ".csv_bi"
    ] or tables
    if not chosen:
        raise InputError(
            f"{folder} holds no events file. Give a folder of .tsv files with onset and duration."
        )
    return {path.relative_to(folder).as_posix(): path for path in chosen}
