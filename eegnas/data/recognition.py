"""From what the user typed to a catalog."""

import os
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

from eegnas.data.layouts.bids import read_bids
from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span, as_simulated
from eegnas.data.layouts.corpora.chbmit import read_chbmit
from eegnas.data.layouts.corpora.siena import read_siena
from eegnas.data.layouts.corpora.tuh_abnormal import read_tuh
from eegnas.data.layouts.file_tree import FileTree, beside, read_tree
from eegnas.data.layouts.folders import read_folders
from eegnas.data.layouts.manifest import has_columns, read_manifest
from eegnas.data.layouts.mne_objects import read_mne_objects
from eegnas.data.layouts.pattern import read_pattern
from eegnas.data.layouts.side_files import Recordings, find_recordings
from eegnas.data.layouts.table import NoTableError, read_table
from eegnas.data.named import NAMED
from eegnas.data.named.bonn import bonn_in
from eegnas.data.named.uci import as_uci, is_uci
from eegnas.data.options import DataOptions
from eegnas.data.places import folders_for
from eegnas.data.readers import FORMATS, TEXT, ending
from eegnas.data.readers.text.delimited import read_text
from eegnas.errors import InputError, suggest
from eegnas.text import readable

_EXAMPLES = ("bonn", "bonn:B-D-E", "uci", "uci:binary", "demo")
_BY_HAND = {
    "tuh_abnormal": "The TUH Abnormal EEG Corpus needs a signed agreement with Temple University, "
    "so it is never downloaded.",
    "chbmit": "The CHB-MIT Scalp EEG Database is on PhysioNet, and is too large to download unasked.",
}
_SIMULATED_MARK = "SIMULATED"


def recognise(data: object, options: DataOptions) -> tuple[Catalog, str | None]:
    """The catalog, and the name or absolute path that leads to it again from any folder."""
    if not isinstance(data, str | Path):
        if catalog := read_mne_objects(data):
            return catalog, None
        raise InputError(
            f"The data is a {type(data).__name__}. Give a path, a name, MNE's Raw or Epochs or a list of one of "
            "those, or use from_arrays."
        )
    name, _, task = str(data).partition(":")
    if isinstance(data, str) and name.lower() in NAMED and not options.pattern:
        return NAMED[name.lower()](task.lower()), data
    path, shown = _locate(data), readable(str(data))
    if path.is_dir() or path.suffix.lower() == ".zip":
        tree = read_tree(path, shown)
        catalog = (
            read_pattern(tree, options.pattern) if options.pattern else _from_tree(tree, options.wants_events)
        )
        if any(name.name == _SIMULATED_MARK for name in tree.files):
            catalog = as_simulated(catalog)
        return catalog, str(path)
    if options.pattern:
        raise InputError(
            f"--pattern chooses among the files of a folder or zip, and {shown} is one file. Give its folder."
        )
    if not ending(path):
        raise InputError(
            f"{shown} is not a kind of data that can be read. Give a folder or zip, a manifest CSV with the columns "
            f"path and label, a CSV table with one example in each row, or a recording: {FORMATS}."
        )
    catalog = _from_text(path, shown, options.wants_events) if ending(path) in TEXT else None
    return catalog or _one_recording(path, shown), str(path)


def _one_recording(path: Path, shown: str) -> Catalog:
    folder = str(Path(shown).parent)
    entry = _with_its_side_files(CatalogEntry(Path(shown).name, path, (Span(""),)), folder)
    place = "" if folder == "." else folder
    return Catalog(shown, [entry], place=place, labelled_by="side files" if entry.events else "user")


def _with_its_side_files(
    entry: CatalogEntry, folder: str, known: dict[Path, Recordings] | None = None
) -> CatalogEntry:
    """`known` keeps what was found in each folder."""
    assert isinstance(entry.source, Path)
    path, known = entry.source, {} if known is None else known
    if path.parent not in known:
        known[path.parent] = find_recordings(beside(path, folder), by_events=False, every_kind=True)
    found = known[path.parent].entries.get(PurePosixPath(readable(path.name)), entry)
    return replace(entry, events=entry.events or found.events, channel_table=found.channel_table)


def _locate(data: str | Path) -> Path:
    """A path as it is, or else a bare name under $EEGNAS_DATA or in the cache."""
    name = str(data)
    try:
        path = Path(data).expanduser().absolute()
        if name and path.exists():
            return path
        if re.fullmatch(r"\w[\w.-]*", name) and (folders := folders_for(name)):
            return folders[0]
    except (OSError, RuntimeError):
        pass
    if name in _BY_HAND:
        root = os.environ.get("EEGNAS_DATA")
        where = f"in {Path(root, name)}" if root else f"in $EEGNAS_DATA/{name} (EEGNAS_DATA is not set)"
        raise InputError(
            f"{name} is not on this machine. {_BY_HAND[name]} Put it {where}, give its folder or your own "
            "recordings with --data, or try the simulated data with --data demo."
        )
    raise InputError(
        f'There is no file or folder "{data}", and no data of that name, built in or under $EEGNAS_DATA. '
        + suggest(data, [*_EXAMPLES, *_BY_HAND])
    )


def _from_text(path: Path, name: str, by_events: bool) -> Catalog | None:
    """None if it is one recording."""
    if has_columns(path, name, "path") or not _looks_numeric(path, name):
        manifest = read_manifest(path, name, by_events)
        if not by_events:
            return manifest
        known: dict[Path, Recordings] = {}
        return replace(
            manifest, entries=[_with_its_side_files(own, manifest.place, known) for own in manifest.entries]
        )
    try:
        table = read_table(path, name)
    except NoTableError:
        return None
    return as_uci(table) if is_uci(table) else table


def _looks_numeric(path: Path, name: str) -> bool:
    tail = read_text(path, name)[-2000:]
    return sum(map(str.isdigit, tail)) > sum(map(str.isalpha, tail))


def _from_tree(tree: FileTree, by_events: bool) -> Catalog:
    recordings = tree.recordings()
    top = min((len(name.parts) for name in recordings), default=0)
    sheets = [
        name for name in recordings if len(name.parts) == top and name.suffix.lower() in (".csv", ".tsv")
    ]
    if len({name.parent for name in sheets}) == 1:
        chosen = [name for name in sheets if name.stem.lower() == "manifest"]
        if not chosen and len(sheets) <= 3:
            chosen = [name for name in sheets if _is_manifest(recordings[name])]
        if len(chosen) > 1:
            raise InputError(
                f"{tree.place} holds several manifests. Give one, such as {tree.shown(chosen[0])}."
            )
        if not chosen and all(name == sheets[0] or _is_note(name.name) for name in recordings):
            chosen = sheets
        if chosen and (catalog := _from_text(recordings[chosen[0]], tree.shown(chosen[0]), by_events)):
            if chosen[0].stem.lower() == "manifest":
                catalog = replace(catalog, notes=(f"Read {tree.shown(chosen[0])}.", *catalog.notes))
            return replace(catalog, name=tree.place)
    if corpus := bonn_in(tree) or read_tuh(tree) or read_chbmit(tree) or read_siena(tree):
        return corpus
    found = find_recordings(tree, by_events)
    return read_bids(tree, found) or read_folders(tree, found, by_events)


def _is_note(name: str) -> bool:
    return name.lower().endswith(".txt") and not any(map(str.isdigit, name))


def _is_manifest(path: Path) -> bool:
    try:
        return has_columns(path, path.name, "path", "label")
    except InputError:
        return False
