"""Recordings as NumPy and MATLAB arrays. The longer axis is time."""

import math
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.data.readers.bci_mat import read_competition
from eegnas.data.readers.structs import rate_in, read_struct
from eegnas.data.signal.signals import Signals, array_signals
from eegnas.errors import InputError

MAX_MAT_VALUES = 2**28
_MAX_DEPTH = 4
_RATE_NAMES = {"fs", "sfreq", "srate", "freq", "fsample", "samplerate", "samplingrate", "samplingfrequency"}
_LABEL_NAMES = {"channels", "chnames", "channelnames", "labels", "label"}
_SIGNAL_NAMES = {"data", "eeg", "signal", "signals", "x"}
_TIME_NAMES = {"t", "time", "times", "timestamps"}


def read_npy(path: Path, name: str) -> Signals:
    try:
        x = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError, OverflowError, SyntaxError) as error:
        if "Python objects" in str(error):
            raise InputError(
                f"{name} holds pickled objects, which can run code and are never loaded. Save numbers only."
            ) from None
        raise InputError(f"{name} is truncated or is not a NumPy array file. Save it again.") from None
    return array_signals(_oriented(x, name), name)


def _oriented(x: np.ndarray, name: str) -> np.ndarray:
    x = x.squeeze()
    if x.ndim > 2:
        raise InputError(
            f"{name} has shape {x.shape}, but a file holds one recording: channels by samples. "
            "For (examples, channels, samples), use eegnas.from_arrays in Python."
        )
    return x.T if x.ndim == 2 and x.shape[0] > x.shape[1] else x


def read_mat(path: Path, name: str) -> Signals:
    import h5py
    from scipy.io.matlab import MatReadError

    try:
        nested = _hdf5_variables(path, name) if h5py.is_hdf5(path) else _classic_variables(path, name)
        if struct := read_competition(nested, name) or read_struct(nested, name):
            return struct
        variables = _flattened(nested)
    except InputError:
        raise
    except (
        MatReadError,
        OSError,
        ValueError,
        TypeError,
        IndexError,
        KeyError,
        NotImplementedError,
        ArithmeticError,
        zlib.error,
    ):
        raise InputError(f"{name} is truncated or is not a MATLAB file. Save it again.") from None

    def called(options: set[str]) -> list[str]:
        return [key for key in variables if key.rpartition(".")[2].lower().replace("_", "") in options]

    numeric = {key: value for key, value in variables.items() if value.dtype.kind in "iuf"}
    arrays = {
        key: value for key, value in numeric.items() if value.size > 1 and key not in called(_TIME_NAMES)
    }
    if not arrays:
        cells = [key for key, value in nested.items() if _is_cell(value) and len(value)]
        held = (
            f"a cell or an array of structs ({', '.join(cells)}) of an unknown layout"
            if cells
            else "no numeric array"
        )
        raise InputError(
            f"{name} holds {held}. Save each recording in a file of its own, as a vector or a matrix."
        )
    longest = max(max(value.shape) for value in arrays.values())
    found = [key for key, value in arrays.items() if 2 * max(value.shape) > longest]
    found = [key for key in found if key in called(_SIGNAL_NAMES)] or found
    if len(found) > 1:
        raise InputError(
            f'{name} has several possible signals: {", ".join(found)}. Name the right one "data".'
        )
    x = np.atleast_2d(_oriented(arrays[found[0]], name))
    texts = (variables[key] for key in called(_LABEL_NAMES) if variables[key].dtype.kind == "U")
    labels = next(([label.strip() for label in text.ravel()] for text in texts if text.size == len(x)), None)
    rate = next(filter(None, (rate_in(variables[key]) for key in called(_RATE_NAMES))), None)
    return replace(array_signals(x, name, labels, rate), held_bytes=x.nbytes)


def _check_size(values: int, name: str) -> None:
    if values > MAX_MAT_VALUES:
        raise InputError(f"{name} holds over {MAX_MAT_VALUES:,} values. Save it as EDF or .npy.")


def _is_cell(value: Any) -> bool:
    return isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object)


def _flattened(fields: dict[str, Any], prefix: str = "") -> dict[str, np.ndarray]:
    """Numbers and texts, under names such as `record.data`."""
    found: dict[str, np.ndarray] = {}
    for key, value in fields.items():
        if isinstance(value, dict):
            if prefix.count(".") < _MAX_DEPTH:
                found |= _flattened(value, f"{prefix}{key}.")
        elif _is_cell(value):
            cells = value if isinstance(value, list) else list(value.flat)
            if all(isinstance(item, str) for item in cells):
                found[prefix + key] = np.array(cells, str)
        elif not key.startswith("__") and isinstance(value, np.ndarray | int | float | str):
            found[prefix + key] = np.asarray(value)
    return found


def _classic_variables(path: Path, name: str) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    _check_size(sum(math.prod(shape) for _, shape, _ in whosmat(path)), name)
    return loadmat(path, simplify_cells=True)


def _hdf5_variables(path: Path, name: str) -> dict[str, Any]:
    """Version 7.3. A struct becomes a dict and a cell array a list. Links to other files are not followed."""
    import h5py

    values = 0

    def read(item: Any, depth: int) -> Any:
        nonlocal values
        if depth > _MAX_DEPTH + 1:
            return None
        values += 1000 + (getattr(item, "size", 0) or 0)  # An item costs too, so that a loop of them ends.
        _check_size(values, name)
        if isinstance(item, h5py.Group):
            # FieldTrip's cfg holds the whole history, and #refs# the cells, which are reached through their arrays.
            keys = [key for key in item if key[0] != "#" and key != "cfg"]
            inside = (key for key in keys if isinstance(item.get(key, getlink=True), h5py.HardLink))
            return {key: read(item[key], depth + 1) for key in inside}
        if not isinstance(item, h5py.Dataset) or not item.size or item.external or item.is_virtual:
            return None
        if item.attrs.get("MATLAB_empty"):
            return np.empty(0)
        content = np.asarray(item[()]).T
        if h5py.check_ref_dtype(item.dtype):
            return [read(file[reference], depth + 1) for reference in content.ravel()]
        if item.attrs.get("MATLAB_class") == b"char":
            lines = ["".join(map(chr, line)) for line in np.atleast_2d(content.squeeze()).tolist()]
            return lines[0] if len(lines) == 1 else lines
        return content

    with h5py.File(path) as file:
        return read(file, 0)
