"""Delimited text that is mostly numbers, and may have no header."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from eegnas.data.readers.text.delimited import (
    MISSING,
    TITLE_LINES,
    find_delimiter,
    header_above,
    is_number,
    parse_number,
    read_text,
    split,
)
from eegnas.data.readers.text.longer_header import headings_of
from eegnas.data.signal.channels import is_electrode
from eegnas.data.signal.units import is_unit
from eegnas.errors import InputError

_SPREADSHEET_ERROR = r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)"
# Neither empty nor a comment.
_CONTENT = re.compile(rf"[ \t,;|]*([^ \t,;|#%]|{_SPREADSHEET_ERROR})")
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_SUMMARY = re.compile(
    r'\s*"?((grand )?totals?|sum|mean|average|median|min|max|sd|std|stdev|count)\b', re.IGNORECASE
)
_MOST_ADDITIONS = 8


class NoNumbersError(InputError):
    """The file is prose, such as a note beside the recordings."""


@dataclass(frozen=True, eq=False)
class NumericTable:
    header: list[str] | None
    values: np.ndarray
    """(rows, columns) float64, NaN where a cell is empty or not a number."""
    texts: dict[int, list[str]]
    """The cells of each column that has some that are not numbers."""
    problems: dict[int, str]
    """For each such column, a message that names the first of them."""
    lines: list[int]
    """The line number of each row, as it was read."""
    titles: tuple[str, ...] = ()
    """The lines above the numbers."""
    cut_short: bool = False
    """The last line was unfinished, and is left out."""
    summed: bool = False
    """A spreadsheet's totals or means stood below the numbers, and are left out."""


def read_numeric_table(path: Path, name: str) -> NumericTable:
    lines = read_text(path, name).split("\n")
    if lines[0].lower().startswith("sep="):  # Excel's hint.
        lines[0] = ""
    numbers = [i + 1 for i, line in enumerate(lines) if _CONTENT.match(line)]
    body = [lines[number - 1] for number in numbers]
    if not body:
        raise InputError(f"{name} is empty. Copy it again, or remove it.")
    # The later lines show the layout best, since titles come first.
    later = body[min(TITLE_LINES, len(body) // 2) :]
    sample = later[:: max(1, len(later) // 40)]
    delimiter = find_delimiter(sample)
    if delimiter == "," and all(_COMMA_NUMBER.fullmatch(line.strip()) for line in later):
        delimiter = ";" if _one_column(body, name) else ","
    rows = [split(line, delimiter) for line in sample]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    numeric = [
        column for column in range(width) if 2 * sum(is_number(row[column]) for row in rows) >= len(rows)
    ]
    start = next((i for i, line in enumerate(body) if _is_data(split(line, delimiter), numeric)), None)
    if start is None or start > TITLE_LINES or (delimiter is None and 2 * len(numeric) < width):
        raise NoNumbersError(f"{name} holds no columns of numbers. A recording has one sample on each line.")

    while width == 1 and start and _is_bad_sample(body, start - 1):
        start -= 1
    titles = lines[: numbers[start] - 1]
    header = headings_of(titles, delimiter, rows[0], name)
    if header is None and len(body) - start > 1 and _counts_columns(split(body[start], delimiter)):
        start += 1
    lines_with_content = len(body)
    while len(body) - start > 8 and _SUMMARY.match(body[-1]) and not _SUMMARY.match(body[start]):
        del body[-1], numbers[-1]
    summed = len(body) < lines_with_content
    # A recorder that is switched off stops anywhere.
    cut_short = (
        len(body) - start > 8 and numbers[-1] == len(lines) and len(split(body[-1], delimiter)) < width - 1
    )
    body, numbers = body[start : len(body) - cut_short], numbers[start : len(body) - cut_short]
    if parsed := _parse_clean(body, delimiter, numeric, width):
        table = _finish(header, *parsed, numbers, name)
    else:
        rows = [split(line, delimiter) for line in body]
        if additions := _with_additions(rows):
            short, long = additions
            header, width = _header_for_both(titles, delimiter, short, long, name), len(long)
            rows = [row + [""] * (width - len(row)) for row in rows]
        table = _parse_by_cell(header, rows, numbers, width, name)
    kept_titles = tuple(line[:2000] for line in titles[-TITLE_LINES:])
    return replace(table, titles=kept_titles, cut_short=cut_short, summed=summed)


def _with_additions(rows: list[list[str]]) -> tuple[list[str], list[str]] | None:
    """A short and a long row, if some lines end in a marker or an accelerometer's values, and are else alike."""
    widths = Counter(map(len, rows))
    if len(widths) != 2 or max(widths) - min(widths) > _MOST_ADDITIONS:
        return None
    if widths[min(widths)] < 2 and len(rows[0]) != min(widths):
        return None
    short, longer = (
        next(row for row in rows if len(row) == min(widths)),
        [r for r in rows if len(r) == max(widths)],
    )
    if len(short) < 2 or not any(any(row[len(short) :]) for row in longer):
        return None
    # A thousands mark or a decimal comma also makes a line longer. It leaves a cell without its decimal point.
    decimals = [column for column, cell in enumerate(short) if "." in cell]
    if not any(is_number(row[-1]) for row in longer) and (is_number(short[-1]) or not short[-1]):
        alike = True
    elif len(short) - 1 in decimals:
        alike = all("." in row[column] for row in longer for column in decimals)
    else:
        alike = len(longer) > 1 and len(longer[0]) - len(short) == 3
    return (short, longer[0]) if alike else None


def _header_for_both(
    titles: list[str], delimiter: str | None, short: list[str], long: list[str], name: str
) -> list[str] | None:
    header = header_above(titles, delimiter, short) or headings_of(titles, delimiter, long, name)
    return header and header + [""] * (len(long) - len(header))


def _one_column(body: list[str], name: str) -> bool:
    """Whether lines such as `12,5` are one number each, or two."""
    start = next(i for i, line in enumerate(body) if _COMMA_NUMBER.fullmatch(line.strip()))
    if start:
        return "," not in body[start - 1]
    pairs = [line.strip().partition(",") for line in body]
    if any(not comma or re.match(r"0\d", right) or left == "-0" for left, comma, right in pairs[:-1]):
        return True
    if any(right.startswith("-") for *_, right in pairs) or _counts_columns([left for left, *_ in pairs], 1):
        return False
    raise InputError(
        f'{name}: "{body[0].strip()}" may be one number with a decimal comma, or two channels. '
        "Add a header line that names the channel, or the two."
    )


def _is_data(cells: list[str], numeric: list[int]) -> bool:
    if not numeric or 2 * len(cells) <= numeric[-1] + 1:
        return False
    expected = [cells[column] for column in numeric if column < len(cells)]
    words = sum(not is_number(cell) and cell.lower() not in MISSING for cell in expected)
    return 2 * words < len(expected) and any(map(is_number, expected))


def _is_bad_sample(body: list[str], index: int) -> bool:
    """In a lone column, tells a spoilt first value from a heading."""
    cell = body[index].strip()
    if cell.lower() in MISSING or re.fullmatch(_SPREADSHEET_ERROR, cell):
        return True
    return index > 0 and is_electrode(body[index - 1]) and not is_unit(cell)


def _counts_columns(cells: list[str], *also_from: int) -> bool:
    """pandas heads columns that have no names 0, 1, 2."""
    cells = cells[1:] if cells[0] == "" else cells
    counts = ([str(first + i) for i in range(len(cells))] for first in (0, *also_from))
    return len(cells) > 1 and cells in counts


def _parse_clean(
    body: list[str], delimiter: str | None, numeric: list[int], width: int
) -> tuple[np.ndarray, dict[int, list[str]]] | None:
    """The quick way: the numeric columns' values and the others' cells, if every line is regular."""
    numbers = set(numeric)
    types = [(str(column), np.float64 if column in numbers else object) for column in range(width)]
    try:
        if len(numeric) == width:
            values = np.loadtxt(body, delimiter=delimiter, quotechar='"', comments=None, ndmin=2)
            return (values, {}) if values.shape == (len(body), width) else None
        rows = np.loadtxt(body, types, delimiter=delimiter, quotechar='"', comments=None, ndmin=1)
    except ValueError:
        return None
    values, cells = np.empty((len(rows), width)), {}
    for column in range(width):
        if column in numbers:
            values[:, column] = rows[str(column)]
        else:
            cells[column] = [cell.strip(' \t"') for cell in rows[str(column)]]
    return (values, cells) if len(rows) == len(body) else None


def _parse_by_cell(
    header: list[str] | None, rows: list[list[str]], lines: list[int], width: int, name: str
) -> NumericTable:
    # A separator at the end of the lines makes an empty last column, which a line may lack.
    needed = width if any(any(row[width - 1 :]) for row in rows[:50]) else width - 1
    for row, line in zip(rows, lines, strict=True):
        if any(row[width:]) or len(row) < needed:
            raise InputError(
                f"{name}, line {line} has {len(row)} values where other lines have {width}. "
                "The file may be truncated: mend or remove that line."
            )
    cells = {column: [row[column] if column < len(row) else "" for row in rows] for column in range(width)}
    return _finish(header, np.empty((len(rows), width)), cells, lines, name)


def _finish(
    header: list[str] | None, values: np.ndarray, cells: dict[int, list[str]], lines: list[int], name: str
) -> NumericTable:
    texts, problems = {}, {}
    for column, written in cells.items():
        values[:, column], problem = _column(written)
        if problem:
            texts[column] = written
            problems[column] = f"{name}, line {lines[problem[0]]}: {problem[1]}"
    return NumericTable(header, values, texts, problems, lines)


def _column(cells: list[str]) -> tuple[np.ndarray, tuple[int, str] | None]:
    try:
        if not any("_" in cell for cell in cells[:9]):
            return np.array(cells, np.float64), None
    except ValueError:
        pass
    values, problem = np.full(len(cells), np.nan), None
    for row, cell in enumerate(cells):
        try:
            values[row] = parse_number(cell)
        except ValueError:
            if problem is None and cell.lower() not in MISSING:
                problem = row, f'"{cell[:40]}" is not a number. Mend or remove that line.'
    commas = [row for row, cell in enumerate(cells) if "," in cell]
    if (
        problem is None
        and 0 < len(commas) < len(cells)
        and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cells[row]) for row in commas)
    ):
        cause = "may mark decimals or thousands. Save the numbers without thousands marks."
        problem = commas[0], f'the comma in "{cells[commas[0]]}" {cause}'
    return values, problem
