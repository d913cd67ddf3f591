"""Recordings as delimited text: a column for each channel, or a row for each."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegnas.data.readers.text import headsets
from eegnas.data.readers.text.clocks import TIME_HEADING, Clock, clock_of_numbers, clock_of_texts, unix_unit
from eegnas.data.readers.text.marker_columns import MarkerColumns, without_event_rows
from eegnas.data.readers.text.numeric_table import NoNumbersError, NumericTable, read_numeric_table
from eegnas.data.signal.channels import is_electrode, unnamed
from eegnas.data.signal.marks.markers import EventList
from eegnas.data.signal.rates import with_rate
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.signals import Signals, array_signals, with_facts
from eegnas.data.signal.units import microvolts_in, split_heading
from eegnas.errors import InputError

_FEWEST_SAMPLES = 8


def read_columns(path: Path, name: str) -> Signals:
    table = read_numeric_table(path, name)
    rows, columns = table.values.shape
    if max(rows, columns) < _FEWEST_SAMPLES:
        raise NoNumbersError(f"{name} holds too few numbers to be a recording. Check the export.")
    if columns > rows and not any(map(is_electrode, table.header or ())):
        return _from_rows(table, name)
    header = headsets.stated_header(table.titles, columns) or table.header or [""] * columns
    time = _time_column(table, header)
    table, event_rows = without_event_rows(table, time)
    x, markers, problems = table.values.T, MarkerColumns(table, header, event_rows), table.problems

    unusable = {c for c in range(columns) if np.isnan(x[c]).mean() > (0.5 if c in table.texts else 1 - 1e-9)}
    if columns > 1 and _rises_evenly(x[0]):
        unusable.add(0)
    labels, units = _labels(header, unusable)
    scales = [microvolts_in(unit) for unit in units]
    with np.errstate(over="ignore", invalid="ignore"):
        microvolts = (x * np.array([scale or 1.0 for scale in scales])[:, None]).astype(np.float32)
    signals = _timed(array_signals(microvolts, name, labels), table, header, time)

    def select(chosen: Sequence[int]) -> Recording:
        for column in chosen:
            if column in problems:
                raise InputError(problems[column])
        stated = next(filter(None, (scales[column] for column in chosen)), None)
        return replace(signals.select(chosen), stated_microvolts=stated)

    def events(sfreq: float | None) -> list[EventList]:
        return markers.events(with_rate(signals.select([0]), sfreq)) if markers else []

    counted = 0 if any(header) else headsets.stated_channels(table.titles) or 0
    return replace(
        signals,
        select=select,
        unusable=frozenset(unusable),
        stated=frozenset(range(1, 1 + counted) if counted < columns else ()),
        units=units,
        events=events,
    )


def _time_column(table: NumericTable, header: list[str]) -> int | None:
    """One whose heading gives the unit comes first. Without headings: Unix time, or a first column that rises."""
    matches = {
        column: match for column, heading in enumerate(header) if (match := TIME_HEADING.fullmatch(heading))
    }
    if matches:
        return min(matches, key=lambda column: not (matches[column]["unit"] or matches[column]["seconds"]))
    if any(header) or len(header) < 2:
        return None
    with np.errstate(invalid="ignore", over="ignore"):
        rising = [
            np.mean(np.diff(values) >= 0) > 0.95 and values[-1] > values[0] for values in table.values.T
        ]
    unix = (column for column, values in enumerate(table.values.T) if rising[column] and unix_unit(values))
    return next(unix, 0 if rising[0] else None)


def _timed(signals: Signals, table: NumericTable, header: list[str], time: int | None) -> Signals:
    clock, sfreq = Clock(), headsets.stated_rate(table.titles, header)
    if time is not None and time in table.texts and np.isnan(table.values[:, time]).mean() > 0.5:
        clock = clock_of_texts(table.texts[time])
    elif time is not None:
        with np.errstate(invalid="ignore", over="ignore"):
            clock = clock_of_numbers(header[time], table.values[:, time])
    notes = []
    if table.lines[-1] - table.lines[0] >= len(table.lines):
        notes.append("Empty lines among the samples were passed over, not read as missing values.")
    if table.summed:
        notes.append("Left out the totals or means below the samples.")
    return with_facts(
        signals,
        sfreq=clock.sfreq or sfreq,
        likely_sfreq=clock.likely_sfreq,
        gaps=clock.gaps,
        notes=tuple(notes),
        warnings=(f"{signals.name} ends in the middle of a line, which was left out.",)
        if table.cut_short
        else (),
    )


def _labels(header: list[str], unusable: set[int]) -> tuple[list[str], tuple[str, ...]]:
    """Each column's name and unit. A nameless column is numbered here, before it is known which ones are EEG."""
    labels, units = (list(parts) for parts in zip(*map(split_heading, header), strict=True))
    columns = len(header)
    usable = [column for column in range(columns) if column not in unusable]
    names = [labels[column] for column in usable]
    numbered = names == [str(number) for number in range(len(names))]
    # Above a lone column there may be any title, which says nothing about the channel.
    if not any(names) or numbered or (len(names) == 1 and not is_electrode(names[0])):
        for column, label in zip(usable, unnamed(len(usable)), strict=True):
            labels[column] = label
    return labels, tuple(units)


def _from_rows(table: NumericTable, name: str) -> Signals:
    if table.cut_short:
        raise InputError(f"{name} ends in the middle of a line. It may be truncated: copy it again.")
    x, labels = table.values, None
    if 0 in table.texts and np.isnan(x[:, 0]).all():
        x, labels = x[:, 1:], table.texts[0]
    for column, problem in table.problems.items():
        if column or labels is None:
            raise InputError(problem)
    if np.isnan(x[:, -1]).all():  # A separator at the end of each line.
        x = x[:, :-1]
    return array_signals(x, name, labels, headsets.stated_rate(table.titles, []))


def _rises_evenly(column: np.ndarray) -> bool:
    """Row numbers or times, as no EEG does."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(column)
        return len(steps) > 3 and bool(steps.min() > 0 and steps.max() <= 2.01 * steps.min())
