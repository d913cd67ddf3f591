"""The recordings that a user names, and the files that are written beside a model's answers."""

from collections.abc import Callable, Iterable
from pathlib import Path

from eegnas.data.layouts.file_tree import read_tree
from eegnas.data.layouts.side_files import find_recordings
from eegnas.data.readers import FORMATS, open_signals
from eegnas.errors import InputError

_SUFFIXES = {
    "--out": (".tsv", ".txt"),
    "--annotations": (".edf",),
    "--timeline": (".html", ".htm"),
    "--hypnogram": (".html", ".htm"),
}


def recordings_in(folder: Path, say: Callable[[str], None]) -> dict[Path, Path]:
    """Each file, by its place within the folder."""
    recordings = find_recordings(tree := read_tree(folder, str(folder)), by_events=False)
    for line in recordings.notes():
        say(line)
    found = {Path(name): tree.files[name] for name in recordings.entries if name.name != "manifest.csv"}
    if not found:
        raise InputError(f"{folder} holds no recording. Give a folder with {FORMATS} files.")
    return found


def check_output(option: str, path: Path | None, inputs: Iterable[Path]) -> None:
    """Before the work, and so that no slip can put a result in the place of a recording."""
    if path is None:
        return
    if path.is_dir() or path.resolve() in {own.expanduser().resolve() for own in inputs}:
        raise InputError(
            f"{option} is {path}, which is {'a folder' if path.is_dir() else 'an input'}. Give a new file."
        )
    if path.suffix.lower() not in _SUFFIXES[option]:
        raise InputError(f"{option} is {path}, but its name must end in {_SUFFIXES[option][0]}.")
    if option == "--annotations" and path.exists():
        try:
            open_signals(path, str(path))
        except InputError:
            return
        raise InputError(f"--annotations is {path}, a recording that would be lost. Give a new file.")
