"""The UCI Epileptic Seizure Recognition table: Bonn's segments, each cut into 23 rows."""

from dataclasses import replace

from eegnas.data.layouts.catalog import Catalog
from eegnas.data.layouts.file_tree import read_tree
from eegnas.data.layouts.tables.examples import UCI_SAMPLES, read_table
from eegnas.data.named import bonn as source
from eegnas.data.options import DataOptions
from eegnas.data.places import download_folder, folders_for
from eegnas.data.readers import TEXT, ending
from eegnas.data.seizures import SEIZURE
from eegnas.errors import InputError

_FIVE = {"5": "A", "4": "B", "3": "C", "2": "D", "1": "E"}
_BINARY = {**dict.fromkeys("2345", "non-seizure"), "1": SEIZURE}


def uci_catalog(task: str) -> Catalog:
    if task not in ("", "binary"):
        raise InputError(f'There is no "uci:{task}". Write uci for five classes, or uci:binary.')
    for folder in folders_for("uci"):
        tree = read_tree(folder, str(folder))
        for name, path in tree.files.items():
            if ending(path) in TEXT and name.suffix.lower() != ".txt":
                table = read_table(path, tree.shown(name), DataOptions())
                if is_uci(table):
                    return replace(as_uci(table, binary=bool(task)), name=f"uci:{task}" if task else "uci")
    raise InputError(
        "The UCI Epileptic Seizure Recognition table is not on this machine, and no download of it is known. "
        f"Put its CSV or zip in {download_folder('uci')} or in $EEGNAS_DATA/uci, or give it with --data. "
        "It is cut from the Bonn EEG, so --data bonn --window 1.025s gives the same examples."
    )


def is_uci(table: Catalog) -> bool:
    """Rows of 178 samples, with ids such as X21.V1.791 and labels from 1 to 5."""
    first = table.entries[0]
    return (
        getattr(first.source, "held_bytes", 0) == 4 * UCI_SAMPLES
        and first.name.endswith(f".{first.recording}")
        and all(entry.spans[0].label in _FIVE for entry in table.entries)
    )


def as_uci(table: Catalog, binary: bool = False) -> Catalog:
    names = _BINARY if binary else _FIVE
    entries = [
        replace(entry, spans=tuple(replace(span, label=names[span.label]) for span in entry.spans))
        for entry in table.entries
    ]
    return replace(
        table,
        entries=entries,
        sfreq=source.SFREQ,
        positive=names["1"],
        citation=source.CITATION,
        notes=(*table.notes, "The table's labels 1 to 5 are Bonn's sets E, D, C, B and A."),
        warnings=("The UCI table is the Bonn EEG cut into pieces, not a second data set.", source.FEW_PEOPLE),
    )
