"""Recordings as NumPy and MATLAB arrays. The longer axis is time."""

import math
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.data.signal.recording import Signals, array_signals
from eegnas.errors import InputError

MAX_MAT_VALUES = 2**28
_MAX_DEPTH = 4
_RATE_NAMES = {"fs", "sfreq", "srate", "freq", "samplerate", "samplingrate", "samplingfrequency"}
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
        variables = _hdf5_variables(path, name) if h5py.is_hdf5(path) else _classic_variables(path, name)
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
        raise InputError(f"{name} holds no numeric array. Save the signal as a vector or a matrix.")
    longest = max(max(value.shape) for value in arrays.values())
    found = [key for key, value in arrays.items() if 2 * max(value.shape) > longest]
    found = [key for key in found if key in called(_SIGNAL_NAMES)] or found
    if len(found) > 1:
        raise InputError(
            f'{name} has several possible signals: {", ".join(found)}. Name the right one "data".'
        )
    x = np.atleast_2d(_oriented(arrays[found[0]], name))
    rates = [
        float(numeric[key].item()) for key in called(_RATE_NAMES) if key in numeric and numeric[key].size == 1
    ]
    texts = (variables[key] for key in called(_LABEL_NAMES) if variables[key].dtype.kind == "U")
    labels = next(([label.strip() for label in text.ravel()] for text in texts if text.size == len(x)), None)
    rate = next((rate for rate in rates if 0 < rate < math.inf), None)
    return replace(array_signals(x, name, labels, rate), held_bytes=x.nbytes)


def _check_size(values: int, name: str) -> None:
    if values > MAX_MAT_VALUES:
        raise InputError(f"{name} holds over {MAX_MAT_VALUES:,} values. Save it as EDF or .npy.")


def _classic_variables(path: Path, name: str) -> dict[str, np.ndarray]:
    from scipy.io import loadmat, whosmat

    _check_size(sum(math.prod(shape) for _, shape, _ in whosmat(path)), name)
    found = {}

    def visit(fields: dict[str, Any], prefix: str, depth: int) -> None:
        for key, value in fields.items():
            if isinstance(value, dict):
                if depth < _MAX_DEPTH:
                    visit(value, f"{prefix}{key}.", depth + 1)
            elif not key.startswith("__") and isinstance(value, np.ndarray | int | float | str):
                value = np.asarray(value)
                is_text = value.dtype == object and all(isinstance(item, str) for item in value.flat)
                found[prefix + key] = value.astype(str) if is_text else value

    visit(loadmat(path, simplify_cells=True), "", 0)
    return found


def _hdf5_variables(path: Path, name: str) -> dict[str, np.ndarray]:
    import h5py

    with h5py.File(path) as file:
        keys: list[str] = []
        file.visit(keys.append)
        items = {key: file[key] for key in keys if key[0] != "#" and key.count("/") <= _MAX_DEPTH}
        items = {key: item for key, item in items.items() if isinstance(item, h5py.Dataset) and item.size}
        _check_size(sum(item.size for item in items.values()), name)
        found = {}
        for key, item in items.items():
            if h5py.check_ref_dtype(item.dtype):
                cells = [file[reference] for reference in item[()].ravel()[:4096]]
                if all(cell.attrs.get("MATLAB_class") == b"char" and cell.size < 256 for cell in cells):
                    found[key] = np.array(["".join(map(chr, cell[()].ravel())) for cell in cells])
            elif item.attrs.get("MATLAB_class") != b"char" and not (item.external or item.is_virtual):
                found[key] = np.asarray(item[()]).T
    return {key.replace("/", "."): value for key, value in found.items()}
