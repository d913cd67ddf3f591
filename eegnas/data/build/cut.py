"""The second pass: read each recording in blocks, and write its examples to the cache."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from eegnas.data.build.cache import ExampleWriter
from eegnas.data.build.pieces import LabelledStretch
from eegnas.data.build.plan import Plan
from eegnas.data.build.scales import check_scales, scale_warning
from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.seizures import BACKGROUND, is_seizure
from eegnas.data.signal.amplitude import typical_amplitude
from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.preparation import condition, cut
from eegnas.data.signal.recording import Recording
from eegnas.data.splitting.twins import PROBE_SECONDS
from eegnas.errors import InputError
from eegnas.units import counted, listing

TIME_BLOCKS = 20
TIME_GAP_SECONDS = 30.0
_BLOCK_VALUES = 2**21
_PROBE_VALUES = 2**26


class Reason(Enum):
    """Why a window is left out. Each value ends the sentence "Left out 3 windows ..."."""

    REFERENCE = "in the reference of --adapt"
    BAD = "with signal that is marked as bad"
    MISSING = "with missing, NaN or infinite values"
    FLAT = "in which every channel is flat"
    BETWEEN_BLOCKS = "as gaps between blocks of time"


class WrittenExample(NamedTuple):
    source: str
    span: Span
    entry: int
    recording: str
    """The unit of grouping. An epoch whose recording is not named counts as a recording itself."""
    stream: str
    """The signal that it was cut from, whose start `onset` counts from. Unnamed epochs share one."""
    onset: float
    block: int
    """The block of time within the recording; always 0 unless grouping by time."""
    digest: bytes
    stretch: int


@dataclass
class WrittenExamples:
    examples: list[WrittenExample] = field(default_factory=list)
    probes: dict[str, np.ndarray] = field(default_factory=dict)
    """The start of one channel of each recording, unfiltered, for the twin search."""
    probed_values: int = 0
    lost: Counter[Reason] = field(default_factory=Counter)
    """How many windows were left out."""
    emptied: list[str] = field(default_factory=list)
    """Recordings of which bad signal left nothing."""
    dead: list[str] = field(default_factory=list)
    """Recordings with a channel that is flat throughout."""
    amplitudes: dict[str, float] = field(default_factory=dict)
    """The typical amplitude of each recording, after the filters."""

    @property
    def gap_windows(self) -> int:
        return self.lost[Reason.BETWEEN_BLOCKS]

    @property
    def reference_windows(self) -> int:
        return self.lost[Reason.REFERENCE]

    def notes(self, plan: Plan) -> Iterator[str]:
        pieces = [piece for index in plan.survey.usable for piece in plan.pieces[index]]
        short = [piece.span for piece in pieces if piece.stop - piece.start < plan.preparation.samples]
        if cues := sum(span.event is not None for span in short):
            yield f"Left out {counted(cues, 'event')} too near the start or end of a recording."
        if parts := len(short) - cues:
            yield f"Left out {counted(parts, 'labelled part')} shorter than one window."
        catalog, used = plan.survey.catalog, {id(piece.span) for piece in pieces}
        spans = (span for index in plan.survey.usable for span in catalog.entries[index].spans)
        unused = [span for span in spans if id(span) not in used and span.label != BACKGROUND]
        if catalog.from_events and not plan.survey.options.first:
            if trials := sum(span.trial is not None for span in unused):
                yield f"Left out {counted(trials, 'stored trial')} without all of those seconds."
            if events := len(unused) - trials:
                yield f"Left out {counted(events, 'event')} outside the recorded signal, or across a gap or a cut."
        for reason in Reason:
            if self.lost[reason]:
                yield f"Left out {counted(self.lost[reason], 'window')} {reason.value}."
        if self.emptied and not catalog.epoched:
            yield f"Bad signal left no example of {listing(self.emptied, 5)}."

    def warnings(self, plan: Plan) -> Iterator[str]:
        if self.dead:
            yield f"Some channels are flat throughout: {listing(self.dead, 5)}."
        # With a model, its own scale is the one to compare with.
        if not plan.survey.like and (warning := scale_warning(self.amplitudes)):
            yield warning


def write_examples(plan: Plan, writer: ExampleWriter, by_time: bool) -> WrittenExamples:
    written = WrittenExamples()
    total = sum(piece.stop - piece.start for pieces in plan.pieces.values() for piece in pieces)
    block = max(total // TIME_BLOCKS, 5 * plan.preparation.samples) if by_time else None

    def write(index: int) -> list[WrittenExample]:
        try:
            return _write_recording(plan, index, block, writer, written)
        except InputError:
            writer.rewind(len(written.examples))
            raise

    for _, examples in plan.survey.each(write, "Preparing examples"):
        written.examples += examples
    if not plan.survey.like:
        check_scales(
            written.amplitudes, plan.survey.options.unit, are_recordings=not plan.survey.catalog.epoched
        )
    return written


def _write_recording(
    plan: Plan, index: int, block: int | None, writer: ExampleWriter, written: WrittenExamples
) -> list[WrittenExample]:
    catalog = plan.survey.catalog
    entry, recording, pieces = catalog.entries[index], plan.recording(index), plan.pieces[index]
    samples, sfreq = plan.preparation.samples, plan.preparation.sfreq
    borders, gap = _time_borders(pieces, block, samples, sfreq, catalog.positive)
    adapter = Adapter.of(recording, plan.preparation) if plan.preparation.adapt else None
    ready = 0 if adapter is None else recording.samples if adapter.ready is None else adapter.ready
    alone = len(pieces) == 1 and pieces[0].start == 0 and pieces[0].stop < 2 * samples
    examples, amplitudes, lost, missing = [], [], Counter[Reason](), ""
    ranges = np.zeros(len(recording.channels))
    for piece, starts, clear in _windows(recording, pieces, samples):
        x = cut(recording.read(int(starts[0]), int(starts[-1]) + samples), plan.preparation)
        onsets = piece.onset + (starts - piece.start) / sfreq
        whole = np.isfinite(x).all(axis=(1, 2))
        missing = missing or _first_missing(x[~whole], starts[~whole], recording)
        spread = np.ptp(x if whole.all() else np.nan_to_num(x, posinf=0, neginf=0), axis=2)
        ranges = np.maximum(ranges, spread.max(axis=0))
        blocks = np.searchsorted(borders, starts + samples - 1, side="right")
        # The gaps between blocks separate training from testing, so data that only tests a model needs none.
        in_a_block = (blocks == np.searchsorted(borders + gap, starts, side="right")) | bool(plan.survey.like)
        checks = {
            Reason.REFERENCE: starts >= ready,
            Reason.BAD: clear,
            Reason.MISSING: whole,
            # Resampling leaves rounding noise on a constant.
            Reason.FLAT: (spread > 1e-6 * np.abs(x[:, :, 0])).any(axis=1),
            Reason.BETWEEN_BLOCKS: in_a_block,
        }
        keep = np.ones(len(x), bool)
        for reason, passed in checks.items():
            lost[reason] += int((keep & ~passed).sum())
            keep &= passed
        x = condition(x[keep], plan.preparation)
        amplitudes += [typical_amplitude(x[:: -(-len(x) // 16)])] if len(x) else []
        x = adapter.apply(x, starts[keep]) if adapter else x
        writer.append(x)
        key = catalog.recording_of(entry, piece.span)
        for example, onset, number in zip(x, onsets[keep], blocks[keep].tolist(), strict=True):
            examples.append(
                WrittenExample(
                    entry.name if alone else _source(entry, piece, onset),
                    piece.span,
                    index,
                    key,
                    _stream(catalog, entry, piece.span),
                    entry.onset + onset,
                    number,
                    hashlib.sha256(example.tobytes()).digest()[:16],
                    piece.stretch,
                )
            )
    # A single epoch may be lost, unless it is the last and no other has given an example.
    if not examples and not (catalog.epoched and (written.examples or index != plan.survey.usable[-1])):
        _check_why_empty(recording, lost, missing, is_one_example=alone)
    written.lost += lost
    if not examples:
        written.emptied += [entry.name] if lost[Reason.BAD] or lost[Reason.MISSING] else []
        return []
    written.amplitudes[entry.name] = float(np.median(amplitudes))
    if dead := [name for name, spread in zip(recording.channels, ranges, strict=True) if spread == 0]:
        written.dead.append(f"{entry.name} ({listing(dead, 3)})")
    _extend_probes(written, catalog, entry, recording, pieces, {example.recording for example in examples})
    return examples


def _windows(
    recording: Recording, pieces: list[LabelledStretch], samples: int
) -> Iterator[tuple[LabelledStretch, np.ndarray, np.ndarray]]:
    """Each piece's consecutive windows, in batches: where they start, and whether they are clear of bad marks.

    Bad signal does not move the windows after it, so they stay on a scorer's pages and on MNE's grid.
    """
    batch, done = max(1, _BLOCK_VALUES // (samples * len(recording.channels))), 0
    starts = [np.arange(piece.start, piece.stop - samples + 1, samples) for piece in pieces]
    clear = recording.is_clear(np.concatenate([np.empty(0, int), *starts]), samples)
    for piece, of_piece in zip(pieces, starts, strict=True):
        for low in range(0, len(of_piece), batch):
            some = of_piece[low : low + batch]
            yield piece, some, clear[done : done + len(some)]
            done += len(some)


def _source(entry: CatalogEntry, piece: LabelledStretch, onset: float) -> str:
    if piece.span.trial is not None and np.isnan(onset):
        return f"{entry.name}, trial {piece.span.trial + 1}"
    return f"{entry.name} at {round(onset, 2):.10g} s"


def _stream(catalog: Catalog, entry: CatalogEntry, span: Span) -> str:
    if not catalog.epoched or entry.recording or span.recording:
        return catalog.recording_of(entry, span)
    named = " ".join(filter(None, (span.subject, span.session)))
    return named or (entry.name if len(catalog.entries) == 1 else "unnamed")


def _first_missing(x: np.ndarray, starts: np.ndarray, recording: Recording) -> str:
    if not len(x):
        return ""
    channel, sample = np.argwhere(~np.isfinite(x[0]))[0]
    return f'"{recording.channels[channel]}" near {recording.times_of(starts[:1] + sample)[0]:.2f} s'


def _check_why_empty(recording: Recording, lost: Counter[Reason], missing: str, is_one_example: bool) -> None:
    """Refuse a recording that gave no example, if another --window or --channels would save it."""
    shorter = "Cut it with a --window that fits between, such as --window 1s"
    if lost[Reason.BETWEEN_BLOCKS]:
        return
    if lost[Reason.MISSING]:
        raise InputError(
            f"{recording.name} has missing, NaN or infinite values in every example, first in {missing}. "
            f"{shorter}, or leave that channel out with --channels."
        )
    if lost[Reason.BAD] and is_one_example:
        raise InputError(
            f"{recording.name} would be one example, but has signal that is marked as bad. {shorter}."
        )
    if lost[Reason.FLAT]:
        raise InputError(
            f"{recording.name} is flat: no channel ever changes. Check the export and --channels."
        )


def _time_borders(
    pieces: list[LabelledStretch], block: int | None, samples: int, sfreq: float, positive: str | None
) -> tuple[np.ndarray, int]:
    """The samples at which a new block starts, and how many are left out after each."""
    if block is None or not pieces:
        return np.empty(0, int), 0
    first, last = min(piece.start for piece in pieces), max(piece.stop for piece in pieces)
    borders = np.arange(first + block, last - block // 2, block)
    for piece in pieces:
        if is_seizure(piece.span.label) or piece.span.label == positive:
            # The two halves of one seizure are too alike to be on different sides.
            borders[(piece.start < borders) & (borders < piece.stop)] = piece.stop
    return np.unique(borders), max(samples, min(round(TIME_GAP_SECONDS * sfreq), block // 10))


def _extend_probes(
    written: WrittenExamples,
    catalog: Catalog,
    entry: CatalogEntry,
    recording: Recording,
    pieces: list[LabelledStretch],
    used: set[str],
) -> None:
    parts = [(catalog.recording_of(entry, piece.span), piece.start, piece.stop) for piece in pieces]
    # Only pieces of one recording are probed as a whole: the trials of several may lie among one another.
    if len({key for key, _, _ in parts}) == 1:
        parts = [(parts[0][0], min(piece.start for piece in pieces), max(piece.stop for piece in pieces))]
    for key, start, stop in parts:
        known = written.probes.get(key, np.empty(0, np.float32))
        room = round(PROBE_SECONDS * (recording.sfreq or 1)) - len(known)
        if key in used and room > 0 and written.probed_values < _PROBE_VALUES:
            x = np.nan_to_num(recording.read(start, min(stop, start + room)), posinf=0, neginf=0)
            written.probes[key] = np.concatenate([known, x[np.argmax(np.ptp(x, axis=1) > 0)]])
            written.probed_values += x.shape[1]
