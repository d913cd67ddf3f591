"""`--pattern`: which files to take, and the subject, session and label in their paths."""

import re
import unicodedata
from dataclasses import replace
from pathlib import PurePosixPath

from eegnas.data.layouts.catalog import Catalog, Span
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.layouts.people import origins
from eegnas.data.layouts.side_files import find_recordings
from eegnas.data.layouts.subject_names import person_in
from eegnas.errors import InputError, suggest
from eegnas.text import readable
from eegnas.units import listing

_FIELDS = ("subject", "session", "label")
_TOKEN = re.compile(r"(\{[^{}]*\}|\*+)")
_LONGEST, _MOST_DEEP_WILDCARDS = 1000, 2
_EXAMPLE = '"{subject}/{label}_*.edf"'


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """`*` stays within one name, `**` is any depth of folders, and a field is one or more characters of a name."""
    text = _plain(readable(pattern).strip().strip("'\"")).replace("\\", "/").removeprefix("./")
    names = [name for name in text.split("/") if name]
    if not names or len(text) > _LONGEST or names.count("**") > _MOST_DEEP_WILDCARDS:
        raise InputError(
            f'--pattern "{pattern[:80]}" is empty or too long, or has ** too often. Write it like {_EXAMPLE}.'
        )
    seen: set[str] = set()
    parts = ["(?:[^/]+/)*" if name == "**" else f"{_one_name(name, seen, pattern)}/" for name in names]
    return re.compile(
        "".join(parts).removesuffix("/") + ("[^/]+" if names[-1] == "**" else ""), re.IGNORECASE
    )


def _plain(text: str) -> str:
    """macOS stores é as two characters."""
    return unicodedata.normalize("NFC", text)


def _one_name(name: str, seen: set[str], pattern: str) -> str:
    """Each wildcard but the last takes as little as it can, and never gives that up, so matching stays quick."""
    first, *rest = _TOKEN.split(name)
    if any(brace in literal for literal in (first, *rest[1::2]) for brace in "{}"):
        raise InputError(f'--pattern "{pattern}" has a brace without its partner. Write it like {_EXAMPLE}.')
    steps: list[str] = [_literal(first)]
    for token, literal in zip(rest[::2], rest[1::2], strict=True):
        field = token.strip("{} ").lower()
        if token.startswith("*"):
            steps.append("[^/]*?")
        elif field not in _FIELDS:
            raise InputError(
                f"--pattern has {token}, which is no field. {suggest(field, _FIELDS)} * matches anything."
            )
        elif field in seen:
            steps[-1] += f"(?P={field})"
        else:
            seen.add(field)
            steps.append(f"(?P<{field}>[^/]+?)")
        steps[-1] += _literal(literal)
    # A wildcard with nothing after it takes the rest.
    return "".join(f"(?>{step})" for step in steps[:-1]) + steps[-1]


def _literal(text: str) -> str:
    return "[^/]".join(map(re.escape, text.split("?")))


def _spans(fields: dict[PurePosixPath, dict[str, str]]) -> tuple[dict[PurePosixPath, Span], list[str]]:
    """What the pattern took from each path, and what the path gives away beside that."""
    named = {name: taken["subject"] for name, taken in fields.items() if "subject" in taken}
    labels = {name: taken["label"] for name, taken in fields.items() if "label" in taken}
    spans, notes = origins(fields, labels, guess=not named)
    people = {name: person_in(subject) for name, subject in named.items()}
    if named and not any(people.values()) and len(set(named.values())) < len(named):
        raise InputError(
            f"--pattern takes {listing(sorted(set(named.values())), 3)} for subjects, but those are occasions. "
            "Put {session} in that place, and {subject} where the person is named."
        )
    for name, person in people.items():
        if person and person != named[name]:
            notes = [
                f'Subjects were taken without what tells their runs apart: "{person}" of "{named[name]}".'
            ]
            fields[name]["subject"] = person
    return {name: replace(spans[name], **taken) for name, taken in fields.items()}, notes  # type: ignore[arg-type]


def read_pattern(tree: FileTree, pattern: str) -> Catalog:
    compiled, found = compile_pattern(pattern), find_recordings(tree, by_events=False, every_kind=True)
    matches = {name: match for name in found.entries if (match := compiled.fullmatch(_plain(str(name))))}
    if not matches:
        there = [str(name) for name in found.entries if name.name != "manifest.csv"] or list(
            map(str, tree.files)
        )
        raise InputError(
            f'No recording in {tree.place} matches --pattern "{pattern}". A pattern starts from that folder and '
            f"covers the whole path. It holds {listing(there, 3) or 'nothing'}."
        )
    spans, notes = _spans({name: match.groupdict() for name, match in matches.items()})
    entries = [replace(found.entries[name], spans=(span,)) for name, span in spans.items()]
    if others := [
        str(name) for name in found.entries if name not in matches and name.stem.lower() != "manifest"
    ]:
        notes.append(f"Passed over files that do not match the pattern: {listing(others, 4)}.")
    has_events = "label" not in compiled.groupindex and any(entry.events for entry in entries)
    return Catalog(
        tree.place,
        entries,
        place=tree.place,
        labelled_by="side files" if has_events else "user",
        varied_channels=has_events,
        may_hold_notes=True,
        subjects_guessed=True,
        notes=tuple(notes),
    )
