"""From a recording's labelled spans, in seconds, to the samples that examples are cut from."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from eegnas.data.build.survey import Survey
from eegnas.data.cues import check_held, held_samples, place_of_cue
from eegnas.data.layouts.catalog import Span
from eegnas.data.seizures import BACKGROUND, is_seizure
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError


class LabelledStretch(NamedTuple):
    """Samples that have one label and no gap."""

    span: Span
    start: int
    stop: int
    onset: float
    """For a stored trial, in the recording that it was cut from. NaN where that is not known."""
    stretch: int
    """How many gaps come before it."""


def labelled_stretches(
    survey: Survey, index: int, recording: Recording, first: float
) -> list[LabelledStretch]:
    """`first` is the time after which nothing is used."""
    catalog = survey.catalog
    spans = catalog.entries[index].spans
    if trials := [span.trial for span in spans if span.trial is not None]:
        around = None
        if catalog.epoch:
            around = round(catalog.epoch[0] * _rate(recording)), round(catalog.epoch[1] * _rate(recording))
            check_held(recording, trials, *around, for_a_model=survey.like is not None)
        found = (piece for span in spans for piece in _of_a_trial(span, recording, around))
        return [piece for piece in found if recording.stretches()[piece.stretch].onset < first]
    _check_within(spans, recording, catalog.from_events)
    last = min(first, recording.seconds + 1)
    return [
        piece
        for span in spans
        for piece in (_of_a_span if span.event is None else _of_an_epoch)(span, recording, last)
    ]


def _rate(recording: Recording) -> float:
    assert recording.sfreq
    return recording.sfreq


def _of_a_trial(
    span: Span, recording: Recording, around: tuple[int, int] | None
) -> Iterator[LabelledStretch]:
    assert span.trial is not None
    low, high = held_samples(recording, span.trial)
    first, stop = around or (low, high)
    if low <= first and stop <= high:
        zero = recording.stretches()[span.trial].start - low
        onset = recording.trials[span.trial].event + first / _rate(recording)
        yield LabelledStretch(span, zero + first, zero + stop, onset, span.trial)


def _of_an_epoch(span: Span, recording: Recording, last: float) -> Iterator[LabelledStretch]:
    assert span.event is not None
    first, stop = (
        round(round(seconds - span.event, 8) * _rate(recording))
        for seconds in (span.start, min(span.end, last))
    )
    number, zero = place_of_cue(recording, span.event, None, (first + stop) / 2)
    stretch = recording.stretches()[number]
    start, stop = max(zero + first, 0), min(zero + stop, recording.samples)
    if stretch.start <= start < stop <= stretch.stop:
        yield _piece(span, recording, number, start, stop)


def _of_a_span(span: Span, recording: Recording, last: float) -> Iterator[LabelledStretch]:
    for number in range(recording.stretch_at(span.start), recording.stretch_at(span.end) + 1):
        stretch = recording.stretches()[number]
        start, stop = (
            stretch.start + round((seconds - stretch.onset) * _rate(recording))
            for seconds in (span.start, min(span.end, last))
        )
        if (start := max(start, stretch.start)) < (stop := min(stop, stretch.stop)):
            yield _piece(span, recording, number, start, stop)


def _piece(span: Span, recording: Recording, number: int, start: int, stop: int) -> LabelledStretch:
    stretch = recording.stretches()[number]
    return LabelledStretch(
        span, start, stop, stretch.onset + (start - stretch.start) / _rate(recording), number
    )


def _check_within(spans: Sequence[Span], recording: Recording, from_events: bool) -> None:
    duration = recording.seconds
    if from_events:
        late = [span for span in spans if span.start > duration and span.label != BACKGROUND]
        # A few cues or stages after the end are usual. Many mean that the times are not seconds.
        outside = late if 2 * len(late) > len(spans) else [span for span in late if is_seizure(span.label)]
    else:
        slack = max(0.01, 1 / _rate(recording))
        outside = [span for span in spans if span.start >= duration or duration + slack < span.end < math.inf]
    for span in outside[:1]:
        end = f"to {span.end:g} s" if span.end < math.inf else "on"
        raise InputError(
            f'{recording.name} is {duration:g} s long, but is labelled "{span.label}" from '
            f"{span.start:g} s {end}. Check that the file is whole, its rate right and times in seconds."
        )
