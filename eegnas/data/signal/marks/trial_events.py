"""The events of stored trials: which of a list lie at the trials' time zero."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegnas.data.signal.marks.markers import EventList, ListedEvent
from eegnas.data.signal.recording import Recording

_NEAR_SAMPLES = 1.5
"""Writers round an event's time, and some count samples from 1."""


def on_trials(source: EventList, recording: Recording) -> EventList:
    """Only the events at each trial's zero, and marks of bad signal if their times count in the stored samples.

    Times may count in the recording that the trials were cut from, or in the stored samples. Failing both, a list
    with one event for each trial is taken in its order.
    """
    if not recording.trials or not source.events:
        return source
    rate = recording.stored_sfreq or 1
    first = np.array([stretch.onset for stretch in recording.stretches()])
    last = np.r_[first[1:], recording.seconds] - 1 / rate
    zeros = first - [trial.tmin for trial in recording.trials]
    original = np.array([trial.event for trial in recording.trials])
    marks = [event for event in source.events if event.is_bad or event.is_cut]
    events = sorted(
        (event for event in source.events if not (event.is_bad or event.is_cut)),
        key=lambda event: event.onset,
    )
    found: list[list[ListedEvent]]
    if all(event.trial is not None for event in source.events):
        found, marks = [[] for _ in zeros], []
        for event in source.events:
            found[event.trial or 0].append(event)
    elif all(found := _nearest(events, original, rate)):
        marks = []
    else:
        fits = not events or events[-1].onset <= max(last[-1], zeros[-1]) + _NEAR_SAMPLES / rate
        # Where trials do not hold their zero, EEGLAB's writers put the event on the nearest sample that they do.
        clocks = (zeros, np.clip(zeros, first, last)) if fits else ()
        found = max((_nearest(events, clock, rate) for clock in clocks), key=_matched, default=[])
        marks = marks if fits else []
        if _matched(found) < len(zeros) == len(events):
            found = [[event] for event in events]
        elif 2 * _matched(found) <= len(zeros) and events:
            note = f"The events in {source.origin} do not lie at the stored trials' time zero, and were not used."
            return replace(source, events=tuple(marks), notes=(*source.notes, note))
    onsets = np.where(np.isnan(original), zeros, original).tolist()
    anchored = (
        replace(event, onset=onsets[number], trial=number)
        for number, at_zero in enumerate(found)
        for event in at_zero
    )
    return replace(source, events=(*anchored, *marks))


def _nearest(events: Sequence[ListedEvent], moments: np.ndarray, rate: float) -> list[list[ListedEvent]]:
    """For each moment, the events that lie closest to it, if they are near. `events` are in order."""
    onsets, reach = np.array([event.onset for event in events]), _NEAR_SAMPLES / rate
    found = []
    for moment in moments:
        low, high = np.searchsorted(onsets, [moment - reach, moment + reach])
        distances = np.abs(onsets[low:high] - moment) * rate
        found.append(
            [events[low + k] for k in np.flatnonzero(distances < distances.min(initial=np.inf) + 0.25)]
        )
    return found


def _matched(found: list[list[ListedEvent]]) -> int:
    return sum(map(bool, found))
