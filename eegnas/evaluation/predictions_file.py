"""Every held-out probability as CSV, for the user's own statistics."""

import csv
from pathlib import Path

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.errors import InputError
from eegnas.files import replacing
from eegnas.text import spreadsheet_safe

_COLUMNS = ("recording", "subject", "onset", "fold", "label", "predicted")


def check_predictions_path(given: str | Path | None) -> Path | None:
    """Before the work, so that none is lost, and so that no slip can put predictions in the place of a manifest."""
    if given is None:
        return None
    path = Path(given).expanduser()
    if path.suffix.lower() != ".csv" or path.is_dir():
        raise InputError(f"--predictions is {given}. Give a file whose name ends in .csv.")
    try:
        if path.exists() and path.stat().st_size:
            with path.open("rb") as file:
                if not file.read(200).removeprefix(b"\xef\xbb\xbf").startswith(",".join(_COLUMNS).encode()):
                    raise InputError(
                        f"--predictions is {given}, which holds something else. Choose another name."
                    )
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {given}: {error.strerror}. Choose another place.") from None
    return path


def write_predictions(
    path: Path, dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray, folds: np.ndarray | int = 1
) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*_COLUMNS, *(f"p_{name}" for name in dataset.classes)])
        for row, own, fold in zip(rows, probabilities, np.broadcast_to(folds, len(rows)), strict=True):
            cells = (
                str(dataset.recordings[row]),
                "" if dataset.subjects is None else str(dataset.subjects[row]),
                "" if np.isnan(dataset.onsets[row]) else f"{dataset.onsets[row]:.10g}",
                fold,
                dataset.classes[dataset.y[row]],
                dataset.classes[own.argmax()],
            )
            writer.writerow([*map(spreadsheet_safe, cells), *(f"{p:.9g}" for p in own)])
