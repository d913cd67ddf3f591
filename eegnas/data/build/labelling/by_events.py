"""Labels from events: those that the user chose, or else those in the files beside the recordings."""

from collections import Counter
from dataclasses import replace

from eegnas.data.build.labelling.choice import Chosen, choose_events
from eegnas.data.build.labelling.event_names import EventNames
from eegnas.data.build.labelling.event_spans import (
    LONGEST_PULSE_S,
    WINDOW_SECONDS,
    Events,
    against_background,
    as_examples,
    as_stages,
    as_windows,
)
from eegnas.data.build.survey import Survey
from eegnas.data.seizures import BACKGROUND, SEIZURE, is_seizure
from eegnas.data.signal.marks.markers import counts_of, marks_a_seizure, paired, tally
from eegnas.errors import InputError
from eegnas.units import counted, listing

_BACKGROUNDS = ("bckg", BACKGROUND)


def label_by_events(survey: Survey) -> None:
    catalog = survey.catalog
    if survey.options.wants_events and catalog.epoched and catalog.labelled_by != "events":
        raise InputError(
            f"{catalog.name} is cut into examples already. Leave out --events, --tmin and --tmax."
        )
    if survey.options.wants_events or catalog.labelled_by == "events":
        _by_chosen_events(survey)
    elif catalog.labelled_by == "side files":
        _by_side_files(survey)
    elif not any(span.label for entry in catalog.entries for span in entry.spans) and _are_cued(survey):
        _by_chosen_events(survey)


def _are_cued(survey: Survey) -> bool:
    """Whether a model asks for cued trials, or every file holds stored trials that name their events."""

    def has_named_trials(index: int) -> bool:
        signals = survey.signals(index)
        return bool(signals.trials and signals.events(None))

    if survey.catalog.epoch:
        return True
    try:
        return bool(survey.usable) and all(map(has_named_trials, survey.usable))
    except InputError:
        return False


def _by_side_files(survey: Survey) -> None:
    """Seizures if there are any; else events that last; else the folders' or participants' labels; else markers."""
    entries = survey.catalog.entries
    lists = dict(survey.each(survey.events_beside, "Reading events"))
    sources = {
        index: of_file[0] if of_file else None
        for index, of_file in lists.items()
        if not entries[index].spans[0].label
    }
    found = {index: paired(source.events) if source else [] for index, source in sources.items()}
    events = [event for of_file in found.values() for event in of_file]
    possible = counts_of(event for event in events if event.could_be_a_class and event.type != "bckg")
    lasting = {
        index: [event for event in of_file if event.duration > 0 and event.type in possible]
        for index, of_file in found.items()
    }
    classes = counts_of(event for of_file in lasting.values() for event in of_file)
    windows = {
        event.type for of_file in lasting.values() for event in of_file if event.duration >= LONGEST_PULSE_S
    }
    others = {entries[index].other_label for index in found} - {None}
    only_background = not others and {event.type for event in events} <= {"bckg"} and any(lists.values())
    has_seizures = any(map(marks_a_seizure, events))
    are_stored = any(event.trial is not None for event in events)
    # A model of cued trials asks for its events, and a stored trial is whole whatever its event's length.
    if (survey.catalog.epoch and possible) or (are_stored and (has_seizures or len(windows) > 1)):
        _by_chosen_events(survey)
    elif has_seizures or only_background:
        survey.notes.append("Windows are labelled seizure or background from the events files.")
        if bare := [entries[index].name for index in found if not lists[index]]:
            survey.notes.append(f"Recordings without an events file count as background: {listing(bare, 4)}.")
        against_background(
            survey, {i: list(filter(marks_a_seizure, of_file)) for i, of_file in found.items()}, SEIZURE
        )
    elif len(windows) > 1:
        survey.notes.append(
            "No event is a seizure, so the classes are the types of the events. --events chooses others."
        )
        if markers := possible - classes:
            survey.notes.append(f"Left out events that have no length: {tally(markers)}.")
        if hypnograms := [source for source in sources.values() if source and source.stages]:
            as_stages(survey, lasting, hypnograms)
        else:
            as_windows(survey, lasting)
    elif others:
        survey.notes.append("The classes are the groups in participants.tsv, or else the folders.")
        spans = {i: [replace(entries[i].spans[0], label=entries[i].other_label or "")] for i in found}
        survey.relabel(spans, window=None if are_stored else WINDOW_SECONDS, labelled_by="folders")
    elif len(possible) > 1:
        _by_chosen_events(survey)


def _by_chosen_events(survey: Survey) -> None:
    around = survey.seconds_around_cues != (None, None)
    names = EventNames(survey.options.classes_of_events, whole_seizures=not around)

    def choose(index: int) -> Chosen:
        beside = survey.events_beside(index)
        inside = [] if survey.catalog.events_column and beside else survey.events_inside(index)
        file = survey.catalog.shown(survey.catalog.entries[index])
        return choose_events(beside, inside, names, file)

    found = dict(survey.each(choose, "Reading events"))
    chosen = {index: choice.events for index, choice in found.items()}
    events = [event for of_file in chosen.values() for event in of_file]
    survey.say_once(note for choice in found.values() for note in choice.notes)
    _check_found(survey, names, list(found.values()))
    sources = [choice.source for choice in found.values() if choice.source]
    survey.notes.append(
        f"The examples are the events in {listing(sorted({source.origin for source in sources}), 2)}."
    )

    if survey.catalog.keeps_labels:
        entries = survey.catalog.entries
        chosen = {
            index: [replace(event, type=entries[index].spans[0].label) for event in of_file]
            for index, of_file in chosen.items()
        }
    elif survey.options.regress and survey.catalog.events_column:
        chosen = _with_numbers_as_labels(survey, chosen)
    labels = {event.type for event in events}
    lasting = {event.type for event in events if event.duration > LONGEST_PULSE_S} - set(_BACKGROUNDS)
    needs_no_background = around or survey.catalog.keeps_labels or survey.options.regress
    if not needs_no_background and all(event.trial is None for event in events):
        # A column that the user named may tell kinds of seizure apart.
        merges = names.takes_all and not (survey.catalog.events_column and len(lasting) > 1)
        if merges and any(map(marks_a_seizure, events)) and all(map(is_seizure, lasting)):
            seizures = {index: list(filter(marks_a_seizure, of_file)) for index, of_file in chosen.items()}
            return against_background(survey, seizures, SEIZURE)
        if len(labels) == 1 and (lasting or any(map(is_seizure, labels))):
            # A kind of seizure that was not asked for is no background either.
            unused = {index: choice.other_seizures for index, choice in found.items()}
            return against_background(survey, chosen, min(labels), unused)
    return as_examples(survey, chosen, [source for source in sources if source.stages])


def _with_numbers_as_labels(survey: Survey, events: Events) -> Events:
    column = survey.catalog.events_column
    kept = {
        index: [replace(event, type=event.number) for event in of_file if event.number]
        for index, of_file in events.items()
    }
    if not any(kept.values()):
        raise InputError(
            f"None of these events of {survey.catalog.name} has a value for {column}. Check --label."
        )
    if empty := sum(map(len, events.values())) - sum(map(len, kept.values())):
        survey.notes.append(f"Left out {counted(empty, 'event')} without a value for {column}.")
    return kept


def _check_found(survey: Survey, names: EventNames, found: list[Chosen]) -> None:
    name, seen = survey.catalog.name, sum((choice.seen for choice in found), Counter[str]())
    classes = {event.type for choice in found for event in choice.events}
    remarks = [*dict.fromkeys(note for choice in found for note in choice.notes), *survey.catalog.passed_over]
    if not seen:
        cause = (
            f"{name} has no events: no annotations, trigger channel or marker column, and no table or hypnogram "
            "named after a recording. Check the files with `eegnas inspect FILE`, or give labels in a manifest."
        )
        raise InputError("\n".join([cause, *remarks]))
    lost = [event for event, label in names.unmatched().items() if label not in classes]
    if not classes or (lost and survey.like is None):
        what = " or ".join(f'"{event}"' for event in lost) or "that could be a class"
        cause = f"{name} has no event {what}. Its events are {tally(seen, 20)}. Choose with --events."
        raise InputError("\n".join([cause, *remarks]))
    if absent := list(names.unmatched()):
        survey.notes.append(f"No recording has the event {listing(absent)}.")
