"""Files of stored trials in a data set: a span for each trial, and the seconds that are taken of each."""

import math
from collections import Counter
from dataclasses import replace

from eegnas.data.build.survey import Survey
from eegnas.data.cues import held_samples
from eegnas.data.layouts.catalog import CatalogEntry, Span
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError
from eegnas.units import counted

Outlines = dict[int, Recording]


def take_stored_trials(survey: Survey, outlines: Outlines) -> None:
    """Give each stored trial a span in the survey's catalog. The outlines are already at the data set's rate."""
    stored = {index: outlines[index] for index in survey.usable if outlines[index].trials}
    if not stored:
        return
    entries = [
        _with_trials(entry, stored[index]) if index in stored else entry
        for index, entry in enumerate(survey.catalog.entries)
    ]
    catalog = replace(survey.catalog, entries=entries)
    if catalog.cued and len(entries) == 1 and not catalog.names_recordings:
        catalog = replace(catalog, epoched=True)
    survey.catalog = catalog
    unlabelled = sum(len(recording.trials) - len(entries[index].spans) for index, recording in stored.items())
    if catalog.cued and unlabelled > 0:
        survey.notes.append(
            f"Left out {counted(unlabelled, 'stored trial')} without a chosen event at time zero."
        )
    if catalog.cued and len(stored) == len(survey.usable):
        _choose_seconds(survey, stored)


def _with_trials(entry: CatalogEntry, recording: Recording) -> CatalogEntry:
    """A label of the whole file goes to each trial. Each span learns whose trial it is, where the file says."""
    trials, spans = recording.trials, entry.spans
    if len(spans) == 1 and (spans[0].trial, spans[0].start, spans[0].end) == (None, 0, math.inf):
        stretches = enumerate(recording.stretches())
        spans = tuple(replace(spans[0], start=stretch.onset, trial=number) for number, stretch in stretches)
    subjects, sessions = {trial.subject for trial in trials}, {trial.session for trial in trials}
    if len(subjects) > 1 and None in subjects:
        raise InputError(
            f"{recording.name} names the subject of only some trials. Fill in its metadata's column."
        )

    def with_origin(span: Span) -> Span:
        if span.trial is None:
            return span
        trial = trials[span.trial]
        subject = trial.subject if len(subjects) > 1 else span.subject or trial.subject
        session = trial.session if len(sessions) > 1 else span.session or trial.session
        # Two people's recordings may both be called 1, and one file of several people is several recordings.
        origin = " ".join(filter(None, (subject, session, trial.recording)))
        is_part = trial.recording or len(subjects) > 1
        return replace(span, subject=subject, session=session, recording=origin if is_part else None)

    return replace(entry, spans=tuple(map(with_origin, spans)))


def _choose_seconds(survey: Survey, stored: Outlines) -> None:
    """Set the seconds of each trial that make an example: as the user or model asks, else what all trials hold."""
    catalog, options = survey.catalog, survey.options
    rate = next(iter(stored.values())).sfreq or 1
    held = [
        [
            held_samples(recording, span.trial)
            for span in catalog.entries[index].spans
            if span.trial is not None
        ]
        for index, recording in stored.items()
    ]
    first, stop = (edge / rate for edge in _in_common([_usual(one_file) for one_file in held]))
    every = {edges for one_file in held for edges in one_file}
    tmin, tmax = survey.seconds_around_cues
    if (tmin, tmax) == (None, None) and len(every) > 1:
        if stop <= first or options.window:
            # Such as the pieces of a resting recording, each of which is cut into windows whole.
            survey.catalog = replace(catalog, window=min(high - low for low, high in every) / rate)
            return
        survey.notes.append(f"The trials differ in length. Took {first:g} to {stop:g} s around each event.")
    if tmin is None:
        tmin = max(first, 0.0) if tmax is not None and max(first, 0.0) < tmax else first
    elif tmax is None and survey.window:
        tmax = tmin + survey.window
    if tmax is None:
        tmax = stop
    if tmax <= tmin:  # So that the refusal names the seconds that the trials hold.
        tmin, tmax = (tmin, tmin + 1) if options.tmax is None else (tmax - 1, tmax)
    survey.catalog = replace(catalog, window=tmax - tmin, epoch=(tmin, tmax))


def _usual(held: list[tuple[int, int]]) -> tuple[int, int]:
    """A few trials that an artefact has shortened do not shorten the rest."""
    edges, count = Counter(held).most_common(1)[0]
    return edges if 2 * count > len(held) else _in_common(held)


def _in_common(held: list[tuple[int, int]]) -> tuple[int, int]:
    return max(low for low, _ in held), min(high for _, high in held)
