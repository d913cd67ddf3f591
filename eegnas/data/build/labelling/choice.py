"""Which of a recording's lists of events counts, and which of its events are wanted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from eegnas.data.build.labelling.event_names import EventNames
from eegnas.data.layouts.spans import Interval
from eegnas.data.signal.marks.markers import EventList, ListedEvent, counts_of, marks_a_seizure, paired, tally
from eegnas.errors import InputError


@dataclass(frozen=True)
class Chosen:
    events: list[ListedEvent] = field(default_factory=list)
    """The wanted events, each with its class as its type."""
    names: list[str] = field(default_factory=list)
    """What the file calls each."""
    other_seizures: list[Interval] = field(default_factory=list)
    source: EventList | None = None
    seen: Counter[str] = field(default_factory=Counter)
    """All events of all lists."""
    notes: tuple[str, ...] = ()


def choose_events(
    beside: Sequence[EventList], inside: Sequence[EventList], names: EventNames, file: str
) -> Chosen:
    """The wanted events of one list: a file beside the recording, else a list with several classes, else any."""
    best, best_rank = Chosen(), 0
    for place, source in enumerate((*beside, *inside)):
        found, is_beside = _wanted(source, names), place < len(beside)
        sure = is_beside or len(counts_of(found.events)) > 1 or any(map(marks_a_seizure, found.events))
        if (rank := bool(found.events) * (1 + sure)) > best_rank or (is_beside and best.source is None):
            best, best_rank = found, rank
    seen = counts_of(event for source in (*beside, *inside) for event in source.events)
    notes = tuple(note for source in (*beside, *inside) for note in source.notes)
    return _one_for_each_trial(replace(best, seen=seen, notes=notes), file)


def _wanted(source: EventList, names: EventNames) -> Chosen:
    if any(event.trial is not None for event in source.events):
        events = [event for event in source.events if event.trial is not None]
    else:
        events = paired(
            source.events, apart=set(filter(names.is_named, {event.type for event in source.events}))
        )
    classes = [(event, names.class_of(event)) for event in events]
    return Chosen(
        [replace(event, type=label, idle=False) for event, label in classes if label],
        [event.type for event, label in classes if label],
        [(event.onset, event.end) for event, label in classes if event.is_seizure and not label],
        source,
    )


def _one_for_each_trial(chosen: Chosen, file: str) -> Chosen:
    """A stored trial may have several events at its zero. If their classes differ, its label is not known."""
    places: dict[int, list[int]] = {}
    for place, event in enumerate(chosen.events):
        if event.trial is not None:
            places.setdefault(event.trial, []).append(place)
    if not places:
        return chosen
    kept = [
        of_trial[0]
        for of_trial in places.values()
        if len({chosen.events[place].type for place in of_trial}) == 1
    ]
    if 2 * len(kept) <= len(places):
        raise InputError(
            f"The trials of {file} have events of several classes at their time zero: {tally(Counter(chosen.names))}. "
            "Choose one for each trial with --events."
        )
    note = "Left out trials that have events of several classes at their time zero."
    return replace(
        chosen,
        events=[chosen.events[place] for place in kept],
        names=[chosen.names[place] for place in kept],
        notes=(*chosen.notes, note) if len(kept) < len(places) else chosen.notes,
    )
