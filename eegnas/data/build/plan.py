"""The first pass over a catalog: agree on channels, rate and length, and find the files that do not fit."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, NoReturn, TypeVar

from eegnas.data.layouts.catalog import Catalog, Span
from eegnas.data.options import DataOptions
from eegnas.data.readers import open_signals
from eegnas.data.readers.numeric_table import NoNumbersError
from eegnas.data.seizures import BACKGROUND
from eegnas.data.signal import channels as names
from eegnas.data.signal.preparation import Preparation, make_preparation
from eegnas.data.signal.rates import NoRateError, with_rate
from eegnas.data.signal.recording import Recording, Signals, left_out
from eegnas.errors import InputError
from eegnas.progress import track

T = TypeVar("T")
MIN_SAMPLES = 8
MAX_EXAMPLE_VALUES = 2**25
_HELD_BYTES = 2**28


class LabelledStretch(NamedTuple):
    """Samples that have one label and no gap."""

    span: Span
    start: int
    stop: int
    onset: float


@dataclass
class Survey:
    """The entries that are still usable, and what was said about the others."""

    catalog: Catalog
    options: DataOptions
    usable: list[int]
    skipped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _held: dict[int, Signals] = field(default_factory=dict)
    _held_bytes: int = 0

    def refuse(self, problem: str) -> None:
        if not self.options.skip_bad:
            raise InputError(f"{problem} Or leave it out with --skip-bad.") from None
        self.skipped.append(problem)

    def each(self, step: Callable[[int], T], doing: str) -> Iterator[tuple[int, T]]:
        """Run `step` on each usable entry. One that fails is an error, or is no longer usable."""
        kept, prose = [], []
        for index in track(self.usable, doing):
            entry = self.catalog.entries[index]
            try:
                result = step(index)
            except NoRateError:
                raise
            except InputError as error:
                is_note = isinstance(error, NoNumbersError) and entry.name.lower().endswith(".txt")
                if is_note and self.catalog.may_hold_notes:
                    prose.append(entry.name)
                else:
                    self.refuse(str(error))
                continue
            kept.append(index)
            yield index, result
        if prose:
            self.notes.append(f"Passed over text that holds no signal: {names.listing(prose)}.")
        self.usable = kept
        if not kept:
            cause = f" The first: {self.skipped[0]}" if self.skipped else ""
            raise InputError(f"No recording of {self.catalog.name} can be used.{cause}")

    def signals(self, index: int) -> Signals:
        entry = self.catalog.entries[index]
        if isinstance(entry.source, Signals):
            return entry.source
        if index in self._held:
            return self._held[index]
        signals = open_signals(entry.source, self.catalog.shown(entry))
        if self._held_bytes + signals.held_bytes <= _HELD_BYTES:
            self._held[index] = signals
            self._held_bytes += signals.held_bytes
        return signals

    def recording(self, index: int, channels: Sequence[str], like: Preparation | None) -> Recording:
        """At its own rate."""
        return with_rate(self.signals(index).pick(channels), self.catalog.sfreq or self.options.sfreq, like)


@dataclass(frozen=True)
class Plan:
    survey: Survey
    preparation: Preparation
    pieces: dict[int, list[LabelledStretch]]
    like: Preparation | None

    def recording(self, index: int) -> Recording:
        own_rate = self.survey.recording(index, self.preparation.channels, self.like)
        return own_rate.resampled(self.preparation.sfreq)


def make_plan(catalog: Catalog, options: DataOptions, like: Preparation | None = None) -> Plan:
    survey = Survey(catalog, options, list(range(len(catalog.entries))))
    for problem in catalog.problems:
        survey.refuse(problem)
    channels = like.channels if like else options.channels or _common_channels(survey)

    def outline(index: int) -> Recording:
        # Without its reader, which may hold the whole signal.
        return replace(survey.recording(index, channels, like), fetch=_not_read)

    outlines = dict(survey.each(outline, "Reading headers"))
    survey.notes += dict.fromkeys(note for recording in outlines.values() for note in recording.notes)
    sfreq = _common_rate(outlines, like.sfreq if like else options.sfreq, survey)
    outlines = dict(survey.each(lambda index: outlines[index].resampled(sfreq), "Checking rates"))

    window = options.window or catalog.window
    first = options.first or (None if options.window else catalog.first) or math.inf
    if window and first < window:
        raise InputError(f"--first is {first:g} s, less than one window of {window:g} s. Raise it.")
    pieces = dict(
        survey.each(lambda index: _pieces(survey, index, outlines[index], first), "Checking labels")
    )
    fixed = like.samples if like else round(window * sfreq) if window else None
    samples = _common_length(pieces, sfreq, first) if fixed is None else fixed
    if samples < MIN_SAMPLES or samples * len(channels) > MAX_EXAMPLE_VALUES:
        raise InputError(
            f"An example of {catalog.name} would have {samples:,} samples by {len(channels)} channels. "
            f"The limits are {MIN_SAMPLES} samples and {MAX_EXAMPLE_VALUES:,} values. "
            "Choose a length with --window, such as --window 4s."
        )

    def check_length(index: int) -> None:
        _check_length(outlines[index], pieces[index], samples, fixed is not None, catalog.from_events)

    pieces = {index: pieces[index] for index, _ in survey.each(check_length, "Checking lengths")}
    lengths = {outlines[index].samples for index in pieces}
    whole = lengths.pop() if len(lengths) == 1 else None
    return Plan(survey, like or make_preparation(options, channels, sfreq, samples, whole), pieces, like)


def _not_read(start: int, stop: int) -> NoReturn:
    raise AssertionError("an outline has no samples")


def _common_channels(survey: Survey) -> tuple[str, ...]:
    """Those that most files have, so that the message for a missing one names the odd file."""

    def layout(index: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        signals = survey.signals(index)
        return signals.labels, signals.eeg_names()

    layouts = Counter(found for _, found in survey.each(layout, "Reading files"))
    votes: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    for (_, eeg), files in layouts.most_common():
        votes.update({names.key(name): files for name in eeg})
        for name in eeg:
            spelling.setdefault(names.key(name), name)
    (labels, usual), _ = layouts.most_common(1)[0]
    channels = tuple(spelling[key] for key in spelling if 2 * votes[key] >= layouts.total()) or usual
    if survey.catalog.varied_channels:
        shared = tuple(name for name in channels if all(names.derive(own, name) for own, _ in layouts))
        channels = shared if 2 * len(shared) >= len(channels) else channels
    if len(usual) < len(labels):
        survey.notes.append(left_out(labels, usual))
    if rare := [name for name in spelling.values() if name not in channels]:
        survey.notes.append(f"Left out channels that only some files have: {names.listing(rare)}.")
    return channels


def _common_rate(outlines: dict[int, Recording], wanted: float | None, survey: Survey) -> float:
    rates = Counter(recording.sfreq for recording in outlines.values() if recording.sfreq)
    sfreq = wanted or min(rates, key=lambda rate: (-rates[rate], rate))
    if others := sorted(set(rates) - {sfreq}):
        listed = names.listing([f"{rate:g}" for rate in others])
        survey.notes.append(f"Recordings at {listed} Hz were resampled to {sfreq:g} Hz.")
    return float(sfreq)


def _pieces(survey: Survey, index: int, recording: Recording, first: float) -> list[LabelledStretch]:
    assert recording.sfreq
    sfreq, stretches = recording.sfreq, recording.stretches()
    duration = stretches[-1].onset + (stretches[-1].stop - stretches[-1].start) / sfreq
    pieces = []
    for span in survey.catalog.entries[index].spans:
        if survey.catalog.from_events:
            outside = span.start > duration and span.label != BACKGROUND
        else:
            outside = span.start >= duration or duration + max(0.01, 1 / sfreq) < span.end < math.inf
        if outside:
            end = f"to {span.end:g} s" if span.end < math.inf else "on"
            raise InputError(
                f'{recording.name} is {duration:g} s long, but is labelled "{span.label}" from '
                f"{span.start:g} s {end}. Check that the file is whole, its rate right and times in seconds."
            )
        for stretch in stretches:
            start = stretch.start + max(0, round((span.start - stretch.onset) * sfreq))
            stop = stretch.start + round((min(span.end, first, duration) - stretch.onset) * sfreq)
            if start < (stop := min(stop, stretch.stop)):
                pieces.append(
                    LabelledStretch(span, start, stop, stretch.onset + (start - stretch.start) / sfreq)
                )
    return pieces


def _common_length(pieces: dict[int, list[LabelledStretch]], sfreq: float, first: float) -> int:
    lengths = Counter(piece.stop - piece.start for own in pieces.values() for piece in own)
    if not lengths:
        raise InputError(f"Nothing is labelled within the first {first:g} s. Raise --first.")
    usual = max(lengths, key=lambda length: (lengths[length], length))
    # Rounding a time or resampling can cost one sample.
    return usual - 1 if usual - 1 in lengths else usual


def _check_length(
    recording: Recording, pieces: list[LabelledStretch], samples: int, cut: bool, from_events: bool
) -> None:
    assert recording.sfreq
    lengths = [piece.stop - piece.start for piece in pieces]

    def told(count: int) -> str:
        return f"{count:,} samples ({count / (recording.sfreq or 1):.4g} s)"

    if cut and (max(lengths, default=samples) < samples if not from_events else recording.samples < samples):
        raise InputError(
            f"{recording.name} gives only {told(max(lengths, default=0))} at a stretch, less than one "
            f"window of {told(samples)}. Choose a shorter --window."
        )
    if not cut and (odd := [length for length in lengths if not 0 <= length - samples <= 2]):
        raise InputError(
            f"{recording.name} gives {told(odd[0])} where the usual length is {told(samples)}, and examples "
            "must be equally long. Cut them with --window, such as --window 4s."
        )
