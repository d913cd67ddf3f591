"""What a reader finds in a file, before channels are chosen."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from eegnas.data.signal import channels as names
from eegnas.data.signal.derivation import Derivation, MissingChannels, derive, ear_notes
from eegnas.data.signal.eeg_choice import EegRows, by_names, by_values
from eegnas.data.signal.marks.markers import EventList
from eegnas.data.signal.recording import MAX_CHANNELS, Recording, StoredTrial
from eegnas.errors import InputError
from eegnas.units import counted, listing

_GLIMPSE_SAMPLES = 4096


@dataclass(frozen=True, eq=False)
class Signals:
    """All channels of a file, which may differ in rate. `select` and `pick` give a recording of some of them."""

    name: str
    labels: tuple[str, ...]
    select: Callable[[Sequence[int]], Recording]
    unusable: frozenset[int] = frozenset()
    """Rows that are no EEG whatever their label says, such as a temperature or a column of text."""
    held_bytes: int = 0
    stated: frozenset[int] = frozenset()
    """Rows that are EEG whatever their label says. If there are any, no others are."""
    bad: frozenset[int] = frozenset()
    units: tuple[str, ...] = ()
    """Of each row, as the file writes them."""
    events: Callable[[float | None], list[EventList]] = lambda sfreq: []
    """Gives the lists of events inside the file, the likeliest first. It takes a rate, in case the file states none."""
    trials: tuple[StoredTrial, ...] = ()
    """As in each recording that it gives."""
    trial_columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """A table with a row for each stored trial, by its headings in lower case."""

    def _by_names(self) -> EegRows:
        return by_names(tuple("" if row in self.unusable else label for row, label in enumerate(self.labels)))

    @cached_property
    def eeg(self) -> EegRows:
        """A stated type wins, then a known name, and only then a guess from the values."""
        if self.stated:
            once = {self.labels[row].upper(): row for row in sorted(self.stated, reverse=True)}
            return EegRows(tuple(sorted(once.values())), False)
        found = self._by_names()
        if not found.guessed or len(found.rows) < 2:
            return found._replace(guessed=found.guessed and len(self.labels) > 1)
        return found._replace(rows=by_values({row: self._glimpse(row) for row in found.rows}))

    def _glimpse(self, row: int) -> np.ndarray:
        """Some samples from the middle of a row, since amplifiers often begin flat."""
        recording = self.select([row])
        start = max(0, (recording.samples - _GLIMPSE_SAMPLES) // 2)
        return recording.read(start, start + _GLIMPSE_SAMPLES)[0]

    def eeg_names(self) -> tuple[str, ...]:
        found = tuple(names.short_name(self.labels[row]) for row in self.eeg.rows)
        if not found:
            raise InputError(
                f"{self.name} has no channel that looks like EEG. It has {listing(self.labels, 40)}. "
                "Choose with --channels."
            )
        return found

    def choice_note(self) -> str | None:
        """Which channels are taken by default, unless that is plain."""
        others = [
            names.short_name(other) or "(no name)"
            for row, other in enumerate(self.labels)
            if row not in self.eeg.rows
        ]
        taken = counted(len(self.eeg.rows), "EEG channel")
        if self.eeg.guessed and not others and self.labels == names.unnamed(len(self.labels)):
            return (
                f"The channels have no names, so all {len(self.labels)} were taken as EEG and called "
                f"{self.labels[0]} to {self.labels[-1]}. --channels chooses some of them."
            )
        if self.eeg.guessed:
            taken += (
                f" ({listing(self.eeg_names(), 4)}) by a guess, as the names are not those of electrodes,"
            )
        if not others:
            return f"Took {taken.rstrip(',')}. --channels chooses others." if self.eeg.guessed else None
        return f"Took {taken} and left out {len(others)} ({listing(others, 6)}). --channels chooses others."

    def pick(self, channels: Sequence[str] | None = None) -> Recording:
        """The named channels, derived where need be; by default all that are EEG."""
        wanted = self.eeg_names() if channels is None else tuple(channels)
        return self.combine(wanted, *self._plans(wanted))

    def combine(self, wanted: tuple[str, ...], plans: list[Derivation], notes: tuple[str, ...]) -> Recording:
        """A recording in which each wanted channel is the weighted sum of rows that its plan gives."""
        rows = sorted({row for plan in plans for row, _ in plan})
        source = self.select(rows)
        place = {row: index for index, row in enumerate(rows)}

        def fetch(start: int, stop: int) -> np.ndarray:
            x = source.read(start, stop)
            return np.stack([sum(weight * x[place[row]] for row, weight in plan) for plan in plans])

        bad = listing([names.short_name(self.labels[row]) for row in rows if row in self.bad])
        return replace(
            source,
            channels=wanted,
            fetch=source.fetch if plans == [((row, 1),) for row in rows] else fetch,
            notes=source.notes + notes,
            warnings=source.warnings
            + ((f"{self.name} marks channels as bad that are used: {bad}.",) if bad else ()),
            references=tuple(
                names.reference_of(self.labels[plan[0][0]] if _keeps_its_reference(name, plan) else name)
                for name, plan in zip(wanted, plans, strict=True)
            ),
        )

    def _plans(self, wanted: tuple[str, ...]) -> tuple[list[Derivation], tuple[str, ...]]:
        plans = [derive(self.labels, channel) for channel in wanted]
        if all(plans):
            found = [plan for plan in plans if plan]
            return found, ear_notes(self.labels, wanted, found)
        rows = self._by_names().rows
        rows = rows if len(rows) == len(wanted) else self.eeg.rows
        present = tuple(self.labels[row] for row in rows)
        # Where one side has no real names there is nothing to match, and only the order is left.
        if len(present) == len(wanted) and not any(plans) and (_nameless(present) or _nameless(wanted)):
            taken = f"Took {listing(present)} as {listing(wanted)}, by position."
            return [((row, 1),) for row in rows], (taken,)
        raise MissingChannels(self.name, self.labels, wanted)


def _keeps_its_reference(name: str, plan: Derivation) -> bool:
    """Whether a channel has the reference of its rows. A plain or interpolated one does, and a difference does not."""
    return plan[0][1] > 0 if len(plan) == 1 else "-" not in names.key(name)


def _nameless(labels: tuple[str, ...]) -> bool:
    if len(labels) == 1:
        return not names.is_electrode(labels[0])
    return all(re.fullmatch(r"ch\d+", label) for label in labels)


def with_facts(signals: Signals, **facts: object) -> Signals:
    """The same, with these fields set on every recording that it gives."""
    return replace(signals, select=lambda rows: replace(signals.select(rows), **facts))  # type: ignore[arg-type]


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
    row_names = names.unnamed(len(x)) if labels is None else tuple(labels)
    if len(row_names) != len(x):
        raise InputError(f"{name} has {len(x)} channels, but {len(row_names)} names. Give one name for each.")

    def select(rows: Sequence[int]) -> Recording:
        chosen = tuple(row_names[row] for row in rows)
        return Recording(name, chosen, sfreq, x.shape[1], lambda start, stop: x[list(rows), start:stop])

    return Signals(name, row_names, select, held_bytes=x.nbytes)
