"""Tables whose columns are found by their headings: manifests, participants, events and channels."""

import csv
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from eegnas.data.readers.text.delimited import (
    MISSING,
    SURE_DELIMITERS,
    TITLE_LINES,
    column_key,
    is_number,
    parse_number,
    read_text,
    split,
)
from eegnas.errors import InputError


@dataclass(frozen=True)
class TextRow:
    where: str
    """The file and line, for messages."""
    cells: Mapping[str, str]
    """By the caller's column names. A column that the file lacks is absent."""
    decimal_comma: bool = True
    """False where the file's other numbers show that a comma is no decimal mark."""

    def text(self, column: str) -> str | None:
        cell = self.cells.get(column, "")
        return None if cell.lower() in ("", "n/a") else cell

    def number(self, column: str) -> float | None:
        cell = self.cells.get(column, "")
        if cell.lower() in MISSING:
            return None
        if not self.decimal_comma and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell):
            raise InputError(
                f'{self.where}: in the {column} "{cell}", the comma may mark decimals or thousands. '
                "Write numbers with a decimal point and no thousands marks."
            )
        if not is_number(cell) or abs(parse_number(cell)) == float("inf"):
            raise InputError(f'{self.where}: the {column} is "{cell}". Write a number, such as 12.5.')
        return parse_number(cell)


def find_header(
    lines: list[str], columns: Mapping[str, Iterable[str]], required: Collection[str]
) -> tuple[int, str | None, dict[str, int]] | None:
    """The first line that has the required columns: its index, its delimiter and each column's place."""
    for index, line in enumerate(lines[:TITLE_LINES]):
        for delimiter in (*SURE_DELIMITERS, ",", None):
            keys = [column_key(cell) for cell in split(line, delimiter)]
            places = {}
            for column, others in columns.items():
                if found := [key for key in map(column_key, (column, *others)) if key in keys]:
                    places[column] = keys.index(found[0])
            if set(required) <= set(places):
                return index, delimiter, places
    return None


def other_columns(
    path: Path, columns: Mapping[str, Iterable[str]], required: Collection[str], name: str
) -> list[str]:
    """The headings that `read_rows` passes over."""
    lines = read_text(path, name).split("\n", TITLE_LINES)[:TITLE_LINES]
    start, delimiter, places = find_header(lines, columns, required) or (0, None, {})
    return [
        cell
        for place, cell in enumerate(split(lines[start], delimiter))
        if cell and place not in places.values()
    ]


def read_rows(
    path: Path, columns: Mapping[str, Iterable[str]], required: Collection[str], name: str | None = None
) -> list[TextRow]:
    """The rows of a file with a header. `columns` maps each name to its other spellings."""
    name = name or str(path)
    lines = read_text(path, name).split("\n")
    found = find_header(lines, columns, required)
    if found is None:
        first = next((line.strip() for line in lines if line.strip()), None)
        cause = f'Its first line is "{first[:80]}".' if first else "It is empty."
        raise InputError(f"{name} needs a header with the columns {' and '.join(required)}. {cause}")
    start, delimiter, places = found
    header = split(lines[start], delimiter)
    records = []
    for number, cells in _records(lines, start + 1, delimiter, name):
        if not any(cells) or cells == header or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{name}, line {number} has {len(cells)} values, but the header has {len(header)}. "
                "Put quotes around values that contain the separator."
            )
        cells += [""] * len(header)
        records.append((number, {column: cells[place] for column, place in places.items()}))
    decimal_comma = delimiter == ";" or any(
        re.fullmatch(r"-?(\d+,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+)", cell)
        for _, record in records
        for cell in record.values()
    )
    return [TextRow(f"{name}, line {number}", record, decimal_comma) for number, record in records]


def _records(lines: list[str], start: int, delimiter: str | None, name: str) -> list[tuple[int, list[str]]]:
    if delimiter is None:
        return [(number, split(line, None)) for number, line in enumerate(lines[start:], start + 1)]
    # One reader for all lines, since a quoted cell may hold a line break.
    reader = csv.reader((f"{line}\n" for line in lines[start:]), delimiter=delimiter, skipinitialspace=True)
    try:
        records = [(start + reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{name}, line {start + reader.line_num}: {error}. Check its quotes.") from None
    if sum(line.count('"') for line in lines[start:]) % 2:
        previous = start
        for number, _ in records:
            if number > previous + 1:
                raise InputError(f"{name}, line {previous + 1} opens a quote that is not closed. Close it.")
            previous = number
    return records
