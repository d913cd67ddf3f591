"""A table that lists recordings: each path with its label or its file of events, and what else is known of it."""

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.layouts.spans import inner_ones_win
from eegnas.data.layouts.tables import labels
from eegnas.data.layouts.tables.covariates import covariate_columns, read_covariates
from eegnas.data.options import DataOptions, parse_rate
from eegnas.data.readers.text.rows import TextRow, TextTable, has_columns, read_rows
from eegnas.data.signal.units import parse_unit
from eegnas.errors import InputError
from eegnas.units import counted, listing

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


def has_manifest_columns(path: Path, name: str, *required: str) -> bool:
    return has_columns(path, name, _COLUMNS, required)


def manifest_table(path: Path, name: str) -> TextTable:
    # A title may have the word "file" in it.
    is_labelled = has_manifest_columns(path, name, "path", "label")
    return _with_ids_as_subjects(
        read_rows(path, name, _COLUMNS, ("path", "label") if is_labelled else ("path",))
    )


def read_manifest(table: TextTable, path: Path, options: DataOptions, by_events: bool = False) -> Catalog:
    """With `by_events` it gives the files and their subjects, and its own labels are not used.

    Rows that leave the column of --label empty are left out.
    """
    name, left_out, label = table.name, [], None if by_events else options.label
    if options.regress and not (label or by_events) and "label" in table.places:
        label = table.heading("label")
    if label:
        table = table.with_column("label", label, options.regress)
    elif not (by_events or {"label", "events"} & table.places.keys()):
        raise table.no_column("label", options.regress)
    covariates = read_covariates(table, options)
    kept = [place for place, row in enumerate(table.rows) if not label or row.text("label")]
    rows = [table.rows[place] for place in kept]
    if empty := len(table.rows) - len(rows):
        left_out.append(
            f"Left out {counted(empty, 'row')} of {name} without a value for {table.heading('label')}."
        )
    if not rows:
        raise InputError(
            f"{name} lists no recordings{f' with a {label}' if label else ''}. Add a line for each."
        )
    needs_no_label = [by_events or bool(row.text("events") and not row.text("label")) for row in rows]
    found: dict[Path, list[CatalogEntry]] = {}
    problems = []
    for place, row, span in zip(kept, rows, labels.read_spans(rows, needs_no_label), strict=True):
        if row.text("path") is None:
            raise InputError(f"{row.where} has no path. Fill it in, or remove the line.")
        written = {
            key: cell.replace("\\", "/").removeprefix("./")
            for key in ("path", "events")
            if (cell := row.text(key))
        }
        if span.label:
            written.pop("events", None)
        files = {key: file for key, cell in written.items() if (file := _find(path.parent, cell))}
        if absent := [cell for key, cell in written.items() if key not in files]:
            problems.append(
                f'{row.where}: there is no file "{absent[0]}". Paths start from the manifest\'s folder.'
            )
            continue
        start, end = _times(row)
        spans = (replace(span, start=start, end=end, covariates=covariates[place]),)
        entry = CatalogEntry(
            written["path"], files["path"], spans, events=files.get("events"), **_stated(row)
        )
        found.setdefault(files["path"].resolve(), []).append(entry)
    entries, notes = _one_for_each_file(found.values(), name)
    checked = covariate_columns(table, options).values()
    if unused := [heading for heading in table.unused if heading not in checked]:
        notes.append(
            f"{name} has columns that are not used: {listing(unused)}. --label takes one as the target."
        )
    folder = str(Path(name).parent)
    return Catalog(
        name,
        entries,
        place="" if folder == "." else folder,
        labelled_by="side files" if any(entry.events for entry in entries) else "user",
        notes=(*left_out, *notes),
        problems=tuple(problems),
    )


def _with_ids_as_subjects(table: TextTable) -> TextTable:
    """A column `id` names people if several files share a value. Otherwise it may only number the rows."""
    if "subject" in table.places or not table.has("id"):
        return table
    named = table.with_column("subject", "id")
    ids = {row.text("path"): row.text("subject") for row in named.rows}
    return named if all(ids.values()) and len(set(ids.values())) < len(ids) else table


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
    for parts in files:
        rates, units = (
            {value for entry in parts if (value := getattr(entry, key))} for key in ("sfreq", "unit")
        )
        if len(rates) > 1 or len(units) > 1:
            raise InputError(f"{name} gives {parts[0].name} more than one rate or unit. Give it one.")
        spans = [entry.spans[0] for entry in parts]
        _check_one_label(spans, parts[0].name, name)
        kept = inner_ones_win(spans) if all(span.label for span in spans) else spans[:1]
        if spans[0].label and kept != spans:
            nested.append(parts[0].name)
        entries.append(
            replace(
                parts[0], spans=tuple(kept), sfreq=min(rates, default=None), unit=min(units, default=None)
            )
        )
    note = f"Where rows with different labels overlap, the shorter one counts: in {listing(nested, 3)}."
    return entries, [note] if nested else []


def _check_one_label(spans: list[Span], file: str, manifest: str) -> None:
    """Two rows for the very same signal would give a model one example under both labels."""
    first: dict[tuple[float, float], str] = {}
    for span in spans:
        if span.label and (earlier := first.setdefault((span.start, span.end), span.label)) != span.label:
            part = file if span.end == math.inf else f"{file} from {span.start:g} to {span.end:g} s"
            raise InputError(
                f'{manifest} labels {part} both "{earlier}" and "{span.label}". Remove one of those rows.'
            )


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
    start, end, duration = row.seconds("start") or 0.0, row.seconds("end"), row.seconds("duration")
    if end is not None and "start" in row.cells and row.seconds("start") is None:
        raise InputError(f"{row.where} has an end but no start. Give both, or neither for the whole file.")
    if end is None:
        end = math.inf if duration is None or row.text("start") is None else start + duration
    if not 0 <= start < end:
        raise InputError(f"{row.where} runs from {start:g} to {end:g} s. The end must come after the start.")
    return start, end
