"""A CSV that lists recordings: path, label, and optionally subject, start, end and split."""

import math
import os
import re
from dataclasses import replace
from pathlib import Path

from eegnas.data.layouts import labels
from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.readers.delimited import (
    TITLE_LINES,
    TextRow,
    find_header,
    parse_number,
    read_rows,
    read_text,
)
from eegnas.errors import InputError

_COLUMNS = {
    "path": ("file", "file_name", "file_path"),
    **labels.COLUMNS,
    "start": ("onset", "start_time", "start_s"),
    "end": ("stop", "end_time", "end_s"),
    "duration": (),
}


def has_columns(path: Path, name: str, *required: str) -> bool:
    lines = read_text(path, name).split("\n", TITLE_LINES)[:TITLE_LINES]
    return find_header(lines, _COLUMNS, required) is not None


def read_manifest(path: Path, name: str) -> Catalog:
    rows = read_rows(path, _COLUMNS, ("path", "label"), name)
    if not rows:
        raise InputError(f"{name} lists no recordings. Add a line for each.")
    files: dict[Path, tuple[str, list[Span]]] = {}
    problems = []
    for row, span in zip(rows, labels.read_spans(rows), strict=True):
        if (written := row.text("path")) is None:
            raise InputError(f"{row.where} has no path. Fill it in, or remove the line.")
        written = written.replace("\\", "/").removeprefix("./")
        if (file := _find(path.parent, written)) is None:
            problems.append(
                f'{row.where}: there is no file "{written}". Paths start from the manifest\'s folder.'
            )
            continue
        start, end = _times(row)
        files.setdefault(file.resolve(), (written, []))[1].append(replace(span, start=start, end=end))
    # Found again by the name as written, since a link's target may have another ending or none.
    entries = [
        CatalogEntry(written, _find(path.parent, written) or file, tuple(spans))
        for file, (written, spans) in files.items()
    ]
    folder = str(Path(name).parent)
    return Catalog(name, entries, place="" if folder == "." else folder, problems=tuple(problems))


def _find(folder: Path, written: str) -> Path | None:
    """A manifest from Windows or macOS may spell a name in another case than the disk does."""
    path = folder / os.path.expanduser(written)  # noqa: PTH111 (Path.expanduser fails on "~name")
    try:
        if path.is_file():
            return path
        for part in Path(written).parts:
            (folder,) = (child for child in folder.iterdir() if child.name.casefold() == part.casefold())
        return folder if folder.is_file() else None
    except (ValueError, OSError):
        return None


def _times(row: TextRow) -> tuple[float, float]:
    start, end, duration = _seconds(row, "start") or 0.0, _seconds(row, "end"), _seconds(row, "duration")
    if end is not None and "start" in row.cells and _seconds(row, "start") is None:
        raise InputError(f"{row.where} has an end but no start. Give both, or neither for the whole file.")
    if end is None:
        end = math.inf if duration is None or row.text("start") is None else start + duration
    if not 0 <= start < end:
        raise InputError(f"{row.where} runs from {start:g} to {end:g} s. The end must come after the start.")
    return start, end


def _seconds(row: TextRow, column: str) -> float | None:
    cell = row.text(column) or ""
    if match := re.fullmatch(r"(\d+):(\d\d):(\d\d(?:[.,]\d+)?)", cell):
        return 3600 * int(match[1]) + 60 * int(match[2]) + parse_number(match[3])
    return replace(row, cells={column: re.sub(r"(?<=\d)\s*s$", "", cell)}).number(column)
