"""Where an EDF or BDF file's bytes lie, and the annotations and times that its records carry."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from eegnas.data.signal.marks.markers import ListedEvent, check_marks_nothing
from eegnas.data.signal.recording import MAX_CHANNELS
from eegnas.errors import InputError
from eegnas.text import decoded

MAX_SFREQ = 1e6
MAP_BYTES = 2**24
_MOST_ANNOTATIONS = 1_000_000
_SECONDS = rb"\d{1,20}(?:[.,]\d{0,30})?"
_ANNOTATION = re.compile(rb"([+-]%s)(?:\x15(%s)?)?\x14(.*)" % (_SECONDS, _SECONDS), re.DOTALL)


@dataclass(frozen=True)
class EdfLayout:
    path: Path
    header: bytes
    width: int
    """Bytes in a sample."""
    records: int
    duration: float
    counts: list[int]
    """Samples in a record, for each signal, annotations included."""
    annotations: list[int]
    promised: int
    """The header's count of records. A recorder that was not stopped properly leaves it too low, 0 or -1."""

    @property
    def has_signals(self) -> bool:
        return len(self.annotations) < len(self.counts)

    def raw(self, signal: int, first: int, last: int) -> np.ndarray:
        """One signal's bytes in records `first` to `last`."""
        result = np.empty((last - first, self.counts[signal] * self.width), np.uint8)
        for low, block in self._mapped(first, last):
            result[low - first : low - first + len(block)] = block[:, self._columns[signal]]
        return result

    def digital(self, signals: Sequence[int], start: int, stop: int) -> np.ndarray:
        """(signals, samples), as the file stores them. The signals must have the same rate."""
        count, raw = self.counts[signals[0]], np.empty((len(signals), stop - start, self.width), np.uint8)
        for record, block in self._mapped(start // count, -(-stop // count)):
            first = record * count
            low, high = max(start, first), min(stop, first + len(block) * count)
            for row, signal in enumerate(signals):
                samples = block[:, self._columns[signal]].reshape(-1, self.width)
                raw[row, low - start : high - start] = samples[low - first : high - first]
        if self.width == 2:
            return raw.view("<i2")[..., 0]
        lowest, middle, highest = np.moveaxis(raw, 2, 0)
        return highest.astype(np.int8).astype(np.int32) << 16 | middle.astype(np.int32) << 8 | lowest

    @cached_property
    def _columns(self) -> list[slice]:
        """Where each signal's bytes lie within a record."""
        edges = accumulate((count * self.width for count in self.counts), initial=0)
        return [slice(*pair) for pair in pairwise(edges)]

    def _mapped(self, first: int, last: int) -> Iterator[tuple[int, np.ndarray]]:
        """These records in blocks of (records, bytes), each with the number of its first record."""
        size = self._columns[-1].stop
        step = max(1, MAP_BYTES // size)
        for low in range(first, last, step):
            offset, shape = len(self.header) + low * size, (min(step, last - low), size)
            # Given a Path, NumPy resolves it, which takes longer than reading a cue's samples.
            yield low, np.asarray(np.memmap(str(self.path), np.uint8, "r", offset, shape))


def damaged(name: str, cause: str) -> InputError:
    return InputError(f"{name} is not a valid EDF or BDF file: {cause}. Export or copy it again.")


def read_layout(path: Path, name: str) -> EdfLayout:
    """The header's sizes, checked against the file before anything is allocated from them."""
    with path.open("rb") as file:
        fixed = file.read(256).replace(b"\0", b" ")
        try:
            records, signals = int(fixed[236:244]), int(fixed[252:256])
            duration = float(fixed[244:252].replace(b",", b"."))
        except ValueError:
            raise damaged(name, "its header is truncated or unreadable") from None
        if not 0 < signals <= MAX_CHANNELS:
            raise damaged(name, f"it claims {signals} signals, and the limit is {MAX_CHANNELS}")
        rest = file.read(256 * signals).replace(b"\0", b" ")
    if len(rest) < 256 * signals:
        raise damaged(name, "its header is truncated")
    try:
        counts = [int(rest[216 * signals + 8 * i :][:8]) for i in range(signals)]
    except ValueError:
        raise damaged(name, "a signal's length is unreadable") from None
    annotations = [i for i in range(signals) if rest[16 * i + 1 : 16 * i + 16] == b"DF Annotations "]
    timed = 0 < duration < math.inf and max(counts) / duration <= MAX_SFREQ
    if min(counts) < 1 or not (timed or len(annotations) == signals):
        raise damaged(name, f"it claims {min(counts)} to {max(counts)} samples in {duration:g} s")
    width = 3 if fixed[0] == 0xFF else 2
    present = (path.stat().st_size - 256 - len(rest)) // (sum(counts) * width)
    if present < 1:
        raise InputError(f"{name} is truncated: it holds not one whole record. Copy it again.")
    # Some systems write the duration and the ranges with decimal commas.
    ranges = slice(104 * signals, 136 * signals)
    rest = rest[: ranges.start] + rest[ranges].replace(b",", b".") + rest[ranges.stop :]
    size = f"{256 + len(rest):<8}".encode()
    fixed = fixed[:184] + size + fixed[192:236] + fixed[236:].replace(b",", b".")
    return EdfLayout(path, fixed + rest, width, present, duration, counts, annotations, records)


def read_breaks(layout: EdfLayout, name: str) -> list[tuple[int, float]]:
    """Each record of an EDF+D that starts later than the one before it ends, and by how long."""
    if layout.header[195:197] != b"+D" or not layout.annotations:
        return []
    onsets = np.empty(layout.records)
    for first in range(0, layout.records, 4096):
        block = layout.raw(layout.annotations[0], first, min(first + 4096, layout.records))
        try:
            onsets[first : first + 4096] = [float(row.tobytes().partition(b"\x14")[0]) for row in block]
        except ValueError:
            raise damaged(name, "it is discontinuous, and a record does not say when it starts") from None
    with np.errstate(invalid="ignore", over="ignore"):
        late = np.diff(onsets) - layout.duration
    tolerance = max(layout.duration / max(layout.counts), 2e-3)
    if not ((late > -tolerance) & (late < 1e9)).all():
        raise damaged(name, "its records overlap in time")
    return [(int(record) + 1, float(late[record])) for record in np.flatnonzero(late > tolerance)]


def read_annotations(layout: EdfLayout, name: str) -> tuple[ListedEvent, ...]:
    """In seconds from the first sample, which may come a fraction of a second after the header's time."""
    events: list[ListedEvent] = []
    zero = None
    for signal in layout.annotations:
        step = max(1, MAP_BYTES // (layout.counts[signal] * layout.width))
        for first in range(0, layout.records, step):
            block = np.pad(layout.raw(signal, first, min(first + step, layout.records)), ((0, 0), (0, 1)))
            # Some systems leave out the zero after a record's own time.
            content = re.sub(rb"\x14\x14(?=[+-]\d)", b"\x14\x14\0", block.tobytes())
            for entry in re.finditer(rb"[^\0]+", content):
                if not (match := _ANNOTATION.fullmatch(entry[0].strip())) and entry[0].strip():
                    raise _unread_annotations(layout, name, "an annotation is unreadable")
                if match:
                    onset, duration = (
                        float((time or b"0").replace(b",", b".")) for time in match.group(1, 2)
                    )
                    texts = match[3].split(b"\x14")
                    zero = (0.0 if texts[0] else onset) if zero is None else zero
                    events += [
                        ListedEvent(onset - zero, duration, _name(text)) for text in texts if text.strip()
                    ]
                if len(events) > _MOST_ANNOTATIONS:
                    raise _unread_annotations(layout, name, f"it has over {_MOST_ANNOTATIONS:,} annotations")
    return tuple(events)


def _unread_annotations(layout: EdfLayout, name: str, cause: str) -> InputError:
    error = damaged(name, cause)
    for signal in layout.annotations:
        check_marks_nothing(layout.raw(signal, 0, layout.records).tobytes().decode("latin-1"), error)
    return error


@lru_cache(maxsize=4096)  # A few names come many times, and finding an encoding is slow.
def _name(raw: bytes) -> str:
    return decoded(raw).strip()
