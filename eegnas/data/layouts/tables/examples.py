"""A table with one example of one channel in each row."""

import math
import re
from pathlib import Path

import numpy as np

from eegnas.data.build.plan import MIN_SAMPLES
from eegnas.data.digests import digest
from eegnas.data.layouts.catalog import Catalog, CatalogEntry
from eegnas.data.layouts.tables import labels
from eegnas.data.options import DataOptions
from eegnas.data.readers.text.delimited import column_key
from eegnas.data.readers.text.numeric_table import NumericTable, read_numeric_table
from eegnas.data.readers.text.rows import NoColumnError, TextRow, has_value, number_text
from eegnas.data.signal.channels import is_electrode
from eegnas.data.signal.signals import array_signals
from eegnas.errors import InputError
from eegnas.units import counted, listing

UCI_SAMPLES = 178
_COLUMNS = {**labels.COLUMNS, "recording": ("recording_id", "group", "session")}
_UCI_ID = re.compile(r"X(\d{1,4})\.(.+)")


class NoTableError(InputError):
    """The table's rows are not examples. They may be the samples of one recording."""


def read_table(path: Path, name: str, options: DataOptions) -> Catalog:
    table, label = read_numeric_table(path, name), options.label
    keys = [column_key(cell) for cell in table.header or ()]
    places = {}
    for column, others in _COLUMNS.items():
        if found := [key for key in map(column_key, (column, *others)) if key in keys]:
            places[column] = keys.index(found[0])
    if label and column_key(label) in keys:
        places["label"] = keys.index(column_key(label))
    if "label" not in places:
        raise NoTableError(
            f"{name} has no column called label, class or y, so it is neither a manifest nor a table of "
            "examples. If it is one recording, give --events, or list it in a manifest with the columns path and label."
        )
    samples = _sample_columns(table, keys, set(places.values()), name)
    if label and column_key(label) not in keys:
        rest = [cell for place, cell in enumerate(table.header or ()) if cell and place not in samples]
        raise NoColumnError(
            f'{name} has no column "{label}". Beside its samples it has {listing(rest, 40)}.', rest[0]
        )
    if table.cut_short:
        raise InputError(f"{name} ends in the middle of a line. It may be truncated: copy it again.")
    x = table.values[:, samples].astype(np.float32)

    cells = {column: _cells(table, place) for column, place in places.items()}
    rows = [
        TextRow(f"{name}, line {line}", {column: texts[i] for column, texts in cells.items()})
        for i, line in enumerate(table.lines)
    ]
    no_value = [options.regress and not has_value(row.cells["label"]) for row in rows]
    if all(no_value):
        raise InputError(f"No row of {name} has a value for {label or 'the label'}. Check --label.")
    spans = labels.read_spans(rows, no_value)
    ids = _uci_ids(table, name)
    names = ids or [f"row {number + 1}" for number in range(len(rows))]
    recordings = [id_.partition(".")[2] for id_ in ids] if ids else [row.text("recording") for row in rows]
    order = list(range(len(rows)))
    if ids:  # Put each recording's chunks back in order, so that twins can be found.
        order.sort(key=lambda i: (recordings[i], int(ids[i][1:].partition(".")[0])))
    entries = [
        CatalogEntry(names[i], array_signals(x[i], rows[i].where), (spans[i],), recordings[i], math.nan)
        for i in order
        if not no_value[i]
    ]
    used = {*samples, *places.values()}
    unused = [cell for i, cell in enumerate(table.header or ()) if i not in used and cell]
    notes = [f"Left out the columns {listing(unused)}."] if unused and not ids else []
    if any(no_value):
        notes.append(f"Left out {counted(sum(no_value), 'row')} without a value for {label or 'the label'}.")
    return Catalog(name, entries, content=digest(x), notes=tuple(notes))


def _uci_ids(table: NumericTable, name: str) -> list[str] | None:
    for cells in table.texts.values():
        odd = [row for row, cell in enumerate(cells) if not _UCI_ID.fullmatch(cell)]
        if 2 * len(odd) < len(cells):
            if odd:
                raise InputError(
                    f'{name}, line {table.lines[odd[0]]}: the id "{cells[odd[0]]}" is not like the others '
                    "(X21.V1.791), so its recording is unknown. Mend or remove that line."
                )
            return cells
    return None


def _sample_columns(table: NumericTable, keys: list[str], taken: set[int], name: str) -> list[int]:
    """The largest family of numbered headings, such as X1 to X178."""
    families: dict[str, list[int]] = {}
    for column, key in enumerate(keys):
        if column not in taken and (match := re.fullmatch(r"(\D*)\d+(\D*)", key)) and match[1] != "unnamed":
            families.setdefault(f"{match[1]}#{match[2]}", []).append(column)
    family, samples = max(families.items(), key=lambda item: len(item[1]), default=("", []))
    electrodes = 2 * sum(map(is_electrode, table.header or ())) > len(keys)
    if len(samples) < MIN_SAMPLES or electrodes or re.match("ch|eeg|electrode", family):
        raise NoTableError(
            f"{name} has a label column, but its other columns ({listing(table.header or [], 5)}) are not "
            "the numbered samples of one example, like X1, X2, X3. If each row is a moment in time, give "
            "--events all and a --window."
        )
    for column in samples:
        if column in table.problems:
            raise InputError(table.problems[column])
    # X1 to X178 say their order. Times such as -0.25 are taken as they come.
    numbers = [int(re.sub(r"\D", "", keys[column])) for column in samples]
    if sorted(numbers) == list(range(min(numbers), min(numbers) + len(numbers))):
        return [column for _, column in sorted(zip(numbers, samples, strict=True))]
    return samples


def _cells(table: NumericTable, column: int) -> list[str]:
    if column in table.texts:
        return table.texts[column]
    return ["" if np.isnan(value) else number_text(value) for value in table.values[:, column]]
