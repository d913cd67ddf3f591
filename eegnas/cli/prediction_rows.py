"""The rows of `predict` as a table, as CSV or as lines of JSON: all at once, or each as it comes."""

import csv
import json
import sys
from collections.abc import Iterable
from typing import Any

from eegnas.cli.output import print_table
from eegnas.text import spreadsheet_safe

Row = dict[str, Any]
_TIMES, _TEXTS = ("onset", "duration"), ("event", "label")
_LIVE_WIDTH = 9


def print_rows(rows: list[Row], as_csv: bool) -> None:
    keys = [key for key in ("file", *_TIMES, *_TEXTS) if any(key in row for row in rows)]
    header, lines = _header(rows[0], keys), [_cells(row, keys, as_csv) for row in rows]
    if as_csv:
        _write_csv([header, *lines])
    else:
        print_table(header, lines, left=[place for place, key in enumerate(keys) if key not in _TIMES])


def print_as_they_come(batches: Iterable[list[Row]], as_csv: bool, as_json: bool) -> None:
    widths: list[int] = []
    for rows in filter(None, batches):
        if as_json:
            print(*(json.dumps(row, allow_nan=False) for row in rows), sep="\n", flush=True)
            continue
        keys = [key for key in (*(["file"] if as_csv else []), *_TIMES, *_TEXTS) if key in rows[0]]
        lines = [_cells(row, keys, as_csv) for row in rows]
        if not widths:
            lines.insert(0, _header(rows[0], keys))
            longest = max(map(len, rows[0].get("probabilities", [""])))
            widths = [max(_LIVE_WIDTH, longest if name in _TEXTS else len(name)) for name in lines[0]]
        if as_csv:
            _write_csv(lines)
        else:
            print(*("  ".join(map(str.rjust, line, widths)) for line in lines), sep="\n")
        sys.stdout.flush()


def _header(row: Row, keys: list[str]) -> list[str]:
    return [*keys, *row.get("probabilities", ("value", "low", "high"))]


def _cells(row: Row, keys: list[str], precisely: bool) -> list[str]:
    facts = ["" if key not in row else f"{row[key]:.10g}" if key in _TIMES else row[key] for key in keys]
    if "probabilities" in row:
        return [*facts, *(f"{p:.{6 if precisely else 3}f}" for p in row["probabilities"].values())]
    numbers = [
        f"{number:{'.7g' if precisely else '#.4g'}}" for number in (row["value"], *(row["interval"] or ()))
    ]
    return [*facts, *numbers, *[""] * (3 - len(numbers))]


def _write_csv(lines: list[list[str]]) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerows(map(spreadsheet_safe, line) for line in lines)
