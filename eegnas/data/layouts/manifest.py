"""A CSV that lists recordings: each path with its label or its file of events, and what else is known of it."""

import math
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegnas.data.layouts import labels
from eegnas.data.layouts.catalog import Catalog, CatalogEntry
from eegnas.data.layouts.spans import inner_ones_win
from eegnas.data.options import parse_rate
from eegnas.data.readers.text.delimited import TITLE_LINES, parse_number, read_text
from eegnas.data.readers.text.rows import TextRow, find_header, other_columns, read_rows
from eegnas.data.signal.channels import listing
from eegnas.data.signal.units import parse_unit
from eegnas.errors import InputError

_COLUMNS = {
    "path": ("file", "file_name", "file_path"),
    **labels.COLUMNS,
    "start": ("onset", "start_time", "start_s"),
    "end": ("stop", "end_time", "end_s"),
    "duration": (),
    "sfreq": ("fs", "srate", "sampling_rate", "sample_rate"),
    "unit": (),
    "events": ("events_file", "events_path"),
}


def has_columns(path: Path, name: str, *required: str) -> bool:
    lines = read_text(path, name).split("\n", TITLE_LINES)[:TITLE_LINES]
    return find_header(lines, _COLUMNS, required) is not None


def read_manifest(path: Path, name: str, by_events: bool = False) -> Catalog:
    """With `by_events` it gives the files and their subjects, and its own labels are not used."""
    labelled = not (by_events or has_columns(path, name, "path", "events"))
    rows = read_rows(path, _COLUMNS, ("path", "label") if labelled else ("path",), name)
    if not rows:
        raise InputError(f"{name} lists no recordings. Add a line for each.")
    needs_no_label = [by_events or bool(row.text("events") and not row.text("label")) for row in rows]
    found: dict[Path, list[CatalogEntry]] = {}
    problems = []
    for row, span in zip(rows, labels.read_spans(rows, needs_no_label), strict=True):
        if row.text("path") is None:
            raise InputError(f"{row.where} has no path. Fill it in, or remove the line.")
        written = {
            key: own.replace("\\", "/").removeprefix("./")
            for key in ("path", "events")
            if (own := row.text(key))
        }
        if span.label:
            written.pop("events", None)
        files = {key: file for key, own in written.items() if (file := _find(path.parent, own))}
        if absent := [own for key, own in written.items() if key not in files]:
            problems.append(
                f'{row.where}: there is no file "{absent[0]}". Paths start from the manifest\'s folder.'
            )
            continue
        start, end = _times(row)
        spans = (replace(span, start=start, end=end),)
        entry = CatalogEntry(
            written["path"], files["path"], spans, events=files.get("events"), **_stated(row)
        )
        found.setdefault(files["path"].resolve(), []).append(entry)
    entries, notes = _one_for_each_file(found.values(), name)
    if others := other_columns(path, _COLUMNS, ("path",), name):
        notes.append(
            f"{name} has columns that are not used: {listing(others)}. It may have {', '.join(_COLUMNS)}."
        )
    folder = str(Path(name).parent)
    return Catalog(
        name,
        entries,
        place="" if folder == "." else folder,
        labelled_by="side files" if any(entry.events for entry in entries) else "user",
        notes=tuple(notes),
        problems=tuple(problems),
    )


def _stated(row: TextRow) -> dict[str, Any]:
    try:
        rate, unit = row.text("sfreq"), row.text("unit")
        return {
            "sfreq": parse_rate(rate and rate.replace(",", "."), "the sfreq"),
            "unit": unit and parse_unit(unit),
        }
    except InputError as error:
        raise InputError(f"{row.where}: {str(error).replace('--unit', 'the unit')}") from None


def _one_for_each_file(
    files: Iterable[list[CatalogEntry]], name: str
) -> tuple[list[CatalogEntry], list[str]]:
    entries, nested = [], []
    for own in files:
        rates, units = (
            {value for entry in own if (value := getattr(entry, key))} for key in ("sfreq", "unit")
        )
        if len(rates) > 1 or len(units) > 1:
            raise InputError(f"{name} gives {own[0].name} more than one rate or unit. Give it one.")
        spans = [entry.spans[0] for entry in own]
        kept = inner_ones_win(spans) if all(span.label for span in spans) else spans[:1]
        if spans[0].label and kept != spans:
            nested.append(own[0].name)
        entries.append(
            replace(own[0], spans=tuple(kept), sfreq=min(rates, default=None), unit=min(units, default=None))
        )
    note = f"Where rows with different labels overlap, the shorter one counts: in {listing(nested, 3)}."
    return entries, [note] if nested else []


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
