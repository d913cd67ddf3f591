"""EDF, EDF+ and BDF.

edfio reads the header. It would load a BDF, and the times of an EDF+D, whole; so samples come from a map of
just the records asked for, which is dropped again after each read.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.data.signal.recording import MAX_CHANNELS, Gap, Recording, Signals
from eegnas.data.signal.resampling import resample_span
from eegnas.data.signal.units import microvolts_in
from eegnas.errors import InputError

MAX_SFREQ = 1e6
_MAP_BYTES = 2**24


@dataclass(frozen=True)
class _Layout:
    path: Path
    header: bytes
    width: int
    """Bytes in a sample."""
    records: int
    duration: float
    counts: list[int]
    """Samples in a record, for each signal, annotations included."""
    annotations: list[int]

    def raw(self, signal: int, first: int, last: int) -> np.ndarray:
        """One signal's bytes in records `first` to `last`."""
        size, offset = sum(self.counts) * self.width, sum(self.counts[:signal]) * self.width
        result = np.empty((last - first, self.counts[signal] * self.width), np.uint8)
        step = max(1, _MAP_BYTES // size)
        for low in range(first, last, step):
            count = min(step, last - low)
            block = np.memmap(self.path, np.uint8, "r", len(self.header) + low * size, (count, size))
            result[low - first : low - first + count] = block[:, offset : offset + result.shape[1]]
        return result

    def digital(self, signal: int, start: int, stop: int) -> np.ndarray:
        count = self.counts[signal]
        raw = self.raw(signal, start // count, -(-stop // count)).reshape(-1, self.width)
        raw = raw[start % count :][: stop - start]
        if self.width == 2:
            return raw.view("<i2")[:, 0]
        return raw[:, 2].astype(np.int8).astype(np.int32) << 16 | raw[:, 1].astype(np.int32) << 8 | raw[:, 0]


def read_edf(path: Path, name: str) -> Signals:
    import edfio

    layout = _layout(path, name)
    with path.open("rb") as file:
        file.seek(len(layout.header))
        first_record = file.read(min(sum(layout.counts) * layout.width, _MAP_BYTES))
    with warnings.catch_warnings(action="ignore"):
        read = edfio.read_bdf if layout.width == 3 else edfio.read_edf
        try:
            edf = read(layout.header + first_record, header_encoding="latin-1")
        except (ValueError, ZeroDivisionError):
            raise _damaged(name, "its signals cannot be read") from None
        start = _start(edf, layout.header)
    places = [place for place in range(len(layout.counts)) if place not in layout.annotations]
    headers = [s for s in edf.signals if s.label not in ("EDF Annotations", "BDF Annotations")]
    labels = tuple(header.label.strip() for header in headers)
    units = [header.physical_dimension.strip() for header in headers]
    breaks = _breaks(layout, name)

    def select(rows: Sequence[int]) -> Recording:
        scales = [_scale(headers[row], microvolts_in(units[row]) or 1.0, name) for row in rows]
        count = max(layout.counts[places[row]] for row in rows)
        edges = [0, *(record for record, _ in breaks), layout.records]

        def physical(index: int, offset: int, start: int, stop: int) -> np.ndarray:
            gain, shift = scales[index]
            return layout.digital(places[rows[index]], offset + start, offset + stop) * gain + shift

        def fetch(start: int, stop: int) -> np.ndarray:
            x = np.empty((len(rows), stop - start), np.float32)
            for first, last in pairwise(edges):
                low, high = max(start, first * count), min(stop, last * count)
                for index, row in enumerate(rows if low < high else ()):
                    own = layout.counts[places[row]]
                    span = low - first * count, high - first * count
                    source = partial(physical, index, first * own)
                    piece = resample_span(source, (last - first) * own, own, count, *span)
                    x[index, low - start : high - start] = piece
            return x

        sfreq = round(count / layout.duration, 9)
        notes = []
        if any(layout.counts[places[row]] != count for row in rows):
            notes.append(f"Slower channels were resampled to {sfreq:g} Hz.")
        if any(microvolts_in(units[row]) is None for row in rows):
            notes.append("Channels that state no unit of voltage were taken to be in microvolts.")
        gaps = tuple(Gap(record * count, seconds) for record, seconds in breaks)
        chosen = tuple(labels[row] for row in rows)
        return Recording(name, chosen, sfreq, layout.records * count, fetch, gaps, start, tuple(notes))

    other = frozenset(row for row, unit in enumerate(units) if unit and microvolts_in(unit) is None)
    return Signals(
        name, labels, select, other if len(other) < len(units) else frozenset(), 4096 * len(labels)
    )


def _damaged(name: str, cause: str) -> InputError:
    return InputError(f"{name} is not a valid EDF or BDF file: {cause}. Export or copy it again.")


def _layout(path: Path, name: str) -> _Layout:
    """The header's sizes, checked against the file before anything is allocated from them."""
    with path.open("rb") as file:
        fixed = file.read(256).replace(b"\0", b" ")
        try:
            records, signals = int(fixed[236:244]), int(fixed[252:256])
            duration = float(fixed[244:252].replace(b",", b"."))
        except ValueError:
            raise _damaged(name, "its header is truncated or unreadable") from None
        if not 0 < signals <= MAX_CHANNELS:
            raise _damaged(name, f"it claims {signals} signals, and the limit is {MAX_CHANNELS}")
        rest = file.read(256 * signals).replace(b"\0", b" ")
    if len(rest) < 256 * signals:
        raise _damaged(name, "its header is truncated")
    try:
        counts = [int(rest[216 * signals + 8 * i :][:8]) for i in range(signals)]
    except ValueError:
        raise _damaged(name, "a signal's length is unreadable") from None
    annotations = [i for i in range(signals) if rest[16 * i + 1 : 16 * i + 16] == b"DF Annotations "]
    if len(annotations) == signals:
        raise InputError(f"{name} holds annotations but no signals. Use the recording that it belongs to.")
    if min(counts) < 1 or not 0 < duration < math.inf or max(counts) / duration > MAX_SFREQ:
        raise _damaged(name, f"it claims {min(counts)} to {max(counts)} samples in {duration:g} s")
    width = 3 if fixed[0] == 0xFF else 2
    present = (path.stat().st_size - 256 - len(rest)) // (sum(counts) * width)
    if present < max(records, 1):
        raise InputError(
            f"{name} is truncated: its header promises {max(records, 1):,} records of {duration:g} s, "
            f"and it holds {present:,}. Copy it again."
        )
    # Some systems write the duration and the ranges with decimal commas.
    ranges = slice(104 * signals, 136 * signals)
    rest = rest[: ranges.start] + rest[ranges].replace(b",", b".") + rest[ranges.stop :]
    size = f"{256 + len(rest):<8}".encode()
    fixed = fixed[:184] + size + fixed[192:236] + fixed[236:].replace(b",", b".")
    # A recorder that was not stopped properly leaves the count at -1 or 0.
    return _Layout(
        path, fixed + rest, width, records if records > 0 else present, duration, counts, annotations
    )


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


def _start(edf: Any, header: bytes) -> datetime | None:
    if header[88:168].split()[:2] == [b"Startdate", b"X"]:
        return None
    try:
        return datetime.combine(edf.startdate, edf.starttime)
    except (ValueError, IndexError, ArithmeticError):
        return None


def _breaks(layout: _Layout, name: str) -> list[tuple[int, float]]:
    """Each record of an EDF+D that starts later than the one before it ends, and by how long."""
    if layout.header[195:197] != b"+D" or not layout.annotations:
        return []
    onsets = np.empty(layout.records)
    for first in range(0, layout.records, 4096):
        block = layout.raw(layout.annotations[0], first, min(first + 4096, layout.records))
        try:
            onsets[first : first + 4096] = [float(row.tobytes().partition(b"\x14")[0]) for row in block]
        except ValueError:
            raise _damaged(name, "it is discontinuous, and a record does not say when it starts") from None
    late = np.diff(onsets) - layout.duration
    tolerance = max(layout.duration / max(layout.counts), 2e-3)
    if not (late > -tolerance).all():
        raise _damaged(name, "its records overlap in time")
    return [(int(record) + 1, float(late[record])) for record in np.flatnonzero(late > tolerance)]
