"""The columns of a text recording that hold events, and the rows that are events and no samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegnas.data.readers.text.delimited import MISSING, column_key
from eegnas.data.readers.text.numeric_table import NumericTable
from eegnas.data.signal.marks.markers import EventList, ListedEvent
from eegnas.data.signal.marks.triggers import coded_events
from eegnas.data.signal.recording import Recording

_MARKERS = re.compile(
    r"(markers?(channel|valueint|value|code)?|events?(id|code|type)?|trig(ger)?s?|stim(ulus|ulation)?|sti"
    r"|annotations?|elements)\d*"
)
_LABELS = re.compile(r"labels?|class|target|y|state|condition|stage|task|eyedetection")


def without_event_rows(table: NumericTable, time: int | None) -> tuple[NumericTable, list[tuple[int, str]]]:
    """The table without rows that hold only an event, as Mind Monitor's blinks do; and each event's sample and text."""
    missing = np.isnan(table.values)
    filled = [column for column, share in enumerate(missing.mean(axis=0)) if share < 0.5 and column != time]
    texts = [cells for column, cells in table.texts.items() if column != time and column not in filled]
    empty = np.flatnonzero(missing[:, filled].all(axis=1)).tolist() if filled and texts else []
    said = {row: text for row in empty if (text := next((cells[row] for cells in texts if cells[row]), ""))}
    if not said:
        return table, []
    kept = np.setdiff1d(np.arange(len(missing)), list(said))
    texts_kept = {column: [cells[row] for row in kept] for column, cells in table.texts.items()}
    events = [(row - number, text) for number, (row, text) in enumerate(said.items())]
    return replace(table, values=table.values[kept], texts=texts_kept), events


@dataclass(frozen=True, eq=False)
class _Column:
    origin: str
    codes: np.ndarray
    names: Sequence[str]
    has_a_rest: bool


class MarkerColumns:
    """A copy of a table's columns of events, so that the whole table need not stay in memory."""

    def __init__(self, table: NumericTable, header: Sequence[str], event_rows: list[tuple[int, str]]) -> None:
        keys = [column_key(heading) for heading in header]
        named = [c for pattern in (_MARKERS, _LABELS) for c, key in enumerate(keys) if pattern.fullmatch(key)]
        last = len(keys) - 1
        if (
            not named
            and last > 0
            and not keys[last]
            and np.mean(np.nan_to_num(table.values[:, last]) == 0) > 0.8
        ):
            named = [last]
        self._event_rows = event_rows
        self._columns = [
            _Column(f"the column {header[c] or c + 1}", *_codes(table, c), not _LABELS.fullmatch(keys[c]))
            for c in named
        ]

    def __bool__(self) -> bool:
        return bool(self._columns or self._event_rows)

    def events(self, timed: Recording) -> list[EventList]:
        """`timed` gives the rate and the gaps."""
        found = []
        for column in self._columns:
            codes = replace(timed, fetch=lambda start, stop, column=column: column.codes[None, start:stop])  # type: ignore[misc]
            found += coded_events(column.origin, codes, column.names, column.has_a_rest)
        if self._event_rows:
            times = timed.times_of(np.array([sample for sample, _ in self._event_rows])).tolist()
            rows = (
                ListedEvent(time, 0.0, text) for time, (_, text) in zip(times, self._event_rows, strict=True)
            )
            found.append(EventList("rows of their own", tuple(rows)))
        return found


def _codes(table: NumericTable, column: int) -> tuple[np.ndarray, list[str]]:
    if column not in table.texts:
        return table.values[:, column].copy(), []
    cells = ["" if cell.lower() in MISSING or cell == "0" else cell for cell in table.texts[column]]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(["", *cells]))}
    return np.array([numbers[cell] for cell in cells]), list(numbers)
