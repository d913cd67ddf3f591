"""One folder for each class."""

import re
from collections import defaultdict
from pathlib import PurePosixPath

from eegnas.data.layouts.catalog import SPLIT_NAMES, Catalog, CatalogEntry, Span, is_test
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.readers import FORMATS
from eegnas.data.signal.channels import listing
from eegnas.errors import InputError

_NOTE = re.compile(r"(read_?me|licen[cs]e|notes?|changes|changelog|sha\d+sums|md5sums?|citation)\.txt", re.I)
_PERSON = re.compile(r"(sub|subj|subject|pat|patient|participant|p|s)[-_ ]?\d+", re.I)
_PERSON_IN_NAME = re.compile(
    r"(sub-[a-z0-9]+|(?:subj?|subject|pat|patient|participant)[-_ ]?\d+)[-_ .]", re.I
)


def read_folders(tree: FileTree) -> Catalog:
    found = tree.recordings()
    folders = {name: name.parts[:-1] for name in found if not _NOTE.fullmatch(name.name)}
    folders = _below_shared_top(folders)
    tests: set[PurePosixPath] = set()
    if folders and all(parts[0].lower() in SPLIT_NAMES for parts in folders.values()):
        tests = {name for name, parts in folders.items() if is_test(parts[0])}
        folders = {name: parts[1:] for name, parts in folders.items() if parts[1:]}
    if not folders:
        held = "has recordings, but no folders to give their classes" if found else f"holds no {FORMATS}"
        raise InputError(
            f"{tree.place} {held}. Put each class in a folder of its own, or list the files in a "
            "manifest.csv with the columns path and label."
        )
    if all(len(p) > 1 and _PERSON.fullmatch(p[0]) and not _PERSON.fullmatch(p[1]) for p in folders.values()):
        folders = {name: (parts[1], parts[0]) for name, parts in folders.items()}
    subjects, notes = _subjects(folders)
    if strays := [str(name) for name in found if name not in folders and not _NOTE.fullmatch(name.name)]:
        notes.append(f"Passed over files outside the class folders: {listing(strays)}.")
    entries = [
        CatalogEntry(
            str(name), found[name], (Span(parts[0], subject=subjects.get(name), test=name in tests),)
        )
        for name, parts in folders.items()
    ]
    return Catalog(tree.place, entries, place=tree.place, may_hold_notes=True, notes=tuple(notes))


def _below_shared_top(folders: dict[PurePosixPath, tuple[str, ...]]) -> dict[PurePosixPath, tuple[str, ...]]:
    while True:
        folders = {name: parts for name, parts in folders.items() if parts}
        deeper = sum(len(parts) > 1 for parts in folders.values())
        if len({parts[0] for parts in folders.values()}) != 1 or not deeper:
            return folders
        folders = {name: parts[1:] for name, parts in folders.items()}


def _subjects(folders: dict[PurePosixPath, tuple[str, ...]]) -> tuple[dict[PurePosixPath, str], list[str]]:
    # A stray note must not cost the other files their subjects.
    mostly = [name for name in folders if name.suffix.lower() != ".txt"]
    needed = mostly if 2 * len(mostly) > len(folders) else list(folders)
    named = {name: match[1].lower() for name in folders if (match := _PERSON_IN_NAME.match(name.name))}
    if all(name in named for name in needed):
        return named, ["Subjects were taken from the file names."]
    nested = {name: parts[1] for name, parts in folders.items() if len(parts) > 1}
    per_class = defaultdict(set)
    for name, subject in nested.items():
        per_class[folders[name][0]].add(subject)
    several = any(len(own) > 1 for own in per_class.values()) or all(map(_PERSON.fullmatch, nested.values()))
    if several and all(name in nested for name in needed):
        return nested, ["Subjects were taken from the folder names."]
    return {}, []
