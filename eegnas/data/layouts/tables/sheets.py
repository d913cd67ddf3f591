"""A table that stands for the whole data set: which file it is, and whether it is a manifest or holds examples."""

import math
from dataclasses import replace
from pathlib import Path, PurePosixPath

from eegnas.data.layouts.catalog import Catalog, CatalogEntry
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.layouts.side_files import Recordings, with_side_files
from eegnas.data.layouts.tables.examples import NoTableError, read_table
from eegnas.data.layouts.tables.label_column import how_to_choose, labels_whole_recordings, with_events_column
from eegnas.data.layouts.tables.manifest import has_manifest_columns, manifest_table, read_manifest
from eegnas.data.layouts.tables.participants import participants_files, with_columns_of_people
from eegnas.data.named.uci import as_uci, is_uci
from eegnas.data.options import DataOptions, inspect_command
from eegnas.data.readers import ending
from eegnas.data.readers.event_files.hypnogram import is_hypnogram
from eegnas.data.readers.text.delimited import read_text
from eegnas.data.readers.text.workbook import is_workbook
from eegnas.errors import InputError
from eegnas.outputs import is_result

_MOST_SHEETS = 3


def read_sheet(path: Path, name: str, options: DataOptions) -> Catalog | None:
    """A manifest or a table of examples. None if it is one recording."""
    if is_workbook(path) or has_manifest_columns(path, name, "path") or not _looks_numeric(path, name):
        return _from_manifest(path, name, options)
    try:
        table = read_table(path, name, options)
    except NoTableError:
        return None
    return as_uci(table) if is_uci(table) else table


def _from_manifest(path: Path, name: str, options: DataOptions) -> Catalog:
    table, label = with_columns_of_people(manifest_table(path, name), path, options), options.label
    label_is_here = bool(label and table.has(label) and not options.wants_events)
    by_events = options.wants_events or bool(label and not label_is_here)
    manifest = read_manifest(table, path, options, by_events)
    known: dict[Path, Recordings] = {}
    found = [with_side_files(entry, manifest.place, known) for entry in manifest.entries]
    if by_events:
        manifest = replace(manifest, entries=found)
        if labels_whole_recordings(manifest, options, table):
            return _with_events_of(read_manifest(table, path, options), found)
        return with_events_column(manifest, options, table)
    # The manifest gives the labels, and the tables beside a recording may still mark bad signal and channels.
    entries = [
        replace(beside, events=entry.events)
        if isinstance(beside.events, Path) and is_hypnogram(beside.events)
        else beside
        for entry, beside in zip(manifest.entries, found, strict=True)
    ]
    return replace(manifest, entries=entries)


def _with_events_of(manifest: Catalog, others: list[CatalogEntry]) -> Catalog:
    """The manifest gives each recording's class, and the events say where its examples are."""
    for entry in manifest.entries:
        if any(span.start > 0 or span.end < math.inf for span in entry.spans) or entry.spans[1:]:
            raise InputError(
                f"{manifest.name} labels parts of {entry.name}, but examples that are cut at events take the class "
                "of their whole recording. Give each file one row without times, or leave out --label."
            )
    beside = {entry.name: entry for entry in others}
    entries = [replace(beside.get(entry.name, entry), spans=entry.spans) for entry in manifest.entries]
    return replace(manifest, entries=entries, keeps_labels=True)


def _looks_numeric(path: Path, name: str) -> bool:
    tail = read_text(path, name)[-2000:]
    return sum(map(str.isdigit, tail)) > sum(map(str.isalpha, tail))


def _top_sheets(tree: FileTree) -> list[PurePosixPath]:
    """The tables at the top of the data, if they lie in one folder."""
    names = [name for name in tree.files if ending(name) or is_workbook(name)]
    top = min((len(name.parts) for name in names if ending(name)), default=math.inf)
    sheets = [
        name
        for name in names
        if len(name.parts) <= top and (name.suffix.lower() in (".csv", ".tsv") or is_workbook(name))
    ]
    texts = [name for name in sheets if not is_workbook(name)]
    folders = {name.parent for name in texts or sheets}
    return [name for name in sheets if not is_result(tree.files[name])] if len(folders) == 1 else []


def top_sheet(tree: FileTree, label: str | None) -> PurePosixPath | None:
    """The table that stands for the whole folder: its manifest, or its only table. CSV goes before a workbook."""
    sheets = _top_sheets(tree)
    texts, workbooks = ([name for name in sheets if is_workbook(name) == kind] for kind in (False, True))
    for kind in (texts, workbooks):
        chosen = [name for name in kind if name.stem.lower() == "manifest"]
        if not chosen and len(kind) <= _MOST_SHEETS:
            chosen = [name for name in kind if _is_manifest(tree.files[name], label)]
        if len(chosen) > 1:
            raise InputError(
                f"{tree.place} holds several manifests. Give one, such as {tree.shown(chosen[0])}."
            )
        if chosen:
            return chosen[0]
    is_alone = texts and all(name == texts[0] or _is_note(name.name) for name in tree.recordings())
    return texts[0] if is_alone else None


def why_no_manifest(tree: FileTree, catalog: Catalog, options: DataOptions) -> list[str]:
    """For each table that the user may have meant as a manifest, why it is none."""
    used = {tree.files[name] for name in participants_files(tree)} | {
        entry.events for entry in catalog.entries
    }
    sheets = [name for name in _top_sheets(tree) if tree.files[name] not in used]
    reasons, options = [], replace(options, pattern=None)  # A manifest lists the files itself.
    for name in sheets if len(sheets) <= _MOST_SHEETS else ():
        try:
            table = manifest_table(tree.files[name], tree.shown(name))
        except InputError as unread:
            reasons.append(f"As a manifest, {unread}")
            continue
        if table.has(options.label) if options.label else "label" in table.places:
            command = inspect_command(table.name, options.changed())
            reasons.append(f"{table.name} has labels, but was not read. To use it:\n  {command}")
        else:
            error = table.no_column(options.label or "label", options.regress)
            reasons.append(f"{error} {how_to_choose(table.name, options, error.likeliest)}")
    return reasons


def _is_note(name: str) -> bool:
    return name.lower().endswith(".txt") and not any(map(str.isdigit, name))


def _is_manifest(path: Path, label: str | None) -> bool:
    try:
        if (
            label
            and has_manifest_columns(path, path.name, "path")
            and manifest_table(path, path.name).has(label)
        ):
            return True
        return has_manifest_columns(path, path.name, "path", "label")
    except InputError:
        return False
