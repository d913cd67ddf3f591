"""One reader for each file format, chosen by the file's ending."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from eegnas.data.options import parse_rate
from eegnas.data.readers.edf import read_edf
from eegnas.data.readers.matrices import read_mat, read_npy
from eegnas.data.readers.text import read_columns
from eegnas.data.signal.channels import parse_channels
from eegnas.data.signal.recording import Recording, Signals
from eegnas.errors import InputError

TEXT = (".txt", ".csv", ".tsv", ".txt.gz", ".csv.gz", ".tsv.gz")
READERS: dict[str, Callable[[Path, str], Signals]] = {
    **dict.fromkeys(TEXT, read_columns),
    ".npy": read_npy,
    ".mat": read_mat,
    ".edf": read_edf,
    ".bdf": read_edf,
}
FORMATS = ".edf, .bdf, .npy, .mat, or .txt, .csv or .tsv (gzipped or not)"


def ending(path: Path) -> str | None:
    """The ending that has a reader, in lower case."""
    return next((suffix for suffix in READERS if path.name.lower().endswith(suffix)), None)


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
        return READERS[suffix](path, name)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}. Check the file.") from None


def open_recording(
    path: str | Path, *, channels: str | Sequence[str] | None = None, sfreq: float | None = None
) -> Recording:
    """The chosen channels of a file. `sfreq` counts only if the file states no rate; see `resampled`."""
    sfreq = parse_rate(sfreq)
    recording = open_signals(Path(path).expanduser(), str(path)).pick(parse_channels(channels))
    return recording if recording.sfreq else replace(recording, sfreq=sfreq)
