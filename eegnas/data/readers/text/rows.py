"""Tables whose columns are found by their headings: manifests, participants, events and channels."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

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
from eegnas.data.readers.text.workbook import is_workbook, read_sheets
from eegnas.errors import InputError
from eegnas.units import listing

Columns = Mapping[str, Iterable[str]]
"""The caller's name for each column, with its other headings."""

_DECIMALS_OR_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMALS = re.compile(r"[-+]?\d*(?:,\d{3})*(\.)\d+|[-+]?\d*(?:\.\d{3})*(,)\d+")
_NO_VALUE = MISSING | {"-", "--", "\u2013", "\u2014", "?", ".", "n.a.", "missing", "unknown", "#null!"}
_CLOCK_TIME = re.compile(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")


@dataclass(frozen=True)
class TextRow:
    where: str
    """The file and line, for messages."""
    cells: Mapping[str, str]
    """By the caller's column names. A column that the file lacks is absent."""
    marks: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each column, what a point or comma before three digits stands for, where that is known: "." or nothing."""

    def text(self, column: str) -> str | None:
        cell = self.cells.get(column, "")
        return None if cell.lower() in ("", "n/a", "#n/a") else cell

    def number(self, column: str) -> float | None:
        cell = self.cells.get(column, "")
        if cell.lower() in MISSING:
            return None
        if match := _DECIMALS_OR_THOUSANDS.fullmatch(cell):
            if (meaning := self.marks.get(column, {".": "."}).get(match[1])) is None:
                raise InputError(
                    f'{self.where}: in the {column} "{cell}", the {"comma" if match[1] == "," else "point"} may mark '
                    "decimals or thousands. Write numbers with a decimal point and no thousands marks."
                )
            cell = cell.replace(match[1], meaning)
        if not is_number(cell) or abs(parse_number(cell)) == float("inf"):
            raise InputError(f'{self.where}: the {column} is "{cell}". Write a number, such as 12.5.')
        return parse_number(cell)

    def seconds(self, column: str) -> float | None:
        """From `12.5`, `12.5 s` or `0:00:12.5`."""
        cell = self.cells.get(column, "")
        if match := _CLOCK_TIME.fullmatch(cell):
            return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3].replace(",", "."))
        return replace(self, cells={column: re.sub(r"(?<=\d)\s*s$", "", cell)}).number(column)

    def is_clock_time(self, column: str) -> bool:
        return bool(_CLOCK_TIME.fullmatch(self.cells.get(column, "")))


class NoColumnError(InputError):
    """`likeliest` is the heading to put in the command that settles it."""

    def __init__(self, message: str, likeliest: str | None = None) -> None:
        super().__init__(message)
        self.likeliest = likeliest


@dataclass(frozen=True)
class TextTable:
    name: str
    titles: Sequence[str]
    """The lines above the headings."""
    headings: Sequence[str]
    delimiter: str | None
    places: Mapping[str, int]
    """The position of each column that the caller named."""
    records: Sequence[tuple[int, Sequence[str]]]
    """Each row's line number, and a cell for each heading."""
    numeric: frozenset[str] = frozenset()
    """The columns whose cells `rows` gives as Python writes numbers, and empty where there is no value."""

    @cached_property
    def rows(self) -> list[TextRow]:
        columns = {
            column: [cells[place] for _, cells in self.records] for column, place in self.places.items()
        }
        marks = _meanings_of_marks(columns, self.delimiter)
        rows = []
        for line, cells in self.records:
            where = f"{self.name}, line {line}"
            named = {column: cells[place] for column, place in self.places.items()}
            for column in self.numeric:
                named[column] = _plain_number(where, self.heading(column), named[column], marks[column])
            rows.append(TextRow(where, named, marks))
        return rows

    @property
    def unused(self) -> list[str]:
        return [
            heading
            for place, heading in enumerate(self.headings)
            if heading and place not in self.places.values()
        ]

    def heading(self, column: str) -> str:
        return self.headings[self.places[column]]

    def has(self, heading: str) -> bool:
        return _place_of(heading, self.headings) is not None

    def filled_cells(self, heading: str) -> list[str]:
        place = _place_of(heading, self.headings)
        return [] if place is None else [cells[place] for _, cells in self.records if has_value(cells[place])]

    def holds_numbers(self, heading: str) -> bool:
        cells = self.filled_cells(heading)
        return 2 * sum(map(is_number, cells)) > len(cells)

    def with_column(self, column: str, heading: str, numeric: bool = False) -> "TextTable":
        """The same, with `column` read from under the heading that the user named."""
        if (place := _place_of(heading, self.headings)) is None:
            raise self.no_column(heading, numeric)
        if numeric and (cells := self.filled_cells(heading)) and not any(map(is_number, cells)):
            raise NoColumnError(
                f"--regress needs numbers, but the column {self.headings[place]} of {self.name} "
                f'holds "{cells[0][:40]}".',
                self.likeliest_label(numeric=True),
            )
        numbers = self.numeric | {column} if numeric else self.numeric
        return replace(self, places={**self.places, column: place}, numeric=numbers)

    def with_further_column(self, heading: str, cells: Sequence[str]) -> "TextTable":
        records = [(line, [*old, cell]) for (line, old), cell in zip(self.records, cells, strict=True)]
        return replace(self, headings=[*self.headings, heading], records=records)

    def no_column(self, heading: str, numeric: bool = False) -> NoColumnError:
        columns = listing([heading for heading in self.headings if heading], 40)
        return NoColumnError(
            f'{self.name} has no column "{heading}". Its columns are {columns}.',
            self.likeliest_label(heading, numeric),
        )

    def likeliest_label(self, typed: str = "", numeric: bool = False) -> str | None:
        """The heading nearest to what was typed; else a usual one for labels; else one that seems to hold classes."""
        if near := get_close_matches(typed, self.headings, n=1, cutoff=0.7):
            return near[0]
        if numeric:
            return next(filter(self.holds_numbers, self.unused), None)
        if typed and (usual := self.places.keys() & {"label", "group"}):
            return self.heading(min(usual))

        def unlikeliness(heading: str) -> tuple[bool, ...]:
            values = {cells[self.headings.index(heading)].casefold() for _, cells in self.records} - MISSING
            most = max(2, min(len(self.records) // 2, 5 if all(map(is_number, values)) else 50))
            return not 2 <= len(values) <= most, column_key(heading) in ("sex", "gender", "hand")

        return min(self.unused, key=unlikeliness, default=None)


def has_value(cell: str) -> bool:
    """False for the ways in which people leave a number or a covariate open."""
    return cell.lower() not in _NO_VALUE


def number_text(number: float) -> str:
    """A number as a label, until the data set is put together."""
    return f"{number + 0.0:.15g}"


def _plain_number(where: str, heading: str, cell: str, marks: Mapping[str, str]) -> str:
    number = TextRow(where, {heading: cell}, {heading: marks}).number(heading) if has_value(cell) else None
    return "" if number is None else number_text(number)


def _place_of(heading: str, headings: Sequence[str]) -> int | None:
    """The column with exactly this heading, or else with this heading in any case and spacing."""
    if heading in headings:
        return headings.index(heading)
    key = column_key(heading)
    return next((place for place, other in enumerate(headings) if key and column_key(other) == key), None)


def one_spelling(values: Sequence[str]) -> list[str]:
    """Values that are typed differently, such as `Calm` and `calm.` or 1 and 1.0, get the commonest spelling."""
    values = [re.sub(r"^(-?\d+)[.,]0+$", r"\1", " ".join(value.split())) for value in values]
    keys = {
        value: unicodedata.normalize("NFKC", value).casefold().rstrip(".")
        for value, _ in Counter(values).most_common()
    }
    spelling = {key: value for value, key in reversed(keys.items())}
    return [spelling[keys[value]] for value in values]


def _meanings_of_marks(
    columns: Mapping[str, Sequence[str]], delimiter: str | None
) -> dict[str, dict[str, str]]:
    """For `TextRow.marks`: whether `1.200` is 1.2 or 1200, as the other numbers in its column or table show."""
    shown = {column: set(filter(None, map(_decimal_mark, cells))) for column, cells in columns.items()}
    anywhere = set[str]().union(*shown.values())
    meanings: dict[str, dict[str, str]] = {}
    for column, marks in shown.items():
        if len(marks) == 1:
            meanings[column] = {mark: "." if mark in marks else "" for mark in ".,"}
        elif marks or anywhere:
            meanings[column] = dict.fromkeys(marks or anywhere, ".")
        elif delimiter != ";":
            meanings[column] = {".": "."}
        else:  # Semicolons go with decimal commas, and then 900 beside 1.200 is likely to be in thousands.
            whole = any(re.fullmatch(r"[1-9]\d*", cell) for cell in columns[column])
            meanings[column] = dict.fromkeys("," if whole else ",.", ".")
    return meanings


def _decimal_mark(cell: str) -> str | None:
    match = None if _DECIMALS_OR_THOUSANDS.fullmatch(cell) else _DECIMALS.fullmatch(cell)
    return match and (match[1] or match[2])


class _Header(NamedTuple):
    line: int
    delimiter: str | None
    places: dict[str, int]


def _find_header(text: str, columns: Columns, required: Collection[str]) -> _Header | None:
    """The first line that has the required columns."""
    spellings = {column: [column_key(one) for one in (column, *others)] for column, others in columns.items()}
    for index, line in enumerate(text.split("\n", TITLE_LINES)[:TITLE_LINES]):
        # Those in the line come first, or `,stage` would be one heading.
        present = [mark for mark in (*SURE_DELIMITERS, ",") if mark in line]
        for delimiter in dict.fromkeys((*present, "\t", None)):
            keys = [column_key(cell) for cell in split(line, delimiter)]
            places = {}
            for column, wanted in spellings.items():
                if found := [key for key in wanted if key in keys]:
                    places[column] = keys.index(found[0])
            if set(required) <= set(places):
                return _Header(index, delimiter, places)
    return None


def read_texts(path: Path, name: str) -> dict[str, str]:
    """A text file's text, or that of each sheet of a workbook."""
    return read_sheets(path, name) if is_workbook(path) else {"": read_text(path, name)}


def has_columns(path: Path, name: str, columns: Columns, required: Collection[str]) -> bool:
    return any(_find_header(text, columns, required) for text in read_texts(path, name).values())


def read_rows(path: Path, name: str, columns: Columns, required: Collection[str]) -> TextTable:
    """From delimited text, or from the one sheet of a workbook that has the required columns."""
    texts = read_texts(path, name)
    found = {
        sheet: header for sheet, text in texts.items() if (header := _find_header(text, columns, required))
    }
    if len(found) > 1:
        raise InputError(
            f"{name} has such a table in several sheets: {listing(list(found))}. "
            "Join them in one sheet, or hide the others."
        )
    if not found:
        first = "".join(texts.values()).strip().partition("\n")[0].strip()
        cause = f'Its first line is "{first[:80]}".' if first else "It is empty."
        raise InputError(f"{name} needs a header with the columns {' and '.join(required)}. {cause}")
    ((sheet, header),) = found.items()
    lines = texts[sheet].split("\n")
    headings = split(lines[header.line], header.delimiter)
    records = []
    for number, cells in _records(lines, header.line + 1, header.delimiter, name):
        if not any(cells) or cells == headings or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if any(cells[len(headings) :]):
            raise InputError(
                f"{name}, line {number} has {len(cells)} values, but the header has {len(headings)}. "
                "Put quotes around values that contain the separator."
            )
        records.append((number, cells + [""] * (len(headings) - len(cells))))
    return TextTable(name, lines[: header.line], headings, header.delimiter, header.places, records)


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
