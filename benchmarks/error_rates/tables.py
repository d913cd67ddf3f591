"""What the simulations share."""

from collections.abc import Iterable, Sequence

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.signal.preparation import Preparation
from eegnas.data.target import Number

SEED = 101
"""The methods' constants were set on seed 1."""
_ANY_SIGNAL = Preparation(channels=("Cz",), sfreq=8, samples=8)


def print_row(title: str, cells: Iterable[str]) -> None:
    print(f"| {title} |", *(f"{cell} |" for cell in cells), flush=True)


def print_header(title: str, columns: Sequence[str]) -> None:
    print()
    print_row(title, columns)
    print("|---" * (1 + len(columns)) + "|")


def bare_dataset(y: np.ndarray, groups: np.ndarray) -> Dataset:
    """Labels without signal: one recording of one-second examples. Floats are a number, and integers classes."""
    is_number, names = y.dtype.kind == "f", np.full(len(y), "recording")
    return Dataset(
        name="simulated",
        x=np.empty((len(y), 1, 0), np.float32),
        y=y,
        classes=() if is_number else tuple(map(str, range(max(2, y.max() + 1)))),
        number=Number("label") if is_number else None,
        groups=groups,
        preparation=_ANY_SIGNAL,
        fingerprint="",
        sources=names,
        recordings=names,
        onsets=np.arange(len(y), dtype=float),
    )
