"""From what the user typed to a catalog."""

import os
import re
from dataclasses import replace
from pathlib import Path

from eegnas.data.layouts.bids import read_bids
from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span, as_simulated
from eegnas.data.layouts.corpora.chbmit import read_chbmit
from eegnas.data.layouts.corpora.siena import read_siena
from eegnas.data.layouts.corpora.tuh_abnormal import read_tuh
from eegnas.data.layouts.file_tree import FileTree, read_tree
from eegnas.data.layouts.folders import read_folders
from eegnas.data.layouts.mne_objects import read_mne_objects
from eegnas.data.layouts.pattern import read_pattern
from eegnas.data.layouts.side_files import find_recordings, with_side_files
from eegnas.data.layouts.tables.label_column import how_to_choose, with_events_column, with_participants
from eegnas.data.layouts.tables.participants import read_participants
from eegnas.data.layouts.tables.sheets import read_sheet, top_sheet, why_no_manifest
from eegnas.data.named import NAMED
from eegnas.data.named.bonn import bonn_in
from eegnas.data.options import DataOptions
from eegnas.data.places import folders_for
from eegnas.data.readers import FORMATS, TEXT, ending
from eegnas.data.readers.text.rows import NoColumnError
from eegnas.data.readers.text.workbook import is_workbook
from eegnas.errors import InputError, suggest
from eegnas.text import readable

_EXAMPLES = ("bonn", "bonn:B-D-E", "uci", "uci:binary", "demo")
_BY_HAND = {
    "tuh_abnormal": "The TUH Abnormal EEG Corpus needs a signed agreement with Temple University, "
    "so it is never downloaded.",
    "chbmit": "The CHB-MIT Scalp EEG Database is on PhysioNet, and is too large to download unasked.",
}
_SIMULATED_MARK = "SIMULATED"
_MOST_PASSED_OVER = 50


def recognise(data: object, options: DataOptions) -> tuple[Catalog, str | None]:
    """The catalog, and the name or absolute path that leads to it again from any folder."""
    if not isinstance(data, str | Path):
        if catalog := read_mne_objects(data):
            return with_events_column(catalog, options), None
        raise InputError(
            f"The data is a {type(data).__name__}. Give a path, a name, MNE's Raw or Epochs or a list of one of "
            "those, or use from_arrays."
        )
    name, _, task = str(data).partition(":")
    if isinstance(data, str) and name.lower() in NAMED and not options.pattern:
        return with_events_column(NAMED[name.lower()](task.lower()), options), data
    path, shown = _locate(data), readable(str(data))
    read = _from_folder if path.is_dir() or path.suffix.lower() == ".zip" else _from_file
    try:
        return read(path, shown, options), str(path)
    except NoColumnError as error:
        raise InputError(f"{error} {how_to_choose(shown, options, error.likeliest)}") from None


def _from_folder(path: Path, shown: str, options: DataOptions) -> Catalog:
    tree = read_tree(path, shown)
    catalog = _from_tree(tree, options)
    return as_simulated(catalog) if any(name.name == _SIMULATED_MARK for name in tree.files) else catalog


def _from_file(path: Path, shown: str, options: DataOptions) -> Catalog:
    if options.pattern:
        raise InputError(
            f"--pattern chooses among the files of a folder or zip, and {shown} is one file. Give its folder."
        )
    if not (ending(path) or is_workbook(path)):
        raise InputError(
            f"{shown} is not a kind of data that can be read. Give a folder or zip, a manifest (CSV or Excel) with the "
            f"columns path and label, a CSV table with one example in each row, or a recording: {FORMATS}."
        )
    if (ending(path) in TEXT or is_workbook(path)) and (catalog := read_sheet(path, shown, options)):
        return catalog
    folder = str(Path(shown).parent)
    entry = with_side_files(CatalogEntry(Path(shown).name, path, (Span(""),)), folder)
    place = "" if folder == "." else folder
    catalog = Catalog(shown, [entry], place=place, labelled_by="side files" if entry.events else "user")
    return with_events_column(catalog, options)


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


def _from_tree(tree: FileTree, options: DataOptions) -> Catalog:
    if options.pattern:
        catalog = read_pattern(tree, options.pattern)
        found = find_recordings(tree, by_events=False, every_kind=True)
    elif labelled := _from_top_sheet(tree, options) or _from_corpus(tree, options):
        return labelled
    else:
        found = find_recordings(tree, options.wants_events)
        catalog = read_bids(tree, found) or read_folders(
            tree, found, options.wants_events or bool(options.label)
        )
    catalog = replace(
        catalog, passed_over=(*found.notes(_MOST_PASSED_OVER), *why_no_manifest(tree, catalog, options))
    )
    if table := read_participants(tree):
        return with_participants(catalog, options, table)
    return with_events_column(catalog, options)


def _from_top_sheet(tree: FileTree, options: DataOptions) -> Catalog | None:
    sheet = top_sheet(tree, options.label)
    if sheet is None or (catalog := read_sheet(tree.files[sheet], tree.shown(sheet), options)) is None:
        return None
    return replace(catalog, name=tree.place, notes=(f"Read {tree.shown(sheet)}.", *catalog.notes))


def _from_corpus(tree: FileTree, options: DataOptions) -> Catalog | None:
    corpus = bonn_in(tree) or read_tuh(tree) or read_chbmit(tree) or read_siena(tree)
    return corpus and with_events_column(corpus, options)
