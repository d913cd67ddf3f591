"""The second pass: read each recording in blocks, and write its examples to the cache."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eegnas.data.build.cache import ExampleWriter
from eegnas.data.build.plan import LabelledStretch, Plan
from eegnas.data.layouts.catalog import Span
from eegnas.data.seizures import BACKGROUND, is_seizure
from eegnas.data.signal.adaptation import Adapter
from eegnas.data.signal.amplitude import ORDINARY_MICROVOLTS, is_far, likely_cause, typical_amplitude
from eegnas.data.signal.channels import listing
from eegnas.data.signal.preparation import condition, cut
from eegnas.data.signal.recording import Recording
from eegnas.data.splitting.twins import PROBE_SECONDS
from eegnas.errors import InputError
from eegnas.units import counted

TIME_BLOCKS = 20
TIME_GAP_SECONDS = 30.0
_BLOCK_VALUES = 2**21
_PROBE_VALUES = 2**26


class WrittenExample(NamedTuple):
    source: str
    span: Span
    entry: int
    recording: str
    """As far as the catalog says: an epoch of an unnamed recording counts as one."""
    stream: str
    """What it was really cut from, and what `onset` counts from."""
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
    flat_windows: int = 0
    gap_windows: int = 0
    reference_windows: int = 0
    dead: list[str] = field(default_factory=list)
    """Recordings with a channel that is flat throughout."""
    amplitudes: dict[str, float] = field(default_factory=dict)
    """The typical one of each recording, after the filters."""

    def notes(self, plan: Plan) -> Iterator[str]:
        pieces = [piece for index in plan.survey.usable for piece in plan.pieces[index]]
        if short := sum(piece.stop - piece.start < plan.preparation.samples for piece in pieces):
            yield f"Left out {short:,} labelled stretches that are shorter than one window."
        catalog, used = plan.survey.catalog, {id(piece.span) for piece in pieces}
        spans = (span for index in plan.survey.usable for span in catalog.entries[index].spans)
        unused = sum(id(span) not in used and span.label != BACKGROUND for span in spans)
        if unused and catalog.from_events and not plan.survey.options.first:
            yield f"Left out {counted(unused, 'event')} outside the recorded signal."
        if self.flat_windows:
            yield f"Left out {self.flat_windows:,} windows in which every channel is flat."
        if self.reference_windows:
            yield f"Left out {self.reference_windows:,} windows that lie in the reference of --adapt."
        if self.gap_windows:
            yield f"Left out {self.gap_windows:,} windows as gaps between blocks of time."

    def warnings(self, plan: Plan) -> Iterator[str]:
        if self.dead:
            yield f"Some channels are flat throughout: {listing(self.dead, 5)}."
        if plan.survey.like:  # The model's own scale is the one to compare with.
            return
        for size, too_large in (("small", False), ("large", True)):
            odd = {
                name: own
                for name, own in self.amplitudes.items()
                if is_far(own) and (own > ORDINARY_MICROVOLTS) == too_large
            }
            if not odd:
                continue
            typical, advice = float(np.median(list(odd.values()))), ""
            which = "Every recording is" if len(odd) == len(self.amplitudes) else f"{listing(list(odd), 4)}:"
            if len(odd) < len(self.amplitudes):
                advice = " The other recordings are not so. A manifest's column unit gives each file its own."
            yield (
                f"{which} far too {size} for EEG in microvolts, with a typical deviation of "
                f"{float(f'{typical:.2g}'):,g}. {likely_cause(typical)}{advice}"
            )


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
    return written


def _write_recording(
    plan: Plan, index: int, block: int | None, writer: ExampleWriter, written: WrittenExamples
) -> list[WrittenExample]:
    catalog = plan.survey.catalog
    entry, recording, pieces = catalog.entries[index], plan.recording(index), plan.pieces[index]
    samples, sfreq = plan.preparation.samples, plan.preparation.sfreq
    key = stream = entry.recording or entry.name
    if catalog.epoched and not entry.recording:
        stream = " ".join(filter(None, (entry.spans[0].subject, entry.spans[0].session))) or "unnamed"
    borders, gap = _time_borders(pieces, block, samples, sfreq, catalog.positive)
    batch = max(1, _BLOCK_VALUES // (samples * len(recording.channels)))
    alone = len(pieces) == 1 and pieces[0].start == 0 and pieces[0].stop < 2 * samples
    examples, amplitudes, flat, in_gaps = [], [], 0, 0
    ranges = np.zeros(len(recording.channels))
    adapter = Adapter.of(recording, plan.preparation) if plan.preparation.adapt else None
    for piece in pieces:
        starts = np.arange(piece.start, piece.stop - samples + 1, samples)
        if adapter:
            late = starts >= (recording.samples if adapter.ready is None else adapter.ready)
            starts = starts[late]
            written.reference_windows += int((~late).sum())
        for some in (starts[low : low + batch] for low in range(0, len(starts), batch)):
            x = cut(recording.read(int(some[0]), int(some[-1]) + samples), plan.preparation)
            onsets = piece.onset + (some - piece.start) / sfreq
            _refuse_missing_values(x, onsets, recording)
            spread = np.ptp(x, axis=2)
            ranges = np.maximum(ranges, spread.max(axis=0))
            # Resampling leaves rounding noise on a constant.
            alive = (spread > 1e-6 * np.abs(x[:, :, 0])).any(axis=1)
            blocks = np.searchsorted(borders, some + samples - 1, side="right")
            clear = blocks == np.searchsorted(borders + gap, some, side="right")
            clear |= (
                plan.survey.like is not None
            )  # Gaps keep training from testing, and a model is only tested.
            flat, in_gaps = flat + int((~alive).sum()), in_gaps + int((alive & ~clear).sum())
            keep = alive & clear
            x = condition(x[keep], plan.preparation)
            x = adapter.apply(x, some[keep]) if adapter else x
            writer.append(x)
            amplitudes += [typical_amplitude(x[:: -(-len(x) // 16)])] if len(x) else []
            for example, onset, number in zip(x, onsets[keep], blocks[keep].tolist(), strict=True):
                source = entry.name if alone else f"{entry.name} at {round(onset, 2):.10g} s"
                digest = hashlib.sha256(example.tobytes()).digest()[:16]
                examples.append(
                    WrittenExample(
                        source,
                        piece.span,
                        index,
                        key,
                        stream,
                        entry.onset + onset,
                        number,
                        digest,
                        piece.stretch,
                    )
                )
    if flat and not examples and not in_gaps:
        raise InputError(
            f"{recording.name} is flat: no channel ever changes. Check the export and --channels."
        )
    if examples:
        written.flat_windows += flat
        written.gap_windows += in_gaps
        written.amplitudes[entry.name] = float(np.median(amplitudes))
        if dead := [name for name, spread in zip(recording.channels, ranges, strict=True) if spread == 0]:
            written.dead.append(f"{entry.name} ({listing(dead, 3)})")
        _extend_probe(
            written, key, recording, min(piece.start for piece in pieces), max(p.stop for p in pieces)
        )
    return examples


def _refuse_missing_values(x: np.ndarray, onsets: np.ndarray, recording: Recording) -> None:
    if not np.isfinite(x).all():
        example, channel, sample = np.argwhere(~np.isfinite(x))[0]
        raise InputError(
            f'{recording.name} has a missing, NaN or infinite value in "{recording.channels[channel]}" '
            f"near {onsets[example] + sample / (recording.sfreq or 1):.2f} s. Fill or cut out that part."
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


def _extend_probe(written: WrittenExamples, key: str, recording: Recording, start: int, stop: int) -> None:
    known = written.probes.get(key, np.empty(0, np.float32))
    room = round(PROBE_SECONDS * (recording.sfreq or 1)) - len(known)
    if room > 0 and written.probed_values < _PROBE_VALUES:
        x = np.nan_to_num(recording.read(start, min(stop, start + room)), posinf=0, neginf=0)
        written.probes[key] = np.concatenate([known, x[np.argmax(np.ptp(x, axis=1) > 0)]])
        written.probed_values += x.shape[1]
