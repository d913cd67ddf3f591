"""Recordings as delimited text: a column for each channel, or a row for each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegnas.data.readers.numeric_table import NoNumbersError, NumericTable, read_numeric_table
from eegnas.data.signal.channels import is_electrode, unnamed
from eegnas.data.signal.recording import Recording, Signals, array_signals
from eegnas.data.signal.units import split_heading
from eegnas.errors import InputError

_FEWEST_SAMPLES = 8
_TIME = re.compile(r"(?:t|time|timestamp)[\s_(\[]+(s|secs?|seconds|ms)[)\]]?|(seconds)", re.IGNORECASE)


def read_columns(path: Path, name: str) -> Signals:
    table = read_numeric_table(path, name)
    rows, columns = table.values.shape
    if max(rows, columns) < _FEWEST_SAMPLES:
        raise NoNumbersError(f"{name} holds too few numbers to be a recording. Check the export.")
    if columns > rows and not any(map(is_electrode, table.header or ())):
        return _from_rows(table, name)

    x = table.values.T
    unusable = {c for c in range(columns) if np.isnan(x[c]).mean() > (0.5 if c in table.texts else 1 - 1e-9)}
    if columns > 1 and _is_clock(x[0]):
        unusable.add(0)
    labels, scales = _labels(table.header, columns, unusable)
    with np.errstate(over="ignore"):
        microvolts = (x * scales[:, None]).astype(np.float32)
    signals = array_signals(microvolts, name, labels, _stated_rate(table.header or [], x))
    problems = table.problems
    notes: tuple[str, ...] = ()
    if table.lines[-1] - table.lines[0] >= rows:
        notes = ("Empty lines among the samples were passed over, not read as missing values.",)

    def select(chosen: Sequence[int]) -> Recording:
        for column in chosen:
            if column in problems:
                raise InputError(problems[column])
        return replace(signals.select(chosen), notes=notes)

    return replace(signals, select=select, unusable=frozenset(unusable))


def _labels(header: list[str] | None, columns: int, unusable: set[int]) -> tuple[list[str], np.ndarray]:
    labels, scales = list(header or [""] * columns), np.ones(columns)
    for column, label in enumerate(labels):
        labels[column], scales[column] = split_heading(label)
    usable = [column for column in range(columns) if column not in unusable]
    own = [labels[column] for column in usable]
    numbered = own == [str(number) for number in range(len(own))]
    # Above a lone column there may be any title, which says nothing about the channel.
    if not any(own) or numbered or (len(own) == 1 and not is_electrode(own[0])):
        for column, label in zip(usable, unnamed(len(usable)), strict=True):
            labels[column] = label
    return labels, scales


def _from_rows(table: NumericTable, name: str) -> Signals:
    x, labels = table.values, None
    if 0 in table.texts and np.isnan(x[:, 0]).all():
        x, labels = x[:, 1:], table.texts[0]
    for column, problem in table.problems.items():
        if column or labels is None:
            raise InputError(problem)
    if np.isnan(x[:, -1]).all():  # A separator at the end of each line.
        x = x[:, :-1]
    return array_signals(x, name, labels)


def _is_clock(column: np.ndarray) -> bool:
    """Row numbers or times: they rise in even steps, which no EEG does."""
    steps = np.diff(column)
    return len(steps) > 3 and bool(steps.min() > 0 and steps.max() <= 2.01 * steps.min())


def _stated_rate(header: list[str], x: np.ndarray) -> float | None:
    """From a time column, but only if its heading gives the unit."""
    for label, column in zip(header, x, strict=False):
        if (match := _TIME.fullmatch(label)) and _is_clock(column):
            span = (column[-1] - column[0]) * (1e-3 if (match[1] or "").lower() == "ms" else 1.0)
            rate = (len(column) - 1) / span
            # Times are rounded when written, so the roundest rate that fits them is the true one.
            slack = rate * max(np.ptp(np.diff(column)) / (column[-1] - column[0]), 1e-9)
            return float(next((r for d in range(7) if abs((r := round(rate, d)) - rate) <= slack), rate))
    return None
