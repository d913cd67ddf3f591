"""Delimited text as people and spreadsheets save it. Every text format here is read through this."""

import csv
import gzip
import re
import unicodedata
import zlib
from pathlib import Path

from eegnas.data.signal.units import is_unit
from eegnas.errors import InputError
from eegnas.text import decoded

MAX_TEXT_BYTES = 2**29
TITLE_LINES = 200
MISSING = frozenset({"", "n/a", "na", "nan", "null", "none", "#n/a"})
SURE_DELIMITERS = ("\t", ";", "|")
"""A comma may also be a decimal mark, and a space may also be padding."""
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_ODD_CHARACTERS = {"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": "", "\x1a": ""}


def read_text(path: Path, name: str | None = None) -> str:
    """The text of a file in any usual encoding, gzipped or not, with plain newlines."""
    name = name or str(path)
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            raw = bytearray()
            while len(raw) <= MAX_TEXT_BYTES and (block := stream.read(2**20)):
                raw += block
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name} is a truncated or damaged gzip file. Copy it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from None
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(f"{name} holds over {MAX_TEXT_BYTES >> 20} MB of text. Save it as EDF or .npy.")
    text = decoded(bytes(raw))
    if "\0" in text:
        raise InputError(f"{name} is not a text file. If it is a spreadsheet, save it as CSV.")
    return plain_text(text)


def plain_text(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    for odd, plain in _ODD_CHARACTERS.items():
        text = text.replace(odd, plain)
    return text


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of one line, without quotes or padding. None splits at runs of spaces."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    if delimiter is None:
        line, delimiter = line.strip().replace("\t", " "), " "
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def find_delimiter(sample: list[str]) -> str | None:
    """The delimiter of some lines of numbers, for `split`."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in sample]
    for delimiter in SURE_DELIMITERS:
        if 2 * sum(delimiter in line.strip() for line in bare) > len(bare):
            return delimiter
    if not any("," in line for line in bare):
        return None
    decimal_commas = all(
        " " in line and not re.search(r",(?!\d)|(?<!\d),", line) and all(map(is_number, line.split()))
        for line in bare
    )
    return None if decimal_commas else ","


def header_above(lines: list[str], delimiter: str | None, row: list[str]) -> list[str] | None:
    """The headings in the last of `lines`, for rows like `row`. A row of units joins them, as `C3 (mV)`."""
    above = [line.lstrip("#% ") for line in lines if line.strip("#% \t,;|")]
    width, units = len(row), None
    for line in reversed(above[-2:]):
        cells = split(line, "\0" if width == 1 else delimiter)
        # PhysioNet puts its headings, and then a row of any units, in single quotes.
        quoted = all(len(cell) > 1 and cell[0] == cell[-1] == "'" for cell in cells)
        cells = [cell[1:-1] for cell in cells] if quoted else cells
        if len(cells) == width - 1 and (
            not row[-1] or (cells[0].lower().startswith("time") and "." in row[0])
        ):
            cells = [*cells, ""]  # Only the rows end in a delimiter, or in a marker.
        elif len(cells) == width - 1 and (len(cells) > 1 or '"' in line):
            cells = ["", *cells]  # R writes no heading above its row names.
        if len(cells) < width or any(cells[width:]) or (width > 2 and not any(cells[1:])):
            break
        if units is None and (
            all(map(is_unit, cells)) or (quoted and above[-2:][0] != line and above[-2][0] == "'")
        ):
            units = [cell.strip("()[]-") for cell in cells]
            continue
        pairs = zip(cells, units or [""] * width, strict=False)
        return [f"{cell} ({unit})" if unit and f"({unit})" not in cell else cell for cell, unit in pairs][
            :width
        ]
    return [f"({unit})" for unit in units[:width]] if units else None


def parse_number(cell: str) -> float:
    """With a decimal point or comma, and thousands marks where they cannot be either. Else ValueError."""
    if "_" in cell:
        raise ValueError(cell)
    try:
        return float(cell)
    except ValueError:
        cell = unicodedata.normalize("NFKC", cell).strip()
        grouped = _GROUPED.fullmatch(cell)
        if grouped and not re.fullmatch(r"[-+]?\d+,\d+", cell):
            cell = cell.replace(grouped[1], "")
        return float(cell.replace(",", "."))


def is_number(cell: str) -> bool:
    try:
        parse_number(cell)
    except ValueError:
        return False
    return True


def column_key(header: str) -> str:
    """`Event Type`, `event_type` and `eventType` are one column, and so are `Start (s)` and `start`."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[](s|secs?|seconds)[)\]]", "", header.lower()))
