"""From what the user typed to a catalog."""

import os
import re
from dataclasses import replace
from pathlib import Path

from eegnas.data.layouts.arrays import catalog_of_epochs, is_epochs
from eegnas.data.layouts.bids import read_bids
from eegnas.data.layouts.catalog import Catalog, as_simulated
from eegnas.data.layouts.corpora import read_chbmit, read_tuh
from eegnas.data.layouts.file_tree import FileTree, read_tree
from eegnas.data.layouts.folders import read_folders
from eegnas.data.layouts.manifest import has_columns, read_manifest
from eegnas.data.layouts.table import read_table
from eegnas.data.named import NAMED
from eegnas.data.named.bonn import bonn_in
from eegnas.data.named.uci import as_uci, is_uci
from eegnas.data.places import folders_for
from eegnas.data.readers import TEXT, ending
from eegnas.data.readers.delimited import read_text
from eegnas.errors import InputError, suggest

_EXAMPLES = ("bonn", "bonn:B-D-E", "uci", "uci:binary", "demo")
_BY_HAND = {
    "tuh_abnormal": "The TUH Abnormal EEG Corpus needs a signed agreement with Temple University, "
    "so it is never downloaded.",
    "chbmit": "The CHB-MIT Scalp EEG Database is on PhysioNet, and is too large to download unasked.",
}
_SIMULATED_MARK = "SIMULATED"


def recognise(data: object) -> tuple[Catalog, str | None]:
    """The catalog, and the name or absolute path that leads to it again from any folder."""
    if is_epochs(data):
        return catalog_of_epochs(data), None
    if not isinstance(data, str | Path):
        raise InputError(
            f"The data is a {type(data).__name__}. Give a path, name or MNE Epochs, or use from_arrays."
        )
    name, _, task = str(data).partition(":")
    if isinstance(data, str) and name.lower() in NAMED:
        return NAMED[name.lower()](task.lower()), data
    path = _locate(data)
    if path.is_dir() or path.suffix.lower() == ".zip":
        tree = read_tree(path, str(data))
        catalog = _from_tree(tree)
        if any(name.name == _SIMULATED_MARK for name in tree.files):
            catalog = as_simulated(catalog)
        return catalog, str(path)
    if ending(path) not in TEXT:
        what = (
            "one recording, which gives no labels" if ending(path) else "not a kind of data that can be read"
        )
        raise InputError(
            f"{data} is {what}. Give a folder or zip with a subfolder for each class, a manifest CSV with "
            "the columns path and label, or a CSV table with one example in each row."
        )
    return _from_text(path, str(data)), str(path)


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


def _from_text(path: Path, name: str) -> Catalog:
    if has_columns(path, name, "path") or not _looks_numeric(path, name):
        return read_manifest(path, name)
    table = read_table(path, name)
    return as_uci(table) if is_uci(table) else table


def _looks_numeric(path: Path, name: str) -> bool:
    tail = read_text(path, name)[-2000:]
    return sum(map(str.isdigit, tail)) > sum(map(str.isalpha, tail))


def _from_tree(tree: FileTree) -> Catalog:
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
        if chosen:
            return replace(_from_text(recordings[chosen[0]], tree.shown(chosen[0])), name=tree.place)
    return bonn_in(tree) or read_tuh(tree) or read_chbmit(tree) or read_bids(tree) or read_folders(tree)


def _is_note(name: str) -> bool:
    return name.lower().endswith(".txt") and not any(map(str.isdigit, name))


def _is_manifest(path: Path) -> bool:
    try:
        return has_columns(path, path.name, "path", "label")
    except InputError:
        return False
