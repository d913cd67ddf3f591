"""Every held-out prediction as CSV, for the user's own statistics."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.metrics.uncertainty.margins import RowMargins, bounds
from eegnas.outputs import PREDICTIONS, Output, claim
from eegnas.text import spreadsheet_safe

_Columns = dict[str, list[object]]


def claim_predictions(given: str | Path | None, dataset: Dataset, overwrite: bool) -> Output | None:
    """Once the data is read, since only then are all its files known."""
    if given is None:
        return None
    named = [dataset.load_arguments["data"]] if dataset.load_arguments else []
    return claim(given, PREDICTIONS, "--predictions", overwrite, [*named, *dataset.files])


def write_predictions(
    out: Output,
    dataset: Dataset,
    rows: np.ndarray,
    outputs: np.ndarray,
    folds: np.ndarray | int = 1,
    margins: RowMargins | None = None,
) -> None:
    places = {
        "recording": dataset.recordings[rows],
        "subject": [""] * len(rows) if dataset.subjects is None else dataset.subjects[rows],
        "onset": ["" if np.isnan(onset) else f"{onset:.10g}" for onset in dataset.onsets[rows]],
        "fold": np.broadcast_to(folds, len(rows)),
    }
    columns = {name: _texts(cells) for name, cells in places.items()}
    columns |= _ANSWERS[dataset.target.kind](dataset, dataset.y[rows], outputs, margins)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    out.write(text.getvalue())


def _texts(cells: Iterable[object]) -> list[object]:
    return [spreadsheet_safe(str(cell)) for cell in cells]


def _numbers(cells: Iterable[float], digits: int = 9) -> list[object]:
    return [f"{cell:.{digits}g}" for cell in cells]


def _of_classes(dataset: Dataset, y: np.ndarray, outputs: np.ndarray, margins: RowMargins | None) -> _Columns:
    names = np.array(dataset.classes, object)
    return {
        "label": _texts(names[y]),
        "predicted": _texts(names[outputs.argmax(axis=1)]),
        **{f"p_{name}": _numbers(column) for name, column in zip(names, outputs.T, strict=True)},
    }


def _of_a_number(
    dataset: Dataset, y: np.ndarray, outputs: np.ndarray, margins: RowMargins | None
) -> _Columns:
    values = outputs[:, 0].astype(float)
    low, high = map(_numbers, bounds(values, margins)) if margins else [_texts([""] * len(y))] * 2
    return {"label": _numbers(y, 15), "predicted": _numbers(values), "low": low, "high": high}


_ANSWERS = {"classes": _of_classes, "number": _of_a_number}
