"""The first pass over a catalog: agree on channels, rate and length, and find the files that do not fit."""

import math
from bisect import bisect
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn

from eegnas.data.build.channel_vote import common_channels
from eegnas.data.build.labelling.by_events import label_by_events
from eegnas.data.build.labelling.task_hints import check_the_task
from eegnas.data.build.survey import Survey
from eegnas.data.layouts.catalog import Catalog, Span
from eegnas.data.options import DataOptions
from eegnas.data.seizures import BACKGROUND, is_seizure
from eegnas.data.signal import channels as names
from eegnas.data.signal.preparation import Preparation, make_preparation
from eegnas.data.signal.processing import Processing
from eegnas.data.signal.recording import Recording, Stretch
from eegnas.errors import InputError

MIN_SAMPLES = 8
MAX_EXAMPLE_VALUES = 2**25
_MOST_WARNINGS = 5


class LabelledStretch(NamedTuple):
    """Samples that have one label and no gap."""

    span: Span
    start: int
    stop: int
    onset: float
    stretch: int
    """How many gaps come before it."""


@dataclass(frozen=True)
class Plan:
    survey: Survey
    preparation: Preparation
    pieces: dict[int, list[LabelledStretch]]
    references: tuple[str, ...]
    """For each channel, what most files say that it was measured against."""
    processing: Processing
    """What most files say was done to them."""

    @property
    def epoch(self) -> tuple[float, float] | None:
        """The seconds around the cue that examples are cut from, if they are cued trials."""
        return self.survey.catalog.epoch

    def recording(self, index: int) -> Recording:
        return self.survey.recording(index, self.preparation.channels).resampled(self.preparation.sfreq)


def make_plan(catalog: Catalog, options: DataOptions, like: Preparation | None = None) -> Plan:
    survey = Survey(catalog, options, list(range(len(catalog.entries))), like)
    for problem in catalog.problems:
        survey.refuse(problem)
    label_by_events(survey)
    check_the_task(survey)
    catalog = survey.catalog
    channels = like.channels if like else options.channels or common_channels(survey)

    def outline(index: int) -> Recording:
        # Without its reader, which may hold the whole signal.
        return replace(survey.recording(index, channels), fetch=_not_read)

    outlines = dict(survey.each(outline, "Reading headers"))
    _pass_on_remarks(survey, outlines)
    sfreq = _common_rate(outlines, like.sfreq if like else options.resample or options.sfreq, survey)
    outlines = dict(survey.each(lambda index: outlines[index].resampled(sfreq), "Checking rates"))

    window = options.window or catalog.window
    first = options.first or (None if options.window else catalog.first) or math.inf
    if window and first < window:
        raise InputError(f"--first is {first:g} s, less than one window of {window:g} s. Raise it.")
    pieces = dict(
        survey.each(lambda index: _pieces(survey, index, outlines[index], first), "Checking labels")
    )
    fixed = like.samples if like else round(window * sfreq) if window else None
    if catalog.epoch and not (like or options.window):
        fixed = round(catalog.epoch[1] * sfreq) - round(catalog.epoch[0] * sfreq)
    samples = _common_length(pieces, sfreq, first) if fixed is None else fixed
    if samples < MIN_SAMPLES or samples * len(channels) > MAX_EXAMPLE_VALUES:
        raise InputError(
            f"An example of {catalog.name} would have {samples:,} samples by {len(channels)} channels. "
            f"The limits are {MIN_SAMPLES} samples and {MAX_EXAMPLE_VALUES:,} values. "
            "Choose a length with --window, such as --window 4s."
        )

    def check_length(index: int) -> None:
        _check_length(outlines[index], pieces[index], samples, fixed is not None, catalog.from_events)

    try:
        pieces = {index: pieces[index] for index, _ in survey.each(check_length, "Checking lengths")}
    except InputError as error:
        raise InputError(f"{error}\n{survey.unused_events}".strip()) from None
    lengths = {outlines[index].samples for index in pieces}
    whole = lengths.pop() if len(lengths) == 1 else None
    references = Counter(outlines[index].references for index in pieces).most_common(1)[0][0]
    processing = Counter(outlines[index].processing for index in pieces).most_common(1)[0][0]
    preparation = like or make_preparation(options, channels, sfreq, samples, whole)
    return Plan(survey, preparation, pieces, references, processing)


def _not_read(start: int, stop: int) -> NoReturn:
    raise AssertionError("an outline has no samples")


def _pass_on_remarks(survey: Survey, outlines: dict[int, Recording]) -> None:
    survey.notes += dict.fromkeys(note for recording in outlines.values() for note in recording.notes)
    warnings = [warning for recording in outlines.values() for warning in recording.warnings]
    survey.warnings += warnings[:_MOST_WARNINGS]
    if len(warnings) > _MOST_WARNINGS:
        more = [
            recording.name
            for recording in outlines.values()
            if set(recording.warnings) - set(survey.warnings)
        ]
        survey.warnings.append(
            f"`eegnas inspect FILE` has such warnings for more files: {names.listing(more, 3)}."
        )
    if gapped := [recording.name for recording in outlines.values() if recording.gaps]:
        survey.notes.append(
            f"No example crosses a gap in time. There are some in {names.listing(gapped, 3)}."
        )
    given = [
        own.name
        for index, own in outlines.items()
        if own.was_given_its_rate and not survey.catalog.entries[index].sfreq
    ]
    stated = {own.sfreq for own in outlines.values() if own.sfreq and not own.was_given_its_rate}
    if given and (rate := survey.options.sfreq) and (others := sorted(stated - {rate})):
        survey.warnings.append(
            f"Files that state no rate were taken to be at {rate:g} Hz: {names.listing(given, 4)}. Others state "
            f"{names.listing([f'{own:g}' for own in others])} Hz. If all were recorded at {others[0]:g} Hz, give "
            f"--sfreq {others[0]:g} --resample {rate:g}."
        )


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
    duration = recording.seconds
    spans, pieces = survey.catalog.entries[index].spans, []
    if survey.catalog.from_events:
        late = [span for span in spans if span.start > duration and span.label != BACKGROUND]
        # A few cues or stages after the end are usual. Many mean that the times are not seconds.
        outside = late if 2 * len(late) > len(spans) else [span for span in late if is_seizure(span.label)]
    else:
        slack = max(0.01, 1 / sfreq)
        outside = [span for span in spans if span.start >= duration or duration + slack < span.end < math.inf]
    for span in outside[:1]:
        end = f"to {span.end:g} s" if span.end < math.inf else "on"
        raise InputError(
            f'{recording.name} is {duration:g} s long, but is labelled "{span.label}" from '
            f"{span.start:g} s {end}. Check that the file is whole, its rate right and times in seconds."
        )
    onsets = [stretch.onset for stretch in stretches]
    for span in spans:
        for number in range(max(0, bisect(onsets, span.start) - 1), bisect(onsets, span.end)):
            stretch = stretches[number]
            start = max(stretch.start, _sample(span, span.start, stretch, sfreq))
            stop = min(stretch.stop, _sample(span, min(span.end, first, duration + 1), stretch, sfreq))
            if start < stop:
                pieces.append(
                    LabelledStretch(
                        span, start, stop, stretch.onset + (start - stretch.start) / sfreq, number
                    )
                )
    return pieces


def _sample(span: Span, seconds: float, stretch: Stretch, sfreq: float) -> int:
    if span.event is None:
        return stretch.start + round((seconds - stretch.onset) * sfreq)
    return (
        stretch.start
        + round((span.event - stretch.onset) * sfreq)
        + round(round(seconds - span.event, 8) * sfreq)
    )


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
