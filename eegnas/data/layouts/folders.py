"""A plain folder of recordings: one folder for each class, or events that give the labels."""

from dataclasses import replace
from pathlib import PurePosixPath

from eegnas.data.layouts.catalog import SPLIT_NAMES, Catalog, Span, is_test
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.layouts.people import origins, people_pattern
from eegnas.data.layouts.side_files import Recordings
from eegnas.data.layouts.subject_names import NUMBERED, PERSON, SESSION, subject_key, without_notes
from eegnas.data.readers import FORMATS
from eegnas.errors import InputError, NeedsOption
from eegnas.units import listing

_MANY_FOLDERS = 10

Folders = dict[PurePosixPath, tuple[str, ...]]


def read_folders(tree: FileTree, found: Recordings, by_events: bool) -> Catalog:
    if not found.entries:
        advice = f"{' '.join(found.notes())} Save those as EDF." if found.passed_over else "Check the path."
        raise InputError(f"{tree.place} holds no {FORMATS}. {advice}")
    spans = _class_folders(list(found.entries))
    labels = {name: span.label for name, span in spans.items()}
    classes = set(labels.values())
    are_people = len(classes) > 1 and any(all(map(kind.fullmatch, classes)) for kind in (PERSON, SESSION))
    catalog = Catalog(
        tree.place, [], place=tree.place, may_hold_notes=True, subjects_guessed=True, labelled_by="folders"
    )
    if spans and not (by_events or found.have_events):
        _check_not_people(labels)
        people, notes = origins(spans, labels)
        notes += _names_in_several_classes(people, labels)
        if strays := [str(name) for name in found.entries if name not in spans]:
            notes.append(f"Passed over files outside the class folders: {listing(strays)}.")
        entries = [
            replace(found.entries[name], spans=(replace(people[name], label=span.label, test=span.test),))
            for name, span in spans.items()
        ]
        pattern = people_pattern(without_notes(spans)) if are_people else None
        return replace(catalog, entries=entries, people_pattern=pattern, notes=(*notes, *found.notes()))

    may_be_classes = len(classes) > 1 and not are_people
    numbered = all(map(NUMBERED.fullmatch, classes))
    unlabelled, guesses = origins(found.entries, labels if may_be_classes and not numbered else None)
    subjects = {span.subject for span in unlabelled.values()}
    others = labels if may_be_classes and not classes <= subjects else {}
    entries = [
        replace(found.entries[name], spans=(span,), other_label=others.get(name))
        for name, span in unlabelled.items()
    ]
    return replace(
        catalog,
        entries=entries,
        labelled_by="side files" if found.have_events else "folders",
        varied_channels=found.have_events,
        notes=(*guesses, *found.notes()),
    )


def _names_in_several_classes(
    people: dict[PurePosixPath, Span], labels: dict[PurePosixPath, str]
) -> list[str]:
    """`calm/p01.edf` and `tense/p01.edf` are taken as one person, but each class may number its own people from 1."""
    first: dict[str, PurePosixPath] = {}
    for name, span in people.items():
        above_the_class = name.parts[: name.parts.index(labels[name])]
        if span.subject and span.subject not in above_the_class:
            earlier = first.setdefault(subject_key(span.subject), name)
            if labels[earlier] != labels[name]:
                return [
                    f"A name in several classes is taken as one person, as in {earlier} and {name}. "
                    "If those are two people, give each person a name of their own, or list them in a manifest."
                ]
    return []


def _check_not_people(labels: dict[PurePosixPath, str]) -> None:
    """In `ann/calm/1.edf`, many folders with the same few inside are more often people than classes."""
    paths = {name: name.parts[name.parts.index(labels[name]) : -1] for name in without_notes(labels)}
    if not all(parts[1:] for parts in paths.values()):
        return
    outer, inner = ({parts[level] for parts in paths.values()} for level in (0, 1))
    may_be_classes = not any(
        PERSON.fullmatch(name) or SESSION.fullmatch(name) or name.lower() in SPLIT_NAMES for name in inner
    )
    if may_be_classes and len(outer) >= _MANY_FOLDERS and 1 < len(inner) <= len(outer) / 3:
        name = min(paths)
        above = "*/" * name.parts.index(labels[name])
        raise NeedsOption(
            f'In {name}, either "{paths[name][1]}" or "{paths[name][0]}" may be the class. Say which.',
            f"--pattern {above}{{subject}}/{{label}}/**",
            f"--pattern {above}{{label}}/**",
        )


def _class_folders(names: list[PurePosixPath]) -> dict[PurePosixPath, Span]:
    folders = _below_shared_top({name: name.parts[:-1] for name in names})
    tests: set[PurePosixPath] = set()
    if folders and all(parts[0].lower() in SPLIT_NAMES for parts in folders.values()):
        tests = {name for name, parts in folders.items() if is_test(parts[0])}
        folders = {name: parts[1:] for name, parts in folders.items() if parts[1:]}
    level = _class_level([folders[name] for name in without_notes(folders)])
    return {name: Span(parts[level], test=name in tests) for name, parts in folders.items() if parts[level:]}


def _class_level(paths: list[tuple[str, ...]]) -> int:
    """The first level whose folders are neither people nor sessions; else one of sessions; else the top one."""
    levels = [set(names) for names in zip(*paths, strict=False)]
    for kinds in ((PERSON, SESSION), (PERSON,)):
        for level, names in enumerate(levels):
            if len(names) > 1 and not any(all(map(kind.fullmatch, names)) for kind in kinds):
                return level
    return 0


def _below_shared_top(folders: Folders) -> Folders:
    while True:
        folders = {name: parts for name, parts in folders.items() if parts}
        deeper = sum(len(parts) > 1 for parts in folders.values())
        if len({parts[0] for parts in folders.values()}) != 1 or not deeper:
            return folders
        folders = {name: parts[1:] for name, parts in folders.items()}
