"""EDF, EDF+ and BDF.

edfio reads the header. It would load a BDF, and the times of an EDF+D, whole; so samples come from a map of
just the records asked for, which is dropped again after each read.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.data.readers.edf_records import (
    MAP_BYTES,
    EdfLayout,
    damaged,
    read_annotations,
    read_breaks,
    read_layout,
)
from eegnas.data.signal.eeg_choice import by_names, is_trigger
from eegnas.data.signal.marks.markers import EventList
from eegnas.data.signal.marks.triggers import coded_events, status_events
from eegnas.data.signal.recording import Gap, Recording
from eegnas.data.signal.resampling import resample_span
from eegnas.data.signal.signals import Signals
from eegnas.data.signal.units import UNSTATED, microvolts_in
from eegnas.errors import InputError


def read_edf(path: Path, name: str) -> Signals:
    layout = read_layout(path, name)
    if not layout.has_signals:
        raise InputError(f"{name} holds annotations but no signals. Use the recording that it belongs to.")
    edf = _with_first_record(layout, name)
    start, time_of_day = _start(edf, layout.header)
    places = [place for place in range(len(layout.counts)) if place not in layout.annotations]
    headers = [s for s in edf.signals if s.label not in ("EDF Annotations", "BDF Annotations")]
    labels = tuple(header.label.strip() for header in headers)
    units = [header.physical_dimension.strip() for header in headers]
    if len(headers) != len(places):
        raise damaged(name, "the label of its annotations is misspelt")
    breaks = read_breaks(layout, name)
    miscounted: tuple[str, ...] = ()
    if layout.promised > 0 and layout.promised != layout.records:
        miscounted = (
            f"{name} holds {layout.records:,} whole records of {layout.duration:g} s, where its header counts "
            f"{layout.promised:,}. Those that it holds were read.",
        )

    def timed(count: int, labels: tuple[str, ...], fetch: Callable[[int, int], np.ndarray]) -> Recording:
        gaps = tuple(Gap(record * count, seconds) for record, seconds in breaks)
        sfreq = round(count / layout.duration, 9)
        recording = Recording(name, labels, sfreq, layout.records * count, fetch, gaps, start)
        return replace(recording, time_of_day=time_of_day, warnings=miscounted)

    def select(rows: Sequence[int]) -> Recording:
        scales = np.array([_scale(headers[row], microvolts_in(units[row]) or 1.0, name) for row in rows])
        by_count: dict[int, list[int]] = {}  # The channels of one rate are read together.
        for index, row in enumerate(rows):
            by_count.setdefault(layout.counts[places[row]], []).append(index)
        count, edges = max(by_count), [0, *(record for record, _ in breaks), layout.records]

        def physical(indices: list[int], offset: int, start: int, stop: int) -> np.ndarray:
            digital = layout.digital(
                [places[rows[index]] for index in indices], offset + start, offset + stop
            )
            x = digital * scales[indices, :1]
            x += scales[indices, 1:]
            return x

        def fetch(start: int, stop: int) -> np.ndarray:
            x = np.empty((len(rows), stop - start), np.float32)
            for first, last in pairwise(edges):
                low, high = max(start, first * count), min(stop, last * count)
                for in_record, indices in by_count.items() if low < high else ():
                    span = low - first * count, high - first * count
                    source = partial(physical, indices, first * in_record)
                    piece = resample_span(source, (last - first) * in_record, in_record, count, *span)
                    x[indices, low - start : high - start] = piece
            return x

        recording, notes = timed(count, tuple(labels[row] for row in rows), fetch), []
        if len(by_count) > 1:
            notes.append(f"Slower channels were resampled to {recording.sfreq:g} Hz.")
        stated = [microvolts_in(units[row]) for row in rows]
        if None in stated:
            notes.append(UNSTATED)
        return replace(recording, notes=tuple(notes), stated_microvolts=next(filter(None, stated), None))

    def codes(row: int, start: int, stop: int) -> np.ndarray:
        digital = layout.digital([places[row]], start, stop)
        if layout.width == 3:
            return digital
        gain, shift = _scale(headers[row], 1.0, name)
        return np.round(digital * gain + shift)

    def events(sfreq: float | None) -> list[EventList]:
        found = [EventList("annotations", listed)] if (listed := read_annotations(layout, name)) else []
        for row, label in enumerate(labels):
            if is_trigger(label):
                channel = timed(layout.counts[places[row]], (label,), partial(codes, row))
                found += (status_events if layout.width == 3 else coded_events)(
                    f"the channel {label}", channel
                )
        return found

    unusable = _not_voltages(labels, units)
    legible = tuple("uV" if microvolts_in(unit) == 1 and not unit.isascii() else unit for unit in units)
    return Signals(name, labels, select, unusable, 4096 * len(labels), units=legible, events=events)


def read_start(path: Path, name: str) -> tuple[datetime | None, float | None]:
    """When the first record begins, and the same in seconds after midnight. The file may hold annotations alone."""
    layout = read_layout(path, name)
    return _start(_with_first_record(layout, name), layout.header)


def _with_first_record(layout: EdfLayout, name: str) -> Any:
    import edfio

    with layout.path.open("rb") as file:
        file.seek(len(layout.header))
        first_record = file.read(min(sum(layout.counts) * layout.width, MAP_BYTES))
    read = edfio.read_bdf if layout.width == 3 else edfio.read_edf
    try:
        with warnings.catch_warnings(action="ignore"):
            return read(layout.header + first_record, header_encoding="latin-1")
    except (ValueError, ArithmeticError, IndexError):
        raise damaged(name, "its signals cannot be read") from None


def _not_voltages(labels: tuple[str, ...], units: Sequence[str]) -> frozenset[int]:
    """The rows whose unit is no voltage. If that would take every EEG channel, their unit is only misspelt."""
    other = frozenset(row for row, unit in enumerate(units) if unit and microvolts_in(unit) is None)
    eeg = by_names(labels)
    if len(other) == len(units):
        return frozenset()
    return other - set(eeg.rows) if not eeg.guessed and other.issuperset(eeg.rows) else other


def _scale(header: Any, microvolts: float, name: str) -> tuple[float, float]:
    try:
        gain = (header.physical_max - header.physical_min) / (header.digital_max - header.digital_min)
    except (ValueError, ZeroDivisionError):
        gain = 0.0
    if gain == 0 or not math.isfinite(gain):
        raise InputError(
            f'{name} gives no usable range for channel "{header.label}", so its scale is unknown. '
            "Export it again, or choose others with --channels."
        )
    return gain * microvolts, (header.physical_min - gain * header.digital_min) * microvolts


def _start(edf: Any, header: bytes) -> tuple[datetime | None, float | None]:
    """The start, and the same in seconds after midnight. An anonymous file has only the second."""
    start = time_of_day = None
    with warnings.catch_warnings(action="ignore"), suppress(ValueError, IndexError, ArithmeticError):
        time = edf.starttime
        time_of_day = 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6
        if header[88:168].split()[:2] != [b"Startdate", b"X"]:
            start = datetime.combine(edf.startdate, time)
    return start, time_of_day
