"""From chosen events to labelled spans: an epoch around each, each event whole, or events and background."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegnas.data.build.survey import Survey
from eegnas.data.layouts.catalog import Span
from eegnas.data.layouts.spans import Interval, joined, with_background, without
from eegnas.data.seizures import BACKGROUND
from eegnas.data.signal.marks.markers import EventList, ListedEvent, counts_of, tally
from eegnas.errors import InputError
from eegnas.units import listing

WINDOW_SECONDS, STAGE_SECONDS = 4.0, 30.0
LONGEST_PULSE_S = 0.25
_EPOCHS = (STAGE_SECONDS, 20, 15, 10, 8, 5, 4, 2.5, 2)

Events = dict[int, list[ListedEvent]]
"""The chosen events of each entry of the catalog, each with its class as its type."""


def as_examples(survey: Survey, events: Events, hypnograms: Sequence[EventList]) -> None:
    entries, every = survey.catalog.entries, [event for of_file in events.values() for event in of_file]
    length, (tmin, tmax) = survey.window, survey.seconds_around_cues
    are_stored, is_fixed, tmin = (
        all(event.trial is not None for event in every),
        tmax is not None,
        tmin or 0.0,
    )
    tmax = tmin + length if tmax is None and length else tmax
    too_short = max(event.duration for event in every) < (0.98 * length if length else LONGEST_PULSE_S)
    if too_short and tmax is None and not are_stored:
        raise InputError(
            f"The events of {survey.catalog.name} have no length: {tally(counts_of(every))}. Say which seconds "
            "around each make an example, such as --tmin 0 --tmax 1."
        )
    all_epochs = too_short or is_fixed

    def span_of(event: ListedEvent, like: Span) -> Span:
        span = replace(like, label=event.type, start=event.onset + tmin, end=event.end, trial=event.trial)
        if tmax is not None and event.trial is None and (all_epochs or event.duration <= 0):
            return replace(span, end=event.onset + tmax, event=event.onset)
        return span

    spans = {
        index: [span_of(event, entries[index].spans[0]) for event in of_file]
        for index, of_file in events.items()
    }
    if are_stored:  # Their seconds are settled once it is known what they hold.
        survey.relabel(spans, cued=True)
    elif all_epochs and tmax is not None:
        survey.relabel(spans, window=tmax - tmin, epoch=(tmin, tmax), cued=True)
    elif any(event.trial is not None for event in every):
        raise InputError(
            f"{survey.catalog.name} has both stored trials and continuous recordings. Say which seconds around "
            "each event make an example, such as --tmin 0 --tmax 1."
        )
    elif hypnograms:
        _label_stages(survey, spans, _scoring_epoch(hypnograms))
    else:
        lengths = sorted(event.duration - tmin for event in every if event.duration > 0)
        window = lengths[0] if _are_alike(lengths) else min(WINDOW_SECONDS, lengths[len(lengths) // 2])
        cued = lengths[-1] < STAGE_SECONDS
        survey.relabel(spans, window=window, cued=cued, whole_events=_whole(survey, lengths, tmin, window))


def as_stages(survey: Survey, events: Events, hypnograms: Sequence[EventList]) -> None:
    _label_stages(survey, _whole_spans(survey, events), _scoring_epoch(hypnograms))


def as_windows(survey: Survey, events: Events) -> None:
    """Label each event's whole length, to be cut into windows."""
    lengths = sorted(event.duration for of_file in events.values() for event in of_file)
    window = min(WINDOW_SECONDS, lengths[len(lengths) // 2])
    survey.relabel(
        _whole_spans(survey, events), window=window, whole_events=_whole(survey, lengths, 0.0, window)
    )


def _whole_spans(survey: Survey, events: Events) -> dict[int, list[Span]]:
    entries = survey.catalog.entries
    return {
        index: [
            replace(entries[index].spans[0], label=event.type, start=event.onset, end=event.end)
            for event in of_file
        ]
        for index, of_file in events.items()
    }


def _are_alike(lengths: Sequence[float]) -> bool:
    return lengths[-1] <= 1.1 * lengths[0]


def _whole(
    survey: Survey, lengths: Sequence[float], tmin: float, window: float
) -> tuple[float, float] | None:
    """The seconds around its onset, if each event is a short trial that makes one example."""
    window = survey.window or window
    is_a_trial = _are_alike(lengths) and lengths[-1] < min(2 * window, STAGE_SECONDS)
    return (tmin, tmin + window) if is_a_trial else None


def _label_stages(survey: Survey, spans: dict[int, list[Span]], epoch: float) -> None:
    """Scorers differ in how they write a stage, so names that differ only in case are one."""
    spelling: dict[str, str] = {}
    for label, _ in Counter(span.label for of_file in spans.values() for span in of_file).most_common():
        spelling.setdefault(label.casefold(), label)
    stages = {
        index: joined([replace(span, label=spelling[span.label.casefold()]) for span in of_file])
        for index, of_file in spans.items()
    }
    survey.relabel(stages, window=epoch)


def _scoring_epoch(hypnograms: Sequence[EventList]) -> float:
    """The seconds that most hypnograms score at a time: as they state, or the longest that their stages fit."""

    def of(hypnogram: EventList) -> float:
        lengths = np.array([event.duration for event in hypnogram.events if event.duration > 0] or [0])
        fitting = (
            epoch
            for epoch in _EPOCHS
            if np.mean(np.abs((lengths + epoch / 2) % epoch - epoch / 2) < 0.01) >= 0.75
        )
        return hypnogram.epoch or next(fitting, STAGE_SECONDS)

    return float(Counter(map(of, hypnograms)).most_common(1)[0][0])


def against_background(
    survey: Survey, events: Events, label: str, unused: dict[int, list[Interval]] | None = None
) -> None:
    """Label the events with `label`, and the rest as background. The `unused` intervals get no label."""
    entries, spans, open_ended = survey.catalog.entries, {}, []
    for index, of_file in events.items():
        whole = [(event.onset, event.end) for event in of_file if event.duration > 0]
        unknown = [
            found for event in of_file if event.duration <= 0 and (found := _unknown_around(event, whole))
        ]
        spans[index] = without(
            with_background(whole, label, entries[index].spans[0]), [*unknown, *(unused or {}).get(index, ())]
        )
        open_ended += [entries[index].name] if unknown else []
    if open_ended:
        survey.notes.append(
            f"A {label} is marked without its start or its end in {listing(open_ended, 4)}. The signal that might "
            "belong to it was left out. Give it a duration to use that."
        )
    labelled = all(not entry.spans[0].label for entry in entries)
    classes = (BACKGROUND, label) if labelled or survey.options.wants_events else None
    survey.relabel(spans, window=WINDOW_SECONDS, classes=classes)


def _unknown_around(marker: ListedEvent, whole: list[Interval]) -> Interval | None:
    """The signal that may belong to a marker without a partner: up to the next whole event, or back to the last."""
    if any(start <= marker.onset <= end for start, end in whole):
        return None
    if marker.lone_end:
        return max((end for _, end in whole if end < marker.onset), default=0.0), marker.onset
    return marker.onset, min((start for start, _ in whole if start > marker.onset), default=math.inf)
