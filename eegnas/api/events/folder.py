"""Seizures in every recording of a folder, written to trees of the same shape."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegnas.api.detecting import DetectionFiles, detect_in_recording
from eegnas.api.recordings import recordings_in
from eegnas.data.signal.preparation import unlabelled_use
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError
from eegnas.runtime.detect.detector import BadDetectorOption
from eegnas.runtime.metadata import SIMULATED
from eegnas.runtime.runners import Runner
from eegnas.units import counted

_ENDINGS = {"--out": "_events.tsv", "--annotations": "_annotations.edf", "--timeline": "_timeline.html"}


@dataclass(frozen=True)
class FolderDetection:
    recordings: list[dict[str, Any]]
    """For each, its `file` and what `detect --json` prints for it alone."""
    left_out: list[str]
    """Why each of the others could not be examined."""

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
    trees: DetectionFiles,
    read: Callable[[Path], Recording],
    say: Callable[[str], None],
    **rule: Any,
) -> FolderDetection:
    """`trees` are folders here. One bad file does not stop the others, and gets no result."""
    recordings = recordings_in(folder, say)
    outputs = _outputs(folder, recordings, trees)
    for files in outputs.values():
        files.check(Path(name))
    done = FolderDetection([], [])
    of_the_model = {SIMULATED, unlabelled_use(runner.metadata.preparation)}
    for place, path in recordings.items():
        try:
            found = detect_in_recording(runner, name, read(path), outputs[place], **rule)
        except BadDetectorOption:
            raise
        except InputError as error:
            done.left_out.append(str(error))
            say(f"Left out: {error}")
            continue
        done.recordings.append({"file": str(folder / place), **found.summary()})
        if len(done.recordings) == 1:
            for note in filter(of_the_model.__contains__, found.notes):
                say(note)
        say(f"{place}: {' '.join(note for note in found.notes if note not in of_the_model)}")
    return done


def _outputs(folder: Path, recordings: dict[Path, Path], trees: DetectionFiles) -> dict[Path, DetectionFiles]:
    roots = dict(zip(_ENDINGS, (trees.events, trees.annotations, trees.timeline), strict=True))
    for option, root in roots.items():
        if root and (root.is_file() or root.suffix.lower() in (".tsv", ".edf", ".html")):
            raise InputError(f"{folder} is a folder, so {option} must be one too. Give a name like results.")
        if root and root.resolve() == folder.resolve():
            raise InputError(
                f"{option} is the folder of the recordings, whose own events would be lost. Give a new one."
            )
    stems: dict[Path, Path] = {}
    for place in recordings:
        stem = place.with_name(re.sub(r"(_i?eeg)?\.[^.]+(\.gz)?$", "", place.name, flags=re.I))
        if (other := stems.setdefault(stem, place)) != place and any(roots.values()):
            raise InputError(
                f"{folder / other} and {folder / place} would get the same result file. Move one away."
            )
    if not any(roots.values()):
        return dict.fromkeys(recordings, DetectionFiles())
    return {
        place: DetectionFiles(
            *(root and root / f"{stem}{_ENDINGS[option]}" for option, root in roots.items())
        )
        for stem, place in stems.items()
    }
