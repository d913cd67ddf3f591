"""Every held-out probability as CSV, for the user's own statistics."""

import csv
import io
from pathlib import Path

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.outputs import PREDICTIONS, Output, claim
from eegnas.text import spreadsheet_safe

_COLUMNS = ("recording", "subject", "onset", "fold", "label", "predicted")


def claim_predictions(given: str | Path | None, dataset: Dataset, overwrite: bool) -> Output | None:
    """Once the data is read, since only then are all its files known."""
    if given is None:
        return None
    named = [dataset.load_arguments["data"]] if dataset.load_arguments else []
    return claim(given, PREDICTIONS, "--predictions", overwrite, [*named, *dataset.files])


def write_predictions(
    out: Output, dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray, folds: np.ndarray | int = 1
) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*_COLUMNS, *(f"p_{name}" for name in dataset.classes)])
    for row, of_classes, fold in zip(rows, probabilities, np.broadcast_to(folds, len(rows)), strict=True):
        cells = (
            str(dataset.recordings[row]),
            "" if dataset.subjects is None else str(dataset.subjects[row]),
            "" if np.isnan(dataset.onsets[row]) else f"{dataset.onsets[row]:.10g}",
            fold,
            dataset.classes[dataset.y[row]],
            dataset.classes[of_classes.argmax()],
        )
        writer.writerow([*map(spreadsheet_safe, cells), *(f"{p:.9g}" for p in of_classes)])
    out.write(text.getvalue())
