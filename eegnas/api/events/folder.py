"""Seizures in every recording of a folder, written to trees of the same shape."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegnas.api.events.recording import DetectionPlaces, describe_threshold, detect_in_recording
from eegnas.api.running.recordings import recordings_in
from eegnas.data.signal.preparation import unlabelled_use
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError
from eegnas.runtime.metadata import SIMULATED
from eegnas.runtime.runners import Runner
from eegnas.units import counted

_ENDINGS = {"out": "_events.tsv", "annotations": "_annotations.edf", "timeline": "_timeline.html"}


@dataclass(frozen=True)
class FolderDetection:
    recordings: list[dict[str, Any]]
    """For each, its `file` and what `detect --json` prints for it alone."""
    left_out: list[str]
    """Why each of the others could not be examined."""

    @property
    def notes(self) -> list[str]:
        return [note for recording in self.recordings for note in recording["notes"]]

    def summary(self) -> dict[str, Any]:
        return {"recordings": self.recordings, "left_out": self.left_out}

    def raise_unless(self, skip_bad: bool) -> None:
        if self.left_out and not (skip_bad and self.recordings):
            way_out = " The others are done. To accept that, add --skip-bad." if self.recordings else ""
            raise InputError(
                f"{counted(len(self.left_out), 'recording')} could not be examined. "
                f"The first: {self.left_out[0]}{way_out}"
            )


def detect_in_folder(
    runner: Runner,
    name: str,
    folder: Path,
    trees: DetectionPlaces,
    overwrite: bool,
    read: Callable[[Path], Recording],
    say: Callable[[str], None],
    **options: Any,
) -> FolderDetection:
    """`trees` are folders here. One bad file does not stop the others, and is left with no result, old or new."""
    roots = _roots(folder, trees)
    recordings = {
        place: path
        for place, path in recordings_in(folder, say).items()
        if not _is_among_results(path, roots)
    }
    if not recordings:
        raise InputError(f"{folder} holds only results. Give the folder of the recordings.")
    places = _places(folder, recordings, roots)
    outputs = {place: places[place].claim(overwrite, [name, path]) for place, path in recordings.items()}
    done = FolderDetection([], [])
    said_once = {SIMULATED, unlabelled_use(runner.metadata.preparation)}
    for place, path in recordings.items():
        try:
            found = detect_in_recording(runner, name, read(path), outputs[place], **options)
        except InputError as error:
            done.left_out.append(str(error))
            say(f"Left out: {error}")
            for output in filter(None, outputs[place]):
                output.remove()
            continue
        done.recordings.append({"file": str(folder / place), **found.summary()})
        if len(done.recordings) == 1:
            said_once.add(describe_threshold(found.detector))
            for note in filter(said_once.__contains__, found.notes):
                say(note)
        say(f"{place}: {' '.join(note for note in found.notes if note not in said_once)}")
    return done


def _roots(folder: Path, trees: DetectionPlaces) -> dict[str, Path]:
    roots = {option: Path(root).expanduser() for option, root in trees._asdict().items() if root}
    for option, root in roots.items():
        if root.is_file() or root.suffix.lower() in (".tsv", ".edf", ".html"):
            raise InputError(
                f"{folder} is a folder, so --{option} must be one too. Give a name like results."
            )
        if root.resolve() == folder.resolve():
            raise InputError(
                f"--{option} is the folder of the recordings, whose own events would be lost. Give a new one."
            )
    return roots


def _is_among_results(path: Path, roots: dict[str, Path]) -> bool:
    """By its name and place, since a result that was corrected by hand is still no recording."""
    return path.name.endswith(tuple(_ENDINGS.values())) and any(
        path.resolve().is_relative_to(root.resolve()) for root in roots.values()
    )


def _places(folder: Path, recordings: Iterable[Path], roots: dict[str, Path]) -> dict[Path, DetectionPlaces]:
    owners: dict[Path, Path] = {}
    places = {}
    for place in recordings:
        stem = place.with_name(re.sub(r"(_i?eeg)?\.[^.]+(\.gz)?$", "", place.name, flags=re.I))
        if (other := owners.setdefault(stem, place)) != place and roots:
            raise InputError(
                f"{folder / other} and {folder / place} would get the same result file. Move one away."
            )
        places[place] = DetectionPlaces(
            **{option: root / f"{stem}{_ENDINGS[option]}" for option, root in roots.items()}
        )
    return places
