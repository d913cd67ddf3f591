"""Labels from events: those that the user chose, or else those in the files beside the recordings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from eegnas.data.build.labelling.event_names import EventNames
from eegnas.data.build.labelling.event_spans import (
    LONGEST_PULSE_S,
    STAGE_SECONDS,
    WINDOW_SECONDS,
    against_background,
    as_examples,
    own_spans,
)
from eegnas.data.build.survey import Survey
from eegnas.data.layouts.spans import Interval
from eegnas.data.seizures import BACKGROUND, SEIZURE, is_seizure
from eegnas.data.signal.channels import listing
from eegnas.data.signal.markers import (
    EventList,
    ListedEvent,
    counts_of,
    marks_a_seizure,
    paired,
    tally,
)
from eegnas.errors import InputError

_BACKGROUNDS = ("bckg", BACKGROUND)


@dataclass(frozen=True)
class _Chosen:
    """One recording's."""

    events: list[ListedEvent]
    """Their types are the classes."""
    bad: list[Interval]
    other_seizures: list[Interval]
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
        against_background(
            survey, {i: list(filter(marks_a_seizure, own)) for i, own in found.items()}, SEIZURE, {}
        )
    elif len({event.type for own in lasting.values() for event in own}) > 1:
        survey.notes.append(
            "No event is a seizure, so the classes are the types of the events. --events chooses others."
        )
        lengths = sorted(event.duration for own in lasting.values() for event in own)
        stages = any(own[0].stages for own in lists.values() if own)
        spans = {index: own_spans(own, entries[index].spans[0], stages) for index, own in lasting.items()}
        window = STAGE_SECONDS if stages else min(WINDOW_SECONDS, lengths[len(lengths) // 2])
        survey.relabel(spans, window=window)
    elif others:
        survey.notes.append("The classes are the groups in participants.tsv, or else the folders.")
        spans = {i: [replace(entries[i].spans[0], label=entries[i].other_label or "")] for i in found}
        survey.relabel(spans, window=WINDOW_SECONDS, labelled_by="folders")
    elif len({event.type for event in events if event.could_be_a_class}) > 1:
        _by_chosen_events(survey)


def _by_chosen_events(survey: Survey) -> None:
    around = (survey.options.tmin, survey.options.tmax) != (None, None)
    names = EventNames(survey.options.classes_of_events, whole_seizures=not around)

    def choose(index: int) -> _Chosen:
        return _choose(
            survey.side_events(index), survey.signals(index).events(survey.given_rate(index)), names
        )

    found = dict(survey.each(choose, "Reading events"))
    events = [event for own in found.values() for event in own.events]
    _check_found(survey, names, counts_of(events), sum((own.seen for own in found.values()), Counter()))
    origins = {own.source.origin for own in found.values() if own.source}
    survey.notes.append(f"The examples are the events in {listing(sorted(origins), 2)}.")
    bad = {index: own.bad for index, own in found.items()}
    if any(bad.values()):
        survey.notes.append("Left out the signal that is marked as bad.")

    lasting = {event.type for event in events if event.duration > LONGEST_PULSE_S} - set(_BACKGROUNDS)
    labels = {event.type for event in events}
    if not around and names.takes_all and any(map(marks_a_seizure, events)) and all(map(is_seizure, lasting)):
        seizures = {index: list(filter(marks_a_seizure, own.events)) for index, own in found.items()}
        return against_background(survey, seizures, SEIZURE, bad)
    if not around and len(labels) == 1 and (lasting or any(map(is_seizure, labels))):
        # A kind of seizure that was not asked for is no background either.
        unused = {index: own.bad + own.other_seizures for index, own in found.items()}
        return against_background(
            survey, {index: own.events for index, own in found.items()}, min(labels), unused
        )

    stages = any(own.source and own.source.stages for own in found.values())
    return as_examples(survey, {index: own.events for index, own in found.items()}, bad, stages)


def _choose(beside: Sequence[EventList], inside: Sequence[EventList], names: EventNames) -> _Chosen:
    """From a file beside the recording if it has any that are wanted; else from a list with several classes, or one."""
    best, rank = _Chosen([], [], [], None, Counter()), 0
    for source in (*beside, *inside):
        events = paired(
            source.events, apart=set(filter(names.is_named, {event.type for event in source.events}))
        )
        chosen = [replace(event, type=label) for event in events if (label := names.class_of(event))]
        sure = source in beside or len(counts_of(chosen)) > 1 or any(map(marks_a_seizure, chosen))
        if (own_rank := bool(chosen) * (1 + sure)) > rank or (source in beside and best.source is None):
            others = [
                (event.onset, event.end) for event in events if event.is_seizure and not names.class_of(event)
            ]
            best, rank = _Chosen(chosen, [], others, source, Counter()), own_rank
    every = [event for source in (*beside, *inside) for event in source.events]
    bad = [(event.onset, event.end) for event in every if event.is_bad and not names.class_of(event)]
    return replace(best, bad=bad, seen=counts_of(every))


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
