"""Two events files, or two folders of them, paired and scored."""

import json
import re
from collections import Counter
from pathlib import Path, PurePosixPath
from typing import Literal, NamedTuple, get_args

from eegnas.data.layouts.people import origins
from eegnas.data.readers.events import EventsFile, read_events, read_events_table
from eegnas.data.signal.marks.markers import marks_a_seizure
from eegnas.errors import InputError, NeedsOption
from eegnas.metrics.events.scores import DAY, LATE, TRAINED_ON, EventScores
from eegnas.outputs import is_result
from eegnas.units import counted, listing

Unpaired = Literal["skip", "empty"]
UNPAIRED = get_args(Unpaired)
# The scoring library holds a mask of ten values a second.
_LONGEST = 100 * DAY
_SUBJECT = re.compile(r"(?:^|[/_])(sub-[^/_]+)")


class _Pair(NamedTuple):
    """One recording's files. Either may be absent."""

    name: PurePosixPath
    truth: Path | None
    found: Path | None


def score_files(
    true_events: Path,
    found: Path,
    duration: float | None = None,
    unpaired: Unpaired | None = None,
    include_training: bool = False,
) -> EventScores:
    """`duration` serves files without one."""
    scores, other_types = EventScores(), Counter[str]()
    pairs = _settle_unpaired(_pairs(true_events, found), unpaired, scores.warnings)
    subjects = _subjects([pair.name for pair in pairs], scores.warnings)
    for pair in _settle_training(pairs, subjects, include_training, scores.warnings):
        truth, guess = (read_events(path) if path else EventsFile(()) for path in (pair.truth, pair.found))
        seconds = _length(pair, truth, guess, duration)
        examined = _examined(pair, guess, seconds, scores.warnings) if pair.found or unpaired else 0
        scores.add(subjects[pair.name], truth.seizures(), guess.seizures(), seconds, examined)
        other_types.update(
            event.type
            for event in (*truth.events, *guess.events)
            if not marks_a_seizure(event) and event.type != "bckg"
        )
    if other_types:
        kinds = listing([f"{count:,} {kind}" for kind, count in other_types.most_common()])
        scores.warnings.append(f"Not counted as seizures, whose types start with sz or seizure: {kinds}.")
    return scores


def _length(pair: _Pair, truth: EventsFile, guess: EventsFile, duration: float | None) -> float:
    seconds = truth.recording_duration or _beside(pair.truth) or guess.recording_duration or duration
    if seconds is None or not 1 <= seconds <= _LONGEST:
        cause = (
            "does not say how long its recording is" if seconds is None else f"is said to last {seconds:g} s"
        )
        raise InputError(
            f"{pair.truth or pair.found} {cause}. False alarms need a length from 1 s to {_LONGEST // DAY} days: "
            "give it in a column recordingDuration, or with --duration."
        )
    for path, events in ((pair.truth, truth), (pair.found, guess)):
        if late := [start for start, _ in events.seizures() if start > seconds + 1]:
            raise InputError(
                f"{path} has a seizure at {late[0]:g} s, but the recording lasts {seconds:g} s. "
                "Check that times are in seconds, and that both files are of one recording."
            )
    return seconds


def _beside(events: Path | None) -> float | None:
    """The length that BIDS keeps in the recording's own JSON file."""
    if events is None:
        return None
    sidecar = events.with_name(events.name.removesuffix("events.tsv") + "eeg.json")
    try:
        return float(json.loads(sidecar.read_bytes())["RecordingDuration"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _examined(pair: _Pair, guess: EventsFile, seconds: float, warnings: list[str]) -> float:
    """The seconds in which a false alarm could have come."""
    covered = guess.recording_duration or seconds
    # A stream's row has the length so far.
    streamed = covered < seconds and any(covered - end < LATE for _, end in guess.seizures())
    if streamed or abs(covered - seconds) <= max(1, 0.01 * seconds):
        return seconds
    warnings.append(
        f"{pair.found} covers {covered:g} s, and the true events {seconds:g} s. Every true seizure counts, and "
        f"false alarms are counted over the {min(covered, seconds):g} s that both cover."
    )
    return min(covered, seconds)


def _settle_training(
    pairs: list[_Pair], subjects: dict[PurePosixPath, str], include: bool, warnings: list[str]
) -> list[_Pair]:
    trained = {pair.name for pair in pairs if pair.found and _says_trained_on(pair.found)}
    if not trained:
        return pairs
    which = f"The model was trained or chosen on the signal behind {listing(sorted(map(str, trained)), 3)}"
    if include:
        warnings.append(f"{which}. These scores include that, and say nothing of new recordings.")
        return pairs
    new = [pair for pair in pairs if pair.name not in trained]
    if not any(pair.found for pair in new):
        raise NeedsOption(
            f"{which}, so a score would say nothing of new recordings. Run `eegnas detect` on others, or score "
            "these all the same with --include-training.",
            "--include-training",
        )
    warnings.append(f"{which}. Left out {counted(len(trained), 'such recording')}, and scored {len(new):,}.")
    known = {subjects[name] for name in trained} & {subjects[pair.name] for pair in new} - {""}
    if known:
        warnings.append(
            f"The model knows {listing(sorted(known), 3)} from other recordings, so new people may score lower."
        )
    return new


def _says_trained_on(result: Path) -> bool:
    return read_events_table(result, str(result)).has(TRAINED_ON)


def _settle_unpaired(pairs: list[_Pair], unpaired: Unpaired | None, warnings: list[str]) -> list[_Pair]:
    """Without a word from the user, no absent file may improve a score."""
    unanswered = [str(pair.name) for pair in pairs if not pair.found]
    unlisted = [pair for pair in pairs if not pair.truth]
    if unpaired == "empty":
        return pairs
    if unpaired == "skip":
        return [pair for pair in pairs if pair.truth and pair.found]
    if alarms := [str(pair.found) for pair in unlisted if pair.found and read_events(pair.found).seizures()]:
        raise NeedsOption(
            f"There are events in {listing(alarms, 3)}, but no file of true events to hold them against. If such "
            "recordings have no seizures, give --unpaired empty. To leave them out, give --unpaired skip.",
            "--unpaired empty",
            "--unpaired skip",
        )
    if unanswered:
        warnings.append(
            f"There is no result for {listing(unanswered, 3)}. Each counts as a recording with nothing found, but "
            "adds no time without false alarms. To leave them out, give --unpaired skip."
        )
    if unlisted:
        names = listing([str(pair.name) for pair in unlisted], 3)
        warnings.append(
            f"There are no true events for {names}. Those results hold none either, and were left out."
        )
    return [pair for pair in pairs if pair.truth]


def _subjects(names: list[PurePosixPath], warnings: list[str]) -> dict[PurePosixPath, str]:
    """BIDS's names as they stand, or else the paths' people."""
    if len(names) == 1:
        return {names[0]: ""}
    guessed = origins(names)[0]
    subjects = {
        name: match[1] if (match := _SUBJECT.search(str(name))) else guessed[name].subject or ""
        for name in names
    }
    if unnamed := list(subjects.values()).count(""):
        warnings.append(
            f"{unnamed:,} files name no subject, and are pooled. To average over people, as SzCORE does, "
            "put each one's files in a folder like sub-01."
        )
    return subjects


def _pairs(truth: Path, found: Path) -> list[_Pair]:
    for path in (truth, found):
        if not path.exists():
            raise InputError(f"{path} does not exist. Give two events files, or two folders of them.")
    if truth.is_dir() != found.is_dir():
        raise InputError(f"Of {truth} and {found}, only one is a folder. Give two files or two folders.")
    if not truth.is_dir():
        return [_Pair(PurePosixPath(found.as_posix()), truth, found)]
    truths, guesses = _events_files(truth, found), _events_files(found, truth)
    # Results among true events are not true, unless two detectors are being compared.
    truths = {name: path for name, path in truths.items() if not is_result(path)} or truths
    # A flat folder of results can answer a BIDS tree, as long as no name occurs twice.
    if all(len({path.name for path in files.values()}) == len(files) for files in (truths, guesses)):
        truths, guesses = ({path.name: path for path in files.values()} for files in (truths, guesses))
    if not truths.keys() & guesses.keys():  # The TUH Seizure corpus's files have another ending than results.
        truths, guesses = (
            {path.stem.removesuffix("_events"): path for path in files.values()}
            for files in (truths, guesses)
        )
    if not truths.keys() & guesses.keys():
        raise InputError(
            f"No events file in {found} has the name of one in {truth}, such as {next(iter(truths))}. "
            "Give each result the name of its file of true events."
        )
    names = {key: path.relative_to(found) for key, path in guesses.items()}
    names |= {key: path.relative_to(truth) for key, path in truths.items()}
    return [
        _Pair(PurePosixPath(name.as_posix()), truths.get(key), guesses.get(key))
        for key, name in sorted(names.items())
    ]


def _events_files(folder: Path, other: Path) -> dict[str, Path]:
    """Without those of the `other` folder, where that lies inside."""
    inside = folder.resolve() in other.resolve().parents
    tables = [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in (".tsv", ".csv", ".csv_bi")
        and path.name[0] != "."
        and not (inside and other.resolve() in path.parent.resolve().joinpath(path.name).parents)
    ]
    chosen = [path for path in tables if path.stem.lower().endswith("_events") or path.suffix == ".csv_bi"]
    if not tables:
        raise InputError(
            f"{folder} holds no events file. Give a folder of .tsv files with onset and duration."
        )
    return {path.relative_to(folder).as_posix(): path for path in chosen or tables}
