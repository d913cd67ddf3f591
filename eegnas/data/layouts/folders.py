"""A plain folder of recordings: one folder for each class, or events that give the labels."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath

from eegnas.data.layouts.catalog import SPLIT_NAMES, Catalog, Span, is_test
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.layouts.people import PERSON, SESSION, origins, people_pattern
from eegnas.data.layouts.side_files import Recordings
from eegnas.data.readers import FORMATS
from eegnas.data.signal.channels import listing
from eegnas.errors import InputError

_PERSON_IN_NAME = re.compile(
    r"(sub-[a-z0-9+]+|(?:subj?|subject|pat|patient|participant)[-_ ]?\d+)[-_ .]", re.I
)


def read_folders(tree: FileTree, found: Recordings, by_events: bool) -> Catalog:
    if not found.entries:
        advice = (
            f", only {listing(found.passed_over, 3)}. Save those as EDF"
            if found.passed_over
            else ". Check the path"
        )
        raise InputError(f"{tree.place} holds no {FORMATS}{advice}.")
    spans, notes = _class_folders(list(found.entries))
    classes = {span.label for span in spans.values()}
    are_people = len(classes) > 1 and any(all(map(kind.fullmatch, classes)) for kind in (PERSON, SESSION))
    catalog = Catalog(tree.place, [], place=tree.place, may_hold_notes=True, labelled_by="folders")
    if spans and not (by_events or found.have_events):
        if strays := [str(name) for name in found.entries if name not in spans]:
            notes.append(f"Passed over files outside the class folders: {listing(strays)}.")
        entries = [replace(found.entries[name], spans=(span,)) for name, span in spans.items()]
        pattern = people_pattern(spans) if are_people else None
        return replace(catalog, entries=entries, people_pattern=pattern, notes=(*notes, *found.notes()))

    unlabelled, guesses = origins(found.entries)
    if not (are_people or all(span.subject for span in unlabelled.values())) and notes:
        named = {name: span.subject for name, span in spans.items()}
        unlabelled, guesses = (
            {name: replace(own, subject=named.get(name)) for name, own in unlabelled.items()},
            notes,
        )
    subjects = {span.subject for span in unlabelled.values()}
    others = {} if are_people or classes <= subjects or len(classes) < 2 else spans
    entries = [
        replace(
            found.entries[name], spans=(span,), other_label=others[name].label if name in others else None
        )
        for name, span in unlabelled.items()
    ]
    return replace(
        catalog,
        entries=entries,
        labelled_by="side files" if found.have_events else "folders",
        varied_channels=found.have_events,
        notes=(*guesses, *found.notes()),
    )


def _class_folders(names: list[PurePosixPath]) -> tuple[dict[PurePosixPath, Span], list[str]]:
    folders = _below_shared_top({name: name.parts[:-1] for name in names})
    tests: set[PurePosixPath] = set()
    if folders and all(parts[0].lower() in SPLIT_NAMES for parts in folders.values()):
        tests = {name for name, parts in folders.items() if is_test(parts[0])}
        folders = {name: parts[1:] for name, parts in folders.items() if parts[1:]}
    if not folders:
        return {}, []
    if all(
        len(own) > 1 and PERSON.fullmatch(own[0]) and not PERSON.fullmatch(own[1]) for own in folders.values()
    ):
        folders = {name: (parts[1], parts[0]) for name, parts in folders.items()}
    subjects, notes = _subjects(folders)
    return {
        name: Span(own[0], subject=subjects.get(name), test=name in tests) for name, own in folders.items()
    }, notes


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
    several = any(len(own) > 1 for own in per_class.values()) or all(map(PERSON.fullmatch, nested.values()))
    if several and all(name in nested for name in needed):
        return nested, ["Subjects were taken from the folder names."]
    return {}, []
