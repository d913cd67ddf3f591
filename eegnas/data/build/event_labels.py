"""Labels from events: those that the user chose, or else those in the files beside the recordings."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from eegnas.data.build.event_names import EventNames
from eegnas.data.build.survey import Survey
from eegnas.data.layouts.catalog import Span
from eegnas.data.layouts.spans import Interval, joined, with_background, without
from eegnas.data.seizures import BACKGROUND, SEIZURE, is_seizure
from eegnas.data.signal.channels import listing
from eegnas.data.signal.markers import (
    EventList,
    ListedEvent,
    counts_of,
    edge_of,
    marks_a_seizure,
    paired,
    tally,
)
from eegnas.errors import InputError

WINDOW_SECONDS, STAGE_SECONDS = 4.0, 30.0
_LONGEST_PULSE_S = 0.25
_BACKGROUNDS = ("bckg", BACKGROUND)


@dataclass(frozen=True)
class _Chosen:
    """One recording's."""

    events: list[ListedEvent]
    """Their types are the classes."""
    bad: list[Interval]
    source: EventList | None
    seen: Counter[str]


def label_by_events(survey: Survey) -> None:
    catalog = survey.catalog
    if survey.options.wants_events and catalog.epoched:
        raise InputError(
            f"{catalog.name} is cut into examples already. Leave out --events, --tmin and --tmax."
        )
    if survey.options.wants_events or catalog.labelled_by == "events":
        _by_chosen_events(survey)
    elif catalog.labelled_by == "side files":
        _by_side_files(survey)


def _by_side_files(survey: Survey) -> None:
    """Seizures if there are any; else events that last; else the folders' or participants' labels; else markers."""
    entries = survey.catalog.entries
    lists = dict(survey.each(survey.side_events, "Reading events"))
    found = {
        i: paired(own[0].events) if own else [] for i, own in lists.items() if not entries[i].spans[0].label
    }
    events = [event for own in found.values() for event in own]
    lasting = {
        index: [
            event for event in own if event.duration > 0 and event.could_be_a_class and event.type != "bckg"
        ]
        for index, own in found.items()
    }
    others = {entries[index].other_label for index in found} - {None}
    only_background = not others and {event.type for event in events} <= {"bckg"} and any(lists.values())
    if any(map(marks_a_seizure, events)) or only_background:
        survey.notes.append("Windows are labelled seizure or background from the events files.")
        if bare := [entries[index].name for index in found if not lists[index]]:
            survey.notes.append(f"Recordings without an events file count as background: {listing(bare, 4)}.")
        _against_background(
            survey, {i: list(filter(marks_a_seizure, own)) for i, own in found.items()}, SEIZURE, {}
        )
    elif len({event.type for own in lasting.values() for event in own}) > 1:
        survey.notes.append(
            "No event is a seizure, so the classes are the types of the events. --events chooses others."
        )
        lengths = sorted(event.duration for own in lasting.values() for event in own)
        stages = any(own[0].stages for own in lists.values() if own)
        spans = {index: _own_spans(own, entries[index].spans[0], stages) for index, own in lasting.items()}
        window = STAGE_SECONDS if stages else min(WINDOW_SECONDS, lengths[len(lengths) // 2])
        survey.relabel(spans, window=window, from_events=True)
    elif others:
        survey.notes.append("The classes are the groups in participants.tsv, or else the folders.")
        spans = {i: [replace(entries[i].spans[0], label=entries[i].other_label or "")] for i in found}
        survey.relabel(spans, window=WINDOW_SECONDS, from_events=True, labelled_by="folders")
    elif len({event.type for event in events if event.could_be_a_class}) > 1:
        _by_chosen_events(survey)


def _by_chosen_events(survey: Survey) -> None:
    names, options = EventNames(survey.options.classes_of_events), survey.options
    found = dict(survey.each(lambda index: _choose(survey.events(index), names), "Reading events"))
    events = [event for own in found.values() for event in own.events]
    _check_found(survey, names, counts_of(events), sum((own.seen for own in found.values()), Counter()))
    origins = {own.source.origin for own in found.values() if own.source}
    survey.notes.append(f"The examples are the events in {listing(sorted(origins), 2)}.")
    bad = {index: own.bad for index, own in found.items()}
    if any(bad.values()):
        survey.notes.append("Left out the signal that is marked as bad.")

    around = (options.tmin, options.tmax) != (None, None)
    lasting = {event.type for event in events if event.duration > _LONGEST_PULSE_S} - set(_BACKGROUNDS)
    labels = {event.type for event in events}
    if not around and names.takes_all and any(map(marks_a_seizure, events)) and all(map(is_seizure, lasting)):
        seizures = {index: list(filter(marks_a_seizure, own.events)) for index, own in found.items()}
        return _against_background(survey, seizures, SEIZURE, bad)
    if not around and len(labels) == 1 and (lasting or any(map(is_seizure, labels))):
        return _against_background(
            survey, {index: own.events for index, own in found.items()}, min(labels), bad
        )

    length = options.window or (survey.like and survey.like.samples / survey.like.sfreq)
    longest, stages = (
        max(event.duration for event in events),
        any(o.source and o.source.stages for o in found.values()),
    )
    as_markers = longest < (0.98 * length if length else _LONGEST_PULSE_S)
    if options.tmax is None and length is None and as_markers:
        raise InputError(
            f"The events of {survey.catalog.name} have no length: {tally(counts_of(events))}. Say which seconds "
            "around each make an example, such as --tmin 0 --tmax 1."
        )
    tmin = options.tmin or 0.0
    tmax = tmin + length if options.tmax is None and length else options.tmax
    spans = {}
    for index, own in found.items():
        like = survey.catalog.entries[index].spans[0]
        marks = [
            e
            for e in own.events
            if tmax is not None and (options.tmax is not None or as_markers or e.duration <= 0)
        ]
        others = [] if len(marks) == len(own.events) else [e for e in own.events if e.duration > 0]
        epochs = [
            replace(like, label=e.type, start=e.onset + tmin, end=e.onset + (tmax or 0), event=e.onset)
            for e in marks
        ]
        lasts = _own_spans(
            [replace(e, onset=e.onset + tmin, duration=e.duration - tmin) for e in others], like, stages
        )
        spans[index] = without(sorted([*epochs, *lasts], key=lambda span: span.start), own.bad)
    if tmax is not None and (options.tmax is not None or as_markers):
        return survey.relabel(
            spans,
            window=tmax - tmin,
            first=None,
            epoch=(tmin, tmax),
            cued=True,
            from_events=True,
            classes=None,
        )
    lengths = [event.duration - tmin for event in events if event.duration > 0]
    window = STAGE_SECONDS if stages else _usual_window(lengths)
    return survey.relabel(
        spans,
        window=window,
        first=None,
        cued=not stages and max(lengths) < STAGE_SECONDS,
        from_events=True,
        classes=None,
    )


def _usual_window(lengths: list[float]) -> float:
    """Trials of about one length are taken whole."""
    return (
        min(lengths)
        if max(lengths) <= 1.1 * min(lengths)
        else min(WINDOW_SECONDS, sorted(lengths)[len(lengths) // 2])
    )


def _choose(lists: Sequence[EventList], names: EventNames) -> _Chosen:
    """From the first list that has several of the wanted classes, or else one."""
    options: list[tuple[list[ListedEvent], EventList | None]] = [([], None)]
    for own in lists:
        events = paired(own.events, apart=set(filter(names.is_named, {event.type for event in own.events})))
        options.append(([replace(e, type=label) for e in events if (label := names.class_of(e))], own))
    chosen, source = max(options, key=lambda own: min(2, len({e.type for e in own[0]})))
    bad = [
        (event.onset, event.end)
        for own in lists
        for event in own.events
        if event.is_bad and not names.class_of(event)
    ]
    return _Chosen(chosen, bad, source, counts_of(e for own in lists for e in own.events))


def _check_found(survey: Survey, names: EventNames, classes: Counter[str], seen: Counter[str]) -> None:
    name = survey.catalog.name
    if not seen:
        raise InputError(
            f"{name} has no events: no annotations, trigger channel or marker column, and no table or hypnogram "
            "named after a recording. Check the files with `eegnas inspect FILE`, or give labels in a manifest."
        )
    lost = [event for event, label in names.unmatched().items() if label not in classes]
    if not classes or (lost and survey.like is None):
        what = " or ".join(f'"{event}"' for event in lost) or "that could be a class"
        raise InputError(
            f"{name} has no event {what}. Its events are {tally(seen, 20)}. Choose with --events."
        )
    if absent := list(names.unmatched()):
        survey.notes.append(f"No recording has the event {listing(absent)}.")


def _own_spans(events: Sequence[ListedEvent], like: Span, stages: bool) -> list[Span]:
    spans = [replace(like, label=event.type, start=event.onset, end=event.end) for event in events]
    return joined(spans) if stages else spans


def _against_background(
    survey: Survey, events: dict[int, list[ListedEvent]], label: str, bad: dict[int, list[Interval]]
) -> None:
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
    survey.relabel(spans, window=WINDOW_SECONDS, first=None, from_events=True, classes=classes)


def _unknown_around(marker: ListedEvent, whole: list[Interval]) -> Interval | None:
    """From a lone start to the next known event, or from the last one to a lone end."""
    if any(start <= marker.onset <= end for start, end in whole):
        return None
    if (edge := edge_of(marker.type)) and not edge[1]:
        return max((end for _, end in whole if end < marker.onset), default=0.0), marker.onset
    return marker.onset, min((start for start, _ in whole if start > marker.onset), default=math.inf)
