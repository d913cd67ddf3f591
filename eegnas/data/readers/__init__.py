"""One reader for each file format, chosen by the file's ending."""

import re
from collections.abc import Callable
from pathlib import Path, PurePath

from eegnas.data.readers.edf import read_edf
from eegnas.data.readers.matrices import read_mat, read_npy
from eegnas.data.readers.text.columns import read_columns
from eegnas.data.readers.through_mne import FORMAT_NAMES, read_through_mne
from eegnas.data.readers.xdf.reader import read_xdf
from eegnas.data.signal.signals import Signals
from eegnas.errors import InputError
from eegnas.missing import libraries_explained

TEXT = (".txt", ".csv", ".tsv", ".txt.gz", ".csv.gz", ".tsv.gz")
XDF = (".xdf", ".xdfz")
READERS: dict[str, Callable[[Path, str], Signals]] = {
    **dict.fromkeys(TEXT, read_columns),
    ".npy": read_npy,
    ".mat": read_mat,
    ".edf": read_edf,
    ".bdf": read_edf,
    **dict.fromkeys(XDF, read_xdf),
    **dict.fromkeys(FORMAT_NAMES, read_through_mne),
}
EEG_FORMATS = (".edf", ".bdf", *XDF, *FORMAT_NAMES)
"""Those that hold nothing but recordings."""
_OTHER_FIF = re.compile(r"[-_](eve|ave|cov|ica|trans|fwd|inv|annot|src|bem|proj)\.fif(\.gz)?$")
FORMATS = ".edf, .bdf, .vhdr, .set, .fif, .gdf, .xdf, .npy, .mat, or .txt, .csv or .tsv (gzipped or not)"


def ending(path: PurePath) -> str | None:
    """The ending that has a reader, in lower case."""
    name = path.name.lower()
    return (
        None
        if _OTHER_FIF.search(name)
        else next((suffix for suffix in READERS if name.endswith(suffix)), None)
    )


def open_signals(path: Path, name: str) -> Signals:
    try:
        if not path.is_file():
            cause = "is a folder, not a recording" if path.is_dir() else "does not exist"
            raise InputError(f"{name} {cause}. Check the path.")
        suffix = ending(path)
        if suffix is None:
            pickled = path.suffix.lower() in (".pkl", ".pickle", ".pt", ".joblib")
            cause = (
                "is a pickle, which can run code and is never loaded" if pickled else "is of an unknown type"
            )
            raise InputError(f"{name} {cause}. Save it as {FORMATS}.")
        with libraries_explained(name):
            return READERS[suffix](path, name)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}. Check the file.") from None
