"""The recordings in a folder that a user names."""

from collections.abc import Callable
from pathlib import Path

from eegnas.data.layouts.file_tree import read_tree
from eegnas.data.layouts.side_files import find_recordings
from eegnas.data.readers import FORMATS
from eegnas.errors import InputError


def recordings_in(folder: Path, say: Callable[[str], None]) -> dict[Path, Path]:
    """Each file, by its place within the folder."""
    recordings = find_recordings(tree := read_tree(folder, str(folder)), by_events=False)
    for line in recordings.notes():
        say(line)
    found = {Path(name): tree.files[name] for name in recordings.entries if name.name != "manifest.csv"}
    if not found:
        raise InputError(f"{folder} holds no recording. Give a folder with {FORMATS} files.")
    return found
