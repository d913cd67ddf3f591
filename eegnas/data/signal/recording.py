"""One recording, read piece by piece, whatever its format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from eegnas.data.signal import channels as names
from eegnas.data.signal.resampling import rate_ratio, resample_span, resampled_length
from eegnas.errors import InputError
from eegnas.units import counted

MAX_CHANNELS = 2048


class Gap(NamedTuple):
    """`seconds` were not recorded just before `sample`."""

    sample: int
    seconds: float


class Stretch(NamedTuple):
    """Samples `start` to `stop` were recorded without a break, from `onset` seconds into the recording."""

    start: int
    stop: int
    onset: float


@dataclass(frozen=True, eq=False)
class Recording:
    name: str
    channels: tuple[str, ...]
    sfreq: float | None
    samples: int
    """Recorded samples; gaps take up none."""
    fetch: Callable[[int, int], np.ndarray]
    gaps: tuple[Gap, ...] = ()
    start: datetime | None = None
    notes: tuple[str, ...] = ()

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """(channels, n) float32 microvolts. Like a slice, it ends where the recording does."""
        start, stop, _ = slice(start, stop).indices(self.samples)
        if stop <= start:
            return np.empty((len(self.channels), 0), np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.fetch(start, stop), np.float32)

    def stretches(self) -> list[Stretch]:
        result, start, lost = [], 0, 0.0
        for gap in (*self.gaps, Gap(self.samples, 0.0)):
            result.append(Stretch(start, gap.sample, lost + (start / self.sfreq if self.sfreq else 0.0)))
            start, lost = gap.sample, lost + gap.seconds
        return result

    def resampled(self, to_hz: float) -> "Recording":
        """The same recording at another rate, still read on demand. No filter reaches across a gap."""
        if self.sfreq is None:
            raise InputError(f"{self.name} does not state its sampling rate. Give it with --sfreq.")
        from_hz = self.sfreq
        if not 1e-3 <= to_hz / from_hz <= 1e3:
            raise InputError(f"{self.name} is at {from_hz:g} Hz, too far from {to_hz:g} Hz. Check --sfreq.")
        if rate_ratio(from_hz, to_hz) == (1, 1):
            return replace(self, sfreq=to_hz)
        old = self.stretches()
        edges = np.cumsum([0, *(resampled_length(s.stop - s.start, from_hz, to_hz) for s in old)]).tolist()

        def within(offset: int, start: int, stop: int) -> np.ndarray:
            return self.read(offset + start, offset + stop)

        def fetch(start: int, stop: int) -> np.ndarray:
            pieces = []
            for stretch, low, high in zip(old, edges, edges[1:], strict=False):
                if low < stop and start < high:
                    span = max(start, low) - low, min(stop, high) - low
                    read = partial(within, stretch.start)
                    pieces.append(resample_span(read, stretch.stop - stretch.start, from_hz, to_hz, *span))
            return np.concatenate(pieces, axis=1)

        gaps = tuple(Gap(edge, gap.seconds) for edge, gap in zip(edges[1:], self.gaps, strict=False))
        return replace(self, sfreq=to_hz, samples=edges[-1], fetch=fetch, gaps=gaps)


@dataclass(frozen=True, eq=False)
class Signals:
    """What a reader finds in a file, before channels are chosen. They may still differ in rate."""

    name: str
    labels: tuple[str, ...]
    select: Callable[[Sequence[int]], Recording]
    unusable: frozenset[int] = frozenset()
    """Rows that are no EEG whatever their label says, such as a temperature or a column of text."""
    held_bytes: int = 0

    def eeg(self) -> list[int]:
        labels = tuple("" if row in self.unusable else label for row, label in enumerate(self.labels))
        return list(names.eeg_rows(labels))

    def eeg_names(self) -> tuple[str, ...]:
        found = tuple(names.short_name(self.labels[row]) for row in self.eeg())
        if not found:
            raise InputError(
                f"{self.name} has no channel that looks like EEG. It has {names.listing(self.labels, 40)}. "
                "Choose with --channels."
            )
        return found

    def pick(self, channels: Sequence[str] | None = None) -> Recording:
        """The named channels, derived where need be; by default all that are EEG."""
        wanted = self.eeg_names() if channels is None else tuple(channels)
        plans, notes = self._plans(wanted)
        rows = sorted({row for plan in plans for row, _ in plan})
        if channels is None and len(rows) < len(self.labels):
            notes += (left_out(self.labels, wanted),)
        source = self.select(rows)
        place = {row: index for index, row in enumerate(rows)}

        def fetch(start: int, stop: int) -> np.ndarray:
            x = source.read(start, stop)
            return np.stack([sum(sign * x[place[row]] for row, sign in plan) for plan in plans])

        as_stored = plans == [((row, 1),) for row in rows]
        notes = source.notes + notes
        return replace(source, channels=wanted, fetch=source.fetch if as_stored else fetch, notes=notes)

    def _plans(self, wanted: tuple[str, ...]) -> tuple[list[names.Derivation], tuple[str, ...]]:
        plans = [names.derive(self.labels, channel) for channel in wanted]
        if all(plans):
            return [plan for plan in plans if plan], ()
        rows = self.eeg()
        own = tuple(self.labels[row] for row in rows)
        # Where one side has no real names there is nothing to match, and only the order is left.
        if len(own) == len(wanted) and not any(plans) and (_nameless(own) or _nameless(wanted)):
            taken = f"Took {names.listing(own)} as {names.listing(wanted)}, by position."
            return [((row, 1),) for row in rows], (taken,)
        raise names.missing_channel(self.name, self.labels, wanted[plans.index(None)])


def _nameless(labels: tuple[str, ...]) -> bool:
    return labels == names.unnamed(len(labels)) or (len(labels) == 1 and not names.is_electrode(labels[0]))


def left_out(labels: Sequence[str], used: Sequence[str]) -> str:
    kept = {names.key(name) for name in used}
    others = [names.short_name(label) or "(no name)" for label in labels if names.key(label) not in kept]
    rest = f"{len(others)} that are not EEG ({names.listing(others, 6)})" if others else "repeated labels"
    return f"Took {counted(len(used), 'EEG channel')} and left out {rest}. --channels chooses others."


def array_signals(
    x: np.ndarray, name: str, labels: Sequence[str] | None = None, sfreq: float | None = None
) -> Signals:
    """`x` is (channels, samples), or one channel's samples."""
    if x.dtype.kind not in "iuf":
        raise InputError(f"{name} holds values of type {x.dtype}. EEG must be real numbers.")
    if x.ndim not in (1, 2) or x.size == 0:
        raise InputError(f"{name} has shape {x.shape}. A recording is (channels, samples), or one vector.")
    x = np.atleast_2d(x)
    if len(x) > MAX_CHANNELS:
        raise InputError(
            f"{name} has {len(x):,} channels of {x.shape[1]:,} samples; the limit is {MAX_CHANNELS:,} "
            "channels. A recording is (channels, samples)."
        )
    own = names.unnamed(len(x)) if labels is None else tuple(labels)
    if len(own) != len(x):
        raise InputError(f"{name} has {len(x)} channels, but {len(own)} names. Give one name for each.")

    def select(rows: Sequence[int]) -> Recording:
        chosen = tuple(own[row] for row in rows)
        return Recording(name, chosen, sfreq, x.shape[1], lambda start, stop: x[list(rows), start:stop])

    return Signals(name, own, select, held_bytes=x.nbytes)
