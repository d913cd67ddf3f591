"""From chosen events to labelled spans: epochs around them, their own lengths, or them against the background."""

import math
from collections.abc import Sequence
from dataclasses import replace

from eegnas.data.build.survey import Survey
from eegnas.data.layouts.catalog import Span
from eegnas.data.layouts.spans import Interval, joined, with_background, without
from eegnas.data.seizures import BACKGROUND
from eegnas.data.signal.channels import listing
from eegnas.data.signal.markers import ListedEvent, counts_of, tally
from eegnas.errors import InputError

WINDOW_SECONDS, STAGE_SECONDS = 4.0, 30.0
LONGEST_PULSE_S = 0.25

Events = dict[int, list[ListedEvent]]
"""For each entry. Their types are the classes."""


def as_examples(survey: Survey, events: Events, bad: dict[int, list[Interval]], stages: bool) -> None:
    options, every = survey.options, [event for own in events.values() for event in own]
    length = options.window or (survey.like.samples / survey.like.sfreq if survey.like else None)
    tmin = options.tmin or 0.0
    tmax = tmin + length if options.tmax is None and length else options.tmax
    too_short = max(event.duration for event in every) < (0.98 * length if length else LONGEST_PULSE_S)
    if too_short and tmax is None:
        raise InputError(
            f"The events of {survey.catalog.name} have no length: {tally(counts_of(every))}. Say which seconds "
            "around each make an example, such as --tmin 0 --tmax 1."
        )
    all_epochs, spans = too_short or options.tmax is not None, {}
    for index, own in events.items():
        like, found = survey.catalog.entries[index].spans[0], []
        for event in own:
            span = replace(like, label=event.type, start=event.onset + tmin, end=event.end)
            if tmax is not None and (all_epochs or event.duration <= 0):
                span = replace(span, end=event.onset + tmax, event=event.onset)
            found.append(span)
        spans[index] = without(joined(found) if stages and not all_epochs else found, bad[index])
    if all_epochs and tmax is not None:
        survey.relabel(spans, window=tmax - tmin, epoch=(tmin, tmax), cued=True)
    elif stages:
        survey.relabel(spans, window=STAGE_SECONDS)
    else:
        lengths = sorted(event.duration - tmin for event in every if event.duration > 0)
        alike = lengths[-1] <= 1.1 * lengths[0]
        window = lengths[0] if alike else min(WINDOW_SECONDS, lengths[len(lengths) // 2])
        survey.relabel(spans, window=window, cued=lengths[-1] < STAGE_SECONDS)


def own_spans(events: Sequence[ListedEvent], like: Span, stages: bool) -> list[Span]:
    spans = [replace(like, label=event.type, start=event.onset, end=event.end) for event in events]
    return joined(spans) if stages else spans


def against_background(survey: Survey, events: Events, label: str, bad: dict[int, list[Interval]]) -> None:
    entries, spans, open_ended = survey.catalog.entries, {}, []
    for index, own in events.items():
        whole = [(event.onset, event.end) for event in own if event.duration > 0]
        unknown = [found for event in own if event.duration <= 0 and (found := _unknown_around(event, whole))]
        spans[index] = without(
            with_background(whole, label, entries[index].spans[0]), [*unknown, *bad.get(index, ())]
        )
        open_ended += [entries[index].name] if unknown else []
    if open_ended:
        survey.warnings.append(
            f"A {label} is marked without its start or its end in {listing(open_ended, 4)}. The signal that might "
            "belong to it was left out. Give it a duration to use that."
        )
    labelled = all(not entry.spans[0].label for entry in entries)
    classes = (BACKGROUND, label) if labelled or survey.options.wants_events else None
    survey.relabel(spans, window=WINDOW_SECONDS, classes=classes)


def _unknown_around(marker: ListedEvent, whole: list[Interval]) -> Interval | None:
    """From a lone start to the next known event, or from the last one to a lone end."""
    if any(start <= marker.onset <= end for start, end in whole):
        return None
    if marker.lone_end:
        return max((end for _, end in whole if end < marker.onset), default=0.0), marker.onset
    return marker.onset, min((start for start, _ in whole if start > marker.onset), default=math.inf)
