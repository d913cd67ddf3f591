"""The columns that manifests and tables share: label, subject, session and split."""

from collections.abc import Sequence

from eegnas.data.layouts.catalog import SPLIT_NAMES, Span, is_test
from eegnas.data.readers.text.rows import TextRow, one_spelling
from eegnas.errors import InputError

COLUMNS = {
    "label": ("class", "y", "target", "labels", "diagnosis", "category"),
    "subject": (
        "subject_id",
        "patient",
        "patient_id",
        "participant",
        "participant_id",
        "sub",
        "subj",
        "person",
        "person_id",
        "pid",
    ),
    "session": ("session_id", "ses"),
    "split": (),
}


def read_spans(rows: Sequence[TextRow], needs_no_label: Sequence[bool] = ()) -> list[Span]:
    """The label, subject, session and part of each row. A row that needs no label gets an empty one."""
    unlabelled = needs_no_label or [False] * len(rows)
    given = iter(_column([row for row, skip in zip(rows, unlabelled, strict=True) if not skip], "label"))
    labels = ["" if skip else next(given) for skip in unlabelled]
    subjects = _column(rows, "subject") if any(row.text("subject") for row in rows) else [None] * len(rows)
    spans = []
    for row, label, subject in zip(rows, labels, subjects, strict=True):
        split = row.text("split") or "train"
        if split.lower() not in SPLIT_NAMES:
            raise InputError(f'{row.where}: the split is "{split}". Write train, validation or test.')
        spans.append(Span(label, subject=subject, test=is_test(split), session=row.text("session")))
    return spans


def _column(rows: Sequence[TextRow], column: str) -> list[str]:
    values = []
    for row in rows:
        if (text := row.text(column)) is None:
            raise InputError(f"{row.where} has no {column}. Fill it in, or remove the line.")
        values.append(text)
    return one_spelling(values)
